//! Messages into frames, and a stream of bytes back into messages.

use super::{FrameError, Reply, Request};
use crc::{CRC_32_ISO_HDLC, Crc};
use postcard::ser_flavors::{Cobs, Slice, crc::CrcModifier};
use serde::{Deserialize, Serialize};

/// The version of the protocol, which opens every frame.
pub const VERSION: u8 = 1;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// Bytes that are enough for a frame of so many numbers and so many other bytes of message.
const fn frame_size(numbers: usize, other: usize) -> usize {
    let plain = 1 + 2 + 4 * numbers + other + 4;
    plain + plain / 254 + 1 + 2
}

impl Request<'_> {
    /// Bytes that are enough for the frame of any request within these sizes.
    pub const fn frame_size(variables: usize, rows: usize) -> usize {
        // The tag, the sizes, nine options with a length, and the two settings.
        let other = 1 + 11 + 9 * 6 + 5 + 6;
        frame_size(
            (variables + rows) * variables + 4 * variables + 3 * rows,
            other,
        )
    }

    /// Writes the frame into `buffer` and returns it, or `None` if it does not fit.
    ///
    /// Give each request an id other than zero and the last one's, and each retry the same id.
    ///
    /// ```
    /// use equipoise::protocol::Request;
    ///
    /// let mut buffer = [0; Request::frame_size(0, 0)];
    /// let frame = Request::Hello.encode(1, &mut buffer).unwrap();
    /// assert_eq!(frame, [0, 3, 1, 1, 1, 5, 0x4e, 0xd2, 0x3a, 0x98, 0]);
    /// ```
    pub fn encode<'b>(&self, id: u16, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        encode(id, self, buffer)
    }
}

impl Reply<'_> {
    /// Bytes that are enough for the frame of any reply within these sizes, with up to 128 bytes
    /// of text.
    pub const fn frame_size(variables: usize, rows: usize) -> usize {
        frame_size(variables + rows, 32 + 128)
    }

    /// Writes the frame into `buffer` and returns it, or `None` if it does not fit.
    ///
    /// The id is the request's, or zero if that could not be read.
    ///
    /// ```
    /// use equipoise::protocol::{Receiver, Refusal, Reply};
    ///
    /// let reply = Reply::Refused(Refusal::NoProblem);
    /// let mut buffer = [0; Reply::frame_size(4, 2)];
    /// let mut receiver = Receiver::<{ Reply::frame_size(4, 2) }>::new();
    /// for &byte in reply.encode(7, &mut buffer).unwrap() {
    ///     if let Some(frame) = receiver.push(byte) {
    ///         assert_eq!(frame?.reply()?, reply);
    ///     }
    /// }
    /// # Ok::<(), equipoise::protocol::FrameError>(())
    /// ```
    pub fn encode<'b>(&self, id: u16, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        encode(id, self, buffer)
    }
}

fn encode<'b>(id: u16, message: &impl Serialize, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
    // The leading zero ends whatever noise or half frame the receiver holds.
    let (first, rest) = buffer.split_first_mut()?;
    *first = 0;
    let sink = CrcModifier::new(Cobs::try_new(Slice::new(rest)).ok()?, CRC.digest());
    let contents = (VERSION, id.to_le_bytes(), message);
    let length = postcard::serialize_with_flavor(&contents, sink).ok()?.len();
    buffer.get(..=length)
}

/// A frame whose CRC and version are right.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    id: u16,
    checksum: u32,
    message: &'a [u8],
}

impl<'a> Frame<'a> {
    fn open(stuffed: &'a mut [u8]) -> Result<Self, FrameError> {
        let length = cobs::decode_in_place(stuffed).map_err(|_| FrameError::Damaged)?;
        let plain = stuffed.get(..length).and_then(<[u8]>::split_last_chunk);
        let (contents, checksum) = match plain {
            Some((contents, &checksum)) => (contents, u32::from_le_bytes(checksum)),
            None => return Err(FrameError::Damaged),
        };
        match *contents {
            _ if CRC.checksum(contents) != checksum => Err(FrameError::Damaged),
            [VERSION, low, high, ref message @ ..] => Ok(Self {
                id: u16::from_le_bytes([low, high]),
                checksum,
                message,
            }),
            [found, ..] if found != VERSION => Err(FrameError::Version {
                found,
                expected: VERSION,
            }),
            _ => Err(FrameError::Damaged),
        }
    }

    /// The id that pairs a reply with its request.
    pub fn id(&self) -> u16 {
        self.id
    }

    /// The CRC. With the id, it tells a retry from a new request.
    pub fn checksum(&self) -> u32 {
        self.checksum
    }

    /// The message, read as a request.
    ///
    /// # Errors
    ///
    /// The message is not a request of this version.
    pub fn request(&self) -> Result<Request<'a>, FrameError> {
        self.read()
    }

    /// The message, read as a reply.
    ///
    /// # Errors
    ///
    /// The message is not a reply of this version.
    pub fn reply(&self) -> Result<Reply<'a>, FrameError> {
        self.read()
    }

    /// Never inlined, so that the decoder's stack is free again before a solve needs it.
    #[inline(never)]
    fn read<M: Deserialize<'a>>(&self) -> Result<M, FrameError> {
        match postcard::take_from_bytes(self.message) {
            Ok((message, [])) => Ok(message),
            _ => Err(FrameError::Malformed),
        }
    }
}

/// Gathers bytes into frames of up to `N` bytes. After any error it is ready for the next frame.
///
/// ```
/// use equipoise::protocol::{FrameError, Receiver, Request};
///
/// let mut buffer = [0; 16];
/// let line = b"noise".iter().chain(Request::Hello.encode(7, &mut buffer).unwrap());
///
/// let mut receiver = Receiver::<64>::new();
/// let ids = line.filter_map(|&byte| Some(receiver.push(byte)?.map(|frame| frame.id())));
/// assert!(ids.eq([Err(FrameError::Damaged), Ok(7)]));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Receiver<const N: usize> {
    bytes: heapless::Vec<u8, N>,
    overflowed: bool,
    /// The bytes are those of a frame that has been handed out.
    ended: bool,
}

impl<const N: usize> Receiver<N> {
    /// An empty receiver.
    pub const fn new() -> Self {
        Self {
            bytes: heapless::Vec::new(),
            overflowed: false,
            ended: false,
        }
    }

    /// Takes one byte. If that ends a frame, returns the frame or what is wrong with it.
    pub fn push(&mut self, byte: u8) -> Option<Result<Frame<'_>, FrameError>> {
        if self.ended {
            self.bytes.clear();
            self.overflowed = false;
        }
        self.ended = byte == 0;
        if !self.ended {
            self.overflowed |= self.bytes.push(byte).is_err();
            None
        } else if self.overflowed {
            Some(Err(FrameError::Oversized { limit: N as u32 }))
        } else if self.bytes.is_empty() {
            None
        } else {
            Some(Frame::open(&mut self.bytes))
        }
    }
}

#[cfg(feature = "defmt")]
impl<const N: usize> defmt::Format for Receiver<N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Receiver {{ bytes: {=[u8]}, .. }}",
            self.bytes.as_slice()
        );
    }
}

//! A solver behind a serial port: one request in, one reply out.

mod service;
mod store;

use embedded_io::{Read, Write};
use equipoise::method::Pivoting;
use equipoise::protocol::{FrameError, Receiver, Refusal, Reply, Request};
use equipoise::{Fixed, Solver};

use crate::Counter;
use crate::log::log;
pub use crate::platform::Platform;
use service::Service;

/// The type of a [`Server`] for up to so many variables and rows.
#[macro_export]
macro_rules! server_for {
    (variables: $n:expr, rows: $m:expr) => {
        $crate::server::Server<
            $n,
            $m,
            { $crate::server::work_size::<$n, $m>() },
            { $crate::server::request_size($n, $m) },
            { $crate::server::reply_size($n, $m) },
        >
    };
}

/// The numbers that the solver needs. One of fixed size holds them all, so its size is enough.
#[doc(hidden)]
pub const fn work_size<const N: usize, const M: usize>() -> usize {
    size_of::<Solver<Pivoting, Fixed<f32, N, M>>>() / size_of::<f32>()
}

#[doc(hidden)]
pub const fn request_size(variables: usize, rows: usize) -> usize {
    Request::frame_size(variables, rows)
}

#[doc(hidden)]
pub const fn reply_size(variables: usize, rows: usize) -> usize {
    Reply::frame_size(variables, rows)
}

/// All the memory of a serial solver. Name its type with [`server_for!`], and keep it in a static.
pub struct Server<
    const N: usize,
    const M: usize,
    const WORK: usize,
    const REQUEST: usize,
    const REPLY: usize,
> {
    service: Service<N, M, WORK>,
    receiver: Receiver<REQUEST>,
    /// The id and CRC of the last request. A retry gets the same reply without a second solve,
    /// which would start from the first one's answer and could end on other bits.
    last_request: Option<(u16, u32)>,
    last_reply: heapless::Vec<u8, REPLY>,
}

impl<const N: usize, const M: usize, const WORK: usize, const REQUEST: usize, const REPLY: usize>
    Server<N, M, WORK, REQUEST, REPLY>
{
    /// A server that holds no problem.
    #[expect(
        clippy::new_without_default,
        reason = "it belongs in a static, not on the stack"
    )]
    pub const fn new() -> Self {
        Self {
            service: Service::new(),
            receiver: Receiver::new(),
            last_request: None,
            last_reply: heapless::Vec::new(),
        }
    }

    /// Answers requests until the port reports the end of its input, which a UART never does.
    ///
    /// Wrap a UART in [`Duplex`](crate::port::Duplex), so that a refusal costs no incoming bytes.
    pub fn serve(&mut self, port: &mut (impl Read + Write), platform: &Platform<impl Counter>) {
        log!(
            info,
            "{=str} solves up to {=usize} variables and {=usize} rows",
            platform.name,
            N,
            M
        );
        let mut byte = [0];
        loop {
            // The host retries after a lost byte in either direction, so errors need no more.
            match port.read(&mut byte) {
                Ok(0) => return,
                Ok(_) if self.receive(byte[0], port, platform).is_ok() => {}
                Ok(_) => log!(warn, "a reply was lost"),
                // Logging would take long enough to overrun the next byte too.
                Err(_) => {}
            }
        }
    }

    fn receive<W: Write>(
        &mut self,
        byte: u8,
        port: &mut W,
        platform: &Platform<impl Counter>,
    ) -> Result<(), W::Error> {
        let frame = match self.receiver.push(byte) {
            None => return Ok(()),
            Some(Err(error)) => return refuse_frame(error, 0, port),
            Some(Ok(frame)) => frame,
        };
        let this_request = Some((frame.id(), frame.checksum()));
        if self.last_request != this_request {
            let reply = match frame.request() {
                Ok(request) => self.service.answer(&request, platform),
                Err(error) => return refuse_frame(error, frame.id(), port),
            };
            if let Reply::Refused(refusal) = reply {
                log!(warn, "refused: {}", refusal);
            }
            // Cannot fail: the length is the vector's capacity.
            let _ = self.last_reply.resize(REPLY, 0);
            let length = reply
                .encode(frame.id(), &mut self.last_reply)
                .map_or(0, <[u8]>::len);
            self.last_reply.truncate(length);
            self.last_request = this_request;
        }
        port.write_all(&self.last_reply)?;
        port.flush()
    }
}

/// Says that a frame was unreadable, leaving the last reply in place for a retry.
fn refuse_frame<W: Write>(error: FrameError, id: u16, port: &mut W) -> Result<(), W::Error> {
    log!(warn, "refused: {}", error);
    let mut buffer = [0; 24];
    let reply = Reply::Refused(Refusal::Frame(error));
    port.write_all(reply.encode(id, &mut buffer).unwrap_or_default())?;
    port.flush()
}

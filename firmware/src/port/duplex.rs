//! A port that goes on listening while it writes.

use embedded_hal_nb::{nb, serial};
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use heapless::Deque;

/// More than can arrive while the longest refusal of a frame goes out.
const BACKLOG: usize = 32;

/// embedded-io for a serial port, which is read whenever a write has to wait.
///
/// The zero that opens a frame also ends any noise before it, so the refusal of that noise goes out
/// while the frame comes in. A chip's own queue holds as little as one byte, and would overflow.
pub struct Duplex<Port> {
    port: Port,
    backlog: Deque<u8, BACKLOG>,
}

impl<Port: serial::Read + serial::Write> Duplex<Port> {
    /// Wraps `port`.
    pub const fn new(port: Port) -> Self {
        Self {
            port,
            backlog: Deque::new(),
        }
    }

    fn listen(&mut self) {
        // A byte that was lost or garbled shows in the frame's CRC.
        if !self.backlog.is_full()
            && let Ok(byte) = self.port.read()
        {
            let _ = self.backlog.push_back(byte);
        }
    }

    fn listen_until(
        &mut self,
        attempt: impl Fn(&mut Port) -> nb::Result<(), Port::Error>,
    ) -> Result<(), ErrorKind> {
        loop {
            match attempt(&mut self.port) {
                Ok(()) => return Ok(()),
                Err(nb::Error::WouldBlock) => self.listen(),
                Err(nb::Error::Other(_)) => return Err(ErrorKind::Other),
            }
        }
    }
}

impl<Port> ErrorType for Duplex<Port> {
    type Error = ErrorKind;
}

impl<Port: serial::Read + serial::Write> ReadReady for Duplex<Port> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        self.listen();
        Ok(!self.backlog.is_empty())
    }
}

impl<Port: serial::Read + serial::Write> Read for Duplex<Port> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let Some(first) = buffer.first_mut() else {
            return Ok(0);
        };
        loop {
            self.listen();
            if let Some(byte) = self.backlog.pop_front() {
                *first = byte;
                return Ok(1);
            }
        }
    }
}

impl<Port: serial::Read + serial::Write> Write for Duplex<Port> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let Some(&first) = bytes.first() else {
            return Ok(0);
        };
        self.listen_until(|port| port.write(first)).map(|()| 1)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        self.listen_until(Port::flush)
    }
}

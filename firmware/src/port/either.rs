//! Two ports as one.

use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{Error, ErrorKind, ErrorType, Read, Write};

/// Listens to two ports, and writes to the one that was heard last. A host uses one at a time.
pub struct Either<First, Second> {
    first: First,
    second: Second,
    second_was_heard_last: bool,
}

impl<First, Second> Either<First, Second> {
    /// Joins the ports.
    pub const fn new(first: First, second: Second) -> Self {
        Self {
            first,
            second,
            second_was_heard_last: false,
        }
    }
}

impl<First, Second> ErrorType for Either<First, Second> {
    type Error = ErrorKind;
}

impl<First: Read, Second: Read> Read for Either<First, Second> {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        // An error on one port, such as a line held low, must not keep the other from its turn.
        if let Ok(byte) = self.first.read() {
            self.second_was_heard_last = false;
            return Ok(byte);
        }
        let byte = self.second.read().map_err(kind)?;
        self.second_was_heard_last = true;
        Ok(byte)
    }
}

impl<First: Write, Second: Write> Write for Either<First, Second> {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        if self.second_was_heard_last {
            self.second.write(byte).map_err(kind)
        } else {
            self.first.write(byte).map_err(kind)
        }
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        if self.second_was_heard_last {
            self.second.flush().map_err(kind)
        } else {
            self.first.flush().map_err(kind)
        }
    }
}

fn kind(error: nb::Error<impl Error>) -> nb::Error<ErrorKind> {
    error.map(|error| error.kind())
}

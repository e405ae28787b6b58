//! embedded-io for a UART whose HAL has none, or only an older version of it.

use embedded_hal_nb::nb::block;
use embedded_hal_nb::serial;
use embedded_io::ErrorKind;

/// A UART that is read and written one byte at a time, waiting for each.
///
/// It is deaf while it writes, which can cost the host a retry: `equipoise_firmware::port::Duplex`
/// is not.
pub struct Blocking<Uart>(pub Uart);

impl<Uart> embedded_io::ErrorType for Blocking<Uart> {
    type Error = ErrorKind;
}

impl<Uart: serial::Read> embedded_io::Read for Blocking<Uart> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let Some(first) = buffer.first_mut() else {
            return Ok(0);
        };
        *first = block!(self.0.read()).map_err(|_| ErrorKind::InvalidData)?;
        Ok(1)
    }
}

impl<Uart: serial::Write> embedded_io::Write for Blocking<Uart> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let Some(&first) = bytes.first() else {
            return Ok(0);
        };
        block!(self.0.write(first)).map_err(|_| ErrorKind::Other)?;
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        block!(self.0.flush()).map_err(|_| ErrorKind::Other)
    }
}

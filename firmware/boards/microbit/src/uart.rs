//! embedded-hal-nb for the HAL's UART, which has only embedded-io.

use core::convert::Infallible;

use embedded_hal_nb::{nb, serial};
use embedded_io::{Read, ReadReady, Write, WriteReady};
use nrf51_hal::pac::UART0;

/// UART0.
pub struct Uart(pub(crate) nrf51_hal::Uart<UART0>);

fn would_block_unless(is_ready: bool) -> nb::Result<(), Infallible> {
    is_ready.then_some(()).ok_or(nb::Error::WouldBlock)
}

impl serial::ErrorType for Uart {
    type Error = Infallible;
}

impl serial::Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        would_block_unless(self.0.read_ready()?)?;
        let mut byte = [0];
        self.0.read(&mut byte)?;
        Ok(byte[0])
    }
}

impl serial::Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        would_block_unless(self.0.write_ready()?)?;
        Ok(self.0.write_all(&[byte])?)
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        would_block_unless(self.0.write_ready()?)
    }
}

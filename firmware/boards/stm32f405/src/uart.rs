//! USART1, by its registers: the HAL's driver begins with a reset that crashes QEMU 10.0.2.

use core::convert::Infallible;

use embedded_hal_nb::{nb, serial};
use stm32f4xx_hal::gpio::{PB6, PB7};
use stm32f4xx_hal::pac::USART1;
use stm32f4xx_hal::rcc::{Enable, Rcc};

const BAUD: u32 = 115_200;
/// The alternate function that gives PB6 and PB7 to USART1.
const FUNCTION: u8 = 7;

/// USART1 with 8 data bits, no parity and one stop bit.
pub struct Uart(USART1);

impl Uart {
    pub(crate) fn new(usart: USART1, transmit: PB6, receive: PB7, rcc: &mut Rcc) -> Self {
        USART1::enable(rcc);
        // The boot loader may have left its own settings.
        usart.cr1().reset();
        usart.cr2().reset();
        usart.cr3().reset();
        let divisor = (rcc.clocks.pclk2().raw() + BAUD / 2) / BAUD;
        // SAFETY: with 16 samples to a bit, the register holds this quotient as it is.
        usart
            .brr()
            .write(|register| unsafe { register.bits(divisor as u16) });
        transmit.into_alternate::<FUNCTION>();
        // The pull-up keeps an unplugged line from reading as noise.
        receive.internal_pull_up(true).into_alternate::<FUNCTION>();
        usart
            .cr1()
            .write(|register| register.ue().set_bit().te().set_bit().re().set_bit());
        Self(usart)
    }
}

impl serial::ErrorType for Uart {
    type Error = Infallible;
}

impl serial::Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        // Reading the status and then the data clears any error. The frame's CRC will show it.
        if self.0.sr().read().rxne().bit_is_clear() {
            return Err(nb::Error::WouldBlock);
        }
        Ok(self.0.dr().read().dr().bits() as u8)
    }
}

impl serial::Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        if self.0.sr().read().txe().bit_is_clear() {
            return Err(nb::Error::WouldBlock);
        }
        self.0.dr().write(|register| register.dr().set(byte.into()));
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        let is_sent = self.0.sr().read().tc().bit_is_set();
        is_sent.then_some(()).ok_or(nb::Error::WouldBlock)
    }
}

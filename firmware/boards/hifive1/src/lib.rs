//! The SiFive HiFive1 Rev B: an FE310-G002 at 320 MHz.

#![no_std]

use e310x_hal::DeviceResources;
use e310x_hal::clock::Clocks;
use e310x_hal::e310x::Uart0;
use e310x_hal::gpio::gpio0::{Pin16, Pin17};
use e310x_hal::gpio::{IOF0, NoInvert};
use e310x_hal::prelude::*;
use e310x_hal::serial::Serial;
use equipoise_firmware::Counter;
use equipoise_firmware::port::Duplex;

/// UART0 on its pins.
pub type Uart = Serial<Uart0, Pin17<IOF0<NoInvert>>, Pin16<IOF0<NoInvert>>>;

/// The peripherals that the programs use.
pub struct Board {
    /// UART0 at 115,200 baud, wired on the board to its USB port.
    pub serial: Duplex<Uart>,
    /// `mcycle`.
    pub counter: Cycles,
}

impl Board {
    /// Paints the stack and sets the chip up. `None` after the first call.
    pub fn take() -> Option<Self> {
        board_support::stack::paint();
        let DeviceResources {
            peripherals: chip,
            pins,
            ..
        } = DeviceResources::take()?;
        let processor = chip.PRCI.constrain().use_external(16.mhz());
        let clocks = Clocks::freeze(
            processor.coreclk(Cycles::TICKS_PER_SECOND.hz()),
            chip.AONCLK.constrain().use_external(32_768.hz()),
        );
        let pins = (pins.pin17.into_iof0(), pins.pin16.into_iof0());
        Some(Self {
            serial: Duplex::new(Serial::new(chip.UART0, pins, 115_200.bps(), clocks)),
            counter: Cycles,
        })
    }
}

/// The processor's cycle counter.
pub struct Cycles;

impl Counter for Cycles {
    const TICKS_PER_SECOND: u32 = 320_000_000;

    #[inline]
    fn now(&self) -> u32 {
        riscv::register::mcycle::read() as u32
    }
}

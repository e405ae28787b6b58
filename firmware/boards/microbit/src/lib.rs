//! The BBC micro:bit v1: an nRF51822 at 16 MHz.

#![no_std]

mod uart;

use equipoise_firmware::Counter;
use equipoise_firmware::port::Duplex;
use nrf51_hal::gpio::{Level, p0};
use nrf51_hal::uart::{Baudrate, Parity, Pins, Uart};
use nrf51_hal::{Clocks, pac};

/// The peripherals that the programs use.
pub struct Board {
    /// UART0 at 115,200 baud, wired on the board to its USB port.
    pub serial: Duplex<uart::Uart>,
    /// TIMER0.
    pub counter: Cycles,
}

impl Board {
    /// Paints the stack and sets the chip up. `None` after the first call.
    pub fn take() -> Option<Self> {
        board_support::stack::paint();
        let chip = pac::Peripherals::take()?;
        // The internal oscillator is too inexact for a UART.
        Clocks::new(chip.CLOCK).enable_ext_hfosc();

        let port = p0::Parts::new(chip.GPIO);
        let pins = Pins {
            txd: port.p0_24.into_push_pull_output(Level::High).degrade(),
            rxd: port.p0_25.into_floating_input().degrade(),
            cts: None,
            rts: None,
        };
        let serial = Uart::new(chip.UART0, pins, Parity::EXCLUDED, Baudrate::BAUD115200);
        // The HAL waits for a byte that it wrote before enabling the UART, which QEMU drops.
        // SAFETY: nothing else is using the UART yet, and 1 is the event's value for "ready".
        unsafe {
            (*pac::UART0::ptr())
                .events_txdrdy
                .write(|register| register.bits(1))
        };

        Some(Self {
            serial: Duplex::new(uart::Uart(serial)),
            counter: Cycles::start(chip.TIMER0),
        })
    }
}

/// TIMER0 at the processor's clock. Under QEMU one tick is 62.5 instructions.
pub struct Cycles(pac::TIMER0);

impl Cycles {
    /// The HAL's timer is fixed at 1 MHz, so this goes to the registers.
    fn start(timer: pac::TIMER0) -> Self {
        timer.bitmode.write(|register| register.bitmode()._32bit());
        // SAFETY: 0 is a valid prescaler, and 1 triggers a task.
        timer
            .prescaler
            .write(|register| unsafe { register.bits(0) });
        timer
            .tasks_start
            .write(|register| unsafe { register.bits(1) });
        Self(timer)
    }
}

impl Counter for Cycles {
    const TICKS_PER_SECOND: u32 = 16_000_000;

    #[inline]
    fn now(&self) -> u32 {
        // SAFETY: 1 triggers a task.
        self.0.tasks_capture[0].write(|register| unsafe { register.bits(1) });
        self.0.cc[0].read().bits()
    }
}

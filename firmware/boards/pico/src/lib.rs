//! The Raspberry Pi Pico, an RP2040 at 125 MHz, and the Pico 2, an RP2350 at 150 MHz. Their HALs
//! are nearly alike, and the target chooses between them. The second core sleeps.

#![no_std]

#[cfg(rp2040)]
mod rp2040;
#[cfg(rp2350)]
mod rp2350;
mod usb;

#[cfg(rp2040)]
use rp2040 as chip;
#[cfg(rp2350)]
use rp2350 as chip;

use chip::hal;
use equipoise_firmware::Counter;
use hal::fugit::RateExtU32;
use hal::gpio::bank0::{Gpio0, Gpio1, Gpio25};
use hal::gpio::{FunctionSioOutput, FunctionUart, Pin, Pins, PullDown, PullUp};
use hal::uart::{DataBits, Enabled, StopBits, UartConfig, UartPeripheral};
use hal::usb::UsbBus;
use hal::{Clock, Sio, Watchdog, pac};

pub use chip::NAME;
pub use usb::{Usb, UsbSerial};

const CRYSTAL_HZ: u32 = 12_000_000;

type UartPin<Id> = Pin<Id, FunctionUart, PullUp>;

/// The peripherals that the programs use.
pub struct Board {
    /// UART0 at 115,200 baud: GP0 transmits, GP1 receives.
    pub uart: UartPeripheral<Enabled, pac::UART0, (UartPin<Gpio0>, UartPin<Gpio1>)>,
    /// The board's own USB socket.
    pub usb: Usb,
    /// The timer.
    pub counter: Cycles,
    /// GP25, the green LED. The boards with a radio have none there.
    pub led: Pin<Gpio25, FunctionSioOutput, PullDown>,
}

impl Board {
    /// Paints the stack and sets the chip up. `None` after the first call.
    pub fn take() -> Option<Self> {
        board_support::stack::paint();
        let chip = pac::Peripherals::take()?;
        #[cfg(rp2040)]
        let (timer, usb, usb_memory) = (chip.TIMER, chip.USBCTRL_REGS, chip.USBCTRL_DPRAM);
        #[cfg(rp2350)]
        let (timer, usb, usb_memory) = (chip.TIMER0, chip.USB, chip.USB_DPRAM);

        let resets = &mut { chip.RESETS };
        let clocks = hal::clocks::init_clocks_and_plls(
            CRYSTAL_HZ,
            chip.XOSC,
            chip.CLOCKS,
            chip.PLL_SYS,
            chip.PLL_USB,
            resets,
            &mut Watchdog::new(chip.WATCHDOG),
        )
        .ok()?;
        let bank = Sio::new(chip.SIO).gpio_bank0;
        let pins = Pins::new(chip.IO_BANK0, chip.PADS_BANK0, bank, resets);

        // The pull-up keeps an unplugged line from reading as noise.
        let uart_pins = (pins.gpio0.reconfigure(), pins.gpio1.reconfigure());
        let format = UartConfig::new(115_200.Hz(), DataBits::Eight, None, StopBits::One);
        let uart = UartPeripheral::new(chip.UART0, uart_pins, resets);
        // The boards do not wire the socket's power to the controller, so it is told to assume it.
        let assume_power = true;
        Some(Self {
            uart: uart.enable(format, clocks.peripheral_clock.freq()).ok()?,
            counter: Cycles(chip::timer(timer, resets, &clocks)),
            usb: Usb(UsbBus::new(
                usb,
                usb_memory,
                clocks.usb_clock,
                assume_power,
                resets,
            )),
            led: pins.gpio25.into_push_pull_output(),
        })
    }
}

/// The processor's cycles, to a microsecond: the Cortex-M0+ has no counter of 32 bits.
pub struct Cycles(chip::Timer);

impl Counter for Cycles {
    const TICKS_PER_SECOND: u32 = chip::MEGAHERTZ * 1_000_000;

    #[inline]
    fn now(&self) -> u32 {
        self.0.get_counter_low().wrapping_mul(chip::MEGAHERTZ)
    }
}

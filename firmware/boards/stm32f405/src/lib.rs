//! The STM32F405, on its internal oscillator, which every board has.

#![no_std]

mod clock;
mod uart;

use equipoise_firmware::port::Duplex;
use stm32f4xx_hal::gpio::{Output, PC1, PinState};
use stm32f4xx_hal::pac;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::timer::ErasedChannel;

pub use clock::Cycles;
pub use uart::Uart;

/// The peripherals that the programs use.
pub struct Board {
    /// USART1 at 115,200 baud: PB6 transmits, PB7 receives.
    pub serial: Duplex<Uart>,
    /// TIM2, which is also the delay.
    pub counter: Cycles,
    /// PC1: the state of the demo, or the fault pin of the control loop. It starts high.
    pub led: PC1<Output>,
    /// Motors 1 to 4: TIM3 on PC6 to PC9.
    pub front_motors: [ErasedChannel<pac::TIM3>; 4],
    /// Motors 5 to 8: TIM5 on PA0 to PA3.
    pub rear_motors: [ErasedChannel<pac::TIM5>; 4],
}

/// Connects a timer's four channels to pins, at 4 kHz and with no duty.
///
/// That suits brushed motors behind a transistor. A speed controller wants pulses of 1 to 2 ms.
macro_rules! motors {
    ($timer:expr, $rcc:expr, $a:expr, $b:expr, $c:expr, $d:expr) => {{
        let (_, (a, b, c, d)) = $timer.pwm_hz(4.kHz(), $rcc);
        let mut channels = [
            a.with($a).erase(),
            b.with($b).erase(),
            c.with($c).erase(),
            d.with($d).erase(),
        ];
        channels.iter_mut().for_each(|channel| channel.enable());
        channels
    }};
}

impl Board {
    /// Paints the stack and sets the chip up. `None` after the first call.
    pub fn take() -> Option<Self> {
        board_support::stack::paint();
        let chip = pac::Peripherals::take()?;
        let rcc = &mut clock::start(chip.RCC);
        let (a, b, c) = (
            chip.GPIOA.split(rcc),
            chip.GPIOB.split(rcc),
            chip.GPIOC.split(rcc),
        );

        Some(Self {
            // High from its first instant as an output, since low would report a healthy loop.
            led: c.pc1.into_push_pull_output_in_state(PinState::High),
            serial: Duplex::new(Uart::new(chip.USART1, b.pb6, b.pb7, rcc)),
            counter: Cycles::start(chip.TIM2, rcc),
            front_motors: motors!(chip.TIM3, rcc, c.pc6, c.pc7, c.pc8, c.pc9),
            rear_motors: motors!(chip.TIM5, rcc, a.pa0, a.pa1, a.pa2, a.pa3),
        })
    }
}

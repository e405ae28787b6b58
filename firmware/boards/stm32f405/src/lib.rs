//! The STM32F405, on its internal 16 MHz oscillator, which every board has and QEMU can run.

#![no_std]

use board_support::Blocking;
use embedded_hal::delay::DelayNs;
use equipoise_firmware::Counter;
use stm32f4xx_hal::gpio::{Output, PC1};
use stm32f4xx_hal::pac;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::Enable;
use stm32f4xx_hal::serial::Serial;
use stm32f4xx_hal::timer::ErasedChannel;

/// The peripherals that the programs use.
pub struct Board {
    /// USART1 at 115,200 baud: PB6 transmits, PB7 receives.
    pub serial: Blocking<Serial<pac::USART1>>,
    /// TIM2, which is also the delay.
    pub counter: Cycles,
    /// PC1: the state of the demo, or the fault pin of the control loop.
    pub led: PC1<Output>,
    /// Motors 1 to 4: TIM3 on PC6 to PC9.
    pub front_motors: [ErasedChannel<pac::TIM3>; 4],
    /// Motors 5 to 8: TIM5 on PA0 to PA3.
    pub rear_motors: [ErasedChannel<pac::TIM5>; 4],
}

/// Connects a timer's four channels to pins, at 4 kHz and with no duty.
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
        let rcc = &mut chip.RCC.constrain();
        let (a, b, c) = (
            chip.GPIOA.split(rcc),
            chip.GPIOB.split(rcc),
            chip.GPIOC.split(rcc),
        );

        pac::TIM2::enable(rcc);
        chip.TIM2.arr().write(|register| register.set(u32::MAX));
        chip.TIM2.cr1().write(|register| register.cen().set_bit());

        // The pull-up keeps an unplugged line from reading as noise.
        let pins = (b.pb6, b.pb7.internal_pull_up(true));
        Some(Self {
            serial: Blocking(chip.USART1.serial(pins, 115_200.bps(), rcc).ok()?),
            counter: Cycles(chip.TIM2),
            led: c.pc1.into_push_pull_output(),
            front_motors: motors!(chip.TIM3, rcc, c.pc6, c.pc7, c.pc8, c.pc9),
            rear_motors: motors!(chip.TIM5, rcc, a.pa0, a.pa1, a.pa2, a.pa3),
        })
    }
}

/// TIM2 at the processor's clock. QEMU does not model the DWT's cycle counter.
pub struct Cycles(pac::TIM2);

impl Counter for Cycles {
    const TICKS_PER_SECOND: u32 = 16_000_000;

    #[inline]
    fn now(&self) -> u32 {
        self.0.cnt().read().bits()
    }
}

impl DelayNs for &Cycles {
    fn delay_ns(&mut self, nanoseconds: u32) {
        let ticks = nanoseconds.div_ceil(1000) * (Cycles::TICKS_PER_SECOND / 1_000_000);
        let start = self.now();
        while self.now().wrapping_sub(start) < ticks {
            // A few microseconds between readings, each of which is very slow under QEMU.
            cortex_m::asm::delay(64);
        }
    }
}

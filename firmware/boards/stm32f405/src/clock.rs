//! The processor's clock, and a counter of its cycles.

use embedded_hal::delay::DelayNs;
use equipoise_firmware::Counter;
use stm32f4xx_hal::pac::{RCC, TIM2};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::{Config, Enable, Rcc};

/// At four cycles or more each, at least 2.5 ms. The PLL locks in a fraction of a millisecond.
const POLLS: u32 = 10_000;

/// Runs the chip at 168 MHz from its internal oscillator, which needs no crystal. Where the PLL
/// does not lock, as under QEMU, the chip stays at that oscillator's 16 MHz.
pub(crate) fn start(rcc: RCC) -> Rcc {
    if pll_locks(&rcc) {
        rcc.freeze(Config::hsi().sysclk(Cycles::TICKS_PER_SECOND.Hz()))
    } else {
        defmt::warn!("the PLL did not lock, so the clock stays at 16 MHz");
        rcc.constrain()
    }
}

/// Tries the PLL and stops it again, because the HAL would wait for it without end.
fn pll_locks(rcc: &RCC) -> bool {
    let becomes = |ready| (0..POLLS).any(|_| rcc.cr().read().pllrdy().bit() == ready);
    // SAFETY: 16 MHz / 8 * 168 is within the oscillator's range. The other fields' defaults hold.
    rcc.pllcfgr()
        .write(|register| unsafe { register.pllm().bits(8).plln().bits(168) });
    rcc.cr().modify(|_, register| register.pllon().set_bit());
    let has_locked = becomes(true);
    rcc.cr().modify(|_, register| register.pllon().clear_bit());
    has_locked && becomes(false)
}

/// The processor's cycles, from TIM2. QEMU does not model the DWT's cycle counter.
pub struct Cycles {
    timer: TIM2,
    /// Two at 168 MHz, where the timer's bus is slower than the processor.
    cycles_per_count: u32,
    cycles_per_second: u32,
}

impl Cycles {
    pub(crate) fn start(timer: TIM2, rcc: &mut Rcc) -> Self {
        TIM2::enable(rcc);
        timer.arr().write(|register| register.set(u32::MAX));
        timer.cr1().write(|register| register.cen().set_bit());
        let cycles_per_second = rcc.clocks.sysclk().raw();
        Self {
            timer,
            cycles_per_count: cycles_per_second / rcc.clocks.timclk1().raw(),
            cycles_per_second,
        }
    }
}

impl Counter for Cycles {
    const TICKS_PER_SECOND: u32 = 168_000_000;

    fn ticks_per_second(&self) -> u32 {
        self.cycles_per_second
    }

    #[inline]
    fn now(&self) -> u32 {
        let count = self.timer.cnt().read().bits();
        count.wrapping_mul(self.cycles_per_count)
    }
}

impl DelayNs for &Cycles {
    fn delay_ns(&mut self, nanoseconds: u32) {
        let ticks = nanoseconds.div_ceil(1000) * (self.cycles_per_second / 1_000_000);
        let start = self.now();
        while self.now().wrapping_sub(start) < ticks {
            // A pause between readings, each of which is very slow under QEMU.
            cortex_m::asm::delay(64);
        }
    }
}

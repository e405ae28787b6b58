//! On an emulated board: instructions from a counter, and stack use from painting.

use core::arch::asm;
use core::hint::black_box;

use semihosting::io::Write;

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;

use crate::subject::{Cost, Subject, sweep};

const PAINT: u32 = 0x9D5B_C3A7;

unsafe extern "C" {
    /// Where the statics end, by the runtime's linker script. The stack grows down towards it.
    #[cfg_attr(target_arch = "arm", link_name = "_stack_end")]
    #[cfg_attr(target_arch = "riscv32", link_name = "_estack")]
    static mut STACK_END: u32;
}

/// Makes this the program's entry point.
#[macro_export]
macro_rules! main {
    ($subject:expr) => {
        #[$crate::entry]
        fn main() -> ! {
            $crate::run(&mut $subject)
        }
    };
}

/// Measures `subject` and ends the emulator.
#[inline(never)]
pub fn run(subject: &mut dyn Subject) -> ! {
    // SAFETY: points the trap vector at a jump to `fail`.
    #[cfg(target_arch = "riscv32")]
    unsafe {
        asm!("la {0}, on_trap", "csrw mtvec, {0}", out(reg) _);
    }
    counter::start();
    let mut output = semihosting::io::stdout().ok();
    let write = |bytes: &[u8]| {
        // The host notices output that is cut short.
        let _ = output.as_mut().map(|output| output.write_all(bytes));
    };
    sweep(black_box(subject), |_, work| measure(work), write);
    semihosting::process::exit(0)
}

/// Calls nothing but `work`, so every word below the stack pointer is free to be painted.
#[inline(never)]
fn measure(work: &mut dyn FnMut()) -> Cost {
    let work = black_box(work);
    let top: usize;
    // SAFETY: reads a register.
    unsafe {
        #[cfg(target_arch = "arm")]
        asm!("mov {}, sp", out(reg) top);
        #[cfg(target_arch = "riscv32")]
        asm!("mv {}, sp", out(reg) top);
    }
    let bottom = (&raw mut STACK_END).expose_provenance();
    let mut address = bottom;
    while address < top {
        // SAFETY: nothing lives between the statics and the stack pointer.
        unsafe { (address as *mut u32).write_volatile(PAINT) };
        address += 4;
    }

    let before = counter::read();
    work();
    let after = counter::read();

    address = bottom;
    // SAFETY: as above.
    while address < top && unsafe { (address as *const u32).read_volatile() } == PAINT {
        address += 4;
    }
    if address == bottom {
        // The stack has run into the statics.
        fail();
    }
    Cost {
        ticks: counter::between(before, after),
        stack: top - address,
    }
}

/// The counter's ticks for `work`, with the few that reading it takes.
#[inline(always)]
pub(crate) fn ticks_of<R>(work: impl FnOnce() -> R) -> (u64, R) {
    let before = counter::read();
    let result = black_box(work());
    (counter::between(before, counter::read()), result)
}

fn fail() -> ! {
    semihosting::process::exit(1)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    fail()
}

#[cfg(target_arch = "arm")]
#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    fail()
}

// The runtime's handler would spin, and LTO does not let a program replace it.
#[cfg(target_arch = "riscv32")]
core::arch::global_asm!(".section .text.on_trap", ".global on_trap", ".balign 4", "on_trap: tail {}", sym fail);

#[cfg(target_arch = "arm")]
mod register {
    #[inline(always)]
    pub fn read(address: usize) -> u32 {
        // SAFETY: the counters pass only the addresses of their timers' registers.
        unsafe { (address as *const u32).read_volatile() }
    }

    #[inline(always)]
    pub fn write(address: usize, value: u32) {
        // SAFETY: as in `read`.
        unsafe { (address as *mut u32).write_volatile(value) }
    }
}

/// TIM2 counts instructions. It wraps at 2^32, so TIM5 counts them again in units of 2^16.
#[cfg(board = "stm32f405")]
mod counter {
    use super::register;

    const TIM2: usize = 0x4000_0000;
    const TIM5: usize = 0x4000_0C00;
    const COUNT: usize = 0x24;
    const PRESCALER: usize = 0x28;
    const RELOAD: usize = 0x2C;

    pub fn start() {
        register::write(TIM5 + PRESCALER, 0xFFFF);
        for timer in [TIM2, TIM5] {
            register::write(timer + RELOAD, u32::MAX);
            register::write(timer, 1);
        }
    }

    #[inline(always)]
    pub fn read() -> [u32; 2] {
        [register::read(TIM2 + COUNT), register::read(TIM5 + COUNT)]
    }

    #[inline(always)]
    pub fn between(before: [u32; 2], after: [u32; 2]) -> u64 {
        let roughly = u64::from(after[1].wrapping_sub(before[1])) << 16;
        let excess = after[0]
            .wrapping_sub(before[0])
            .wrapping_sub(roughly as u32);
        roughly.wrapping_add_signed((excess as i32).into())
    }
}

/// TIMER0, whose tick is 62.5 instructions.
#[cfg(board = "microbit")]
mod counter {
    use super::register;

    const START: usize = 0x4000_8000;
    const CAPTURE: usize = START + 0x40;
    const WIDTH: usize = START + 0x508;
    const PRESCALER: usize = START + 0x510;
    const CAPTURED: usize = START + 0x540;
    const THIRTY_TWO_BITS: u32 = 3;

    pub fn start() {
        register::write(WIDTH, THIRTY_TWO_BITS);
        register::write(PRESCALER, 0);
        register::write(START, 1);
    }

    #[inline(always)]
    pub fn read() -> u32 {
        register::write(CAPTURE, 1);
        register::read(CAPTURED)
    }

    #[inline(always)]
    pub fn between(before: u32, after: u32) -> u64 {
        after.wrapping_sub(before).into()
    }
}

#[cfg(board = "hifive1")]
mod counter {
    pub use riscv::register::minstret::read64 as read;

    pub fn start() {}

    #[inline(always)]
    pub fn between(before: u64, after: u64) -> u64 {
        after.wrapping_sub(before)
    }
}

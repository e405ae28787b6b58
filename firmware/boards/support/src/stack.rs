//! Peak stack use, by painting: fill the free stack with a pattern, and see later how much is left.

use core::arch::asm;

use equipoise_firmware::StackUse;

const PAINT: u32 = 0xC5A3_96E1;
/// Bytes left alone below the stack pointer, for what the painting loop itself may push.
const MARGIN: usize = 256;

// Set by the linker scripts of cortex-m-rt and riscv-rt. The stack grows down from `TOP`.
unsafe extern "C" {
    #[link_name = "_stack_start"]
    static mut TOP: u32;
    #[cfg_attr(target_arch = "arm", link_name = "_stack_end")]
    #[cfg_attr(target_arch = "riscv32", link_name = "_estack")]
    static mut BOTTOM: u32;
}

/// Paints all of the stack below the caller, which restarts the measurement.
#[inline(never)]
pub fn paint() {
    let pointer: usize;
    // SAFETY: reads a register.
    unsafe {
        #[cfg(target_arch = "arm")]
        asm!("mov {}, sp", out(reg) pointer);
        #[cfg(target_arch = "riscv32")]
        asm!("mv {}, sp", out(reg) pointer);
    }
    let mut address = (&raw mut BOTTOM).expose_provenance();
    while address + MARGIN < pointer {
        // SAFETY: nothing lives between the end of the statics and the stack pointer.
        unsafe { (address as *mut u32).write_volatile(PAINT) };
        address += 4;
    }
}

/// The stack's size, and the most of it used since [`paint`].
pub fn usage() -> StackUse {
    let (bottom, top) = ((&raw mut BOTTOM).expose_provenance(), (&raw mut TOP).addr());
    let deepest = (bottom..top)
        .step_by(4)
        // SAFETY: the address is aligned and in RAM, and the search stops at the first word in use.
        .find(|&address| unsafe { (address as *const u32).read_volatile() } != PAINT)
        .unwrap_or(top);
    StackUse {
        size: (top - bottom) as u32,
        peak: (top - deepest) as u32,
    }
}

//! The square root by the FPU, which libm does not use on Arm or RISC-V microcontrollers.
//!
//! IEEE 754 fixes the result, so the bits are libm's. `build.rs` finds out what the processor has.

#![allow(unsafe_code)]

#[inline(always)]
pub(crate) fn single(value: f32) -> f32 {
    cfg_select! {
        all(hardware_f32, target_arch = "arm") => {
            let mut bits = value.to_bits();
            // SAFETY: the processor has these instructions, and they touch only the named
            // registers. The value passes through a core register because an `sreg` operand is
            // refused on an FPU with single precision alone.
            unsafe {
                core::arch::asm!(
                    "vmov s0, {bits}",
                    "vsqrt.f32 s0, s0",
                    "vmov {bits}, s0",
                    bits = inout(reg) bits,
                    out("s0") _,
                    options(pure, nomem, nostack),
                );
            }
            f32::from_bits(bits)
        }
        all(hardware_f32, any(target_arch = "riscv32", target_arch = "riscv64")) => {
            let root;
            // SAFETY: the processor has this instruction, and it touches only its operands.
            unsafe {
                core::arch::asm!(
                    "fsqrt.s {}, {}",
                    lateout(freg) root,
                    in(freg) value,
                    options(pure, nomem, nostack),
                );
            }
            root
        }
        _ => libm::sqrtf(value),
    }
}

#[inline(always)]
pub(crate) fn double(value: f64) -> f64 {
    cfg_select! {
        all(hardware_f64, target_arch = "arm") => {
            let bits = value.to_bits();
            let (mut low, mut high) = (bits as u32, (bits >> 32) as u32);
            // SAFETY: as in `single`. A `dreg` operand is refused on an FPU with 16 of them.
            unsafe {
                core::arch::asm!(
                    "vmov d0, {low}, {high}",
                    "vsqrt.f64 d0, d0",
                    "vmov {low}, {high}, d0",
                    low = inout(reg) low,
                    high = inout(reg) high,
                    out("d0") _,
                    options(pure, nomem, nostack),
                );
            }
            f64::from_bits(u64::from(high) << 32 | u64::from(low))
        }
        all(hardware_f64, any(target_arch = "riscv32", target_arch = "riscv64")) => {
            let root;
            // SAFETY: as in `single`.
            unsafe {
                core::arch::asm!(
                    "fsqrt.d {}, {}",
                    lateout(freg) root,
                    in(freg) value,
                    options(pure, nomem, nostack),
                );
            }
            root
        }
        _ => libm::sqrt(value),
    }
}

//! The instructions that rp2350-emu 0.2.6 gets wrong. rp2040-emu needs no such help.
//!
//! | Instruction | The emulator | Here |
//! |---|---|---|
//! | Load-acquire, store-release | Runs them as LDRD and STRD | Their plain forms: one core is in order |
//! | VSEL, VMAXNM, VMINNM | Swaps the D bit with the condition, silently | Its own encoding |
//! | VLDM, VSTM, VPUSH, VPOP, VMOV of half a D register | Faults | The same for the S registers that overlap |
//! | VLDR and VSTR of a D register; VMOV of two registers | Faults, or takes them for others | Executed here |
//!
//! Encodings are from the Armv8-M Architecture Reference Manual. The image itself is not changed.

use rp2350_emu::CortexM33;
use rp2350_emu::core::Registers;

use crate::memory::Memory;

/// A 32-bit instruction, as its two halfwords.
type Wide = [u16; 2];

const NOP: Wide = [0xF3AF, 0x8000];
/// In the first half of a transfer: it loads, or moves to the core's registers.
const LOADS: u16 = 1 << 4;
/// In the second half of a floating-point instruction: it is of D registers.
const DOUBLE: u16 = 1 << 8;

/// What the emulator must run in place of the core's next instruction, if it would get that wrong.
#[inline]
pub fn substitute(core: &mut CortexM33, memory: &mut Memory) -> Option<Wide> {
    let word = memory.word(core.regs.pc())?;
    let wide @ [first, second] = [word as u16, (word >> 16) as u16];
    let is_floating = second & 0x0E00 == 0x0A00;
    let is_double = is_floating && second & DOUBLE != 0;
    match first >> 8 {
        0xE8 if first & 0xE0 == 0xC0 && second & 0x0F80 == 0x0F80 => Some(unordered(wide)),
        0xFE if is_floating => Some(with_d_bit_last(wide)),
        0xEC if is_floating && first & 0xE0 == 0x40 => {
            execute(core, |registers| move_two(wide, registers))
        }
        0xED if is_double && first & 0x20 == 0 => {
            execute(core, |registers| transfer_double(wide, registers, memory))
        }
        // The count is of words either way, and Dn is S2n with S2n+1.
        0xEC | 0xED if is_double => Some([first, second & !DOUBLE]),
        0xEE if is_double && first & 0xC0 == 0 && second & 0x10 != 0 => {
            let half = first >> 5 & 1;
            Some([first & !0x20, second & !DOUBLE | half << 7])
        }
        _ => None,
    }
}

/// LDA, STL, LDAEX and STLEX of any size, as LDR, STR, LDREX and STREX.
fn unordered([first, second]: Wide) -> Wide {
    let (base, loads, target) = (first & 0xF, first & LOADS, second & 0xF000);
    let (is_exclusive, size) = (second & 0x40 != 0, second >> 4 & 3);
    match (is_exclusive, size) {
        (false, _) => [0xF880 | size << 5 | loads | base, target],
        // The status register of a store, or all ones in a load.
        (true, 2) => [0xE840 | loads | base, target | (second & 0xF) << 8],
        (true, _) => [first, second & !0x80],
    }
}

/// Bits 6 to 4 are D and then the condition. The emulator reads the condition and then D.
fn with_d_bit_last([first, second]: Wide) -> Wide {
    let (d, condition) = (first >> 6 & 1, first >> 4 & 3);
    [first & !0x70 | condition << 5 | d << 4, second]
}

/// Does the work here, unless an IT block skips it. If it fails, the emulator is left to fault.
fn execute(core: &mut CortexM33, work: impl FnOnce(&mut Registers) -> Option<()>) -> Option<Wide> {
    let (condition, remaining) = (core.it_state() >> 4, core.it_state() & 0xF);
    if remaining == 0 || core.regs.condition_passed(condition) {
        work(&mut core.regs)?;
    }
    Some(NOP)
}

/// VMOV between two of the core's registers and two S registers, or one D.
fn move_two([first, second]: Wide, registers: &mut Registers) -> Option<()> {
    let low = usize::from((second & 0xF) << 1 | second >> 5 & 1);
    for (core, single) in [(second >> 12, low), (first & 0xF, low + 1)] {
        let (core, single) = (
            &mut registers.r[usize::from(core)],
            registers.s.get_mut(single)?,
        );
        if first & LOADS != 0 {
            *core = single.to_bits();
        } else {
            *single = f32::from_bits(*core);
        }
    }
    Some(())
}

/// VLDR or VSTR.
fn transfer_double(
    [first, second]: Wide,
    registers: &mut Registers,
    memory: &mut Memory,
) -> Option<()> {
    let base = match first & 0xF {
        15 => (registers.pc() + 4) & !3,
        index => registers.r[usize::from(index)],
    };
    let (offset, adds) = (4 * i32::from(second & 0xFF), first & 0x80 != 0);
    let address = base.wrapping_add_signed(if adds { offset } else { -offset });
    let low = 2 * usize::from(second >> 12);
    for (address, single) in [address, address + 4]
        .into_iter()
        .zip(&mut registers.s[low..])
    {
        if first & LOADS != 0 {
            *single = f32::from_bits(memory.read::<4>(address)?);
        } else {
            memory.write::<4>(address, single.to_bits())?;
        }
    }
    Some(())
}

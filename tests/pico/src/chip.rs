//! What the two chips have in common.

use anyhow::Result;

use crate::memory::Memory;

/// A chip's first core, with its memory and peripherals.
pub trait Chip: Sized {
    const UF2_FAMILY: u32;

    /// The chip as its ROM leaves it, or why the ROM would not start this image.
    fn boot(flash: &[u8]) -> Result<Self>;
    /// Executes one instruction.
    fn step(&mut self);
    /// The memory, with the UART.
    fn memory(&mut self) -> &mut Memory;
}

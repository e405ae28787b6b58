//! The control loop's flight on the emulated STM32F405, read from its log.

use anyhow::Result;

use crate::{Board, Image, emulator};

/// What the firmware logged. Costs are in instructions.
#[derive(Clone, Copy, Debug)]
pub struct Flight {
    /// The ticks in which some motor was at a limit.
    pub saturated: u32,
    /// The ticks that gave the safe output.
    pub faults: u32,
    /// The largest distance of a rate from its target at the end.
    pub final_error: f32,
    /// The cost of the first tick.
    pub first: u32,
    /// The mean cost of the later ticks.
    pub mean: u32,
    /// The cost of the slowest later tick.
    pub worst: u32,
}

/// Builds the program `control` and flies it.
pub fn fly() -> Result<Flight> {
    let log = emulator::log(&Image::for_emulator(Board::Stm32f405, "control")?)?.join("; ");
    let field = |name| emulator::field(&log, name);
    Ok(Flight {
        saturated: field("saturated")?.parse()?,
        faults: field("faults")?.parse()?,
        final_error: field("final_error")?.parse()?,
        first: field("first")?.parse()?,
        mean: field("mean")?.parse()?,
        worst: field("worst")?.parse()?,
    })
}

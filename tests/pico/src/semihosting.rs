//! The calls by which an image for the emulator logs and exits, from Arm's "Semihosting for AArch32
//! and AArch64".

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};

use crate::chip::Chip;
use crate::memory::PROGRAM_COUNTER;

/// `bkpt 0xAB`
const CALL: u16 = 0xBEAB;
const OPEN: u32 = 0x01;
const WRITE: u32 = 0x05;
const EXIT: u32 = 0x18;
const EXIT_EXTENDED: u32 = 0x20;
const APPLICATION_EXIT: u32 = 0x2_0026;
/// Whatever is opened is the console.
const CONSOLE: u32 = 1;

/// Runs the chip until it exits.
pub fn run(mut chip: impl Chip) -> Result<ExitCode> {
    let mut console = io::stdout().lock();
    let has_succeeded = loop {
        let (registers, memory) = chip.state();
        if memory.halfword(registers[PROGRAM_COUNTER]) != Some(CALL) {
            chip.step();
            continue;
        }
        let [operation, parameter, ..] = *registers;
        let argument = |index: u32| {
            let word = memory.word(parameter.wrapping_add(4 * index));
            word.context("a semihosting call's arguments are outside memory")
        };
        registers[0] = match operation {
            OPEN => CONSOLE,
            WRITE => {
                let bytes = memory.bytes(argument(1)?, argument(2)? as usize);
                console.write_all(bytes.context("a semihosting write is outside memory")?)?;
                0
            }
            EXIT => break parameter == APPLICATION_EXIT,
            EXIT_EXTENDED => break (argument(0)?, argument(1)?) == (APPLICATION_EXIT, 0),
            _ => bail!("semihosting call {operation:#x} is not emulated"),
        };
        registers[PROGRAM_COUNTER] += 2;
    };
    console.flush()?;
    Ok(ExitCode::from(u8::from(!has_succeeded)))
}

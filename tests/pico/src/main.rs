//! `emulate-pico pico|pico2 FILE.uf2 serial|semihosting`
//!
//! With `semihosting` it runs the image until that exits, and prints what it wrote. With `serial` it
//! prints the path of a pseudo-terminal that is UART0, and runs until its input ends. Each line of
//! input is `reset` or `memory ADDRESS LENGTH`, and is answered by a line of the bytes read.

mod boot;
mod bus;
mod chip;
mod memory;
mod rp2040;
mod rp2350;
mod semihosting;
mod terminal;
mod workarounds;

use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use chip::Chip;

/// The exit status for a failure of the emulator's own. One is the firmware's.
const BROKEN: u8 = 2;

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let outcome = match &arguments[..] {
        [board, file, mode] if board == "pico" => run::<rp2040::Rp2040>(file, mode),
        [board, file, mode] if board == "pico2" => run::<rp2350::Rp2350>(file, mode),
        _ => Err(anyhow::anyhow!("usage: emulate-pico BOARD FILE MODE")),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(BROKEN)
    })
}

fn run<C: Chip>(file: &str, mode: &str) -> Result<ExitCode> {
    let uf2 = fs::read(file).with_context(|| format!("cannot read {file}"))?;
    let flash = boot::flash_from(&uf2, C::UF2_FAMILY).with_context(|| file.to_owned())?;
    match mode {
        "serial" => terminal::serve::<C>(&flash).map(|()| ExitCode::SUCCESS),
        "semihosting" => semihosting::run(C::boot(&flash)?),
        _ => bail!("the mode is `{mode}`, but must be `serial` or `semihosting`"),
    }
}

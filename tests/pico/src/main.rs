//! `emulate-pico pico|pico2 FILE.uf2`
//!
//! Prints the path of a pseudo-terminal that is UART0, and runs until its input ends. Each line of
//! input is `reset` or `memory ADDRESS LENGTH`, and is answered by a line of the bytes read.

mod boot;
mod bus;
mod chip;
mod memory;
mod rp2040;
mod rp2350;
mod terminal;
mod workarounds;

use std::{env, fs};

use anyhow::{Context, Result, bail};

use chip::Chip;

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    match &arguments[..] {
        [board, file] if board == "pico" => run::<rp2040::Rp2040>(file),
        [board, file] if board == "pico2" => run::<rp2350::Rp2350>(file),
        _ => bail!("usage: emulate-pico BOARD FILE"),
    }
}

fn run<C: Chip>(file: &str) -> Result<()> {
    let uf2 = fs::read(file).with_context(|| format!("cannot read {file}"))?;
    let flash = boot::flash_from(&uf2, C::UF2_FAMILY).with_context(|| file.to_owned())?;
    terminal::serve::<C>(&flash)
}

//! The Pico and the Pico 2, which QEMU lacks: the program in `tests/pico`, built on first use.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::process::Process;
use crate::process::tool;
use crate::{Board, Image, loader};

/// Boots `file` with its UART on a pseudo-terminal, and returns that terminal's path too.
pub fn with_terminal(board: Board, file: &Path) -> Result<(Process, String)> {
    let mut emulator = Process::start(&mut command(board, file)?)?;
    let device = emulator.read_line()?;
    Ok((emulator, device))
}

pub fn reset(emulator: &mut Process) -> Result<()> {
    emulator.write_line("reset")?;
    emulator.read_line().map(drop)
}

pub fn memory(emulator: &mut Process, address: u32, length: u32) -> Result<Vec<u8>> {
    emulator.write_line(&format!("memory {address} {length}"))?;
    let line = emulator.read_line()?;
    let bytes = line.split_whitespace().map(str::parse);
    Ok(bytes.collect::<Result<_, _>>()?)
}

/// The emulator takes only the UF2 file, so every run tests what a user copies to the board.
fn command(board: Board, file: &Path) -> Result<Command> {
    let uf2 = match file.extension() {
        Some(extension) if extension == "uf2" => file.to_owned(),
        _ => loader::write_file(&Image::open(board, file)?)?,
    };
    let mut command = Command::new(tool("tests/pico")?);
    command.arg(board.name()).arg(uf2);
    Ok(command)
}

//! Runs an image on an emulated board, whose counter then counts instructions.

mod log;
mod pico;
mod process;
mod qemu;

use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use equipoise_host::run::serial::{self, Client, Patience};

use crate::{Board, Image};
pub use log::decode;
use process::Process;

/// A program that runs longer than this has hung.
pub const TIME_LIMIT: Duration = Duration::from_secs(120);

/// An emulated UART has no baud rate: on a busy machine, a full frame takes many seconds to read.
/// It loses nothing once the board has booted, so an early retry would only add to the queue.
pub const PATIENCE: Patience = Patience {
    note: drop,
    hello: Duration::from_secs(5),
    solve: Duration::from_secs(60),
    after_damage: Duration::from_secs(1),
};

/// Runs `image` until it exits through semihosting, and returns what it wrote there.
pub fn output(image: &Image) -> Result<Vec<u8>> {
    let (success, bytes) = run_to_exit(image)?;
    ensure!(
        success,
        "the firmware failed:\n{}",
        String::from_utf8_lossy(&bytes)
    );
    Ok(bytes)
}

/// Runs `image` until it exits through semihosting, and returns the lines of its defmt log.
pub fn log(image: &Image) -> Result<Vec<String>> {
    let (success, frames) = run_to_exit(image)?;
    let text = decode(image, &frames)?;
    ensure!(success, "the firmware failed:\n{text}");
    Ok(text.lines().map(str::to_owned).collect())
}

/// The value of `name` in a log of the form `name=value; name=value`.
pub(crate) fn field<'a>(log: &'a str, name: &str) -> Result<&'a str> {
    let mut fields = log.split("; ").filter_map(|field| field.split_once('='));
    let found = fields.find_map(|(key, value)| (key == name).then_some(value));
    found.with_context(|| format!("the log `{log}` has no {name}"))
}

/// The same for a list.
pub(crate) fn vector(log: &str, name: &str) -> Result<Vec<f32>> {
    let entries = field(log, name)?.split(['[', ',', ' ', ']']);
    let numbers = entries.filter(|text| !text.is_empty()).map(str::parse);
    Ok(numbers.collect::<Result<_, _>>()?)
}

/// Runs `image` under QEMU until it exits, and returns QEMU's log of each access to a device that
/// it does not model, such as the STM32's pins.
pub fn unmodelled_accesses(image: &Image) -> Result<String> {
    let log = tempfile::NamedTempFile::new()?;
    let mut command = qemu::with_semihosting(image.board(), image.path())?;
    command.args(["-d", "unimp", "-D"]).arg(log.path());
    finish(&mut command, image)?;
    Ok(std::fs::read_to_string(log)?)
}

fn run_to_exit(image: &Image) -> Result<(bool, Vec<u8>)> {
    finish(
        &mut qemu::with_semihosting(image.board(), image.path())?,
        image,
    )
}

fn finish(command: &mut Command, image: &Image) -> Result<(bool, Vec<u8>)> {
    let (name, seconds) = (image.path().display(), TIME_LIMIT.as_secs());
    let outcome = Process::start(command)?.finish(TIME_LIMIT)?;
    outcome.with_context(|| format!("{name} did not finish in {seconds} s"))
}

/// An emulated board with its UART on a pseudo-terminal. Dropping it stops the emulator.
///
/// Semihosting is off, so a call to it goes unanswered as it would on a chip.
pub struct Emulator {
    board: Board,
    process: Process,
    device: String,
}

impl Emulator {
    /// Boots `file`, which is an ELF, or the .uf2, .hex or .bin that the board's loader takes.
    pub fn start(board: Board, file: &Path) -> Result<Self> {
        let (process, device) = match board.machine() {
            Some(_) => qemu::with_terminal(board, file)?,
            None => pico::with_terminal(board, file)?,
        };
        Ok(Self {
            board,
            process,
            device,
        })
    }

    /// The path of the serial device.
    pub fn device(&self) -> &str {
        &self.device
    }

    /// Fails, and says how, if the emulator has ended.
    pub fn ensure_alive(&mut self) -> Result<()> {
        self.process.ensure_alive()
    }

    /// Presses the reset button.
    pub fn reset(&mut self) -> Result<()> {
        match self.board.machine() {
            Some(_) => qemu::reset(&mut self.process),
            None => pico::reset(&mut self.process),
        }
    }

    /// Reads the chip's memory while it runs, as a debug probe would.
    pub fn memory(&mut self, address: u32, length: u32) -> Result<Vec<u8>> {
        match self.board.machine() {
            Some(_) => qemu::memory(&mut self.process, address, length),
            None => pico::memory(&mut self.process, address, length),
        }
    }

    /// Opens the serial device and shakes hands with the solver firmware.
    pub fn connect(&self) -> Result<Client<impl Read + Write + use<>>> {
        Client::connect(serial::open(&self.device)?, PATIENCE)
    }
}

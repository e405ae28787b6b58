//! `cargo xtask run`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use xtask::emulator::{self, Emulator};
use xtask::{Board, Image, process};

#[derive(clap::Args)]
pub struct Arguments {
    board: Board,
    /// An affine problem for the board to solve. Without one, the board runs until Ctrl-C
    file: Option<PathBuf>,
    /// Print the answer as JSON
    #[arg(long, requires = "file")]
    json: bool,
    /// Run another of the board's programs and print its log: mpc, or control or demo on the
    /// stm32f405, or approximate on the microbit
    #[arg(long, default_value = "solver", conflicts_with = "file")]
    program: String,
    /// More options for `equipoise solve`
    #[arg(last = true, requires = "file")]
    options: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let Arguments {
        board, ref program, ..
    } = *arguments;
    super::require_program(board, program);
    if program != "solver" {
        println!(
            "{}",
            emulator::log(&Image::for_emulator(board, program)?)?.join("\n")
        );
        return Ok(ExitCode::SUCCESS);
    }

    let image = Image::for_flashing(board, program)?;
    let client = match &arguments.file {
        Some(file) => Some((process::equipoise()?, file)),
        None => None,
    };

    // Dying of a signal would leave the emulator running.
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
    }
    let mut emulator = Emulator::start(board, image.path())?;

    if let Some((equipoise, file)) = client {
        let mut solve = Command::new(equipoise);
        solve
            .arg("solve")
            .arg(file)
            .args(["--port", emulator.device()]);
        solve
            .args(arguments.json.then_some("--json"))
            .args(&arguments.options);
        let status = solve.status()?;
        if !interrupted.load(Ordering::Relaxed) {
            emulator.ensure_alive()?;
        }
        return Ok(ExitCode::from(status.code().map_or(1, |code| code as u8)));
    }

    println!("{}", emulator.device());
    eprintln!(
        "{board} runs until Ctrl-C. Try: equipoise solve FILE --port {}",
        emulator.device()
    );
    while !interrupted.load(Ordering::Relaxed) {
        emulator.ensure_alive()?;
        thread::sleep(Duration::from_millis(100));
    }
    Ok(ExitCode::SUCCESS)
}

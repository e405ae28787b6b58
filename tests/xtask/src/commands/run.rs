//! `cargo xtask run`.

use std::ffi::OsString;
use std::io::Write;
use std::process::{Command, ExitCode, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use equipoise_host::model::method::Kind;
use equipoise_host::run::serial::Steps;
use signal_hook::consts::{SIGINT, SIGTERM};
use xtask::emulator::{self, Emulator};
use xtask::file_firmware::{FileFirmware, MPC};
use xtask::transcript::Transcript;
use xtask::{Board, Image, process};

use super::file::{File, Opened, or_exit};
use super::ticks;

#[derive(clap::Args)]
pub struct Arguments {
    board: Board,
    #[command(flatten)]
    file: File,
    /// Print the answer as JSON
    #[arg(long, requires = "file")]
    json: bool,
    /// Read the run from a real board, after `cargo xtask flash` with the same file and options
    #[arg(long, value_name = "DEVICE")]
    port: Option<String>,
    /// Run another of the board's programs and print its log: mpc, or control or demo on the
    /// stm32f405, or approximate on the microbit
    #[arg(long, default_value = "solver", conflicts_with = "file")]
    program: String,
    /// More options for `equipoise solve`, where the serial solver takes the file
    #[arg(last = true, requires = "file", conflicts_with_all = ["port", "method", "max_work"])]
    options: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (board, program, port) = (arguments.board, &*arguments.program, &arguments.port);
    super::require_program(board, program);
    match arguments.file.open() {
        Some(file) if port.is_none() && suits_serial_solver(arguments, &file) => {
            serve(arguments, Some(file))
        }
        Some(file) => {
            if !arguments.options.is_empty() {
                or_exit(Err(anyhow!(
                    "this file gets a firmware of its own, and options after `--` are only for the serial solver"
                )))
            }
            let firmware = file.firmware(board);
            let run = transcript(&firmware, port.as_deref())?;
            ticks::show(&firmware, &run, arguments.json)?;
            Ok(ticks::verdict(&firmware, &run))
        }
        None if program == MPC => {
            let firmware = FileFirmware::mpc(board)?;
            let run = transcript(&firmware, port.as_deref())?;
            match port {
                Some(_) => ticks::show(&firmware, &run, false),
                None => ticks::show_log(&run, board.instructions(2) as f64 / 2.0),
            }?;
            Ok(ticks::verdict(&firmware, &run))
        }
        None if port.is_some() => or_exit(Err(anyhow!("--port needs the file that was flashed"))),
        None if program == "solver" => serve(arguments, None),
        None => {
            let log = emulator::log(&Image::for_emulator(board, program)?)?;
            println!("{}", log.join("\n"));
            Ok(ExitCode::SUCCESS)
        }
    }
}

/// Whether it is an affine problem of the board's size, with no loop and no other method asked for.
/// Options for `equipoise solve` leave all that for it to judge.
fn suits_serial_solver(arguments: &Arguments, Opened { model, method, .. }: &Opened<'_>) -> bool {
    let (variables, rows) = arguments.board.capacity();
    let fits = (model.inequality()).is_some_and(|problem| {
        problem.variable_count() <= variables && problem.row_count() <= rows
    });
    let is_pivoting = (model.method.as_ref()).is_none_or(|choice| choice.kind == Kind::Pivoting);
    let asks_more = method.is_some() || model.max_work.is_some() || model.closed_loop.is_some();
    let is_meant = !arguments.options.is_empty() || fits && is_pivoting && !asks_more;
    is_meant && Steps::new(model, &Default::default()).is_ok()
}

/// From the real board at `port`, or else from an emulated one.
fn transcript(firmware: &FileFirmware, port: Option<&str>) -> Result<Transcript> {
    if let Some(device) = port {
        return Ok(or_exit(Transcript::of_device(firmware, device)));
    }
    let image = firmware.image()?;
    let interrupted = catch_signals()?;
    let mut emulator = Emulator::start(firmware.board, image.path())?;
    Transcript::of_emulator(firmware, &mut emulator, || {
        ensure!(!interrupted.load(Ordering::Relaxed), "interrupted");
        Ok(())
    })
}

/// Dying of a signal would leave the emulator running.
fn catch_signals() -> Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
    }
    Ok(interrupted)
}

/// Emulates the serial solver, until it has solved the file or until Ctrl-C.
fn serve(arguments: &Arguments, file: Option<Opened<'_>>) -> Result<ExitCode> {
    let board = arguments.board;
    let image = Image::for_flashing(board, "solver")?;
    let client = match file {
        Some(file) => Some((process::equipoise()?, file)),
        None => None,
    };
    let interrupted = catch_signals()?;
    let mut emulator = Emulator::start(board, image.path())?;

    if let Some((equipoise, file)) = client {
        let mut solve = Command::new(equipoise)
            .arg("solve")
            .arg(file.path)
            .args(["--port", emulator.device()])
            .args(arguments.json.then_some("--json"))
            .args(&arguments.options)
            .stdin(Stdio::piped())
            .spawn()?;
        if let Some((mut input, text)) = solve.stdin.take().zip(file.piped) {
            // If it has refused its options and gone, its status says so.
            let _ = input.write_all(text.as_bytes());
        }
        let status = solve.wait()?;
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

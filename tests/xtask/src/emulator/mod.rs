//! Runs an image under QEMU, with every instruction taking one nanosecond so that timers count them.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use equipoise_host::serial::{self, Client, Patience};
use serde_json::{Value, json};

use crate::process::{build_binary, cannot_start, cargo};
use crate::{Board, Image, install};

/// A program that runs longer than this has hung.
pub const TIME_LIMIT: Duration = Duration::from_secs(120);

/// An emulated UART has no baud rate: on a busy machine, a full frame takes many seconds to read.
/// It loses nothing once the board has booted, so an early retry would only add to the queue.
pub const PATIENCE: Patience = Patience {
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

/// Turns the defmt `frames` that `image` logged into text.
pub fn decode(image: &Image, frames: &[u8]) -> Result<String> {
    let mut build = cargo();
    build.args([
        "build",
        "--quiet",
        "--manifest-path",
        "tests/decode/Cargo.toml",
    ]);
    let mut command = Command::new(build_binary(&mut build)?);
    let mut decoder = spawn(command.arg(image.path()))?;
    decoder
        .stdin
        .take()
        .context("no pipe to the decoder")?
        .write_all(frames)?;
    let output = decoder.wait_with_output()?;
    ensure!(output.status.success(), "cannot decode the firmware's log");
    Ok(String::from_utf8(output.stdout)?)
}

fn run_to_exit(image: &Image) -> Result<(bool, Vec<u8>)> {
    let mut command = qemu(image.board(), image.path())?;
    command.args([
        "-serial",
        "null",
        "-semihosting-config",
        "enable=on,target=native",
    ]);
    let mut qemu = Running(spawn(&mut command)?);
    let mut stdout = qemu.0.stdout.take().context("no pipe from QEMU")?;
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        sender.send(stdout.read_to_end(&mut bytes).map(|_| bytes))
    });
    let Ok(bytes) = receiver.recv_timeout(TIME_LIMIT) else {
        bail!(
            "{} did not finish in {} s",
            image.path().display(),
            TIME_LIMIT.as_secs()
        );
    };
    Ok((qemu.0.wait()?.success(), bytes?))
}

/// An emulated board with its UART on a pseudo-terminal. Dropping it stops the emulator.
///
/// Semihosting is off, so a call to it faults as it would on a chip.
pub struct Emulator {
    qemu: Running,
    replies: BufReader<ChildStdout>,
    device: String,
}

impl Emulator {
    /// Boots `file`, which is an ELF, or the .hex or .bin that the board's loader takes.
    pub fn start(board: Board, file: &Path) -> Result<Self> {
        let mut command = qemu(board, file)?;
        let mut qemu = Running(spawn(command.args(["-serial", "pty", "-qmp", "stdio"]))?);
        let replies = BufReader::new(qemu.0.stdout.take().context("no pipe from QEMU")?);
        let mut emulator = Self {
            qemu,
            replies,
            device: String::new(),
        };
        emulator.execute("qmp_capabilities", json!({}))?;
        let devices = emulator.execute("query-chardev", json!({}))?;
        emulator.device = (devices.as_array().into_iter().flatten())
            .find_map(|device| device["filename"].as_str()?.strip_prefix("pty:"))
            .context("QEMU opened no pseudo-terminal")?
            .to_owned();
        Ok(emulator)
    }

    /// The path of the serial device.
    pub fn device(&self) -> &str {
        &self.device
    }

    /// Whether the emulator is still running.
    pub fn is_running(&mut self) -> Result<bool> {
        Ok(self.qemu.0.try_wait()?.is_none())
    }

    /// Presses the reset button.
    pub fn reset(&mut self) -> Result<()> {
        self.execute("system_reset", json!({})).map(drop)
    }

    /// Reads the chip's memory while it runs, as a debug probe would.
    pub fn memory(&mut self, address: u32, length: u32) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        let file = folder.path().join("memory");
        self.execute(
            "memsave",
            json!({ "val": address, "size": length, "filename": file }),
        )?;
        Ok(fs::read(file)?)
    }

    /// Opens the serial device and shakes hands with the solver firmware.
    pub fn connect(&self) -> Result<Client<impl Read + Write + use<>>> {
        Client::connect(serial::open(&self.device)?, PATIENCE)
    }

    /// Sends one command of the QEMU Machine Protocol and returns its result.
    fn execute(&mut self, command: &str, arguments: Value) -> Result<Value> {
        let requests = self.qemu.0.stdin.as_mut().context("no pipe to QEMU")?;
        writeln!(
            requests,
            "{}",
            json!({ "execute": command, "arguments": arguments })
        )?;
        for line in (&mut self.replies).lines() {
            // Greetings, events and notices come on the same pipe.
            let mut reply: Value = serde_json::from_str(&line?).unwrap_or_default();
            ensure!(
                reply.get("error").is_none(),
                "QEMU refused {command}: {reply}"
            );
            if let Some(result) = reply.get_mut("return") {
                return Ok(result.take());
            }
        }
        bail!("QEMU stopped before answering {command}")
    }
}

fn qemu(board: Board, file: &Path) -> Result<Command> {
    let (program, package) = board.qemu();
    install::program(program, package)?;
    let mut command = Command::new(program);
    command.args(["-machine", board.machine(), "-icount", "shift=0"]);
    command.args(["-display", "none", "-monitor", "none"]);
    if file.extension().is_some_and(|extension| extension == "hex") {
        let file = file.to_string_lossy().replace(',', ",,");
        command.args(["-device", &format!("loader,file={file}")]);
    } else {
        command.arg("-kernel").arg(file);
    }
    Ok(command)
}

fn spawn(command: &mut Command) -> Result<Child> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    command.spawn().with_context(|| cannot_start(command))
}

/// A process that ends when this is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // These fail only if it has already gone.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

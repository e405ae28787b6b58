//! QEMU, with every instruction taking one nanosecond so that timers count them.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::process::Process;
use crate::{Board, install};

/// Runs `file` with semihosting on standard output.
pub fn with_semihosting(board: Board, file: &Path) -> Result<Command> {
    let mut command = command(board, file)?;
    command.args(["-serial", "null"]);
    command.args(["-semihosting-config", "enable=on,target=native"]);
    Ok(command)
}

/// Boots `file` with its UART on a pseudo-terminal, and returns that terminal's path too.
pub fn with_terminal(board: Board, file: &Path) -> Result<(Process, String)> {
    let mut qemu = Process::start(command(board, file)?.args(["-serial", "pty", "-qmp", "stdio"]))?;
    execute(&mut qemu, "qmp_capabilities", json!({}))?;
    let devices = execute(&mut qemu, "query-chardev", json!({}))?;
    let device = (devices.as_array().into_iter().flatten())
        .find_map(|device| device["filename"].as_str()?.strip_prefix("pty:"))
        .context("QEMU opened no pseudo-terminal")?;
    Ok((qemu, device.to_owned()))
}

pub fn reset(qemu: &mut Process) -> Result<()> {
    execute(qemu, "system_reset", json!({})).map(drop)
}

pub fn memory(qemu: &mut Process, address: u32, length: u32) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("memory");
    let arguments = json!({ "val": address, "size": length, "filename": file });
    execute(qemu, "memsave", arguments)?;
    Ok(fs::read(file)?)
}

/// Sends one command of the QEMU Machine Protocol and returns its result.
fn execute(qemu: &mut Process, command: &str, arguments: Value) -> Result<Value> {
    qemu.write_line(&json!({ "execute": command, "arguments": arguments }).to_string())?;
    loop {
        // Greetings, events and notices come on the same pipe.
        let mut reply: Value = serde_json::from_str(&qemu.read_line()?).unwrap_or_default();
        ensure!(
            reply.get("error").is_none(),
            "QEMU refused {command}: {reply}"
        );
        if let Some(result) = reply.get_mut("return") {
            return Ok(result.take());
        }
    }
}

fn command(board: Board, file: &Path) -> Result<Command> {
    let machine = board.machine();
    let machine = machine.with_context(|| format!("QEMU has no {board}"))?;
    let mut command = Command::new(install::qemu(board)?);
    command.args(["-machine", machine, "-icount", "shift=0"]);
    command.args(["-display", "none", "-monitor", "none"]);
    if file.extension().is_some_and(|extension| extension == "hex") {
        let file = file.to_string_lossy().replace(',', ",,");
        command.args(["-device", &format!("loader,file={file}")]);
    } else {
        command.arg("-kernel").arg(file);
    }
    Ok(command)
}

//! An emulator's process, spoken to in lines.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow};

use crate::process::cannot_start;

/// A running emulator, which ends when this is dropped.
pub struct Process {
    program: String,
    child: Child,
    output: Option<BufReader<ChildStdout>>,
}

impl Process {
    pub fn start(command: &mut Command) -> Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| cannot_start(command))?;
        Ok(Self {
            program: command.get_program().display().to_string(),
            output: child.stdout.take().map(BufReader::new),
            child,
        })
    }

    pub fn write_line(&mut self, line: &str) -> Result<()> {
        let input = self.child.stdin.as_mut().context("no pipe")?;
        writeln!(input, "{line}").map_err(|_| self.cause_of_death())
    }

    pub fn read_line(&mut self) -> Result<String> {
        let mut line = String::new();
        match self
            .output
            .as_mut()
            .context("no pipe")?
            .read_line(&mut line)?
        {
            0 => Err(self.cause_of_death()),
            _ => Ok(line.trim_end().to_owned()),
        }
    }

    /// Whether the firmware exited with success, and what it wrote. `None` if it has not exited
    /// within `limit`.
    pub fn finish(mut self, limit: Duration) -> Result<Option<(bool, Vec<u8>)>> {
        let mut output = self.output.take().context("no pipe")?;
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = Vec::new();
            sender.send(output.read_to_end(&mut bytes).map(|_| bytes))
        });
        let Ok(bytes) = receiver.recv_timeout(limit) else {
            return Ok(None);
        };
        let status = self.child.wait()?;
        // The firmware's exit becomes a status. A signal, or Rust's status for a panic, is not its.
        match status.code() {
            None | Some(101) => Err(self.death(status)),
            Some(code) => Ok(Some((code == 0, bytes?))),
        }
    }

    /// Fails if the emulator has ended.
    pub fn ensure_alive(&mut self) -> Result<()> {
        let status = self.child.try_wait()?;
        status.map_or(Ok(()), |status| Err(self.death(status)))
    }

    fn cause_of_death(&mut self) -> Error {
        let status = self.child.wait();
        status.map_or_else(Error::from, |status| self.death(status))
    }

    fn death(&self, status: ExitStatus) -> Error {
        anyhow!(
            "the emulator itself died: {} ended with {status}",
            self.program
        )
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only if it has already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

//! Standard output and standard error. Unlike `println!`, these survive `equipoise ... | head`.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// Writes a result and a newline to standard output. A reader that has left is no error.
pub fn print(result: impl Display) -> Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    match writeln!(stdout, "{result}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Writes a result to standard output as JSON.
pub fn print_json(result: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(result)?)
}

/// Writes a line to standard error.
pub fn note(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{message}");
}

/// Writes a warning to standard error.
pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Writes a result to a file.
pub fn save(path: &Path, result: &str) -> Result<()> {
    fs::write(path, result).with_context(|| format!("cannot write {}", path.display()))
}

/// Fails if `path` holds anything but the result of an earlier `command`, which begins with `start`.
pub fn require_replaceable(path: &Path, start: &str, command: &str) -> Result<()> {
    let mut first = Vec::new();
    if path.is_file() {
        let read =
            File::open(path).and_then(|file| file.take(start.len() as u64).read_to_end(&mut first));
        read.with_context(|| path.display().to_string())?;
    }
    ensure!(
        first.is_empty() || first == start.as_bytes(),
        "{} exists and was not written by `{command}`, so it is not replaced",
        path.display()
    );
    Ok(())
}

/// How a command ended that could run. One that could not returns an error instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Solved, or agreed.
    Success,
    /// Not solved, or not agreed.
    Failure,
}

impl Outcome {
    /// `Success` exactly if `condition` holds.
    pub fn success_if(condition: bool) -> Self {
        if condition {
            Self::Success
        } else {
            Self::Failure
        }
    }
}

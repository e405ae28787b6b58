//! What `run` and `flash` share: a file, and how its firmware is made.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use equipoise_host::model::Model;
use equipoise_host::model::method::Request;
use equipoise_host::output::warn;
use equipoise_host::syntax::text;
use equipoise_host::{audit, front};
use xtask::Board;
use xtask::file_firmware::FileFirmware;

#[derive(clap::Args)]
#[group(skip)]
pub struct File {
    /// Any file that `equipoise solve` takes, or one of the papers' problems
    #[arg(id = "file", value_name = "FILE")]
    pub path: Option<PathBuf>,
    /// NAME or NAME:key=value,...; `equipoise solve --help` lists them [default: the file's, or the one that suits it]
    #[arg(long, value_name = "M", requires = "file")]
    method: Option<Request>,
    /// A budget for each tick from tables, in units of about one Cortex-M4F instruction [default: the file's, or none]
    #[arg(long, value_name = "N", requires = "file")]
    max_work: Option<u32>,
}

/// A file that has been read.
pub struct Opened<'a> {
    pub path: &'a Path,
    pub model: Model,
    pub method: Option<&'a Request>,
    /// What came on standard input, if the file did.
    pub piped: Option<String>,
}

impl File {
    /// Exits with status 2 if the file is bad.
    pub fn open(&self) -> Option<Opened<'_>> {
        let path = self.path.as_deref()?;
        let (mut model, content) = or_exit(front::read_with_text(path));
        let piped = text::is_standard_input(path).then_some(content);
        model.max_work = self.max_work.or(model.max_work);
        Some(Opened {
            path,
            model,
            method: self.method.as_ref(),
            piped,
        })
    }
}

impl Opened<'_> {
    /// Exits with status 2 if the method or the board cannot take the file.
    pub fn firmware(&self, board: Board) -> FileFirmware {
        let (model, name) = (&self.model, text::name(self.path));
        for warning in model
            .warnings
            .iter()
            .map(String::as_str)
            .chain(audit::doubt(model))
        {
            warn(format_args!("{name}: {warning}"));
        }
        let firmware = or_exit(FileFirmware::new(board, model, self.method).context(name.clone()));
        if let Some(reason) = &firmware.driver.divergence {
            let ticks = firmware.driver.answers.len();
            warn(format_args!(
                "{name}: the loop ends after {ticks} ticks: {reason}"
            ));
        }
        firmware
    }
}

/// Bad input has the status that `equipoise` gives it.
pub fn or_exit<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        std::process::exit(2)
    })
}

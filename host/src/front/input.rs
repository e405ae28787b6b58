//! What a command is given: a problem, or a controller that is stated by its plant.

use std::path::Path;

use anyhow::{Context, Result};

use crate::front::problem::{self as file, Format, ProblemFile};
use crate::mpc::{self, MpcFile};
use crate::syntax::text;

/// A file of either kind.
pub enum Input {
    /// A matrix, formulas or one of the papers' problems.
    Problem(Box<ProblemFile>),
    /// A file with an `mpc` table.
    Mpc(Box<MpcFile>),
}

impl Input {
    /// Reads the file at `path` or standard input for `-`, or else finds the papers' problem of that name.
    pub fn read(path: &Path) -> Result<Self> {
        if path.is_file() || text::is_standard_input(path) {
            Self::from_text(path, &file::read_text(path)?)
        } else {
            Ok(Self::Problem(file::read_or_named(path)?.into()))
        }
    }

    /// Like [`read`](Self::read), for a caller that has the file's text already.
    pub fn from_text(path: &Path, content: &str) -> Result<Self> {
        match Format::of(path, content) {
            Format::Document(syntax) if mpc::is_mpc(content, syntax) => {
                let mut file = mpc::parse(content, syntax).with_context(|| text::name(path))?;
                if file.name.is_empty() {
                    let stem = path.file_stem().filter(|_| !text::is_standard_input(path));
                    file.name = stem.map_or("controller".into(), |stem| {
                        stem.to_string_lossy().into_owned()
                    });
                }
                Ok(Self::Mpc(file.into()))
            }
            _ => Ok(Self::Problem(file::from_text(path, content)?.into())),
        }
    }
}

//! Problem files: JSON, TOML and QPS/MPS, all read into one [`ProblemFile`].

mod analysis;
mod definitions;
mod expect;
mod instance;
mod keys;
mod limits;
mod model;
mod named;
mod numbered;
mod papers;
mod parameters;
mod qps;
mod review;
mod sets;
mod statement;
mod variables;
mod vectors;

use crate::syntax::words;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

pub use analysis::Analysis;
pub use expect::{Expect, ExpectedStatus};
pub use instance::Instance;
pub use limits::{MAX_ROWS, MAX_STEPS, MAX_VARIABLES};
pub use model::{Map, ProblemFile, QpsObjective, Stage};
pub use named::Named;
use numbered::numbered;
pub use parameters::Parameter;
pub use sets::{Block, Shape, with_numbers};
pub use vectors::Vectors;
pub(crate) use {
    keys::check_version, variables::count, variables::names, vectors::bound, vectors::row_weight,
};

use crate::output;
pub use crate::syntax::document::Syntax;
use crate::syntax::document::{Document, Outline};
use crate::syntax::text;

/// How a problem file is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// The product's own format.
    Document(Syntax),
    /// QPS or MPS, fixed or free.
    Qps,
}

impl Format {
    /// The format by the extension, or else by the text.
    pub fn of(path: &Path, text: &str) -> Self {
        Self::of_path(path).unwrap_or_else(|| Self::of_text(text))
    }

    /// The format that the extension of `path` stands for, in any letter case.
    pub fn of_path(path: &Path) -> Option<Self> {
        match text::extension(path).as_str() {
            "json" => Some(Self::Document(Syntax::Json)),
            "toml" => Some(Self::Document(Syntax::Toml)),
            "qps" | "mps" | "sif" => Some(Self::Qps),
            _ => None,
        }
    }

    /// The format that the first line of substance shows.
    pub fn of_text(text: &str) -> Self {
        let is_comment = |line: &str| line.starts_with(['#', '*']);
        let mut lines = text.lines().map(str::trim);
        let first = lines
            .find(|line| !line.is_empty() && !is_comment(line))
            .unwrap_or_default();
        if first.starts_with('{') {
            Self::Document(Syntax::Json)
        } else if qps::can_start_with(first) {
            Self::Qps
        } else {
            Self::Document(Syntax::Toml)
        }
    }
}

/// Reads the problem file at `path`, or standard input for `-`, and prints its warnings.
pub fn read(path: &Path) -> Result<ProblemFile> {
    from_text(path, &read_text(path)?)
}

/// The text of a problem file. JSON and TOML must be Unicode, but MPS has no encoding of its own.
pub fn read_text(path: &Path) -> Result<String> {
    text::read_allowing_latin(path, |text| Format::of(path, text) == Format::Qps)
}

/// Like [`read`], but where no file is at `path` that may name one of the papers' problems.
pub fn read_or_named(path: &Path) -> Result<ProblemFile> {
    if !path.is_file()
        && let Some((name, named)) = path.to_str().and_then(Named::find)
    {
        return named.file(name);
    }
    if !path.exists() && !text::is_standard_input(path) && path.extension().is_none() {
        let advice = words::suggestion(&path.to_string_lossy(), Named::ALL.map(|named| named.0));
        bail!(
            "{}: no such file, and no problem of the papers has that name{advice}",
            path.display()
        );
    }
    read(path)
}

/// Like [`read`], for a caller that has the file's text already.
pub fn from_text(path: &Path, text: &str) -> Result<ProblemFile> {
    let format = Format::of(path, text);
    let mut file = parse(text, format).with_context(|| text::name(path))?;
    if file.name.is_empty() {
        let stem = path.file_stem().filter(|_| !text::is_standard_input(path));
        file.name = stem.map_or("problem".into(), |stem| stem.to_string_lossy().into_owned());
    }
    for warning in &file.warnings {
        output::warn(format_args!("{}: {warning}", text::name(path)));
    }
    Ok(file)
}

/// Parses the text of a problem file.
pub fn parse(text: &str, format: Format) -> Result<ProblemFile> {
    ensure!(!text.trim().is_empty(), "the file is empty");
    match format {
        Format::Document(syntax) => {
            limits::check(&Outline::of(text, syntax)?)?;
            keys::problem(Document::parse(text, syntax)?.root())
        }
        Format::Qps => qps::parse(text),
    }
}

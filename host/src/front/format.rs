//! The ways in which a file may be written.

use std::path::Path;

use super::qps;
use crate::syntax::document::Syntax;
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

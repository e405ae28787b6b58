//! The notations of a document, and the limits that they share.

/// The most values in one document.
pub const MAX_VALUES: usize = 10_000_000;
/// The deepest nesting of lists and tables.
pub const MAX_DEPTH: usize = 32;

/// The two notations of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// JSON, and `Infinity` or `inf` as Python and others write them.
    Json,
    /// TOML.
    Toml,
}

pub fn too_deep() -> String {
    format!("nested deeper than the limit of {MAX_DEPTH}")
}

/// Where parsing stopped, and why.
pub struct Stop {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

//! The names in the problem file.

/// The problem's name.
pub const NAME: &str = "trim";
/// The problem's note.
pub const NOTE: &str = "";

/// The name of each variable.
#[rustfmt::skip]
pub static VARIABLE_NAMES: [&str; crate::VARIABLES] = ["left", "right"];

/// The position of each variable.
#[allow(missing_docs)]
pub mod variable {
    pub const LEFT: usize = 0;
    pub const RIGHT: usize = 1;
}

/// The name of each row.
#[rustfmt::skip]
pub static ROW_NAMES: [&str; crate::ROWS] = ["total"];

/// The position of each row.
#[allow(missing_docs)]
pub mod row {
    pub const TOTAL: usize = 0;
}

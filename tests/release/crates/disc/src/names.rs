//! The names in the problem file.

/// The problem's name.
pub const NAME: &str = "disc";
/// The problem's note.
pub const NOTE: &str = "";

/// The name of each variable.
#[rustfmt::skip]
pub static VARIABLE_NAMES: [&str; crate::VARIABLES] = ["x", "y"];

/// The position of each variable.
#[allow(missing_docs)]
pub mod variable {
    pub const X: usize = 0;
    pub const Y: usize = 1;
}

/// The name of each row.
#[rustfmt::skip]
pub static ROW_NAMES: [&str; crate::ROWS] = ["gap"];

/// The position of each row.
#[allow(missing_docs)]
pub mod row {
    pub const GAP: usize = 0;
}

/// The name of each constraint.
#[rustfmt::skip]
pub static CONSTRAINT_NAMES: [&str; crate::CONSTRAINTS] = ["rim"];

/// The position of each constraint.
#[allow(missing_docs)]
pub mod constraint {
    pub const RIM: usize = 0;
}

//! The names in the problem file.

/// The problem's name.
pub const NAME: &str = "cbf_filter";
/// The problem's note.
pub const NOTE: &str = "Control-barrier-function velocity filter inside six fixed walls; no box.";

/// The name of each variable.
#[rustfmt::skip]
pub static VARIABLE_NAMES: [&str; crate::VARIABLES] = ["x1", "x2", "x3"];

/// The position of each variable.
#[allow(missing_docs)]
pub mod variable {
    pub const X1: usize = 0;
    pub const X2: usize = 1;
    pub const X3: usize = 2;
}

/// The name of each row.
#[rustfmt::skip]
pub static ROW_NAMES: [&str; crate::ROWS] = [
    "row1", "row2", "row3", "row4", "row5", "row6",
];

/// The position of each row.
#[allow(missing_docs)]
pub mod row {
    pub const ROW1: usize = 0;
    pub const ROW2: usize = 1;
    pub const ROW3: usize = 2;
    pub const ROW4: usize = 3;
    pub const ROW5: usize = 4;
    pub const ROW6: usize = 5;
}

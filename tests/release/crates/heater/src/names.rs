//! The names in the problem file.

/// The problem's name.
pub const NAME: &str = "heater";
/// The problem's note.
pub const NOTE: &str = "";

/// The name of each state.
#[rustfmt::skip]
pub static STATE_NAMES: [&str; crate::STATES] = ["air", "wall"];

/// The position of each state.
#[allow(missing_docs)]
pub mod state {
    pub const AIR: usize = 0;
    pub const WALL: usize = 1;
}

/// The name of each reference.
#[rustfmt::skip]
pub static REFERENCE_NAMES: [&str; crate::REFERENCES] = ["comfort"];

/// The position of each reference.
#[allow(missing_docs)]
pub mod reference {
    pub const COMFORT: usize = 0;
}

/// The name of each disturbance.
#[rustfmt::skip]
pub static DISTURBANCE_NAMES: [&str; crate::DISTURBANCES] = ["outside"];

/// The position of each disturbance.
#[allow(missing_docs)]
pub mod disturbance {
    pub const OUTSIDE: usize = 0;
}

/// The name of each input.
#[rustfmt::skip]
pub static INPUT_NAMES: [&str; crate::INPUTS] = ["heat"];

/// The position of each input.
#[allow(missing_docs)]
pub mod input {
    pub const HEAT: usize = 0;
}

/// The steps that are predicted.
pub const HORIZON: usize = 2;
/// The steps in which the input may change.
pub const CONTROL_HORIZON: usize = 2;
/// The number of states.
pub const STATES: usize = 2;
/// The number of references.
pub const REFERENCES: usize = 1;
/// The number of disturbances.
pub const DISTURBANCES: usize = 1;
/// The number of inputs.
pub const INPUTS: usize = 1;

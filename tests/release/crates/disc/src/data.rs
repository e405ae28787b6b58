//! The numbers of the problem file's first tick, in f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision, dead_code)]

use crate::VARIABLES;

/// The variables' lower bounds.
#[rustfmt::skip]
pub static GIVEN_LOWER: [f32; 2] = [f32::NEG_INFINITY, f32::NEG_INFINITY];

/// The variables' upper bounds.
#[rustfmt::skip]
pub static GIVEN_UPPER: [f32; 2] = [f32::INFINITY, f32::INFINITY];

/// The weights of the l1 term.
#[rustfmt::skip]
pub static GIVEN_L1: [f32; 2] = [0.5, 0.0];

/// The rows' lower bounds.
#[rustfmt::skip]
pub static GIVEN_ROW_LOWER: [f32; 1] = [f32::NEG_INFINITY];

/// The rows' upper bounds.
#[rustfmt::skip]
pub static GIVEN_ROW_UPPER: [f32; 1] = [2.0];

/// The solver's row matrix.
#[rustfmt::skip]
pub static ROW_MATRIX: [[f32; VARIABLES]; 1] = [
    [1.0, -1.0],
];

/// The solver's curve weights.
#[rustfmt::skip]
pub static CURVE_WEIGHTS: [f32; 1] = [f32::INFINITY];

/// The parts of the formulas that do not depend on x.
#[rustfmt::skip]
pub static SHARED: [f32; 4] = [0.0, 1.0, 1.0, 1.0];

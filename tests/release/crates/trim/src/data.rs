//! The numbers of the problem file, rounded to f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use crate::{ROWS, VARIABLES};

/// The matrix of F.
#[rustfmt::skip]
pub static MATRIX: [[f32; VARIABLES]; VARIABLES] = [
    [2.0, 0.0],
    [0.0, 2.0],
];

/// The rows' coefficients.
#[rustfmt::skip]
pub static ROW_MATRIX: [[f32; VARIABLES]; ROWS] = [
    [1.0, 1.0],
];

/// The offset of F.
#[rustfmt::skip]
pub static OFFSET: [f32; VARIABLES] = [-6.0, -4.0];

/// The variables' lower bounds.
#[rustfmt::skip]
pub static LOWER: [f32; VARIABLES] = [0.0, 0.0];

/// The variables' upper bounds.
#[rustfmt::skip]
pub static UPPER: [f32; VARIABLES] = [f32::INFINITY, f32::INFINITY];

/// The rows' lower bounds.
#[rustfmt::skip]
pub static ROW_LOWER: [f32; ROWS] = [f32::NEG_INFINITY];

/// The rows' upper bounds.
#[rustfmt::skip]
pub static ROW_UPPER: [f32; ROWS] = [3.0];

/// The soft rows' weights.
#[rustfmt::skip]
pub static ROW_WEIGHTS: [f32; ROWS] = [1.0];

/// The scaling and factorisation that a first solve would have to compute.
#[rustfmt::skip]
pub static FACTORISATION: [f32; 15] = [
    0.5, 0.0, 0.5, 0.0, 0.5, 0.5, 0.0, 0.0, 0.0, 0.70710677, 0.70710677, 0.99999994, 0.0, 0.0, 0.0,
];

//! The numbers of the problem file, rounded to f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use crate::{ROWS, VARIABLES};

/// The matrix of F.
#[rustfmt::skip]
pub static MATRIX: [[f32; VARIABLES]; VARIABLES] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
];

/// The rows' coefficients.
#[rustfmt::skip]
pub static ROW_MATRIX: [[f32; VARIABLES]; ROWS] = [
    [0.84843755, -0.055280395, 0.5264008],
    [0.36300567, 0.93178254, -0.00286554],
    [-0.33877268, 0.08076219, 0.93739563],
    [-0.8889174, 0.06767913, 0.45304012],
    [0.098673545, -0.87964237, -0.46528795],
    [0.6080862, -0.51709616, -0.60236424],
];

/// The offset of F.
#[rustfmt::skip]
pub static OFFSET: [f32; VARIABLES] = [2.0382226, -0.7259039, -2.0858428];

/// The variables' lower bounds.
#[rustfmt::skip]
pub static LOWER: [f32; VARIABLES] = [f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY];

/// The variables' upper bounds.
#[rustfmt::skip]
pub static UPPER: [f32; VARIABLES] = [f32::INFINITY, f32::INFINITY, f32::INFINITY];

/// The rows' lower bounds.
#[rustfmt::skip]
pub static ROW_LOWER: [f32; ROWS] = [
    f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY,
    f32::NEG_INFINITY,
];

/// The rows' upper bounds.
#[rustfmt::skip]
pub static ROW_UPPER: [f32; ROWS] = [
    1.5627615, 0.085332826, 0.194175, 0.8157871, 4.7139797, 4.314612,
];

/// The scaling and factorisation that a first solve would have to compute.
#[rustfmt::skip]
pub static FACTORISATION: [f32; 99] = [
    1.0, 0.0, 0.0, 0.84843755, 0.36300567, -0.33877268, -0.8889174, 0.098673545, 0.6080862, 0.0,
    1.0, 0.0, -0.055280395, 0.93178254, 0.08076219, 0.06767913, -0.87964237, -0.51709616, 0.0, 0.0,
    1.0, 0.5264008, -0.00286554, 0.93739563, 0.45304012, -0.46528795, -0.60236424, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0,
    0.99999994, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
];

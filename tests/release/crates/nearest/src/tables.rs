//! All that does not change from tick to tick, computed in f64 and rounded once.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use equipoise::Error;
use equipoise::parametric::{Fixed, Solver, Tables};

/// The parameters, variables, hard rows and soft rows.
type Sizes = Fixed<4, 2, 1, 0>;

pub type Engine = Solver<f32, [f32; Sizes::SIZES.memory_needed()]>;

#[inline]
pub fn tables() -> Result<Tables<'static, f32, Sizes>, Error> {
    Ok(Tables::new(Sizes {}, &NUMBERS)?.receding(&EARLIER))
}

/// Under a receding horizon, each row's counterpart one step earlier.
#[rustfmt::skip]
static EARLIER: [u16; 0] = [];

#[rustfmt::skip]
static NUMBERS: [f32; 127] = [
    // The narrowest range
    3.4028235e38,
    // Lower limits
    0.0, 0.0, -3.4028235e38, -3.4028235e38, -3.4028235e38, -3.4028235e38, -3.4028235e38,
    -3.4028235e38,
    // Upper limits
    3.4028235e38, 3.4028235e38, 0.0, 3.4028235e38, 3.4028235e38, 3.4028235e38, 3.4028235e38,
    3.4028235e38,
    // Norms
    1.0, 1.0, 1.4142135, 1.0, 1.0, 1.0, 1.0, 1.0,
    // K
    -0.0, -0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, -0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -0.0, 1.0,
    1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -0.0, -0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    // G
    1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 2.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    // Hard rows
    1.0, 1.0, 0.0, -0.0, -0.0, -1.0,
];

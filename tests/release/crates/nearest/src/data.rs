//! The numbers of the problem file's first tick, in f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision, dead_code)]

/// The variables' lower bounds.
#[rustfmt::skip]
pub static GIVEN_LOWER: [f32; 2] = [0.0, 0.0];

/// The variables' upper bounds.
#[rustfmt::skip]
pub static GIVEN_UPPER: [f32; 2] = [f32::INFINITY, f32::INFINITY];

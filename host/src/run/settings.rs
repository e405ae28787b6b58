//! What a run is asked for, besides its method.

use std::fmt;
use std::time::Duration;

/// The number type of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Precision {
    /// Single precision, with the same bits as on a board
    F32,
    /// Double precision
    #[default]
    F64,
}

impl Precision {
    /// The nearest number of this precision.
    pub fn round(self, value: f64) -> f64 {
        match self {
            Self::F32 => f64::from(value as f32),
            Self::F64 => value,
        }
    }

    /// The distance from one to the next number.
    pub fn epsilon(self) -> f64 {
        match self {
            Self::F32 => f32::EPSILON.into(),
            Self::F64 => f64::EPSILON,
        }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if *self == Self::F32 { "f32" } else { "f64" })
    }
}

/// How to run a method. What is not given is the core's default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The number type.
    pub precision: Precision,
    /// The relative residual at which a point is solved.
    pub tolerance: Option<f64>,
    /// The most iterations in one solve.
    pub iterations: Option<u32>,
    /// The longest time for one solve.
    pub time_limit: Option<Duration>,
    /// Whether to record the first solve's residuals.
    pub keep_history: bool,
}

//! What a run is asked for, besides its method.

use std::fmt;
use std::time::{Duration, Instant};

use equipoise::{Budget, Real};

use crate::expr::{Program, evaluate};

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

    /// The bytes of a number.
    pub fn bytes(self) -> usize {
        match self {
            Self::F32 => size_of::<f32>(),
            Self::F64 => size_of::<f64>(),
        }
    }

    /// The positions and the values of a program's outputs, computed in this precision.
    pub(crate) fn outputs(self, program: &Program, x: &[f64], inputs: &[f64]) -> Vec<(usize, f64)> {
        let values = match self {
            Self::F32 => widen(&evaluate::<f32>(
                &program.steps,
                &narrow(x),
                &narrow(inputs),
            )),
            Self::F64 => evaluate(&program.steps, x, inputs),
        };
        program
            .outputs
            .iter()
            .map(|&(position, id)| (position, values[id as usize]))
            .collect()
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

/// The nearest numbers of precision `T`. A bound beyond its range becomes infinite.
pub fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

/// The same numbers in f64.
pub fn widen<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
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
    /// Whether each solve by a paper's method is also compared with its reference.
    pub compare: bool,
    /// Hears how far planning has come, where that takes long.
    pub progress: Option<fn(String)>,
}

impl From<Precision> for Settings {
    fn from(precision: Precision) -> Self {
        Self {
            precision,
            ..Self::default()
        }
    }
}

impl Settings {
    /// The budget of a solve that begins now.
    pub(crate) fn budget(&self) -> Budget<impl FnMut() -> bool + use<>> {
        let (began, time_limit) = (Instant::now(), self.time_limit);
        let budget = self.iterations.map_or(Budget::new(), Budget::iterations);
        budget.until(move || time_limit.is_some_and(|limit| began.elapsed() >= limit))
    }
}

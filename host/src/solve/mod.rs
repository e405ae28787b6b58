//! Solves a problem file with the core, in either precision and by any method.

mod choice;
mod constrained;
mod data;
mod driver;
mod estimate;
mod methods;
mod second_try;
mod tabulated;
mod ticks;

use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result};
use equipoise::{Real, Status};

pub use choice::{Choice, Kind, Request};
pub use data::{check_range, narrow, widen};
use driver::Driver;
pub use estimate::{error_estimates, warn_if_inexact};
pub(crate) use tabulated::tables;
pub use ticks::Ticks;

use crate::read::file::{Instance, ProblemFile, Stage};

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

/// How one solve ended. Numbers of an f32 run are widened exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// The core's status.
    pub status: Status,
    /// The point.
    pub x: Vec<f64>,
    /// The multipliers of the rows and then of the nonlinear constraints, or the certificate if
    /// the problem is infeasible.
    pub row_multipliers: Vec<f64>,
    /// The core's relative residual.
    pub residual: f64,
    /// The iterations begun.
    pub iterations: u32,
    /// The evaluations of F.
    pub evaluations: u32,
}

impl Answer {
    /// A solver's report and point.
    pub fn of<T: equipoise::Real>(
        report: &equipoise::Report<T>,
        x: &[T],
        row_multipliers: &[T],
    ) -> Self {
        Self {
            status: report.status(),
            x: widen(x),
            row_multipliers: widen(row_multipliers),
            residual: report.residual().to_f64(),
            iterations: report.iterations(),
            evaluations: report.evaluations(),
        }
    }

    /// The stage as plain numbers, with any nonlinear constraints as their tangents at this answer.
    pub fn instance<'a>(
        &self,
        file: &'a ProblemFile,
        stage: &'a Stage,
        precision: Precision,
    ) -> Instance<'a> {
        match precision {
            Precision::F32 => file.instance::<f32>(stage, &self.x, &self.row_multipliers),
            Precision::F64 => file.instance::<f64>(stage, &self.x, &self.row_multipliers),
        }
    }

    /// Whether the point passed the stopping check.
    pub fn is_solved(&self) -> bool {
        self.status == Status::Solved
    }

    /// The rows that cannot all hold, if the problem is infeasible.
    pub fn rows_at_fault(&self) -> Vec<usize> {
        let at_fault =
            |row: &usize| self.status == Status::Infeasible && self.row_multipliers[*row] != 0.0;
        (0..self.row_multipliers.len()).filter(at_fault).collect()
    }
}

/// One method's answers to a file.
#[derive(Clone, Debug)]
pub struct Run {
    /// The method, as `--method` would name it.
    pub method: String,
    /// The number type.
    pub precision: Precision,
    /// One answer for each stage.
    pub answers: Vec<Answer>,
    /// The iterations and residuals of the first solve, if they were asked for.
    pub history: Vec<(f64, f64)>,
}

impl Run {
    /// A run with no history.
    pub fn new(method: String, precision: Precision, answers: Vec<Answer>) -> Self {
        Self {
            method,
            precision,
            answers,
            history: Vec::new(),
        }
    }

    /// Whether every stage is solved.
    pub fn is_solved(&self) -> bool {
        self.status() == Status::Solved
    }

    /// The status of the first stage that is not solved, if there is one.
    pub fn status(&self) -> Status {
        let unsolved = self.answers.iter().find(|answer| !answer.is_solved());
        unsolved.map_or(Status::Solved, |answer| answer.status)
    }
}

/// Solves the file's first problem, and then each step of its sequence from the answer before.
pub fn run(file: &ProblemFile, choice: &Choice, settings: &Settings) -> Result<Run> {
    fn with_proofs<T: Real>(
        file: &ProblemFile,
        choice: &Choice,
        settings: &Settings,
    ) -> Result<Run> {
        let mut run = run_in::<T>(file, choice, settings)?;
        if choice.kind == Kind::Newton
            && *choice == Choice::default_for(file)
            && file.is_affine_on_box()
        {
            Driver::<T>::new(file, choice, settings).seek_proofs(&mut run);
        } else if let Some(settings) = second_try::settings(file, choice, settings, &run) {
            let second = run_in::<T>(file, &Kind::Newton.into(), &settings)?;
            if second.is_solved() {
                run = second;
            }
        }
        Ok(run)
    }
    match settings.precision {
        Precision::F32 => with_proofs::<f32>(file, choice, settings),
        Precision::F64 => with_proofs::<f64>(file, choice, settings),
    }
}

fn run_in<T: Real>(file: &ProblemFile, choice: &Choice, settings: &Settings) -> Result<Run> {
    check_range::<T>(file)?;
    methods::run(&Driver::<T>::new(file, choice, settings), choice)
        .with_context(|| choice.to_string())
}

/// Solves the file as a board would: by its default method, in f32, with default settings.
pub fn run_as_on_board(file: &ProblemFile) -> Result<Run> {
    let settings = Settings {
        precision: Precision::F32,
        ..Settings::default()
    };
    run_in::<f32>(file, &Choice::default_for(file), &settings)
}

/// What the pivoting method can compute in f32 ahead of a first solve, unless that overflows.
pub fn factorisation_as_on_board(file: &ProblemFile) -> Option<Vec<f64>> {
    let (choice, settings) = (Kind::Pivoting.into(), Settings::default());
    let saved = Driver::<f32>::new(file, &choice, &settings).factorise();
    saved.ok().map(|numbers| widen(&numbers))
}

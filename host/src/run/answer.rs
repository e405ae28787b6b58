//! What a run gives.

use equipoise::Status;

use super::settings::{Precision, widen};
use crate::model::method::Choice;
use crate::model::{Inequality, Instance, Model, Tick};
use crate::reference::Comparison;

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
    /// The solver's own estimate of the largest error in x, if it was asked for and has one.
    pub error_estimate: Option<f64>,
    /// The PRSM's mean of its points, and of its multipliers.
    pub ergodic_average: Option<[Vec<f64>; 2]>,
    /// How the method compares with its reference, if that was asked for and it has one.
    pub comparison: Option<Comparison>,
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
            error_estimate: None,
            ergodic_average: None,
            comparison: None,
        }
    }

    /// The tick as plain numbers, with any nonlinear constraints as their tangents at this answer.
    pub fn instance<'a>(
        &self,
        problem: &'a Inequality,
        tick: &Tick,
        precision: Precision,
    ) -> Instance<'a> {
        match precision {
            Precision::F32 => {
                problem.instance::<f32>(&tick.vectors, &self.x, &self.row_multipliers)
            }
            Precision::F64 => {
                problem.instance::<f64>(&tick.vectors, &self.x, &self.row_multipliers)
            }
        }
    }

    /// Whether the point passed the stopping check.
    pub fn is_solved(&self) -> bool {
        self.status == Status::Solved
    }

    /// The largest difference in the model's outputs.
    pub fn distance(&self, other: &Self, model: &Model) -> f64 {
        let outputs = self.x.iter().zip(&other.x).take(model.outputs.len());
        outputs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    /// The rows that cannot all hold, if the problem is infeasible.
    pub fn rows_at_fault(&self) -> Vec<usize> {
        let at_fault =
            |row: &usize| self.status == Status::Infeasible && self.row_multipliers[*row] != 0.0;
        (0..self.row_multipliers.len()).filter(at_fault).collect()
    }
}

/// One method's answers to a model's ticks.
#[derive(Clone, Debug)]
pub struct Run {
    /// The method.
    pub method: Choice,
    /// The number type.
    pub precision: Precision,
    /// One answer for each tick.
    pub answers: Vec<Answer>,
    /// The iterations and residuals of the first solve, if they were asked for.
    pub history: Vec<(f64, f64)>,
}

impl Run {
    /// A run with no history.
    pub fn new(method: Choice, precision: Precision, answers: Vec<Answer>) -> Self {
        Self {
            method,
            precision,
            answers,
            history: Vec::new(),
        }
    }

    /// Whether every tick is solved.
    pub fn is_solved(&self) -> bool {
        self.status() == Status::Solved
    }

    /// Whether any tick has.
    pub fn has_stalled(&self) -> bool {
        let mut answers = self.answers.iter();
        answers.any(|answer| answer.status == Status::Stalled)
    }

    /// The status of the first tick that is not solved, if there is one.
    pub fn status(&self) -> Status {
        let unsolved = self.answers.iter().find(|answer| !answer.is_solved());
        unsolved.map_or(Status::Solved, |answer| answer.status)
    }
}

//! Judges a controller's plans against the plant itself, in f64.
//!
//! Nothing here touches the tables. The plant is discretised again by another method, and the states
//! stay variables, so that no power of A is formed.

mod banded;
mod certificate;
mod optimum;
mod plant;

use crate::syntax::words;
use anyhow::Result;
use equipoise::Status;

use super::{Model, Move, MpcFile, Run, Stage};
use crate::audit::{Finding, Verdict};
use crate::front::problem::ExpectedStatus;
use crate::run::Precision;
pub use optimum::Optimum;

/// An error that is within this many times the solver's own estimate has been owned up to.
const ESTIMATE_SLACK: f64 = 3.0;

/// The share of its range by which an input may be off, and a limit be breached.
pub fn accuracy(precision: Precision) -> f64 {
    match precision {
        Precision::F32 => 1e-4,
        Precision::F64 => 1e-7,
    }
}

/// Judges every stage of a run.
pub fn judge(file: &MpcFile, run: &Run) -> Result<Finding> {
    let mut judge = Judge {
        model: plant::rebuilt(&file.model)?,
        precision: run.precision,
        finding: Finding::default(),
    };
    for (index, (stage, step)) in file.stages.iter().zip(&run.moves).enumerate() {
        let (verdict, reason) = judge.stage(stage, step);
        judge.finding.note(index, verdict, &reason);
    }
    Ok(judge.finding)
}

struct Judge {
    model: Model,
    precision: Precision,
    finding: Finding,
}

impl Judge {
    fn stage(&mut self, stage: &Stage, step: &Move) -> (Verdict, String) {
        let status = step.solution.status;
        let expected = stage.expect.as_ref().map(|expect| expect.status);
        let wrong = |reason: &str| (Verdict::Wrong, format!("{status}, but {reason}"));
        let round = |limit| self.precision.round(limit);
        let mut inputs = step.input.iter().zip(&self.model.limits);
        if !inputs.all(|(input, limit)| (round(limit.lower)..=round(limit.upper)).contains(input)) {
            return wrong("the input is outside its limits");
        }
        match (status, expected) {
            (Status::Solved, Some(ExpectedStatus::Infeasible)) => wrong("infeasible is expected"),
            (Status::Infeasible, Some(ExpectedStatus::Solved)) => wrong("solved is expected"),
            (Status::Solved, _) => self.plan(stage, step),
            (Status::Infeasible, _) => {
                match certificate::holds(&self.model, &stage.tick, &step.solution.multipliers) {
                    true => (Verdict::Agreed, String::new()),
                    false => wrong("the certificate does not prove it"),
                }
            }
            _ => (Verdict::Declined, status.to_string()),
        }
    }

    fn plan(&mut self, stage: &Stage, step: &Move) -> (Verdict, String) {
        let model = &self.model;
        let Some(optimum) = Optimum::holding(model, &stage.tick, &step.solution.multipliers) else {
            return (
                Verdict::Declined,
                "solved, but its active limits depend on each other".into(),
            );
        };
        let plan = step.plan(model).concat();
        let ranges = model.input_ranges(&optimum.plan);
        let expected = stage.expect.as_ref().map_or(&[][..], |expect| &expect.plan);
        let errors = [&optimum.plan[..], expected].into_iter().flat_map(|right| {
            let differences = plan
                .iter()
                .zip(right)
                .map(|(ours, right)| (ours - right).abs());
            differences.enumerate()
        });
        let relative = |&(index, error): &(usize, f64)| error / ranges[index % ranges.len()];
        let worst = errors
            .max_by(|a, b| relative(a).total_cmp(&relative(b)))
            .unwrap_or_default();
        let (breached, breach) = optimum.worst_breach(model, &stage.tick);
        let raise = |worst: Option<f64>, value: f64| Some(value.max(worst.unwrap_or(0.0)));
        self.finding.error = raise(self.finding.error, relative(&worst));
        self.finding.residual = raise(self.finding.residual, breach);

        let allowed = accuracy(self.precision);
        let estimate = ESTIMATE_SLACK * step.error_estimate.unwrap_or(0.0);
        let estimated_share = ranges
            .iter()
            .map(|range| estimate / range)
            .fold(0.0, f64::max);
        let (input, at) = (
            &model.inputs[worst.0 % ranges.len()],
            worst.0 / ranges.len(),
        );
        let (reason, is_owned) = match relative(&worst) {
            error if error > allowed || error.is_nan() => (
                format!("{input}[{at}] is off by {error:.1e} of its range"),
                worst.1 <= estimate,
            ),
            _ if breach > allowed => (
                format!("the plan breaches {breached} by {breach:.1e} of its size"),
                breach <= estimated_share,
            ),
            _ => return (Verdict::Agreed, String::new()),
        };
        (
            if is_owned {
                Verdict::Inexact
            } else {
                Verdict::Wrong
            },
            words::one_line(&reason),
        )
    }
}

//! The object that `solve --json` prints.

use anyhow::{Context, Result};
use equipoise::Status;
use serde::Serialize;

use super::Structure;
use super::constraints::{self, Entry};
use crate::audit::{Optimality, Point, error_estimates};
use crate::model::{Inequality, Model, Tick};
use crate::run::{Answer, Run};

/// One solve, and for the first of a sequence all the later ones. A number that is not finite is
/// written as `null`.
#[derive(Serialize)]
pub struct Solved<'a> {
    status: &'static str,
    x: &'a [f64],
    row_multipliers: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ergodic_average: Option<Average<'a>>,
    residual: f64,
    /// Present if the tick is solved, and `null` if there is no estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    error_estimate: Option<Option<f64>>,
    iterations: u32,
    evaluations: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    qps_objective: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    optimality: Option<Optimality>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rows_at_fault: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    constraints: Vec<Entry>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    constraints_at_fault: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    structure: Option<Structure>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sequence: Vec<Solved<'a>>,
}

#[derive(Serialize)]
struct Average<'a> {
    x: &'a [f64],
    row_multipliers: &'a [f64],
}

pub fn of<'a>(model: &Model, problem: &Inequality, run: &'a Run, bare: bool) -> Result<Solved<'a>> {
    let optimality = Optimality::of(model);
    let solved = |((tick, answer), estimate): ((Tick, &'a Answer), Option<f64>)| {
        let instance = answer.instance(problem, &tick, run.precision);
        let objective = Point::new(&instance, answer, run.precision)?.objective();
        let objective = objective
            .filter(|_| answer.is_solved())
            .map(|objective| objective.0);
        let row_multipliers = constraints::multipliers(problem, &instance, answer);
        let is_at_fault =
            |&row: &usize| answer.status == Status::Infeasible && row_multipliers[row] != 0.0;
        let rows_at_fault = (0..row_multipliers.len()).filter(is_at_fault).collect();
        anyhow::Ok(Solved {
            status: answer.status.as_str(),
            x: &answer.x[..model.outputs.len()],
            row_multipliers,
            ergodic_average: answer.ergodic_average.as_ref().map(|[x, y]| Average {
                x: &x[..model.outputs.len()],
                row_multipliers: &y[..problem.formulation.user_rows()],
            }),
            residual: answer.residual,
            error_estimate: answer.is_solved().then_some(estimate),
            iterations: answer.iterations,
            evaluations: answer.evaluations,
            objective,
            qps_objective: problem
                .qps_objective
                .zip(objective)
                .map(|(stated, ours)| stated.given(ours)),
            optimality: optimality.filter(|_| answer.is_solved()),
            rows_at_fault,
            constraints: constraints::entries(&instance, answer),
            constraints_at_fault: constraints::at_fault(&instance, answer),
            method: None,
            structure: None,
            sequence: Vec::new(),
        })
    };
    let mut solves = model
        .ticks
        .iter()
        .zip(&run.answers)
        .zip(error_estimates(model, problem, run)?)
        .map(solved);
    let first = solves.next().context("the run has no answer")??;
    if bare {
        return Ok(first);
    }
    Ok(Solved {
        method: Some(run.method.to_string()),
        structure: Structure::of(problem),
        sequence: solves.collect::<Result<_>>()?,
        ..first
    })
}

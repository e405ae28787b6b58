//! Runs a paper's method on a problem, for `reproduce` and `validate`.

use std::sync::Arc;

use anyhow::Result;

use crate::model::{Model, Named, Problem};
use crate::run::{Answer, Settings};
use crate::{front, plan};

/// A problem of the papers, from its first start.
pub fn named(problem: Named) -> Result<Model> {
    front::papers::model("", problem)
}

/// The five-variable problem, with both sides of its row times `row_scale`.
pub fn five_variable(rho: f64, row_scale: f64, start: &[f64; 5]) -> Result<Model> {
    let mut model = named(Named::FiveVariable(rho))?;
    if let Problem::Inequality(problem) = &mut model.problem {
        Arc::make_mut(problem).rows.fill(row_scale);
    }
    let first = &mut model.ticks.first;
    first.vectors.row_lower[0] *= row_scale;
    first.vectors.row_upper[0] *= row_scale;
    first.start = Some(start.to_vec());
    Ok(model)
}

/// Solves by `method`, which is written as for `--method`.
pub fn solve(model: &Model, method: &str, settings: Settings) -> Result<Answer> {
    let mut run = plan::solve(model, Some(&method.parse()?), &settings)?;
    Ok(run.answers.swap_remove(0))
}

/// The same in f64, with nothing else asked for.
pub fn run(model: &Model, method: &str) -> Result<Answer> {
    solve(model, method, Settings::default())
}

//! Judges the core's answers in f64, with numerical code that the core does not share.

mod banded;
mod certificate;
mod estimate;
mod explicit;
mod geometry;
mod horizon;
mod judge;
mod monotone;
pub mod mpc;
mod optimality;
mod point;
mod reference;
mod tied;
mod vectors;
mod verdict;

use anyhow::Result;

pub use estimate::error_estimates;
use monotone::is_affine_but_not_monotone;
pub use monotone::{doubt, explain_stall};
pub use optimality::Optimality;
pub use point::Point;
pub use reference::Agreement;
use vectors::{distance, dot, largest, norm, transposed_product};
pub use verdict::{Finding, Verdict};

use crate::model::{Model, Problem};
use crate::run::Run;

/// Judges every tick of a run against the problem as its file states it.
pub fn judge(model: &Model, run: &Run) -> Result<Finding> {
    if let Some(tree) = &run.method.tree {
        return explicit::judge(model, tree, run);
    }
    match &model.problem {
        Problem::Inequality(problem) => judge::judge(model, problem, run),
        Problem::Mpc(controller) => mpc::judge(model, controller, run),
        Problem::Horizon(own) => Ok(horizon::judge(model, own, run)),
    }
}

/// What to tell the user if the precision of a run has not delivered its answers.
pub fn inexactness(model: &Model, run: &Run) -> Result<Option<String>> {
    if run.method.tree.is_some() {
        let finding = judge(model, run)?;
        let warning = format!("in {} the tree is wrong: {}", run.precision, finding.reason);
        return Ok((finding.verdict == Verdict::Wrong).then_some(warning));
    }
    match &model.problem {
        Problem::Inequality(problem) => estimate::inexactness(model, problem, run),
        Problem::Mpc(controller) => Ok(mpc::inexactness(&controller.mpc, run)),
        Problem::Horizon(_) => Ok(None),
    }
}

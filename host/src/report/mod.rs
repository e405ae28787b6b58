//! What the commands print and draw, as text that they are given.

mod comparison;
mod constraints;
mod explicit;
mod json;
mod mpc;
pub(crate) mod papers;
mod planned;
pub mod plot;
pub mod simulation;
mod structure;
pub mod survey;
pub mod sweep;
mod text;
pub mod traffic;
pub mod worst_file;

use anyhow::Result;
use serde::Serialize;

pub use comparison::comparison;
use structure::Structure;

use crate::model::{Model, Problem};
use crate::run::Run;

/// The object that `solve --json` prints.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Solved<'a> {
    /// Of a variational inequality.
    Inequality(json::Solved<'a>),
    /// Of an MPC.
    Mpc(mpc::Solved<'a>),
    /// Of an explicit controller.
    Explicit(explicit::Solved<'a>),
}

/// A run as tables for people.
pub fn describe(model: &Model, run: &Run) -> Result<String> {
    if run.method.tree.is_some() {
        return Ok(explicit::describe(model, run));
    }
    match &model.problem {
        Problem::Inequality(problem) => text::describe(model, problem, run),
        Problem::Mpc(own) => Ok(mpc::describe(model, &**own, run)),
        Problem::Horizon(own) => Ok(mpc::describe(model, &**own, run)),
    }
}

/// A run as JSON. A `bare` one is just its first tick, as it would stand in a `sequence`.
pub fn to_json<'a>(model: &Model, run: &'a Run, bare: bool) -> Result<Solved<'a>> {
    if let Some(tree) = &run.method.tree {
        return Ok(Solved::Explicit(explicit::json(model, tree, run, bare)));
    }
    Ok(match &model.problem {
        Problem::Inequality(problem) => Solved::Inequality(json::of(model, problem, run, bare)?),
        Problem::Mpc(own) => Solved::Mpc(mpc::json(model, &**own, run, bare)),
        Problem::Horizon(own) => Solved::Mpc(mpc::json(model, &**own, run, bare)),
    })
}

//! A matrix or formulas, with bounds, rows and constraints.

mod closed_loop;
pub(super) mod constraint;
mod definitions;
mod expect;
mod file;
pub(super) mod names;
pub(super) mod parameters;
mod restate;
mod review;
mod sets;
mod statement;
mod variables;
mod vectors;

pub(super) use file::{model, step};

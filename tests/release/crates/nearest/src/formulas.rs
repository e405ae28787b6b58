//! The formulas and their exact derivatives. The order of operations is the host's, and so are the bits.
#![allow(clippy::approx_constant, clippy::excessive_precision)]
#![allow(clippy::eq_op, clippy::neg_multiply, clippy::identity_op)]
#![allow(
    unused_imports,
    unused_variables,
    reason = "not every problem needs them all"
)]

use equipoise::{Error, Real};

use crate::VARIABLES;
use crate::model::Model;

/// Computes what depends on the parameters, but not on x.
#[inline]
pub fn follow_parameters(model: &mut Model) -> Result<(), Error> {
    Ok(())
}

/// Computes what depends only on the vectors that have setters.
pub fn follow_vectors(model: &mut Model) -> Result<(), Error> {
    Ok(())
}

/// What the tables are linear in.
pub fn terms(model: &Model) -> [f32; 4] {
    let goal_0 = model.inputs.parameters.goal[0];
    let goal_1 = model.inputs.parameters.goal[1];
    let width = model.inputs.parameters.width;
    [1.0, goal_0, goal_1, width]
}

/// Each constraint's price at a solution.
pub fn prices(point: &[f32; VARIABLES], multipliers: &[f32; 1], model: &Model) -> [f32; 1] {
    let y0 = multipliers[0];
    [y0]
}

/// Each constraint's weight in a proof of infeasibility.
pub fn blame(point: &[f32; VARIABLES], multipliers: &[f32; 1], model: &Model) -> [f32; 1] {
    let y0 = multipliers[0];
    [y0]
}

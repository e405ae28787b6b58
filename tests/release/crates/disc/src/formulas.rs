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
    let gain_0_0 = model.inputs.parameters.gain[0][0];
    let gain_0_1 = model.inputs.parameters.gain[0][1];
    let gain_1_0 = model.inputs.parameters.gain[1][0];
    let gain_1_1 = model.inputs.parameters.gain[1][1];
    let is_on = model.inputs.parameters.is_on;
    let radius = model.inputs.parameters.radius;
    model.curve_weights[0] = by_sign(-is_on, 0.0, f32::INFINITY);
    model.shared[0] = gain_1_0 * gain_1_1 + gain_0_0 * gain_0_1;
    model.shared[1] = gain_1_0 * gain_1_0 + gain_0_0 * gain_0_0;
    model.shared[2] = gain_1_1 * gain_1_1 + gain_0_1 * gain_0_1;
    model.shared[3] = radius * radius;
    Ok(())
}

/// Computes what depends only on the vectors that have setters.
pub fn follow_vectors(model: &mut Model) -> Result<(), Error> {
    Ok(())
}

/// The value of F.
pub fn value(point: &[f32; VARIABLES], model: &Model) -> [f32; VARIABLES] {
    let mut result = [0.0; VARIABLES];
    let x = point[0];
    let y = point[1];
    let gain_0_0 = model.inputs.parameters.gain[0][0];
    let gain_0_1 = model.inputs.parameters.gain[0][1];
    let gain_1_0 = model.inputs.parameters.gain[1][0];
    let gain_1_1 = model.inputs.parameters.gain[1][1];
    let goal_0 = model.inputs.parameters.goal[0];
    let goal_1 = model.inputs.parameters.goal[1];
    let t1 = gain_0_0 * x + gain_0_1 * y - goal_0;
    let t2 = gain_1_0 * x + gain_1_1 * y - goal_1;
    result[0] = gain_1_0 * t2 + gain_0_0 * t1;
    result[1] = gain_1_1 * t2 + gain_0_1 * t1;
    result
}

/// Writes the derivatives that are not always zero: `[i][j]` is that of component i by variable j.
pub fn jacobian(
    point: &[f32; VARIABLES],
    model: &Model,
    result: &mut [[f32; VARIABLES]; VARIABLES],
) {
    let shared0 = model.shared[0];
    let shared1 = model.shared[1];
    let shared2 = model.shared[2];
    result[0][0] = shared1;
    result[0][1] = shared0;
    result[1][0] = shared0;
    result[1][1] = shared2;
}

/// Writes each nonlinear constraint's excess, and those of its derivatives that are not always zero.
pub fn curves(
    point: &[f32; VARIABLES],
    model: &Model,
    values: &mut [f32; 1],
    gradients: &mut [f32; VARIABLES * 1],
) {
    let x = point[0];
    let y = point[1];
    let is_on = model.inputs.parameters.is_on;
    let shared3 = model.shared[3];
    let t1 = -is_on;
    values[0] = by_sign(t1, 0.0, x * x + y * y - shared3);
    gradients[0] = by_sign(t1, 0.0, 2.0 * x);
    gradients[1] = by_sign(t1, 0.0, 2.0 * y);
}

/// Adds each nonlinear constraint's Hessian, times its multiplier.
pub fn add_curvature(
    point: &[f32; VARIABLES],
    multipliers: &[f32; 1],
    model: &Model,
    matrix: &mut [f32; VARIABLES * VARIABLES],
) {
    let y1 = multipliers[0];
    let t1 = 2.0 * y1;
    matrix[0] += t1;
    matrix[3] += t1;
}

/// Each constraint's price at a solution.
pub fn prices(point: &[f32; VARIABLES], multipliers: &[f32; 2], model: &Model) -> [f32; 1] {
    let y1 = multipliers[1];
    [y1]
}

/// Each constraint's weight in a proof of infeasibility.
pub fn blame(point: &[f32; VARIABLES], multipliers: &[f32; 2], model: &Model) -> [f32; 1] {
    let y1 = multipliers[1];
    [y1]
}

/// Chooses by the sign of `test`, and passes NaN on.
fn by_sign(test: f32, if_zero_or_more: f32, if_negative: f32) -> f32 {
    match test {
        0.0.. => if_zero_or_more,
        ..0.0 => if_negative,
        _ => test,
    }
}

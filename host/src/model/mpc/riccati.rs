//! The discrete algebraic Riccati equation, for the terminal cost `"lqr"`.
//!
//! ```text
//! P = Q + A' P A - A' P B inverse(R + B' P B) B' P A
//! ```
//!
//! Hewer, "An iterative technique for the computation of the steady state gains for the discrete
//! optimal regulator": from any stabilising gain it falls to the stabilising P, and R may be singular.
//! That gain comes from the doubling algorithm of Anderson, "Second-order convergent algorithms for
//! the steady-state Riccati equation", with unit weights.

use super::dense::RANK_TOLERANCE;
use super::{Matrix, Plant};

/// Each doubles the horizon, so more would outlast the precision.
const MOST_DOUBLINGS: usize = 60;
/// Far from the solution, or with a mode on the unit circle, a step only halves the error.
const MOST_NEWTON_STEPS: usize = 200;
/// Below this share of P, a change that no longer shrinks is rounding.
const SETTLED: f64 = 1e-7;

/// P for a plant that can be stabilised, unless the weights leave the gain undetermined.
pub fn solve(plant: &Plant, q: &Matrix, r: &Matrix) -> Option<Matrix> {
    let Plant { a, b, .. } = plant;
    let mut gain = stabilising_gain(a, b)?;
    let (mut cost, mut last_change) = (Matrix::zeros(a.nrows(), a.nrows()), f64::INFINITY);
    for _ in 0..MOST_NEWTON_STEPS {
        let Some(next) = cost_of_loop(a - b * &gain, q + gain.transpose() * r * &gain) else {
            break;
        };
        let change = (&next - &cost).norm();
        if change >= last_change && change <= SETTLED * cost.norm() {
            break;
        }
        (cost, last_change) = (next, change);
        gain = best_gain(a, b, r, &cost)?;
    }
    (last_change <= SETTLED * cost.norm().max(q.norm() + r.norm())).then_some(cost)
}

/// `inverse(R + B' P B) B' P A`
fn best_gain(a: &Matrix, b: &Matrix, r: &Matrix, cost: &Matrix) -> Option<Matrix> {
    let reach = b.transpose() * cost;
    Some((r + &reach * b).cholesky()?.solve(&(reach * a)))
}

/// The sum over all k of `(closed^k)' weight closed^k`, if the loop is stable.
fn cost_of_loop(mut closed: Matrix, mut weight: Matrix) -> Option<Matrix> {
    for _ in 0..MOST_DOUBLINGS {
        weight += closed.transpose() * &weight * &closed;
        closed = &closed * &closed;
        if closed.norm() < f64::EPSILON {
            return Some((&weight + weight.transpose()) / 2.0);
        }
    }
    None
}

fn stabilising_gain(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let identity = Matrix::identity(a.nrows(), a.nrows());
    let sizes = b
        .column_iter()
        .map(|column| column.norm_squared().max(f64::MIN_POSITIVE.sqrt()));
    let sizes = super::Vector::from_iterator(b.ncols(), sizes);
    let mut spread = b * Matrix::from_diagonal(&sizes.map(f64::recip)) * b.transpose();
    let (mut power, mut cost) = (a.clone(), identity.clone());
    for _ in 0..MOST_DOUBLINGS {
        let factor = (&identity + &spread * &cost).lu();
        let (damped_power, damped_spread) = (factor.solve(&power)?, factor.solve(&spread)?);
        cost += power.transpose() * &cost * &damped_power;
        spread += &power * damped_spread * power.transpose();
        power *= damped_power;
        if power.norm() < f64::EPSILON {
            return best_gain(a, b, &Matrix::from_diagonal(&sizes), &cost);
        }
    }
    None
}

/// The same for a cost `y' Q y + u' R u` on outputs `y = C x + D u`.
pub fn with_feedthrough(
    plant: &Plant,
    [c, d]: [&Matrix; 2],
    q: &Matrix,
    r: &Matrix,
) -> Option<Matrix> {
    if d.amax() == 0.0 {
        return solve(plant, &(c.transpose() * q * c), r);
    }
    // In `v = u + gain x` the cost has no product of the state and the input.
    let effort = r + d.transpose() * q * d;
    let gain = effort.clone().cholesky()?.solve(&(d.transpose() * q * c));
    let seen = c - d * &gain;
    let weight = seen.transpose() * q * seen + gain.transpose() * r * &gain;
    let plant = Plant::of(&plant.a - &plant.b * gain, plant.b.clone());
    solve(&plant, &weight, &effort)
}

/// A matrix L with `L' L = weight`, or nothing if the symmetric weight is not semidefinite.
///
/// Cholesky's method with pivoting, on the matrix scaled to a unit diagonal.
pub fn square_root(weight: &Matrix) -> Option<Matrix> {
    /// What is left of a weight that was rounded to about seven digits.
    const TYPED_ROUNDING: f64 = 1e-6;
    let scales = weight.diagonal().map(|entry| {
        if entry == 0.0 {
            1.0
        } else {
            entry.abs().sqrt()
        }
    });
    let mut rest = weight.component_div(&(&scales * scales.transpose()));
    let mut root = Matrix::zeros(weight.nrows(), weight.nrows());
    for index in 0..weight.nrows() {
        let (pivot, size) = rest.diagonal().argmax();
        if size <= RANK_TOLERANCE {
            break;
        }
        let row = rest.row(pivot) / size.sqrt();
        rest -= row.transpose() * &row;
        root.set_row(index, &row.component_mul(&scales.transpose()));
    }
    rest.iter()
        .all(|entry| entry.abs() <= TYPED_ROUNDING)
        .then_some(root)
}

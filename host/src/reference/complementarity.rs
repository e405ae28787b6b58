//! The references' one subproblem, solved to rounding error:
//!
//! ```text
//! x >= 0,  g(x) >= 0,  x[i] * g(x)[i] = product[i]
//! ```
//!
//! With zero products it is a complementarity problem, and with positive ones an LQP equation.
//! Newton's method on the Fischer-Burmeister function solves both; the core goes another way.

use super::{Map, Matrix, Vector, positive_part};

const NEWTON_STEPS: usize = 200;
const HALVINGS: i32 = 30;
const DIFFERENCE: f64 = 1e-7;

pub fn solve(g: Map, products: &Vector, start: &Vector) -> Vector {
    let radius = |x: &Vector, gx: &Vector| {
        x.zip_zip_map(gx, products, |a, b, c| {
            (a * a + b * b + 2.0 * c).sqrt().max(1e-150)
        })
    };
    let merit = |x: &Vector, gx: &Vector| x + gx - radius(x, gx);

    let mut x = start.clone();
    for _ in 0..NEWTON_STEPS {
        let gx = g(&x);
        let (radius, value) = (radius(&x, &gx), merit(&x, &gx));
        let weight = |of: &Vector| of.zip_map(&radius, |a, r| 1.0 - a / r);
        let mut slope = jacobian(g, &x, &gx);
        for (mut row, factor) in slope.row_iter_mut().zip(&weight(&gx)) {
            row *= *factor;
        }
        slope.set_diagonal(&(slope.diagonal() + weight(&x)));
        let Some(step) = slope.lu().solve(&value) else {
            break;
        };
        let better = (0..HALVINGS)
            .map(|halvings| &x - &step * 0.5_f64.powi(halvings))
            .find(|trial| merit(trial, &g(trial)).norm() < value.norm());
        let Some(better) = better else { break };
        x = better;
        if step.norm() <= 1e-13 * x.norm() {
            break;
        }
    }
    positive_part(&x)
}

fn jacobian(g: Map, x: &Vector, gx: &Vector) -> Matrix {
    let mut jacobian = Matrix::zeros(x.len(), x.len());
    for j in 0..x.len() {
        let mut shifted = x.clone();
        let shift = DIFFERENCE * (1.0 + x[j].abs());
        shifted[j] += shift;
        jacobian.set_column(j, &((g(&shifted) - gx) / shift));
    }
    jacobian
}

//! The decomposition methods of Sui and Liu's paper, whose equation numbers are used here.

use super::{Constrained, Iterate, Matrix, Vector, complementarity, positive_part};

/// Gabay and Mercier's method, equation (4).
pub fn odm(problem: Constrained, start: &Vector, beta: f64) -> impl Iterator<Item = Iterate> {
    problem.iterates(start, move |Iterate { x, lambda }| {
        let updated = |z: &Vector| lambda - beta * problem.violation(z);
        let x = solve(&|z| (problem.f)(z) - problem.a.tr_mul(&updated(z)), x);
        Iterate {
            lambda: updated(&x),
            x,
        }
    })
}

#[derive(Clone, Copy)]
pub enum Direction {
    /// IDM-I, equations (16) and (17).
    First,
    /// IDM-II with step (20), projected in the M-norm.
    Second,
}

#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    pub r: &'a Matrix,
    pub h: &'a Matrix,
    pub gamma: f64,
    pub direction: Direction,
}

pub fn idm<'a>(
    problem: Constrained<'a>,
    start: &Vector,
    Parameters {
        r,
        h,
        gamma,
        direction,
    }: Parameters<'a>,
) -> impl Iterator<Item = Iterate> {
    let Constrained { f, a, .. } = problem;
    let h_inverse = h.clone().try_inverse().expect("H is positive definite");
    problem.iterates(start, move |Iterate { x, lambda }| {
        // (5) and (6)
        let pull = a.tr_mul(&(lambda - h * problem.violation(x)));
        let x_tilde = solve(&|z| f(z) - &pull + r * (z - x), x);
        let lambda_tilde = lambda - h * problem.violation(&x_tilde);
        // (9) and (18)
        let (dx, dlambda) = (x - &x_tilde, lambda - &lambda_tilde);
        let (d1_x, d1_lambda) = (r * &dx, &h_inverse * &dlambda);
        let m_norm_squared = dx.dot(&d1_x) + dlambda.dot(&d1_lambda);
        let phi = m_norm_squared + dlambda.dot(&(a * &dx));
        match direction {
            Direction::First => {
                let step = gamma * phi / (d1_x.norm_squared() + d1_lambda.norm_squared());
                Iterate {
                    x: positive_part(&(x - step * d1_x)),
                    lambda: lambda - step * d1_lambda,
                }
            }
            Direction::Second => {
                let step = gamma * phi / m_norm_squared;
                // (10)
                let d2_x = f(&x_tilde) - a.tr_mul(&lambda_tilde) + a.tr_mul(&(h * (a * &dx)));
                Iterate {
                    x: solve(&|z| r * (z - x) + step * &d2_x, x),
                    lambda: lambda - step * (h * problem.violation(&x_tilde)),
                }
            }
        }
    })
}

fn solve(map: super::Map, start: &Vector) -> Vector {
    complementarity::solve(map, &Vector::zeros(start.len()), start)
}

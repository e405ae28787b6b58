//! The decomposition methods of Sui and Liu's paper, whose equation numbers are used here.

use super::inequality::{Constrained, Iterate, Matrix, TRIES, Vector, is_finite};
use super::subproblem::solve;

/// One iteration of Gabay and Mercier's method, equation (4), with the term `weight (z - x)` that the
/// core adds to a singular subproblem. If that has many answers, one near `guess` is taken.
pub fn odm(
    problem: Constrained,
    Iterate { x, lambda }: &Iterate,
    [beta, weight]: [f64; 2],
    guess: &Vector,
) -> Iterate {
    let updated = |z: &Vector| problem.updated(lambda, beta, z);
    let g = |z: &Vector| (problem.f)(z) - problem.a.tr_mul(&updated(z)) + weight * (z - x);
    let x = solve(&g, problem.prox, guess, problem.rounding);
    Iterate {
        lambda: updated(&x),
        x,
    }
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

/// One iteration.
pub fn idm(
    problem: Constrained,
    Iterate { x, lambda }: &Iterate,
    Parameters {
        r,
        h,
        gamma,
        direction,
    }: Parameters,
) -> Option<Iterate> {
    let Constrained {
        f,
        prox,
        a,
        rounding,
        ..
    } = problem;
    // (5) and (6)
    let pull = a.tr_mul(&(lambda - h * problem.violation(x)));
    let x_tilde = solve(&|z| f(z) - &pull + r * (z - x), prox, x, rounding);
    let lambda_tilde = lambda - h * problem.violation(&x_tilde);
    // (9) and (18)
    let (dx, dlambda) = (x - &x_tilde, lambda - &lambda_tilde);
    let (d1_x, d1_lambda) = (r * &dx, problem.violation(&x_tilde));
    let m_norm_squared = dx.dot(&d1_x) + dlambda.dot(&d1_lambda);
    let phi = m_norm_squared + dlambda.dot(&(a * &dx));
    let divisor = match direction {
        Direction::First => d1_x.norm_squared() + d1_lambda.norm_squared(),
        Direction::Second => m_norm_squared,
    };
    // (10)
    let d2_x = f(&x_tilde) - a.tr_mul(&lambda_tilde) + a.tr_mul(&(h * (a * &dx)));
    let corrected = |step: f64| match direction {
        Direction::First => Iterate {
            x: prox(&(x - step * &d1_x), 0.0),
            lambda: lambda - step * &d1_lambda,
        },
        Direction::Second => {
            let g = |z: &Vector| r * (z - x) + step * &d2_x;
            Iterate {
                x: solve(&g, &|z, t| prox(z, t * step), x, rounding),
                lambda: lambda - step * &dlambda,
            }
        }
    };
    let step = if divisor > 0.0 {
        gamma * phi / divisor
    } else {
        0.0
    };
    let tries = (0..TRIES as i32).map(|halvings| corrected(step * 0.5_f64.powi(halvings)));
    tries
        .take_while(|u| is_finite(&u.x))
        .find(|u| is_finite(&f(&u.x)))
}

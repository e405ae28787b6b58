//! Sun and Liu's generalised PRSM with LQP regularisation: scheme (6) with exact subproblems, and
//! with the old second block in the relaxed term, as their (13) requires.

use super::{Constrained, Iterate, Map, Vector, complementarity, stack};

#[derive(Clone, Copy)]
pub struct Parameters {
    pub alpha: f64,
    pub r: f64,
    pub beta: f64,
    pub mu: f64,
    /// The weights of the two blocks' LQP terms.
    pub weights: (f64, f64),
}

/// The first `split` variables of `problem` are the paper's x, and the others its y.
pub fn iterates(
    problem: Constrained,
    split: usize,
    start: &Vector,
    Parameters {
        alpha,
        r,
        beta,
        mu,
        weights,
    }: Parameters,
) -> impl Iterator<Item = Iterate> {
    let (rest, b) = (start.len() - split, problem.b);
    let a_matrix = problem.a.columns(0, split).into_owned();
    let b_matrix = problem.a.columns(split, rest).into_owned();
    problem.iterates(start, move |Iterate { x: both, lambda }| {
        let (x, y) = (
            both.rows(0, split).into_owned(),
            both.rows(split, rest).into_owned(),
        );
        let f = |x: &Vector| (problem.f)(&stack(x, &y)).rows(0, split).into_owned();
        let g = |y: &Vector| (problem.f)(&stack(&x, y)).rows(split, rest).into_owned();

        let old_part = &b_matrix * &y - b;
        let violation = |x: &Vector| &a_matrix * x + &old_part;
        let q = |x: &Vector| f(x) - a_matrix.tr_mul(&(lambda - beta * violation(x)));
        let x = lqp(&q, &x, weights.0, mu);
        let halfway = lambda - r * beta * violation(&x);

        let relaxed = alpha * (&a_matrix * &x) - (1.0 - alpha) * &old_part;
        let updated = |y: &Vector| &halfway - beta * (&relaxed + &b_matrix * y - b);
        let y = lqp(&|y| g(y) - b_matrix.tr_mul(&updated(y)), &y, weights.1, mu);
        Iterate {
            x: stack(&x, &y),
            lambda: updated(&y),
        }
    })
}

/// Solves `q(z) + weight * (z - old + mu * (old - old^2 / z)) = 0`.
fn lqp(q: Map, old: &Vector, weight: f64, mu: f64) -> Vector {
    let regular_part = |z: &Vector| q(z) + weight * (z - (1.0 - mu) * old);
    complementarity::solve(&regular_part, &old.map(|old| weight * mu * old * old), old)
}

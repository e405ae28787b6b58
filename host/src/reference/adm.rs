//! Sun and Liu's inexact ADM: equations (5), (9), (13) and (14) of their paper.

use super::{Constrained, Iterate, Vector, positive_part};

#[derive(Clone, Copy)]
pub struct Parameters {
    pub beta: f64,
    pub r: f64,
    pub v: f64,
    /// Whether the corrected point is projected, which the paper does not do. The iterates given
    /// are then the predictions.
    pub projected: bool,
}

pub fn iterates(
    problem: Constrained,
    start: &Vector,
    Parameters {
        beta,
        mut r,
        v,
        projected,
    }: Parameters,
) -> impl Iterator<Item = Iterate> {
    let Constrained { f, a, .. } = problem;
    let mut x = start.clone();
    problem.iterates(start, move |Iterate { lambda, .. }| {
        loop {
            let direction = f(&x) - a.tr_mul(&(lambda - beta * problem.violation(&x)));
            let predicted = positive_part(&(&x - direction / r));
            let change = &x - &predicted;
            let xi = f(&x) - f(&predicted) + beta * a.tr_mul(&(a * &change));
            if xi.norm() > v * r * change.norm() {
                r = xi.norm() / (0.8 * v * change.norm());
                continue;
            }
            x = &predicted + xi / r;
            if projected {
                x = positive_part(&x);
            }
            break Iterate {
                lambda: lambda - beta * problem.violation(&predicted),
                x: if projected { predicted } else { x.clone() },
            };
        }
    })
}

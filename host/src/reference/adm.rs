//! Sun and Liu's inexact ADM: equations (5), (9), (13) and (14) of their paper.

use super::inequality::{Constrained, Iterate, TRIES, Vector, is_finite};

#[derive(Clone, Copy)]
pub struct Parameters {
    pub beta: f64,
    pub r: f64,
    pub v: f64,
    /// Whether the corrected point is projected, which the paper does not do. The iterates given
    /// are then the predictions, and otherwise that point's projections.
    pub projected: bool,
}

pub fn iterates<'a>(
    problem: Constrained<'a>,
    start: &Vector,
    Parameters {
        beta,
        mut r,
        v,
        projected,
    }: Parameters,
) -> impl Iterator<Item = Iterate> + use<'a> {
    let Constrained { f, prox, a, .. } = problem;
    let mut x = start.clone();
    problem.iterates(start, move |Iterate { lambda, .. }| {
        let direction = |x: &Vector| f(x) - a.tr_mul(&problem.updated(lambda, beta, x));
        for _ in 0..TRIES {
            let predicted = prox(&(&x - direction(&x) / r), 1.0 / r);
            let (xi, change) = (
                direction(&x) - direction(&predicted),
                (&x - &predicted).norm(),
            );
            let noise = 32.0 * problem.rounding * (f(&x).amax() + r * x.amax());
            if is_finite(&xi) && xi.norm() > v * r * change && xi.amax() > noise {
                r = xi.norm() / (0.8 * v * change);
                continue;
            }
            let corrected = &predicted + xi / r;
            let inside = prox(&corrected, 0.0);
            let (next, shown) = if projected {
                (inside, predicted.clone())
            } else {
                (corrected, inside)
            };
            if !(is_finite(&next) && is_finite(&f(&next)) && is_finite(&f(&shown))) {
                r *= 2.0;
                continue;
            }
            x = next;
            return Some(Iterate {
                x: shown,
                lambda: problem.updated(lambda, beta, &predicted),
            });
        }
        None
    })
}

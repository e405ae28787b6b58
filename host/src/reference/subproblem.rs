//! The references' one subproblem, solved to rounding error: the z with `z = prox(z - t g(z), t)`.
//!
//! It takes Newton steps on Robinson's normal map `t g(prox(w)) + w - prox(w)`, with a new Jacobian
//! by differences for each, so g is evaluated only where the prox leads.

use super::inequality::{Map, Matrix, Prox, Vector};

const NEWTON_STEPS: usize = 100;
const HALVINGS: i32 = 12;
/// So many steps without a better point end the solve.
const PATIENCE: usize = 8;
/// Within this many roundings of w, so does one that fails to halve the map.
const NOISE: f64 = 64.0;

pub fn solve(g: Map, prox: Prox, start: &Vector, rounding: f64) -> Vector {
    let t = 1.0 / slope(g, prox, start);
    let normal = |w: &Vector| {
        let z = prox(w, t);
        t * g(&z) + (w - z)
    };
    let size = |w: &Vector| Some(normal(w).norm()).filter(|size| !size.is_nan());
    let size = |w: &Vector| size(w).unwrap_or(f64::INFINITY);
    let predicted = start - t * g(start);
    let mut w = if size(&predicted) < size(start) {
        predicted
    } else {
        start.clone()
    };
    let (mut best, mut idle) = ((size(&w), w.clone()), 0);
    for _ in 0..NEWTON_STEPS {
        let value = normal(&w);
        if idle == PATIENCE || value.norm() <= rounding * w.norm() {
            break;
        }
        let shift = rounding.sqrt() * w.amax().max(value.amax());
        let mut jacobian = Matrix::zeros(w.len(), w.len());
        let z = prox(&w, t);
        for j in 0..w.len() {
            // Away from a bound that w has just crossed, or the difference would cross it again.
            let shift = shift.copysign(w[j] - z[j]);
            let mut shifted = w.clone();
            shifted[j] += shift;
            jacobian.set_column(j, &((normal(&shifted) - &value) / shift));
        }
        let step = jacobian.lu().solve(&value).unwrap_or(value.clone());
        // If no step descends, the shortest is taken, and crosses the kink that is in the way.
        let trial = |halvings| &w - &step * 0.5_f64.powi(halvings);
        let descent = (0..HALVINGS).map(trial).find(|w| size(w) < value.norm());
        w = descent.unwrap_or_else(|| trial(HALVINGS));
        let reached = size(&w);
        let is_noise = best.0 <= NOISE * rounding * w.norm() && reached >= 0.5 * best.0;
        idle = if reached < best.0 { 0 } else { idle + 1 };
        if reached < best.0 {
            best = (reached, w.clone());
        }
        if is_noise {
            break;
        }
    }
    prox(&best.1, t)
}

/// How steep g is near x, or one if that does not show.
pub fn slope(g: Map, prox: Prox, x: &Vector) -> f64 {
    let over = |reach: f64| {
        let secant = |sign: f64| {
            let moved = Vector::from_fn(x.len(), |j, _| x[j] + reach * sign.powi(j as i32));
            let moved = prox(&moved, 0.0);
            (g(&moved) - g(x)).norm() / (moved - x).norm()
        };
        let slopes = [1.0, -1.0].map(secant).into_iter();
        slopes.filter(|slope| slope.is_normal()).reduce(f64::max)
    };
    let slope = if x.amax() > 0.0 {
        over(x.amax() / 16.0)
    } else {
        // Zero has no size, so a first secant tells how far the answer may be.
        over(1.0 / 16.0).map(|rough| over(g(x).amax() / rough / 16.0).unwrap_or(rough))
    };
    slope.unwrap_or(1.0)
}

//! The strength mu of the proximal term, relative to the weights. It acts as a trust region does.

use crate::Real;
use crate::kernels::linalg::{max, min};

/// The usual mu, as a share of the default tolerance. It keeps the pivots of a singular model above
/// their rounding, and is too small to slow a regular one.
const USUAL_SHARE: f64 = 1.0 / 8.0;
/// A start is far out if its residual is a quarter of its size. Its slopes then say little of the
/// answer, so its first model has `mu = 1`, which about halves the step.
const FAR: f64 = 1.0 / 16.0;
/// A mu under this would hardly change a step that has failed.
const LEAST_RAISED: f64 = 1.0 / 32.0;
/// mu rises faster than it falls, so that the two do not cycle.
const RISE: f64 = 8.0;
const FALL: f64 = 1.0 / 4.0;

pub(super) fn usual<T: Real>() -> T {
    T::TOLERANCE * T::from_f64(USUAL_SHARE)
}

/// mu for a new start whose squared residual is this share of its size.
pub(super) fn at_start<T: Real>(share: T) -> T {
    max(usual(), min(T::ONE, share / T::from_f64(FAR)))
}

/// mu after a model that led nowhere. Nothing if no step would show above rounding.
pub(super) fn raised<T: Real>(mu: T, was_solved: bool) -> Option<T> {
    // A model that could not be solved may have needed only a little more against rounding.
    let least = T::from_f64(LEAST_RAISED) * if was_solved { T::ONE } else { mu.sqrt() };
    let raised = max(mu * T::from_f64(RISE), least);
    (raised * T::EPSILON < T::ONE).then_some(raised)
}

/// mu after a full step, for which `share` of it would have been enough.
pub(super) fn lowered<T: Real>(mu: T, share: T) -> T {
    if mu <= usual() {
        return mu;
    }
    max(mu * min(T::from_f64(FALL), share), usual())
}

/// mu after a step that it has held back, which may go below the usual.
pub(super) fn released<T: Real>(mu: T) -> T {
    max(mu * T::from_f64(FALL), T::EPSILON * T::EPSILON)
}

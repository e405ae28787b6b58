//! The strength mu of the proximal term, relative to the weights. It acts as a trust region does.

use crate::Real;
use crate::kernels::linalg::{max, min};

/// The usual mu, as a share of the default tolerance. It keeps the pivots of a singular model above
/// their rounding, and is too small to slow a regular one.
const USUAL_SHARE: f64 = 1.0 / 8.0;
/// A mu under this would hardly change a step that has failed.
const LEAST_RAISED: f64 = 1.0 / 32.0;
/// mu rises faster than it falls, so that the two do not cycle.
const RISE: f64 = 8.0;
const FALL: f64 = 1.0 / 4.0;

pub(super) fn usual<T: Real>() -> T {
    T::TOLERANCE * T::from_f64(USUAL_SHARE)
}

/// mu after a model that led nowhere. Nothing if no step would show above rounding.
pub(super) fn raised<T: Real>(mu: T, was_solved: bool) -> Option<T> {
    // A model that could not be solved may have needed only a little more against rounding.
    let least = T::from_f64(LEAST_RAISED) * if was_solved { T::ONE } else { mu.sqrt() };
    let raised = max(mu * T::from_f64(RISE), least);
    (raised * T::EPSILON < T::ONE).then_some(raised)
}

/// mu after a full step that left `share` of the residual. It goes below the usual only where it
/// `holds_back` the steps.
pub(super) fn lowered<T: Real>(mu: T, share: T, holds_back: bool) -> T {
    let least = if holds_back {
        T::EPSILON * T::EPSILON
    } else {
        usual()
    };
    if mu <= least {
        return mu;
    }
    max(mu * min(T::from_f64(FALL), share), least)
}

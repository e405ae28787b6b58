//! How far a point is from meeting the hard constraints.

use super::Constraints;
use crate::Real;
use crate::kernels::compact::{for_each, peak_of};
use crate::kernels::linalg::{Entries, max};
use crate::memory::Carver;

/// A violation counts if mending it takes a move of this many tolerances, relative to x.
const MARGIN: f64 = 16.0;
/// A scale that is off by more than this factor could hide a constraint from the stopping check.
const DRIFT: f64 = 16.0;

pub(crate) struct Violation {
    /// Whether a hard constraint is broken by more than the tolerance explains.
    pub is_broken: bool,
    /// Whether the scale of a broken one is far from what it was.
    pub has_drifted: bool,
}

impl Violation {
    pub const NONE: Self = Self {
        is_broken: false,
        has_drifted: false,
    };
}

/// One copy of the user's code, for all that is seldom run.
#[inline(never)]
pub(super) fn evaluate<T: Real>(
    constraints: &impl Constraints<T>,
    x: &[T],
    values: &mut [T],
    gradients: &mut [T],
) {
    constraints.evaluate(x, values, gradients);
}

/// Measures the hard constraints at x, and renews their scales. Their scaled violations are left at the
/// front of the scratch numbers.
#[cold]
#[inline(never)]
pub(crate) fn measure_violation<T: Real>(
    constraints: &impl Constraints<T>,
    x: &[T],
    tolerance: T,
    scales: &mut [T],
    scratch: &mut [T],
) -> Violation {
    let mut scratch = Carver(scratch);
    let (values, gradients) = (
        scratch.take(scales.len()),
        scratch.take(scales.len() * x.len()),
    );
    evaluate(constraints, x, values, gradients);
    let size = peak_of(x) + T::LEAST_SIZE;
    let mut found = Violation::NONE;
    for_each(scales.len(), |k| {
        // The second term keeps a scale where the gradient vanishes.
        let (value, old) = (values.at(k), scales.at(k));
        let scale = peak_of(gradients.line(k, x.len())) + value.abs() / size + T::MIN_POSITIVE;
        let is_broken =
            constraints.weight(k) == T::INFINITY && value > T::ZERO && scale.is_finite();
        if is_broken {
            found.is_broken |= value / scale > T::from_f64(MARGIN) * tolerance * size;
            found.has_drifted |= max(scale / old, old / scale) > T::from_f64(DRIFT);
        }
        scales.put(k, scale);
        values.put(k, if is_broken { value / scale } else { T::ZERO });
    });
    found
}

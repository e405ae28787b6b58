//! Verifying, for any set, that row weights w prove the rows cannot hold:
//!
//! ```text
//! gap = the least of (A' w)' x over X  -  the most of w' (A x) that the rows' bounds allow  >  0
//! ```

use super::parts::size;
use crate::kernels::compact::{first_of, for_each, peak_of, sum_of, update};
use crate::kernels::linalg::{Entries, max};
use crate::set::project;
use crate::{Problem, Real, Set, Shape};

/// A sum within this many default tolerances of its terms counts as zero: ten roundings in `f32`.
const ROUNDING: f64 = 1.0 / 8.0;
/// Projections tried in search of the point of X that is lowest along a slope.
const DESCENTS: usize = 6;
/// The roundings of a long step that a projection may leave in its result.
const PROJECTION_ROUNDINGS: f64 = 4.0;

/// A sum, and the sum of the magnitudes of its terms.
struct Gap<T> {
    value: T,
    terms: T,
}

/// Whether the gap is positive by more than rounding. x is any point of X.
///
/// Weights that no proof could use are zeroed first.
#[inline(never)]
pub(crate) fn refutes<T: Real, S: Shape<Scalar = T>, F>(
    problem: &Problem<'_, S, F, impl Set<T>>,
    x: &[T],
    weights: &mut [T],
    [slopes, lowest, before]: [&mut [T]; 3],
) -> bool {
    let (set, rows, peak) = (&problem.set, problem.row_view(), peak_of(x));
    let rounding = T::TOLERANCE * T::from_f64(ROUNDING);
    let (mut value, mut terms) = (T::ZERO, T::ZERO);
    for_each(rows.len(), |r| {
        let weight = weights.at(r);
        let bounds = if weight > T::ZERO {
            rows.upper
        } else {
            rows.lower
        };
        let bound = bounds.at(r);
        if bound.is_finite() && rows.softness(r) == T::ZERO {
            // The check lets a row of zeros violate its bounds by a whole tolerance.
            let is_empty = peak_of(rows.row(r)) == T::ZERO;
            let scale = if is_empty {
                T::from_f64(1.0 / ROUNDING)
            } else {
                bound.abs()
            };
            value -= weight * bound;
            terms += weight.abs() * scale;
        } else {
            weights.put(r, T::ZERO);
        }
    });
    // A variable with bounds of its own is lowest at one of them. The tied ones' slopes are kept.
    for_each(x.len(), |j| {
        let term = |r| weights.at(r) * rows.entry(r, j);
        let (sum, magnitude) = (
            sum_of(rows.len(), term),
            sum_of(rows.len(), |r| term(r).abs()),
        );
        let slope = if sum.abs() <= rounding * magnitude {
            T::ZERO
        } else {
            sum
        };
        let (corner, tied_slope) = match set.coordinate(j) {
            Some(within) if slope > T::ZERO => (within.lower, T::ZERO),
            Some(within) if slope != T::ZERO => (within.upper, T::ZERO),
            _ => (x.at(j), slope),
        };
        value += slope * corner;
        terms += magnitude * size(corner, peak);
        slopes.put(j, tied_slope);
    });
    let mut gap = Some(Gap { value, terms });
    // A box has no tied variables, and so needs no flash for the descent.
    if (0..problem.variables()).any(|j| set.coordinate(j).is_none()) {
        gap = descend(set, x, slopes, Gap { value, terms }, [lowest, before]);
    }
    gap.is_some_and(|gap| gap.value > rounding * gap.terms)
}

/// The gap once the tied variables have gone from x to their lowest point, if one is found. That is
/// a point which a very long step down the slopes leaves where it is.
fn descend<T: Real>(
    set: &impl Set<T>,
    x: &[T],
    slopes: &[T],
    mut gap: Gap<T>,
    [lowest, before]: [&mut [T]; 2],
) -> Option<Gap<T>> {
    let steepness = peak_of(slopes);
    if steepness > T::ZERO && gap.value > T::ZERO {
        let far = (peak_of(x) + gap.value / steepness) / T::ROOT_EPSILON;
        let blur = far * T::EPSILON * T::from_f64(PROJECTION_ROUNDINGS);
        update(lowest, |j, _| x.at(j));
        first_of(DESCENTS, |_| {
            update(before, |j, _| lowest.at(j));
            update(lowest, |j, here| here - far / steepness * slopes.at(j));
            project(set, lowest);
            let has_stayed = |j| (lowest.at(j) - before.at(j)).abs() <= blur;
            first_of(x.len(), |j| !has_stayed(j)).is_none()
        })?;
        for_each(x.len(), |j| {
            let (slope, lowest, x) = (slopes.at(j), lowest.at(j), x.at(j));
            gap.value += slope * (lowest - x) - slope.abs() * blur;
            gap.terms += slope.abs() * max(lowest.abs(), x.abs());
        });
    }
    Some(gap)
}

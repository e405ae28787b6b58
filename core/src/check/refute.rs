//! Verifying, for any set, that row weights prove the rows cannot hold.

use super::size;
use crate::linalg::{Entries, add_scaled, copy, largest, max};
use crate::{Problem, Real, Set, Shape};

/// Projections tried in search of the point of X that is lowest along a slope.
const DESCENTS: usize = 6;

/// Whether, all over X, `w' A x` exceeds all that the row bounds allow. x is any point of X.
///
/// Weights that no proof could use are zeroed first.
#[inline(never)]
pub(crate) fn refutes<T: Real, S: Shape<Scalar = T>, F>(
    problem: &Problem<'_, S, F, impl Set<T>>,
    x: &[T],
    weights: &mut [T],
    [slopes, lowest, before]: [&mut [T]; 3],
) -> bool {
    let (set, rows, peak) = (&problem.set, problem.row_view(), largest(x));
    let rounding = T::TOLERANCE * T::from_f64(1.0 / 8.0);
    let (mut gap, mut terms) = (T::ZERO, T::ZERO);
    for (r, weight) in weights.iter_mut().enumerate() {
        let bound = if *weight > T::ZERO {
            rows.upper.at(r)
        } else {
            rows.lower.at(r)
        };
        if bound.is_finite() && rows.softness(r) == T::ZERO {
            let empty = largest(rows.row(r)) == T::ZERO;
            gap -= *weight * bound;
            terms += weight.abs() * if empty { T::from_f64(8.0) } else { bound.abs() };
        } else {
            *weight = T::ZERO;
        }
    }
    for (j, slope) in slopes.iter_mut().enumerate() {
        let column = weights
            .iter()
            .enumerate()
            .map(|(r, &weight)| weight * rows.row(r).at(j));
        let (sum, magnitude) = column.fold((T::ZERO, T::ZERO), |(sum, all), term| {
            (sum + term, all + term.abs())
        });
        *slope = if sum.abs() <= rounding * magnitude {
            T::ZERO
        } else {
            sum
        };
        let mut corner = x.at(j);
        if let Some(coordinate) = set.coordinate(j).filter(|_| *slope != T::ZERO) {
            corner = if *slope > T::ZERO {
                coordinate.lower
            } else {
                coordinate.upper
            };
        }
        gap += *slope * corner;
        terms += magnitude * size(corner, peak);
        if set.coordinate(j).is_some() {
            *slope = T::ZERO;
        }
    }
    let steepness = largest(slopes);
    if steepness > T::ZERO && gap > T::ZERO {
        // A point that a very long step down the slope leaves where it is, is the lowest.
        let far = (peak + gap / steepness) / T::ROOT_EPSILON;
        let blur = far * T::EPSILON * T::from_f64(4.0);
        copy(lowest, x);
        let settled = (0..DESCENTS).any(|_| {
            copy(before, lowest);
            add_scaled(lowest, -far / steepness, slopes);
            set.prox(lowest, T::ZERO);
            lowest
                .iter()
                .zip(&*before)
                .all(|(&a, &b)| (a - b).abs() <= blur)
        });
        for ((&slope, &lowest), &x) in slopes.iter().zip(&*lowest).zip(x) {
            gap += slope * (lowest - x) - slope.abs() * blur;
            terms += slope.abs() * max(lowest.abs(), x.abs());
        }
        if !settled {
            return false;
        }
    }
    gap > rounding * terms
}

//! Verifying, for any set, that row weights prove the rows cannot hold.

use super::parts::size;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max};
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
    // This is seldom run, so every loop stays rolled.
    let (set, rows) = (&problem.set, problem.row_view());
    let largest =
        |values: &[T]| rolled(values.len()).fold(T::ZERO, |most, i| max(most, values.at(i).abs()));
    let (variables, peak) = (|| rolled(x.len()), largest(x));
    let rounding = T::TOLERANCE * T::from_f64(1.0 / 8.0);
    let (mut gap, mut terms) = (T::ZERO, T::ZERO);
    for r in rolled(rows.len()) {
        let weight = weights.at(r);
        let bound = if weight > T::ZERO {
            rows.upper.at(r)
        } else {
            rows.lower.at(r)
        };
        if bound.is_finite() && rows.softness(r) == T::ZERO {
            let empty = largest(rows.row(r)) == T::ZERO;
            gap -= weight * bound;
            terms += weight.abs() * if empty { T::from_f64(8.0) } else { bound.abs() };
        } else {
            weights.put(r, T::ZERO);
        }
    }
    for j in variables() {
        let column = rolled(rows.len()).map(|r| weights.at(r) * rows.entry(r, j));
        let (sum, magnitude) = column.fold((T::ZERO, T::ZERO), |(sum, all), term| {
            (sum + term, all + term.abs())
        });
        let slope = if sum.abs() <= rounding * magnitude {
            T::ZERO
        } else {
            sum
        };
        let corner = match set.coordinate(j) {
            Some(coordinate) if slope > T::ZERO => coordinate.lower,
            Some(coordinate) if slope != T::ZERO => coordinate.upper,
            _ => x.at(j),
        };
        gap += slope * corner;
        terms += magnitude * size(corner, peak);
        slopes.put(
            j,
            if set.coordinate(j).is_some() {
                T::ZERO
            } else {
                slope
            },
        );
    }
    let steepness = largest(slopes);
    if steepness > T::ZERO && gap > T::ZERO {
        // A point that a very long step down the slope leaves where it is, is the lowest.
        let far = (peak + gap / steepness) / T::ROOT_EPSILON;
        let blur = far * T::EPSILON * T::from_f64(4.0);
        variables().for_each(|j| lowest.put(j, x.at(j)));
        let settled = rolled(DESCENTS).any(|_| {
            for j in variables() {
                before.put(j, lowest.at(j));
                lowest.put(j, lowest.at(j) + -far / steepness * slopes.at(j));
            }
            set.prox(lowest, T::ZERO);
            variables().all(|j| (lowest.at(j) - before.at(j)).abs() <= blur)
        });
        for j in variables() {
            let (slope, lowest, x) = (slopes.at(j), lowest.at(j), x.at(j));
            gap += slope * (lowest - x) - slope.abs() * blur;
            terms += slope.abs() * max(lowest.abs(), x.abs());
        }
        if !settled {
            return false;
        }
    }
    gap > rounding * terms
}

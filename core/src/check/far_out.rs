//! The two kinds of point that are refused although their residual is small. Both lie far out, on
//! the way to a solution that does not exist.

use super::candidate::{Examination, Vectors};
use super::parts::is_significant;
use crate::kernels::compact::{first_of, for_each, greatest_of, update};
use crate::kernels::linalg::{Entries, all_finite, max, min};
use crate::run::Info;
use crate::set::project;
use crate::{Operator, Real, Set, Shape};

/// Halvings in search of where F became zero. They reach back through nineteen decades.
const HALVINGS: usize = 64;
/// That search ends once it knows the distance to this fraction. A tail that underflows is by then
/// below the root of the least number, and a slope that meets zero is not.
const EDGE_PRECISION: f64 = 1.0 / 128.0;
/// Two such fractions further back, a slope is at least three times its last value. A tail that is lost
/// in rounding has risen by at most one rounding, and so by less than this factor.
const TAIL_RISE: f64 = 2.5;
/// A tail is under this share of F at the start. So are the terms that a probe finds in its rounding.
const TAIL_SHARE: f64 = EDGE_PRECISION;

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// Whether x, whose largest entry is `peak`, is no further out than the start, the active
    /// constraints or F at the start can account for. See [`is_significant`].
    pub fn is_accounted_for(&mut self, residual: T, peak: T) -> Option<bool> {
        let (set, at) = (&self.problem.set, self.vectors()?);
        let reaches = |j| is_significant(residual, peak, at.start.at(j).abs() + T::LEAST_SIZE);
        match first_of(set.primal(at.x.len()), reaches) {
            Some(_) => Some(true),
            None => self.is_accounted_for_by_data(residual, peak),
        }
    }

    #[inline(never)]
    fn is_accounted_for_by_data(&mut self, residual: T, peak: T) -> Option<bool> {
        let (set, rows) = (&self.problem.set, self.problem.row_view());
        let at = self.vectors()?;
        let n = at.x.len();
        // The furthest that a bound holds x, the terms that could hide a violation, and what drives x.
        let (mut reach, mut terms, mut data_scale) = (T::ZERO, T::ZERO, T::ZERO);
        let (mut largest, mut is_linear_program) = (T::ZERO, true);
        for_each(n, |j| {
            is_linear_program &=
                at.value.at(j) == at.start_value.at(j) && set.coordinate(j).is_some();
            let (x, weight) = (at.x.at(j), at.sizes.at(j) / peak);
            // Terms hide a violation by cancelling another component's, so the largest is left out, unless
            // its variable has borrowed its size from the peak.
            let own = weight * at.terms.at(j);
            if x.abs() + x.abs() < at.sizes.at(j) {
                terms += own;
            } else {
                (terms, largest) = (terms + min(own, largest), max(own, largest));
            }
            data_scale += weight * at.start_value.at(j).abs();
            if (set.coordinate(j)).is_some_and(|within| x == within.lower || x == within.upper) {
                reach = max(reach, x.abs());
            }
        });
        let mut furthest_row = T::ZERO;
        for_each(rows.len(), |r| {
            let from_origin = max(rows.lower.at(r), -rows.upper.at(r));
            let entry = |j| rows.entry(r, j).abs();
            let (y, steepest) = (at.y.at(r), greatest_of(n, entry));
            reach = max(reach, from_origin / steepest);
            if y != T::ZERO {
                let bound = if y > T::ZERO { rows.upper } else { rows.lower }.at(r);
                furthest_row = max(
                    furthest_row,
                    (bound + rows.softness(r) * y).abs() / steepest,
                );
            }
            // Multipliers that cancel each other hide a violation as F's own terms do.
            terms += greatest_of(n, |j| entry(j) * at.sizes.at(j)) / peak * y.abs();
        });
        // A constant F puts x nowhere. Far along a ray, rounding would hide a conflict of the rows.
        let is_adrift = is_linear_program
            && rows.len() > 0
            && !is_significant(T::ZERO, peak, reach + furthest_row + T::LEAST_SIZE);
        let is_reached = is_significant(residual, peak, reach + T::LEAST_SIZE);
        Some(is_reached || is_significant(residual, terms, data_scale) && !is_adrift)
    }

    /// A component of F that is zero at x and flat there, though not at the start, may have met zero,
    /// or only have faded beyond the range or the digits of the numbers, as `exp(-x)` and `1 - tanh(x)`
    /// do. Then it still pushes as it last did, however faintly. Returns the residual with such pushes.
    pub fn residual_with_faded(&mut self, info: &mut Info<T>, mut residual: T) -> Option<T> {
        let mut next = 0;
        while residual <= self.tolerance {
            let at = self.vectors()?;
            let has_vanished = |i| {
                at.value.at(i).abs() < T::MIN_POSITIVE
                    && at.terms.at(i) < at.start_value.at(i).abs() * T::from_f64(TAIL_SHARE)
            };
            let Some(i) = first_of(at.x.len(), |i| has_vanished(i) && i >= next) else {
                break;
            };
            let scale = at.terms.at(i) + T::MIN_POSITIVE;
            if let Some(last) = self.faded_value(info, i) {
                residual = self.residual_with(Some((i, last / last.abs() * scale)), T::INFINITY)?;
            }
            next = i + 1;
        }
        Some(residual)
    }

    /// The last value other than zero that component `i` of F had on the way from the start to x,
    /// if it had faded by then.
    #[cold]
    fn faded_value(&mut self, info: &mut Info<T>, i: usize) -> Option<T> {
        let first = self.vectors()?.start_value.at(i);
        let (mut before, mut after, mut last) = (T::ZERO, T::ONE, first);
        let precision = T::from_f64(EDGE_PRECISION);
        first_of(HALVINGS, |_| {
            let share = (before + after) * T::from_f64(0.5);
            match self.value_on_the_way(info, i, share) {
                Some(value) if value.abs() >= T::MIN_POSITIVE => (before, last) = (share, value),
                _ => after = share,
            }
            after - before <= after * precision
        });
        let has_underflowed = last * last < T::MIN_POSITIVE;
        let earlier = self.value_on_the_way(info, i, before - before * (precision + precision))?;
        let is_rounding = last.abs() < first.abs() * T::from_f64(TAIL_SHARE)
            && earlier.abs() < last.abs() * T::from_f64(TAIL_RISE);
        (has_underflowed || is_rounding).then_some(last)
    }

    /// Component `i` of F at this share of the way from the start to x.
    #[inline(never)]
    fn value_on_the_way(&mut self, info: &mut Info<T>, i: usize, share: T) -> Option<T> {
        let problem = self.problem;
        let Vectors {
            x,
            start,
            spare: [point, value],
            ..
        } = self.vectors()?;
        update(point, |j, _| start.at(j) + share * (x.at(j) - start.at(j)));
        project(&problem.set, point);
        all_finite(point).then(|| {
            problem.evaluate(info, point, value);
            value.at(i)
        })
    }
}

//! Learning about an F that is known only by its values, from points of X beside the one checked.

use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, all_finite, max, min, uneven};
use crate::method::Info;
use crate::{Operator, Problem, Real, Set, Shape};

/// The probes that measure F's terms: with mixed signs, upwards, and downwards. A variable at a bound
/// can go only one way, so with fewer its term could cancel the others' in all of them.
pub(super) const PROBES: usize = 3;

/// A probe moves each variable by up to this many default tolerances of its size. That is enough
/// to show above F's rounding, and a kink or a steep rise further off cannot excuse a miss.
const PROBE_LENGTH: f64 = 8.0;

/// Halvings in search of where F became zero. They reach back through nineteen decades.
const HALVINGS: usize = 64;
/// That search ends once it knows the distance to this fraction.
const EDGE_PRECISION: f64 = 1.0 / 16.0;

/// Room for one more point, and for F there.
pub(super) struct Probe<'a, T> {
    pub point: &'a mut [T],
    pub value: &'a mut [T],
}

impl<T: Real> Probe<'_, T> {
    /// Raises `terms` to how much F changes as x moves by a fraction of its size, over that
    /// fraction. The result is no more than `sum_j |J_ij| size_j`.
    #[inline(always)]
    pub fn measure_terms<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        (x, value): (&[T], &[T]),
        (probe, size): (usize, impl Fn(usize) -> T),
        terms: &mut [T],
    ) {
        let fraction = T::TOLERANCE * T::from_f64(PROBE_LENGTH);
        let (mut sum, is_last) = (T::ZERO, probe + 1 == PROBES);
        for j in rolled(x.len()) {
            // Uneven lengths, so that a row's terms do not cancel in every probe.
            let length = uneven::<T>(if is_last { x.len() + j } else { j });
            let (x, mut step) = (x.at(j), fraction * length * size(j));
            if is_last || (probe == 0 && (j + j / 3) % 2 == 1) {
                step = -step;
            }
            let (coordinate, shares) = match problem.set.coordinate(j) {
                None => (None, problem.set.shares(j, problem.variables())),
                coordinate => (coordinate, None),
            };
            let is_blocked = match coordinate {
                Some(within) => x + step <= within.lower || x + step >= within.upper,
                None => shares.is_some() && x + step <= T::ZERO,
            };
            self.point
                .put(j, if is_blocked { x - step } else { x + step });
            // Unlike a projection, a rescaling leaves a tiny share positive.
            if let Some(shares) = shares {
                sum += self.point.at(j);
                if j + 1 == shares.end {
                    let factor = shares.total / core::mem::take(&mut sum);
                    for k in rolled(shares.end).starting_at(shares.start) {
                        self.point.put(k, self.point.at(k) * factor);
                    }
                }
            }
        }
        if self.evaluate(problem, info, x) {
            for i in rolled(x.len()) {
                let change = (self.value.at(i) - value.at(i)).abs() / fraction;
                if change.is_finite() {
                    let change = min(change, T::MAX * fraction);
                    terms.put(i, max(terms.at(i), change));
                }
            }
        }
    }

    /// The last value that component `i` of F had on the way from the start, where it is `first`,
    /// to x, where it is zero.
    #[inline(always)]
    pub fn last_value<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        (start, x): (&[T], &[T]),
        i: usize,
        first: T,
    ) -> T {
        let (mut before, mut after, mut last) = (T::ZERO, T::ONE, first);
        for _ in rolled(HALVINGS) {
            let share = (before + after) * T::from_f64(0.5);
            for j in rolled(x.len()) {
                self.point
                    .put(j, start.at(j) + share * (x.at(j) - start.at(j)));
            }
            if self.evaluate(problem, info, x) && self.value.at(i).abs() >= T::MIN_POSITIVE {
                (before, last) = (share, self.value.at(i));
            } else {
                after = share;
            }
            if after - before <= after * T::from_f64(EDGE_PRECISION) {
                break;
            }
        }
        last
    }

    /// Moves the point into X and evaluates F there, unless it is x or not finite.
    #[inline(never)]
    fn evaluate<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        x: &[T],
    ) -> bool {
        let n = problem.variables();
        let (Some(point), Some(x), value) = (self.point.get_mut(..n), x.get(..n), &mut *self.value)
        else {
            return false;
        };
        problem.set.prox(point, T::ZERO);
        let is_new = rolled(n).any(|j| point.at(j) != x.at(j)) && all_finite(point);
        if is_new {
            problem.evaluate(info, point, value);
        }
        is_new
    }
}

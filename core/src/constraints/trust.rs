//! Whether the way in which a run has ended proves what it seems to.

use super::Constraints;
use super::violation::evaluate;
use crate::kernels::compact::{first_of, peak_of, sum_of, update};
use crate::kernels::linalg::{Entries, quasi_random};
use crate::set::project;
use crate::{Real, Set};

/// A gradient vanishes at x if it grows by `GROWTH` within this many default tolerances. The stopping
/// check places a double root to within about four.
const NEAR: f64 = 32.0;
const GROWTH: f64 = 3.0;
/// The points at which convexity is put to the test: far and near, both ways along two directions.
const SAMPLES: usize = 8;
const SHARES: [f64; 4] = [1.0, -1.0, 1.0 / 32.0, -1.0 / 32.0];
/// A constraint is below its tangent if it is so by this many roots of epsilon of the terms.
const BELOW: f64 = 8.0;

/// The constraints around a point.
pub(crate) struct Surroundings<'a, T, X, G> {
    pub set: &'a X,
    pub constraints: &'a G,
    pub x: &'a [T],
    /// The constraints' multipliers, or their weights in a conflict.
    pub multipliers: &'a [T],
    /// Room for a point, the constraints' values and their gradients, and for one number more for each.
    pub point: &'a mut [T],
    pub values: &'a mut [T],
    pub gradients: &'a mut [T],
    pub at_x: &'a mut [T],
}

impl<T: Real, X: Set<T>, G: Constraints<T>> Surroundings<'_, T, X, G> {
    /// Whether a hard constraint holds x by a gradient that vanishes there. Its multiplier has then run
    /// off, until its curvature hid the violation.
    #[inline]
    pub fn has_vanishing_gradient(&mut self) -> bool {
        let n = self.x.len();
        let floor = crate::check::size(T::ZERO, peak_of(self.x));
        self.evaluate_at_x();
        update(self.at_x, |k, _| peak_of(self.gradients.line(k, n)));
        self.evaluate(0, T::from_f64(NEAR) * T::TOLERANCE, floor);
        self.any_hard(|k| {
            peak_of(self.gradients.line(k, n)) > T::from_f64(GROWTH) * self.at_x.at(k)
        })
    }

    /// Whether the constraints of a conflict are said to be convex, and none is seen not to be. The proof
    /// rests on `g(z) >= g(x) + g'(x) (z - x)`, which must hold at each sample z.
    #[inline]
    pub fn is_convex(&mut self) -> bool {
        let n = self.x.len();
        let refutation = first_of(SAMPLES, |sample| {
            let share = SHARES.map(T::from_f64).at(sample % SHARES.len());
            let direction = sample / SHARES.len();
            self.evaluate_at_x();
            self.place(direction, share, T::ONE);
            update(self.at_x, |k, _| {
                let rise = sum_of(n, |j| {
                    self.gradients.at(k * n + j) * (self.point.at(j) - self.x.at(j))
                });
                let here = self.values.at(k);
                here + rise - T::from_f64(BELOW) * T::ROOT_EPSILON * (here.abs() + rise.abs())
            });
            self.evaluate(direction, share, T::ONE);
            self.any_hard(|k| !self.constraints.is_convex(k) || self.values.at(k) < self.at_x.at(k))
        });
        refutation.is_none()
    }

    #[inline(always)]
    fn any_hard(&self, meets: impl Fn(usize) -> bool) -> bool {
        let is_in_force =
            |k| self.multipliers.at(k) > T::ZERO && self.constraints.weight(k) == T::INFINITY;
        first_of(self.multipliers.len(), |k| is_in_force(k) && meets(k)).is_some()
    }

    #[inline(always)]
    fn evaluate_at_x(&mut self) {
        evaluate(self.constraints, self.x, self.values, self.gradients);
    }

    #[inline(never)]
    fn evaluate(&mut self, direction: usize, share: T, floor: T) {
        self.place(direction, share, floor);
        if self.point.iter().all(|x| x.is_finite()) {
            evaluate(self.constraints, self.point, self.values, self.gradients);
        }
    }

    /// Writes the point of X that is about `share (|x| + floor)` from x, in one of many directions. In
    /// the first, all variables move the same way.
    #[inline(never)]
    pub fn place(&mut self, direction: usize, share: T, floor: T) {
        let x = self.x;
        update(self.point, |j, _| {
            let length = share * quasi_random(direction * x.len() + j) * (x.at(j).abs() + floor);
            let is_down = direction & j != 0;
            x.at(j) + if is_down { -length } else { length }
        });
        project(self.set, self.point);
    }
}

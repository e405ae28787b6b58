//! The multiplier's step.

use crate::Real;
use crate::kernels::compact::update;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, LONG, dot, long_dot, magnitudes, max, min};
use crate::problem::Rows;

/// A step rounds the row's value, and then its product with the penalty.
const STEP_ROUNDINGS: f64 = 2.0;

impl<T: Real> Rows<'_, T> {
    /// The row's value at x.
    #[inline(always)]
    pub(super) fn activity(&self, row: usize, x: &[T]) -> T {
        // The plain sum is the smaller code for a short row.
        if x.len() < LONG {
            dot(self.row(row), x)
        } else {
            long_dot(self.row(row), x)
        }
    }

    /// A row's multiplier after a step of `penalty`, where the row's value is `activity`.
    ///
    /// For an equality it is the papers' `y + penalty * (A x - b)`. For other rows it is the same
    /// step followed by the prox that gives y its sign, so their proofs carry over.
    #[inline(always)]
    pub(super) fn ascend(&self, row: usize, y: T, penalty: T, activity: T) -> T {
        let above = y + penalty * (activity - self.upper.at(row));
        let below = y + penalty * (activity - self.lower.at(row));
        // In this order a NaN survives.
        let hard = max(above, T::ZERO) + min(below, T::ZERO);
        match self.weights {
            None => hard,
            Some(_) => hard / (T::ONE + penalty * self.softness(row)),
        }
    }

    /// Every multiplier after a step at the point `x`.
    #[inline(always)]
    pub(crate) fn ascend_all(&self, next: &mut [T], y: &[T], penalties: &[T], x: &[T]) {
        for (i, (next, (&y, &penalty))) in next.iter_mut().zip(y.iter().zip(penalties)).enumerate()
        {
            *next = self.ascend(i, y, penalty, self.activity(i, x));
        }
    }

    /// Writes `value + A' y`, in little flash.
    #[inline(always)]
    pub(super) fn write_gradient(&self, gradient: &mut [T], value: &[T], y: impl Fn(usize) -> T) {
        update(gradient, |j, _| value.at(j));
        for r in rolled(self.len()).filter(|&r| y(r) != T::ZERO) {
            update(gradient, |j, sum| sum + y(r) * self.row(r).at(j));
        }
    }

    /// Zeroes each multiplier that is only the rounding error of a step of `step * penalty` at x.
    ///
    /// Where F is zero, the stopping check cannot tell such a remnant from a real multiplier.
    #[inline(always)]
    pub(super) fn drop_rounding(&self, y: &mut [T], penalties: &[T], step: T, x: &[T]) {
        let rounding = T::from_f64(STEP_ROUNDINGS) * T::EPSILON * step;
        for (i, (y, &penalty)) in y.iter_mut().zip(penalties).enumerate() {
            let noise = || rounding * penalty * magnitudes(self.row(i), x);
            if *y != T::ZERO && y.abs() <= noise() {
                *y = T::ZERO;
            }
        }
    }

    pub(super) fn are_hard(&self) -> bool {
        let weights = self.weights.unwrap_or_default();
        weights.iter().all(|&weight| weight == T::INFINITY)
    }

    pub(super) fn are_equalities(&self) -> bool {
        self.are_hard() && self.lower == self.upper
    }
}

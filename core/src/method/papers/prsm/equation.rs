//! One block's equation, as a subproblem whose prox is the LQP step.

use super::super::Metric;
use super::super::subproblem::{Anchor, Subproblem, block};
use super::lqp::Lqp;
use crate::kernels::linalg::{Entries, add_scaled, dot};
use crate::problem::Rows;
use crate::{Real, Set};

pub struct Equation<'a, T, X> {
    pub set: &'a X,
    pub rows: Rows<'a, T>,
    /// The block's first variable.
    pub first: usize,
    /// In the scaled variables, so the LQP step needs no units.
    pub weights: Metric<'a, T>,
    pub mu: T,
    /// Each row's right-hand side.
    pub targets: &'a [T],
    /// The multipliers before this block's step.
    pub base: &'a [T],
}

/// Moves the multipliers by `share` of their step at `point`, for the constraints `A x = targets`.
#[inline(always)]
pub fn ascend<T: Real>(
    y: &mut [T],
    share: T,
    (rows, targets): (Rows<T>, &[T]),
    penalties: &[T],
    point: &[T],
) {
    for (i, y) in y.iter_mut().enumerate() {
        *y += share * (penalties.at(i) * (dot(rows.row(i), point) - targets.at(i)));
    }
}

impl<T: Real, X: Set<T>> Subproblem<T> for Equation<'_, T, X> {
    #[inline(always)]
    fn prox(&self, anchor: Anchor<T>, entries: &mut [T], step: T) {
        let old = block(anchor.x, self.first, entries.len());
        let (weight, mut diagonal) = match self.weights {
            Metric::Uniform(weight) => (weight, [].iter()),
            // A full matrix is refused when the run begins.
            Metric::Diagonal(weights) | Metric::Full(weights) => (T::ZERO, weights.iter()),
        };
        let uniform = Lqp::new(step * weight, self.mu);
        for (i, (entry, &old)) in entries.iter_mut().zip(old).enumerate() {
            let lqp = diagonal
                .next()
                .map_or(uniform, |&weight| Lqp::new(step * weight, self.mu));
            if let Some(range) = self.set.coordinate(self.first.wrapping_add(i)) {
                *entry = lqp.within(*entry, old, range.lower, range.upper);
            }
        }
    }

    #[inline(always)]
    fn add_terms(&self, anchor: Anchor<T>, point: &[T], sum: &mut [T]) {
        let terms = self.base.iter().zip(anchor.penalties).zip(self.targets);
        for (i, ((&base, &penalty), &target)) in terms.enumerate() {
            let row = self.rows.row(i);
            let multiplier = base + penalty * (dot(row, point) - target);
            add_scaled(sum, multiplier, block(row, self.first, sum.len()));
        }
    }
}

//! Bringing the multipliers near their answers, with no evaluation of F.
//!
//! A multiplier moves by its penalty times its row's violation, so it would need many iterations to
//! cancel a large constant in F. Here each is put about where its row holds at
//!
//! ```text
//! z(y) = prox(x - (F(x) + A' y), 1)
//! ```
//!
//! which in the measured units is Jacobi's estimate of the answer. That is Hildreth's dual
//! coordinate ascent ("A quadratic programming procedure").

use super::super::space::Units;
use super::{Context, Posed, Stage};
use crate::Real;
use crate::kernels::compact::{first_of, for_each, sum_of, update};
use crate::kernels::linalg::Entries;

/// A row that misses by less than this share of its terms is left to the method.
const NEAR: f64 = 0.125;
/// A step that has doubled this often without passing the answer is on a row that cannot hold.
const MOST_DOUBLINGS: usize = 32;
/// A sweep takes each multiplier at least half of its way, but rows that are alike undo each other.
const MOST_SWEEPS: u8 = 32;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// One sweep over the rows.
    #[inline(never)]
    pub(super) fn place_multipliers(&mut self, sweeps: u8) {
        let mut has_moved = false;
        self.find_gradient();
        for_each(self.y.len(), |r| has_moved |= self.place(r));
        self.drop_gradient();
        self.record.stage = if has_moved && sweeps < MOST_SWEEPS {
            Stage::Placing(sweeps.wrapping_add(1))
        } else {
            Stage::Unprepared
        };
    }

    /// Puts `F + A' y` in the place of the predicted value.
    pub(super) fn find_gradient(&mut self) {
        let rows = self.problem.rows();
        update(self.predicted.value, |j, _| {
            self.current.value.at(j) + sum_of(rows.len(), |r| rows.entry(r, j) * self.y.at(r))
        });
    }

    /// Makes the predicted point one at which F is known again.
    pub(super) fn drop_gradient(&mut self) {
        update(self.predicted.point, |j, _| self.current.point.at(j));
        update(self.predicted.value, |j, _| self.current.value.at(j));
    }

    /// Makes z the candidate, with `change` added to the multiplier of `row`.
    #[inline(never)]
    pub(super) fn estimate_answer(&mut self, row: &[T], change: T) {
        let (gradient, units) = (&*self.predicted.value, Units(self.units));
        update(self.candidate, |j, _| {
            self.current.point.at(j) - units.step(j, T::ONE) * (gradient.at(j) + change * row.at(j))
        });
        units.prox(self.problem.set(), self.candidate, T::ONE);
    }

    /// Says whether the multiplier moved.
    #[inline(always)]
    fn place(&mut self, r: usize) -> bool {
        let (rows, y) = (self.problem.rows(), self.y.at(r));
        let row = rows.row(r);
        // A step of this penalty cannot pass the answer.
        let penalty = T::ONE / Units(self.units).squared_row(row);
        let step_from = |context: &mut Self, change: T| {
            context.estimate_answer(row, change);
            let value = sum_of(row.len(), |j| row.at(j) * context.candidate.at(j));
            rows.ascend(r, y + change, penalty, value) - (y + change)
        };
        let mut change = step_from(self, T::ZERO);
        let terms = sum_of(row.len(), |j| {
            row.at(j).abs() * (self.candidate.at(j).abs() + self.current.point.at(j).abs())
        });
        let is_far = change.abs() > T::from_f64(NEAR) * penalty * terms;
        let passed = first_of(if is_far { MOST_DOUBLINGS } else { 0 }, |_| {
            let falls_short = step_from(self, change + change) / change > T::ZERO;
            if falls_short {
                change += change;
            }
            !falls_short
        });
        let moves = passed.is_some() && (y + change).is_finite();
        if moves {
            self.y.put(r, y + change);
            update(self.predicted.value, |j, sum| sum + change * row.at(j));
        }
        moves
    }
}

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
use crate::kernels::compact::{first_of, for_each, update};
use crate::kernels::linalg::{Entries, dot, magnitudes};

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
        self.predicted.assign(&self.current);
        self.record.stage = if has_moved && sweeps < MOST_SWEEPS {
            Stage::Placing(sweeps.wrapping_add(1))
        } else {
            Stage::Unprepared
        };
    }

    /// Puts `F + A' y` in the place of the predicted value.
    pub(super) fn find_gradient(&mut self) {
        let space = self.problem.space(self.penalties, self.units);
        space.gradient(self.predicted.value, self.current.value, self.y);
    }

    /// Makes z the candidate, with `change` added to the multiplier of `row`.
    pub(super) fn estimate_answer(&mut self, row: &[T], change: T) {
        let gradient = &*self.predicted.value;
        update(self.candidate, |j, _| gradient.at(j) + change * row.at(j));
        let space = self.problem.space(self.penalties, self.units);
        space.descend(self.candidate, self.current.point, T::ONE);
    }

    /// Says whether the multiplier moved.
    #[inline(always)]
    fn place(&mut self, r: usize) -> bool {
        let (rows, y) = (self.problem.rows(), self.y.at(r));
        let row = rows.row(r);
        // A step of this penalty cannot pass the answer.
        let penalty = T::ONE / Units(self.units).squared_force(row);
        let step_from = |context: &mut Self, change: T| {
            context.estimate_answer(row, change);
            rows.ascend(r, y + change, penalty, dot(row, context.candidate)) - (y + change)
        };
        let mut change = step_from(self, T::ZERO);
        let terms = magnitudes(row, self.candidate) + magnitudes(row, self.current.point);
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

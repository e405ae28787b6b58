//! Concluding an iteration: keeping its point or rejecting its model, and asking for the check.
//!
//! A *setback* is an iteration that gains little. A good one halves their count, so a run stalls
//! only if they go on.

use super::iteration::{CHECK_MARGIN, Iteration};
use super::mu;
use super::proximal::Accuracy;
use super::state::{Arrival, Vectors};
use super::weights::LAST_WEIGHING;
use crate::kernels::compact::{peak_of, update};
use crate::kernels::linalg::{Entries, copy, min};
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// Armijo's rule: a step must remove this share of the squared record for each unit of its length.
const SUFFICIENT_GAIN: f64 = 0.25;
/// mu holds the run back if accurate steps are under this share of the size. On a problem with no
/// solution they are longer, and a lower mu would only hasten its flight.
const CREEPING: f64 = 1.0 / 4096.0;
/// A step within rounding counts as this many, since a few more of them are all that can help.
const ROUNDING_SETBACKS: u16 = 8;
/// A failed run does not return a point whose squared size has grown by more than this.
const RUNAWAY: f64 = 1e6;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Whether a step of this length has cut the record enough.
    pub fn gains(&self, residual: T, length: T) -> bool {
        residual < self.state.record * (T::ONE - length * T::from_f64(SUFFICIENT_GAIN))
    }

    /// Moves to the trial, and counts a setback unless it has gained as much as a full step must.
    #[inline(never)]
    pub fn accept(&mut self, residual: T) {
        self.move_to_trial();
        self.state.setbacks = if self.gains(residual, T::ONE) {
            self.state.setbacks / 2
        } else {
            self.state.setbacks + 1
        };
        (self.state.residual, self.state.record) = (residual, min(self.state.record, residual));
    }

    /// Notes a step within rounding that has not passed the check. mu times the rounding of a stiff
    /// unknown may be what holds a soft one back, so it is released.
    pub fn count_rounding_step(&mut self) {
        self.state.setbacks += ROUNDING_SETBACKS;
        self.set_mu(mu::released(self.state.mu));
    }

    /// Lowers mu after a step for which `share` of it would have been enough.
    pub fn lower_mu(&mut self, share: T) {
        self.set_mu(mu::lowered(self.state.mu, share));
    }

    /// Lowers mu as far as a step's accuracy allows.
    pub fn lower_mu_for(&mut self, accuracy: Accuracy<T>) {
        if accuracy.is_enough() && accuracy.distance < self.state.size * T::from_f64(CREEPING) {
            self.set_mu(mu::released(self.state.mu));
        } else {
            self.lower_mu(accuracy.needed_mu());
        }
    }

    fn set_mu(&mut self, mu: T) {
        if mu != self.state.mu {
            (self.state.mu, self.state.is_factored) = (mu, false);
        }
    }

    /// Zeroes y, and says whether that changed it. The weights may be such a leftover too.
    pub fn forget_multipliers(&mut self) -> bool {
        if self.state.arrival != Arrival::Newton || self.age() >= LAST_WEIGHING {
            return false;
        }
        let Vectors { x, y, trial, .. } = Vectors::of(self.cells);
        let has_changed = peak_of(y) > T::ZERO && {
            update(trial.point, |i, _| x.at(i));
            self.evaluate_trial()
        };
        if has_changed {
            self.move_to_trial();
            self.recentre();
        }
        self.reweigh();
        has_changed
    }

    /// Says whether mu could rise, after a step to where F was finite or not.
    pub fn raise_mu(&mut self, is_finite: bool) -> bool {
        if !is_finite {
            // The centre may lie beyond F's domain.
            self.recentre();
        }
        let raised = mu::raised(self.state.mu, self.state.has_solved_model);
        raised.map(|raised| self.set_mu(raised)).is_some()
    }

    /// `c = u`, which is also the best point so far unless it has run far out.
    pub fn keep_point(&mut self) {
        let Vectors {
            here,
            best,
            centre,
            weights,
            ..
        } = Vectors::of(self.cells);
        let size = (0..best.len()).fold(T::ZERO, |sum, i| {
            sum + weights.at(i) * here.point.at(i) * here.point.at(i)
        });
        if size <= self.state.start_size * T::from_f64(RUNAWAY) && self.state.attempt.is_first() {
            copy(best, here.point);
        }
        copy(centre, here.point);
    }

    /// Puts the point to the check if it is near an answer, or if the run is in trouble.
    pub fn is_answer(&mut self) -> bool {
        let is_due = self.state.setbacks > 0 || self.is_near(self.state.residual, CHECK_MARGIN);
        is_due && !self.state.is_checked && self.passes()
    }

    pub fn is_answer_after_setback(&mut self) -> bool {
        // The first setback allows a closer look.
        self.state.is_checked &= self.state.setbacks > 0;
        self.state.setbacks += 1;
        self.is_answer()
    }

    pub fn move_to_best(&mut self) {
        let Vectors { trial, best, .. } = Vectors::of(self.cells);
        update(trial.point, |i, _| best.at(i));
        if self.evaluate_trial() {
            self.move_to_trial();
        }
    }
}

//! Opening a run: finding a start at which F is finite, and seeing whether it is already an answer.

use super::geometry::Geometry;
use super::guess::ACTIVE;
use super::iteration::{CHECK_MARGIN, Iteration};
use super::mu;
use super::state::{Arrival, Attempt, State, Vectors};
use super::subdifferential::Subdifferential;
use crate::check::Check;
use crate::kernels::compact::{for_each, sum_of, update};
use crate::kernels::linalg::{Entries, clamp, copy};
use crate::memory::Cells;
use crate::method::Start;
use crate::method::slopes::{SCATTERINGS, scatter};
use crate::set::project;
use crate::{Operator, Real, Set, Shape};

/// A new start is checked from this many tolerances away, since an answer must pass at once whatever
/// its weights.
const START_MARGIN: f64 = 256.0;
/// Each leap can cross every hinge, so a few find the right side of them all.
const LEAPS: u8 = 12;

/// What has come of trying a start.
pub(super) enum Opened {
    /// F is not finite there, and another is to be tried.
    NotYet,
    /// F is finite at none.
    Nowhere,
    /// It cannot be measured before there is a Jacobian.
    Unweighed,
    /// The last run's weights have measured it, and it may be worth a check.
    Weighed { is_near: bool },
}

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    pub fn begin(&mut self, start: Start) {
        let Vectors {
            x, y, mut check, ..
        } = Vectors::of(self.cells);
        let (last, is_warm) = (&*self.state, start == Start::Warm);
        let has_answered = is_warm && last.arrival == Arrival::Answer;
        *self.state = State {
            attempt: match start {
                Start::Warm | Start::AfterFailure => Attempt::Warm,
                Start::Cold | Start::Given => Attempt::New,
            },
            has_weights: is_warm && last.has_weights,
            is_factored: has_answered && last.is_factored && last.mu == mu::usual(),
            may_lack_multipliers: start == Start::Given && !y.is_empty(),
            mu: mu::usual(),
            prox_step: last.prox_step,
            residual: last.residual,
            check: last.check,
            ..State::NEW
        };
        let mut check = Check::carve(&mut check, &mut self.state.check, x.len(), y.len());
        check.begin(&self.problem.set, x, start);
    }

    /// Goes on with the same run as if from a new start.
    #[inline(always)]
    pub fn start_again(&mut self, attempt: Attempt) {
        if attempt == Attempt::Cold {
            let Vectors { x, y, .. } = Vectors::of(self.cells);
            update(x, |_, _| T::ZERO);
            update(y, |_, _| T::ZERO);
            project(&self.problem.set, x);
        }
        *self.state = State {
            attempt,
            earlier: self.info.iterations.try_into().unwrap_or(u16::MAX),
            leaps: if attempt == Attempt::Bold { LEAPS } else { 0 },
            mu: mu::usual(),
            check: self.state.check,
            ..State::NEW
        };
    }

    /// Tries the start, and if F is not finite there, the next of the points around it.
    pub fn start(&mut self) -> Opened {
        match self.state.count.checked_sub(1) {
            None => self.place_start(),
            Some(SCATTERINGS..) => return Opened::Nowhere,
            Some(attempt) => self.place_around_start(attempt),
        }
        self.state.count += 1;
        if !self.evaluate_trial() {
            return Opened::NotYet;
        }
        self.move_to_trial();
        self.recentre();

        let Vectors {
            x,
            y,
            here,
            best,
            mut check,
            ..
        } = Vectors::of(self.cells);
        if self.state.attempt.is_first() {
            copy(best, here.point);
        }
        Check::carve(&mut check, &mut self.state.check, x.len(), y.len()).note_start(here.operator);
        if !self.state.has_weights {
            return Opened::Unweighed;
        }
        // The last answer stands if nothing has moved it further out.
        let last_residual = self.state.residual;
        self.measure();
        let is_near = self.state.residual <= last_residual + self.rounding()
            || self.is_near(self.state.residual, CHECK_MARGIN);
        Opened::Weighed { is_near }
    }

    /// Makes x and y the trial. The check has put x in X, but a row may have lost a bound.
    fn place_start(&mut self) {
        let Vectors {
            x,
            y,
            trial,
            weights,
            target,
            force,
            roles: [roles, _],
            ..
        } = Vectors::of(self.cells);
        let (rows, n) = (self.problem.row_view(), x.len());
        copy(trial.point, x);
        for_each(y.len(), |r| {
            trial
                .point
                .put(n + r, Subdifferential::of_row(rows, r).nearest(y.at(r)));
        });
        self.problem.rescale_shares(trial.point);
        if !self.state.is_factored {
            return;
        }
        // A variable that was active follows its bound, as far as its force pushes it.
        for_each(n, |i| {
            if roles.at(i) == ACTIVE
                && target.at(i) == x.at(i)
                && let Some(coordinate) = self.problem.set.coordinate(i)
            {
                let step = T::ONE / weights.at(i);
                trial
                    .point
                    .put(i, coordinate.prox(x.at(i) + step * force.at(i), step));
            }
        });
    }

    fn place_around_start(&mut self, attempt: usize) {
        let Vectors { x, trial, .. } = Vectors::of(self.cells);
        update(trial.point, |i, _| x.at(i));
        scatter(trial.point.line_mut(0, x.len()), attempt);
        self.problem.put_in_set(trial.point);
        self.state.is_factored = false;
    }

    /// Whether a start that has just got its weights is worth a check. One that meets the rows may be an
    /// answer that lacks its multipliers, so its verdict waits for those of the first model.
    pub fn measure_new_start(&mut self) -> bool {
        let Vectors {
            x, here, weights, ..
        } = Vectors::of(self.cells);
        let (rows, n) = (self.problem.row_view(), x.len());
        let broken = sum_of(rows.len(), |r| {
            let value = -here.values.at(n + r);
            let excess = value - clamp(value, rows.lower.at(r), rows.upper.at(r));
            excess / weights.at(n + r) * excess
        });
        self.state.may_lack_multipliers &= self.is_near(broken, START_MARGIN);
        if !self.state.may_lack_multipliers {
            self.state.mu = mu::at_start(self.state.residual / self.state.size);
        }
        self.is_near(self.state.residual, START_MARGIN)
    }

    /// Checks the start with the first model's multipliers.
    pub fn start_passes_with_model(&mut self) -> bool {
        let Vectors {
            x, trial, target, ..
        } = Vectors::of(self.cells);
        update(trial.point, |i, _| {
            if i < x.len() { x.at(i) } else { target.at(i) }
        });
        let residual = self.try_trial();
        residual.is_finite() && self.is_near(residual, START_MARGIN) && {
            self.move_to_trial();
            self.passes()
        }
    }
}

//! Opening a run: finding a start at which F is finite, and seeing whether it is already an answer.

use super::geometry::Geometry;
use super::guess::HELD;
use super::iteration::{CHECK_MARGIN, Iteration};
use super::mu;
use super::staircase::Staircase;
use super::state::{Arrival, State, Task, Vectors};
use crate::check::Check;
use crate::kernels::compact::{for_each, sum_of};
use crate::kernels::linalg::{Entries, clamp, clear, copy};
use crate::memory::Cells;
use crate::method::slopes::{SCATTERINGS, scatter};
use crate::method::{Progress, Start};
use crate::{Operator, Real, Set, Shape, Status};

/// A new start is checked from this many tolerances away, since an answer must pass at once whatever
/// its weights.
const START_MARGIN: f64 = 256.0;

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

    /// Tries the start, and if F is not finite there, the next of the points around it.
    pub fn start(&mut self) -> Progress {
        match self.state.count.checked_sub(1) {
            None => self.place_start(),
            Some(SCATTERINGS..) => return Progress::Finished(Status::NotFinite),
            Some(attempt) => self.place_around_start(attempt),
        }
        self.state.count += 1;
        if !self.evaluate_trial() {
            return Progress::Working;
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
        copy(best, here.point);
        Check::carve(&mut check, &mut self.state.check, x.len(), y.len()).note_start(here.operator);
        if !self.state.has_weights {
            return self.then(Task::Linearise);
        }
        // The last answer stands if nothing has moved it further out.
        let last_residual = self.state.residual;
        self.measure();
        let is_near = self.state.residual <= last_residual + self.rounding()
            || self.is_near(self.state.residual, CHECK_MARGIN);
        if self.state.is_factored {
            self.judge_start(is_near, Arrival::Chord, Task::OpenModel)
        } else {
            self.judge_start(is_near, Arrival::Newton, Task::Linearise)
        }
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
                .put(n + r, Staircase::of_row(rows, r).nearest(y.at(r)));
        });
        self.problem.rescale_shares(trial.point);
        if !self.state.is_factored {
            return;
        }
        // A variable that was held follows its bound, as far as its force pushes it.
        for_each(n, |i| {
            if roles.at(i) == HELD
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
        clear(trial.point);
        copy(trial.point, x);
        scatter(trial.point.line_mut(0, x.len()), attempt);
        self.problem.put_in_set(trial.point);
        self.state.is_factored = false;
    }

    /// Checks a start that has just got its weights. One that meets the rows may be an answer that
    /// lacks its multipliers, so its verdict waits for those of the first model.
    pub fn judge_new_start(&mut self) -> Progress {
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
        let is_near = self.is_near(self.state.residual, START_MARGIN);
        self.judge_start(is_near, Arrival::Newton, Task::OpenModel)
    }

    /// Ends the run if the start passes. Otherwise the first iteration begins with `task`.
    fn judge_start(&mut self, is_near: bool, arrival: Arrival, task: Task) -> Progress {
        self.state.start_size = self.state.size;
        if is_near && self.passes() {
            return self.finish();
        } else if self.state.may_lack_multipliers {
            return self.then(Task::OpenModel);
        }
        (self.state.arrival, self.state.task) = (arrival, task);
        Progress::Unsolved
    }

    /// Checks the start with the first model's multipliers.
    pub fn judge_start_with_model(&mut self) -> Progress {
        (self.state.arrival, self.state.task) = (Arrival::Newton, Task::Search);
        let Vectors {
            x, trial, target, ..
        } = Vectors::of(self.cells);
        copy(trial.point, target);
        copy(trial.point.line_mut(0, x.len()), x);
        let residual = self.try_trial();
        if residual.is_finite() && self.is_near(residual, START_MARGIN) {
            self.move_to_trial();
            if self.passes() {
                return self.finish();
            }
        }
        Progress::Unsolved
    }
}

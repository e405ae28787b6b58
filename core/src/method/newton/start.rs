//! Opening a run: finding a start at which F is finite, and seeing whether it is already an answer.

use super::geometry::Geometry;
use super::iterate::{CHECK_MARGIN, Iterate};
use super::mu;
use super::state::{Arrival, State, Task, Vectors};
use crate::check::Check;
use crate::kernels::linalg::{Entries, copy};
use crate::memory::Cells;
use crate::method::slopes::{SCATTERINGS, scatter};
use crate::method::{Progress, Start};
use crate::{Operator, Real, Set, Shape, Status};

/// A new start is checked from this many tolerances away, since an answer must pass at once whatever
/// its weights.
const START_MARGIN: f64 = 256.0;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iterate<'_, '_, T, C, S, F, X>
{
    pub fn begin(&mut self, start: Start) {
        let Vectors {
            x, y, mut check, ..
        } = Vectors::of(self.cells);
        *self.state = State {
            has_weights: self.state.has_weights && start == Start::Warm,
            may_lack_multipliers: start == Start::Given && !y.is_empty(),
            mu: mu::usual(),
            residual: self.state.residual,
            check: self.state.check,
            ..State::NEW
        };
        Check::carve(&mut check, &mut self.state.check, x.len(), y.len()).begin(
            &self.problem.set,
            x,
            start,
        );
    }

    /// Tries the start, and if F is not finite there, the next of the points around it.
    pub fn start(&mut self) -> Progress {
        let Vectors { x, y, trial, .. } = Vectors::of(self.cells);
        let (trial_x, trial_y) = trial
            .point
            .split_at_mut_checked(x.len())
            .unwrap_or_default();
        copy(trial_x, x);
        copy(trial_y, y);
        if let Some(attempt) = self.state.count.checked_sub(1) {
            if attempt >= SCATTERINGS {
                return Progress::Finished(Status::NotFinite);
            }
            scatter(trial_x, attempt);
            trial_y.fill(T::ZERO);
        }
        Geometry::of(self.problem).put_in_set(trial.point);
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
        self.state.task = Task::Linearise;
        if !self.state.has_weights {
            return Progress::Working;
        }
        // The last answer stands if nothing has moved it further out.
        let last_residual = self.state.residual;
        self.measure();
        self.judge_start(
            self.state.residual <= last_residual + self.rounding()
                || self.is_near(self.state.residual, CHECK_MARGIN),
        )
    }

    /// Checks the start, once there are weights. The verdict on one that may lack its multipliers
    /// waits for those of the first model.
    pub fn judge_new_start(&mut self) -> Progress {
        self.judge_start(self.is_near(self.state.residual, START_MARGIN))
    }

    fn judge_start(&mut self, is_near: bool) -> Progress {
        self.state.start_size = self.state.size;
        if is_near && self.passes() {
            Progress::Finished(Status::Solved)
        } else if self.state.may_lack_multipliers {
            Progress::Working
        } else {
            self.state.arrival = Arrival::Newton;
            Progress::Unsolved
        }
    }

    /// Checks the start with the first model's multipliers.
    pub fn judge_start_with_model(&mut self) -> Progress {
        self.state.arrival = Arrival::Newton;
        let Vectors {
            x, trial, target, ..
        } = Vectors::of(self.cells);
        copy(trial.point, target);
        copy(trial.point.line_mut(0, x.len()), x);
        let residual = self.try_trial();
        if residual.is_finite() && self.is_near(residual, START_MARGIN) {
            self.move_to_trial();
            if self.passes() {
                return Progress::Finished(Status::Solved);
            }
        }
        Progress::Unsolved
    }
}

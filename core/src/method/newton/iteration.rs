//! The present point of a run: evaluating a trial, moving to it, and measuring it.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::sample::Sample;
use super::state::{State, Task, Vectors};
use super::weights;
use crate::check::{Candidate, Check, Look};
use crate::kernels::compact::sum_of;
use crate::kernels::linalg::{Entries, all_finite, copy};
use crate::kernels::terms::tabulate;
use crate::memory::Cells;
use crate::method::Info;
use crate::{Operator, Problem, Real, Set, Shape};

/// A residual within this many machine epsilons of the size is only rounding.
const ROUNDINGS: f64 = 4.0;
/// A point is checked from this many tolerances away. Further out it would most likely fail, and
/// another step costs less than a check.
pub(super) const CHECK_MARGIN: f64 = 0.25;

/// A problem, and a solver's memory at work on it.
pub(super) struct Iteration<'a, 'p, T, C, S: Shape, F, X> {
    pub problem: &'a Problem<'p, S, F, X>,
    pub cells: &'a mut C,
    pub state: &'a mut State<T>,
    pub info: &'a mut Info<T>,
}

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// The iterations of this attempt.
    #[inline(always)]
    pub fn age(&self) -> u32 {
        self.info.iterations.wrapping_sub(self.state.earlier.into())
    }

    /// Evaluates F and G at the trial, and says whether all is finite.
    pub fn evaluate_trial(&mut self) -> bool {
        let Vectors {
            x, here, mut trial, ..
        } = Vectors::of(self.cells);
        let trial_x = trial.point.line(0, x.len());
        if !all_finite(trial.point) {
            return false;
        } else if self.state.task != Task::Start && *trial_x == *x {
            copy(trial.operator, here.operator);
        } else {
            self.problem.evaluate(self.info, trial_x, trial.operator);
        }
        trial.add_rows(self.problem)
    }

    /// Evaluates the trial, and returns its natural residual: infinite if anything is not finite.
    pub fn try_trial(&mut self) -> T {
        if self.evaluate_trial() {
            self.natural_residual(true)
        } else {
            T::INFINITY
        }
    }

    /// Of the trial, or else of the present point.
    #[inline(never)]
    fn natural_residual(&mut self, of_trial: bool) -> T {
        let Vectors {
            here,
            trial,
            weights,
            spare: [spare, ..],
            ..
        } = Vectors::of(self.cells);
        let Sample { point, values, .. } = if of_trial { trial } else { here };
        self.problem
            .natural_residual(point, values, (weights, self.state.prox_step), spare)
    }

    /// Makes the trial the present point.
    #[inline(never)]
    pub fn move_to_trial(&mut self) {
        let Vectors {
            x,
            y,
            mut here,
            trial,
            ..
        } = Vectors::of(self.cells);
        here.assign(&trial);
        let (trial_x, trial_y) = trial.split();
        copy(x, trial_x);
        copy(y, trial_y);
        self.state.is_checked = false;
    }

    /// Centres the proximal term on the present point.
    pub fn recentre(&mut self) {
        let Vectors { here, centre, .. } = Vectors::of(self.cells);
        copy(centre, here.point);
    }

    /// Chooses the weights afresh, for the Jacobian and the present point.
    pub fn reweigh(&mut self) {
        let Vectors {
            here,
            weights,
            jacobian,
            ..
        } = Vectors::of(self.cells);
        let derivative = &Derivative {
            geometry: self.problem,
            jacobian,
        };
        weights::choose(weights, derivative, &here);
        let stuck_at = (self.state.setbacks > 0).then_some(&here);
        self.state.prox_step = weights::prox_step(weights, self.problem, stuck_at);
        self.state.is_factored = false;
        self.measure();
    }

    /// Measures the present point in the present weights, and makes its residual the record:
    /// `size = u' W u + F' F / W`.
    pub fn measure(&mut self) {
        let residual = self.natural_residual(false);
        let Vectors {
            x, here, weights, ..
        } = Vectors::of(self.cells);
        let mut size = T::ZERO;
        for i in 0..weights.len() {
            let (position, weight) = (here.point.at(i), weights.at(i));
            size += weight * position * position;
            if i < x.len() {
                let value = here.operator.at(i);
                size += value / weight * value + weight * (T::LEAST_SIZE * T::LEAST_SIZE);
            }
        }
        (self.state.residual, self.state.record, self.state.size) = (residual, residual, size);
    }

    /// The residual that rounding alone can leave.
    pub fn rounding(&self) -> T {
        let share = T::from_f64(ROUNDINGS) * T::EPSILON;
        share * share * self.state.size
    }

    /// Whether a residual is within `margin` tolerances of the size, and so worth a check.
    pub fn is_near(&self, residual: T, margin: f64) -> bool {
        let share = T::from_f64(margin) * self.info.tolerance();
        residual <= share * share * self.state.size
    }

    /// Puts the present point to the stopping check, which looks closer after a setback.
    #[inline(never)]
    pub fn passes(&mut self) -> bool {
        if self.state.setbacks > 0 {
            self.passes_at(Look::Full) || self.allow_for_rounding() && self.passes_at(Look::Close)
        } else if self.info.iterations > 0 {
            self.passes_at(Look::Brief)
        } else {
            self.passes_at(Look::Full)
        }
    }

    /// Says whether a close look is of use: the way to the answer must be short enough for F's own
    /// rounding to be in it.
    #[cold]
    #[inline(never)]
    fn allow_for_rounding(&mut self) -> bool {
        let Vectors {
            x,
            y,
            here,
            trial,
            weights,
            spare: [a, b, c],
            mut check,
            ..
        } = Vectors::of(self.cells);
        let (n, state) = (x.len(), &mut *self.state);
        let is_stuck = state.residual <= T::EPSILON * (state.size + sum_of(n, |i| weights.at(i)));
        let mut check = Check::carve(&mut check, &mut state.check, n, y.len());
        let at = Candidate {
            x,
            y,
            value: here.operator,
            units: None,
        };
        let room = [trial.point, trial.operator, trial.values, a, b, c];
        is_stuck && check.allow_for_rounding(self.problem, self.info, at, room)
    }

    /// Writes each variable's natural magnitude in the first spare vector: the move whose weighted norm is one.
    #[inline(never)]
    pub fn write_units(&mut self) {
        let Vectors {
            weights,
            spare: [units, ..],
            ..
        } = Vectors::of(self.cells);
        let n = self.problem.variables();
        if let (Some(units), Some(weights)) = (units.get_mut(..n), weights.get(..n)) {
            tabulate(units, |i| T::ONE / weights.at(i).sqrt());
        }
    }

    #[inline(never)]
    fn passes_at(&mut self, look: Look) -> bool {
        self.write_units();
        let Vectors {
            x,
            y,
            here,
            spare: [units, ..],
            mut check,
            ..
        } = Vectors::of(self.cells);
        let mut check = Check::carve(&mut check, &mut self.state.check, x.len(), y.len());
        let at = Candidate {
            x,
            y,
            value: here.operator,
            units: Some(units),
        };
        self.state.is_checked = true;
        check.passes(self.problem, self.info, at, look)
    }

    /// Brings the reported residual up to date, which changes nothing in the run.
    pub fn publish(&mut self) {
        if !self.state.is_checked && self.state.task != Task::Start {
            let Vectors {
                x,
                y,
                here,
                mut check,
                ..
            } = Vectors::of(self.cells);
            let mut check = Check::carve(&mut check, &mut self.state.check, x.len(), y.len());
            let at = Candidate {
                x,
                y,
                value: here.operator,
                units: None,
            };
            self.info.residual = check.estimate(self.problem, at);
        }
    }
}

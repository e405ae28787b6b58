//! Choosing the next point from the model's target: a Newton step, a proximal step, or neither.
//!
//! Every residual here is a square, and so is every share of one.

use super::geometry::Geometry;
use super::iterate::{CHECK_MARGIN, Iterate};
use super::linearise::LAST_WEIGHING;
use super::mu;
use super::state::{Arrival, Task, Vectors};
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, copy, max, min};
use crate::memory::Cells;
use crate::method::Progress;
use crate::{Operator, Real, Set, Shape, Status};

/// Armijo's rule: a step must remove this share of the record for each unit of its length.
const SUFFICIENT_GAIN: f64 = 0.25;
/// A full step that leaves more than this is slow. A double root leaves 1/16, and `exp` 1/7.
const SLOW: f64 = 1.0 / 20.0;
/// After a step that leaves less than this, a new Jacobian would not be worth its cost.
const CHORD: f64 = 1.0 / 1024.0;

/// A slow step is doubled while that gains, up to this length. Further could leap a whole valley.
const LONGEST: f64 = 8.0;
/// A direction that must be cut shorter than this is a poor one, and a larger mu gives a better.
const SHORTEST: f64 = 1.0 / 64.0;
/// The least and the most of its length that a step keeps when it is cut.
const CUT: (f64, f64) = (0.2, 0.5);
/// Where F is not finite at the target, that is often just the edge of X, as for a logarithm.
const NEAR_EDGE: f64 = 0.9;

/// mu falls after a proximal step until the error is about this share of the proximal term.
const AIMED_ERROR: f64 = 0.25;
/// mu holds the run back if accurate steps are under this share of the size. On a problem with no
/// solution they are longer, and a lower mu would only hasten its flight.
const CREEPING: f64 = 1.0 / 4096.0;

/// The setbacks at which a run has stalled.
const MOST_SETBACKS: u32 = 100;
/// A step within rounding counts as this many, since a few more of them are all that can help.
const ROUNDING_SETBACKS: u32 = 8;
/// A failed run does not return a point whose size has grown by more than this.
const RUNAWAY: f64 = 1e6;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iterate<'_, '_, T, C, S, F, X>
{
    /// Tries the present length of the step.
    pub fn search(&mut self) -> Progress {
        let length = self.state.length;
        self.place_trial();
        let residual = self.try_trial();
        let gains = residual
            < self.state.record * (T::ONE - min(length, T::ONE) * T::from_f64(SUFFICIENT_GAIN));
        if length == T::ONE {
            return self.judge_full_step(residual, gains);
        }
        if gains {
            self.accept(residual);
        }
        if gains && T::ONE < length && length < T::from_f64(LONGEST) {
            self.double()
        } else if gains || length > T::ONE {
            self.end_newton_step(Arrival::Newton)
        } else {
            self.shorten(residual)
        }
    }

    /// `trial = centre + length (target - centre)`, in X. Multipliers go no further than the target.
    fn place_trial(&mut self) {
        let Vectors {
            x,
            trial,
            centre,
            target,
            ..
        } = Vectors::of(self.cells);
        let length = self.state.length;
        copy(trial.point, target);
        if length != T::ONE {
            for i in rolled(target.len()) {
                if i < x.len() || length < T::ONE {
                    trial.point.put(
                        i,
                        target.at(i) + (T::ONE - length) * (centre.at(i) - target.at(i)),
                    );
                }
            }
            Geometry::of(self.problem).put_in_set(trial.point);
        }
    }

    fn judge_full_step(&mut self, residual: T, gains: bool) -> Progress {
        let left = residual / self.state.record;
        if left < T::from_f64(SLOW) {
            self.accept(residual);
            self.set_mu(mu::lowered(self.state.mu, left.sqrt(), false));
            return self.end_newton_step(if left < T::from_f64(CHORD) {
                Arrival::Chord
            } else {
                Arrival::Newton
            });
        } else if self.problem.rows() > 0 && self.proves_infeasible(residual) {
            return Progress::Finished(Status::Infeasible);
        } else if !residual.is_finite() {
            return self.shorten(residual);
        }
        let accuracy = self.proximal_accuracy();
        let holds_back =
            accuracy.is_enough() && accuracy.distance < self.state.size * T::from_f64(CREEPING);
        if gains || residual <= self.rounding() {
            let may_extend =
                gains && !accuracy.is_enough() && self.state.arrival == Arrival::Newton;
            self.accept(residual);
            self.set_mu(mu::lowered(self.state.mu, T::ONE, holds_back));
            if !gains {
                self.state.setbacks += ROUNDING_SETBACKS;
            }
            if may_extend {
                self.double()
            } else {
                self.end_newton_step(Arrival::Newton)
            }
        } else if accuracy.is_enough() {
            self.accept(residual);
            self.extrapolate_centre();
            if accuracy.error < T::from_f64(AIMED_ERROR) {
                self.set_mu(mu::lowered(self.state.mu, T::ONE, holds_back));
            }
            self.state.arrival = Arrival::Proximal;
            self.end_iteration(Task::Linearise)
        } else {
            self.shorten(residual)
        }
    }

    /// Moves to the trial, and counts a setback unless it has gained as much as a full step must.
    fn accept(&mut self, residual: T) {
        self.move_to_trial();
        let state = &mut *self.state;
        let gains_well = residual < state.record * T::from_f64(1.0 - SUFFICIENT_GAIN);
        state.setbacks = if gains_well {
            state.setbacks / 2
        } else {
            state.setbacks + 1
        };
        (state.residual, state.record) = (residual, min(state.record, residual));
    }

    fn double(&mut self) -> Progress {
        self.state.length += self.state.length;
        Progress::Working
    }

    /// Cuts a step that led to `residual`, or gives up its model.
    fn shorten(&mut self, residual: T) -> Progress {
        let (length, record) = (self.state.length, self.state.record);
        let (least, most) = (T::from_f64(CUT.0), T::from_f64(CUT.1));
        let (cut, shortest) = if residual.is_finite() {
            // The minimum of a parabola through the residuals.
            let best = length * record / (residual - record + (length + length) * record);
            (min(most, max(least, best)), T::from_f64(SHORTEST))
        } else {
            (
                if length == T::ONE {
                    T::from_f64(NEAR_EDGE)
                } else {
                    least
                },
                T::ROOT_EPSILON,
            )
        };
        match self.state.arrival {
            Arrival::Chord => {
                self.state.arrival = Arrival::Newton;
                self.end_iteration(Task::Linearise)
            }
            Arrival::Newton if length > shortest => {
                self.state.length *= cut;
                Progress::Working
            }
            _ => self.reject_model(residual.is_finite()),
        }
    }

    /// Has another model solved at the same x: without the multipliers, which a far start can leave
    /// many decades too large, or else with a larger mu.
    #[cold]
    fn reject_model(&mut self, is_finite: bool) -> Progress {
        self.state.setbacks += 1;
        let Vectors { x, y, trial, .. } = Vectors::of(self.cells);
        let may_forget =
            self.state.arrival == Arrival::Newton && self.info.iterations < LAST_WEIGHING;
        if may_forget && rolled(y.len()).any(|r| y.at(r) != T::ZERO) {
            trial.point.fill(T::ZERO);
            copy(trial.point, x);
            if self.evaluate_trial() {
                self.move_to_trial();
                self.recentre();
                self.measure();
                return self.end_iteration(Task::OpenModel);
            }
        }
        if !is_finite {
            // The centre may lie beyond F's domain.
            self.recentre();
        }
        let Some(raised) = mu::raised(self.state.mu, self.state.path.has_arrived()) else {
            return self.give_up(if is_finite {
                Status::Stalled
            } else {
                Status::NotFinite
            });
        };
        self.set_mu(raised);
        self.end_iteration(Task::OpenModel)
    }

    fn set_mu(&mut self, mu: T) {
        if mu != self.state.mu {
            (self.state.mu, self.state.factored) = (mu, 0);
        }
    }

    fn end_newton_step(&mut self, arrival: Arrival) -> Progress {
        let Vectors {
            here,
            best,
            centre,
            weights,
            ..
        } = Vectors::of(self.cells);
        let size = indices(best.len()).fold(T::ZERO, |sum, i| {
            sum + weights.at(i) * here.point.at(i) * here.point.at(i)
        });
        if size <= self.state.start_size * T::from_f64(RUNAWAY) {
            copy(best, here.point);
        }
        copy(centre, here.point);
        self.state.arrival = arrival;
        self.end_iteration(if arrival == Arrival::Chord {
            Task::OpenModel
        } else {
            Task::Linearise
        })
    }

    fn end_iteration(&mut self, next: Task) -> Progress {
        self.state.task = next;
        let is_due = self.state.setbacks > 0 || self.is_near(self.state.residual, CHECK_MARGIN);
        if is_due && !self.state.is_checked && self.passes() {
            Progress::Finished(Status::Solved)
        } else if self.state.setbacks >= MOST_SETBACKS {
            self.give_up(Status::Stalled)
        } else {
            Progress::Unsolved
        }
    }
}

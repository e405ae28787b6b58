//! The order of work: which piece follows which, and which remedy follows a failure.
//!
//! A warm tick goes `Start`, then `OpenModel`, `Step` and `Search` with the last tick's factors, then
//! `Linearise` and those three again, and ends in the check. Where a step leads nowhere, the remedies are:
//!
//! ```text
//! 1. a new Jacobian, if the step had an earlier point's
//! 2. the same model without the multipliers, which a far start can leave many decades too large
//! 3. a larger mu, until no step would show above rounding
//! 4. a cold start, if the run began from the last one's point
//! 5. a few whole steps whatever they lead to, since only the slope beyond a steep hinge leads back to it
//! ```

use super::iteration::Iteration;
use super::search::Searched;
use super::start::Opened;
use super::state::{Arrival, Attempt, Task};
use crate::memory::Cells;
use crate::method::Progress;
use crate::{Operator, Real, Set, Shape, Status};

/// The setbacks at which a run has stalled. Leaving a local minimum of the residual can take dozens.
const MOST_SETBACKS: u16 = 100;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Does one piece of work, and chooses the next.
    #[inline(always)]
    pub fn advance(&mut self) -> Progress {
        self.state.task = match self.state.task {
            Task::Start => match self.start() {
                Opened::NotYet => Task::Start,
                Opened::Nowhere => return Progress::Finished(Status::NotFinite),
                Opened::Unweighed => Task::Linearise,
                Opened::Weighed { is_near } => return self.judge_start(is_near, self.next_model()),
            },
            Task::Linearise | Task::Difference => {
                let is_complete = match self.state.task {
                    Task::Linearise => self.take_jacobian(),
                    _ => self.difference(),
                };
                if !is_complete {
                    Task::Difference
                } else {
                    self.weigh();
                    if self.state.arrival == Arrival::Start {
                        let is_near = self.measure_new_start();
                        return self.judge_start(is_near, (Arrival::Newton, Task::OpenModel));
                    }
                    Task::OpenModel
                }
            }
            Task::OpenModel => {
                self.open_model();
                Task::Step
            }
            Task::Step => {
                if self.step() {
                    self.after_model()
                } else {
                    Task::Pivot
                }
            }
            Task::Pivot => {
                if self.pivot() {
                    self.after_model()
                } else {
                    Task::Step
                }
            }
            Task::JudgeStart => {
                if self.start_passes_with_model() {
                    return self.finish();
                }
                (self.state.arrival, self.state.task) = (Arrival::Newton, Task::Search);
                return Progress::Unsolved;
            }
            Task::Search => match self.search() {
                Searched::NotYet => Task::Search,
                Searched::Gained(arrival) => {
                    self.keep_point();
                    return self.arrive(arrival);
                }
                Searched::Moved(arrival) => return self.arrive(arrival),
                Searched::Nowhere { is_finite } => return self.recover(is_finite),
                Searched::Infeasible => return Progress::Finished(Status::Infeasible),
            },
        };
        Progress::Working
    }

    fn after_model(&self) -> Task {
        match self.state.arrival {
            Arrival::Start => Task::JudgeStart,
            _ => Task::Search,
        }
    }

    /// How a warm run's first iteration begins: with the last run's factors, if they are sound.
    fn next_model(&self) -> (Arrival, Task) {
        if self.state.is_factored {
            (Arrival::Chord, Task::OpenModel)
        } else {
            (Arrival::Newton, Task::Linearise)
        }
    }

    /// Ends the run if the start passes. Otherwise the first iteration begins as `first` says.
    fn judge_start(&mut self, is_near: bool, first: (Arrival, Task)) -> Progress {
        self.state.start_size = self.state.size;
        if is_near && self.passes() {
            self.finish()
        } else if self.state.may_lack_multipliers {
            self.state.task = Task::OpenModel;
            Progress::Working
        } else {
            (self.state.arrival, self.state.task) = first;
            Progress::Unsolved
        }
    }

    fn arrive(&mut self, arrival: Arrival) -> Progress {
        self.state.arrival = arrival;
        self.end_iteration(match arrival {
            Arrival::Chord => Task::OpenModel,
            _ => Task::Linearise,
        })
    }

    /// Has another model solved at the same x, after one whose step led nowhere.
    #[cold]
    #[inline(never)]
    fn recover(&mut self, is_finite: bool) -> Progress {
        let next = if self.state.arrival == Arrival::Chord {
            self.state.arrival = Arrival::Newton;
            Task::Linearise
        } else if self.is_answer_after_setback() {
            // At an answer too, no step gains.
            return self.finish();
        } else if self.forget_multipliers() || self.raise_mu(is_finite) {
            Task::OpenModel
        } else if is_finite {
            return self.give_up(Status::Stalled);
        } else {
            return self.give_up(Status::NotFinite);
        };
        self.end_iteration(next)
    }

    #[inline(never)]
    fn end_iteration(&mut self, next: Task) -> Progress {
        self.state.task = next;
        if self.is_answer() {
            self.finish()
        } else if self.state.setbacks < MOST_SETBACKS {
            Progress::Unsolved
        } else {
            self.give_up(Status::Stalled)
        }
    }

    /// Ends a run that has failed at the best point that it met, unless another attempt is left.
    #[cold]
    #[inline(never)]
    fn give_up(&mut self, status: Status) -> Progress {
        self.move_to_best();
        if self.passes() {
            return self.finish();
        }
        self.start_again(match self.state.attempt {
            Attempt::Warm => Attempt::Cold,
            Attempt::New | Attempt::Cold => Attempt::Bold,
            Attempt::Bold => return Progress::Finished(status),
        });
        Progress::Unsolved
    }

    /// Ends a run whose point has passed.
    fn finish(&mut self) -> Progress {
        self.state.arrival = Arrival::Answer;
        Progress::Finished(Status::Solved)
    }
}

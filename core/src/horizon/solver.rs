//! The solver: its memory, and running the method under a budget.

use core::ops::ControlFlow::{Break, Continue};

use super::model::Model;
use super::sizes::{Shape, Sizes};
use super::stage::{self, position};
use super::start::require_sound;
use super::workspace::{Phase, State, Workspace};
use crate::error::require_finite;
use crate::kernels::linalg::copy;
use crate::solver::{Clock, Progress};
use crate::tolerance::Tolerance;
use crate::{Budget, Error, Real, Report, Status};

/// The iterations that a budget allows if it names none. A warm tick takes one to three.
const ITERATIONS: usize = 300;
/// And so many more for each bound of the plan, since they may have to change one at a time.
const ITERATIONS_PER_BOUND: usize = 2;
/// The default tolerance, in units of [`Real::TOLERANCE`]. In `f32` it leaves room below
/// 1e-3 for the residual being an estimate of the error.
const LOOSENESS: f64 = 40.0;

/// All the memory to solve a [`Model`], in a buffer `B`. Each solve is a tick: it starts from the
/// last plan, shifted by a step. An iteration linearises the model along the plan, and either finds
/// the plan solved or moves all of it. It makes at most three passes over the horizon, or twelve with a
/// hard constraint. An active set that needs more takes further iterations, as a shortened step does.
#[derive(Clone, Debug)]
pub struct Solver<T, B> {
    buffer: B,
    /// What the buffer is divided for.
    sizes: Sizes,
    state: State<T>,
    progress: Progress,
    iterations: u32,
    chosen_tolerance: Option<T>,
}

impl<T: Real, const NUMBERS: usize> Solver<T, [T; NUMBERS]> {
    /// A solver that holds [`Sizes::memory_needed`] numbers itself. As a `const fn` it can fill a
    /// `static` without passing through the stack.
    #[allow(clippy::new_without_default, reason = "`Default` cannot fill a static")]
    pub const fn new() -> Self {
        Self::with_memory([T::ZERO; NUMBERS])
    }
}

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>> Solver<T, B> {
    /// A solver that works in an array, a slice or a `Vec`, for any model that fits.
    pub const fn with_memory(buffer: B) -> Self {
        Self {
            buffer,
            sizes: Sizes::new(0, 0, 0, 0, 0),
            state: State::EMPTY,
            progress: Progress::Fresh,
            iterations: 0,
            chosen_tolerance: None,
        }
    }

    /// Plans from this state.
    ///
    /// # Errors
    ///
    /// The state is not finite or has the wrong length, two bounds cross, or the memory is too short.
    /// Nothing changes.
    #[inline]
    pub fn solve(&mut self, model: &impl Model<T>, state: &[T]) -> Result<Report<T>, Error> {
        self.solve_within(model, state, Budget::new())
    }

    /// Begins a run, as [`solve`](Self::solve) does, and stops when the budget is spent. One
    /// iteration in each tick is the real-time iteration, whose last step goes unchecked. The clock
    /// is asked after each pass over the horizon.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    #[inline]
    pub fn solve_within(
        &mut self,
        model: &impl Model<T>,
        state: &[T],
        budget: Budget<impl Clock>,
    ) -> Result<Report<T>, Error> {
        let sizes = model.sizes().get();
        require_finite("state", state, sizes.states)?;
        require_sound(model)?;
        let (needed, available) = (sizes.memory_needed(), self.buffer.as_ref().len());
        if needed > available {
            return Err(Error::Memory { needed, available });
        }
        (self.iterations, self.state.evaluations) = (0, 0);
        if matches!(self.progress, Progress::Fresh | Progress::Infeasible) || self.sizes != sizes {
            (self.sizes, self.state) = (sizes, State::EMPTY);
            copy(self.buffer.as_mut(), state);
            self.workspace(model).start_cold();
        } else {
            self.workspace(model).shift(state);
        }
        Ok(self.run(model, budget))
    }

    /// Continues a run whose budget was spent, on the same model. It ends on the same bits as an
    /// uncut one.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn resume(
        &mut self,
        model: &impl Model<T>,
        budget: Budget<impl Clock>,
    ) -> Result<Report<T>, Error> {
        self.progress
            .require_resumable(self.sizes == model.sizes().get())?;
        Ok(self.run(model, budget))
    }

    /// The plan's inputs in a step below N: apply those of step 0. They are within their bounds
    /// whatever the status.
    #[inline]
    pub fn input(&self, step: usize) -> &[T] {
        let point = self.stage(step).filter(|_| step < self.sizes.steps);
        let inputs = point.and_then(|point| point.get(self.sizes.states..self.sizes.variables()));
        inputs.unwrap_or_default()
    }

    /// The plan's state in a step up to N. Once solved, the states follow from the inputs, to the
    /// tolerance.
    #[inline]
    pub fn state(&self, step: usize) -> &[T] {
        let state = self
            .stage(step)
            .and_then(|point| point.get(..self.sizes.states));
        state.unwrap_or_default()
    }

    /// A step's multipliers: those of the inputs' bounds, and then of the constraints. Each is
    /// positive at an upper bound, and zero if its bound is not active. After [`Status::Infeasible`]
    /// they are zero but for the constraints that are in conflict.
    pub fn multipliers(&self, step: usize) -> impl Iterator<Item = T> {
        stage::multipliers(self.sizes, self.stage(step).unwrap_or_default())
    }

    /// Replaces the default tolerance, which is 4e-4 in `f32` and 4e-9 in `f64`. It is the
    /// error of each input of the plan, as a share of its range.
    ///
    /// # Errors
    ///
    /// The tolerance is not positive and finite.
    pub fn set_tolerance(&mut self, tolerance: T) -> Result<(), Error> {
        self.chosen_tolerance = Some(Tolerance::new(tolerance)?.get());
        Ok(())
    }

    /// Forgets the plan, so that the next solve is a cold one.
    pub fn reset(&mut self) {
        self.progress = Progress::Fresh;
    }

    #[inline]
    fn stage(&self, step: usize) -> Option<&[T]> {
        let start =
            (step <= self.sizes.steps).then(|| position(self.sizes, self.state.first, step))?;
        self.buffer.as_ref().get(start..)
    }

    #[inline]
    fn workspace<'a, M: Model<T>>(&'a mut self, model: &'a M) -> Workspace<'a, T, M> {
        let tolerance = self
            .chosen_tolerance
            .unwrap_or(T::from_f64(LOOSENESS) * T::TOLERANCE);
        Workspace::new(model, tolerance, &mut self.state, self.buffer.as_mut())
    }

    fn run(&mut self, model: &impl Model<T>, mut budget: Budget<impl Clock>) -> Report<T> {
        let sizes = model.sizes().get();
        let default = ITERATIONS + ITERATIONS_PER_BOUND * sizes.bounds() * sizes.steps;
        let allowed = budget.iterations.unwrap_or(default as u32);
        let mut workspace = self.workspace(model);
        let (mut taken, mut has_worked) = (0, false);
        let status = loop {
            let is_between = workspace.is_between_iterations();
            if (is_between && taken == allowed) || (has_worked && budget.clock.expired()) {
                workspace.publish_unfinished();
                break Status::BudgetSpent;
            }
            taken += u32::from(is_between);
            let outcome = match workspace.state.phase {
                Phase::Linearise | Phase::RollOut => workspace.settle().map(Continue),
                Phase::Blocks | Phase::Path => workspace.pass().map(Continue),
                Phase::Judge => workspace.judge(),
            };
            has_worked = true;
            match outcome.unwrap_or(Break(Status::NotFinite)) {
                Continue(()) => {}
                // A failure is final only if the run began cold.
                Break(status) if status == Status::Solved || workspace.state.began_cold => {
                    break status;
                }
                Break(_) => _ = workspace.start_cold(),
            }
        };
        self.iterations = self.iterations.saturating_add(taken);
        self.progress = Progress::after(status);
        Report {
            status,
            iterations: self.iterations,
            evaluations: self.state.evaluations,
            residual: self.state.residual,
        }
    }
}

//! A first-order method in O(n + m) memory that needs no tuning.
//!
//! It is the projection-contraction step on which Bnouhachem, Noor, Khalfaoui and Sheng build in "A
//! resolvent method for solving mixed variational inequalities", taken on x and y together and in
//! scaled units. It assumes that F is monotone and locally Lipschitz. With G as in `metric`:
//!
//! ```text
//! p = prox(u - t G(u), t),  with t cut until t |G(u) - G(p)| <= 0.9 |u - p|
//! d = (u - p) / t - (G(u) - G(p))
//! u = prox(u - a G(p), a),  a = 1.5 <u - p, d> / |d|^2
//! ```
//!
//! The units come from F's slopes, measured at ever longer intervals and only a few times.

use super::metric::{Metric, Sample, fit_units};
use super::pivoting::usable;
use super::slopes::Nudges;
use super::{Info, Kernel, Parts, Progress, Run, Start, Workspace};
use crate::check::{Candidate, Check, CheckState, refutes};
use crate::kernels::linalg::{Entries, copy, max, min};
use crate::memory::Needs;
use crate::{Error, Memory, Operator, Problem, Real, Set, Shape, Status};

/// Times that one iteration may shorten its step.
const CUTS: u8 = 60;
/// Iterations between two looks for a proof of infeasibility.
const PROOF_INTERVAL: u32 = 32;
/// After this iteration the units stay as they are, as the proof of convergence needs.
const LAST_SCALING: u32 = 4096;

/// A tuning-free method for problems whose Jacobian will not fit in memory.
///
/// It takes `16 n + 9 m` numbers and two evaluations of F an iteration, and needs tens to thousands
/// of iterations where [`Newton`](super::Newton) needs a handful.
///
/// ```
/// use equipoise::{Problem, Solver, method::FirstOrder, set::NonNegative};
///
/// let problem = Problem::new(|x: &[f64; 2]| [x[0] + x[1] - 2.0, x[1] - x[0]]).with_set(NonNegative)?;
/// let mut solver = Solver::new(FirstOrder);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FirstOrder;

#[derive(Clone, Copy)]
#[repr(u8)]
enum Task {
    Start = 0,
    Scale,
    Predict,
    Correct,
}

#[derive(Clone)]
pub struct State<T> {
    task: Task,
    check: CheckState,
    /// The next variable to be scaled.
    column: usize,
    has_units: bool,
    cuts: u8,
    step: T,
    correction: T,
}

impl<T: Real> Kernel<T> for FirstOrder {
    type Layout = Needs<0, 0, 0, 15, 8>;
    type State = State<T>;
    const STATE: State<T> = State {
        task: Task::Start,
        check: CheckState::NEW,
        column: 0,
        has_units: false,
        cuts: 0,
        step: T::ZERO,
        correction: T::ZERO,
    };

    fn default_iterations(_: usize, _: usize) -> u32 {
        20_000
    }
}

impl<S: Shape, F: Operator<S::Scalar>, X: Set<S::Scalar>> Run<S, F, X> for FirstOrder {
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
        start: Start,
    ) -> Result<(), Error> {
        let has_units = workspace.state.has_units && start == Start::Warm;
        workspace.state = State {
            has_units,
            check: workspace.state.check,
            ..<Self as Kernel<S::Scalar>>::STATE
        };
        let mut run = Descent::of(workspace.split());
        run.check.begin(&problem.set, run.here.x, start);
        Ok(())
    }

    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) -> Progress {
        let task = workspace.state.task;
        let mut run = Descent::of(workspace.split());
        match task {
            Task::Start if run.here.evaluate_start(problem, run.info, &mut run.trial) => {
                run.conclude(problem)
            }
            Task::Start => Progress::Finished(Status::NotFinite),
            Task::Scale => run.scale_next(problem),
            Task::Predict => run.predict(problem),
            Task::Correct => run.correct(problem),
        }
    }
}

struct Descent<'a, T> {
    here: Sample<'a, T>,
    predicted: Sample<'a, T>,
    trial: Sample<'a, T>,
    units: &'a mut [T],
    /// y when a proof was last looked for.
    earlier_y: &'a mut [T],
    check: Check<'a, T>,
    info: &'a mut Info<T>,
    task: &'a mut Task,
    column: &'a mut usize,
    has_units: &'a mut bool,
    cuts: &'a mut u8,
    step: &'a mut T,
    correction: &'a mut T,
}

impl<'a, T: Real> Descent<'a, T> {
    #[inline(always)]
    fn of(
        Parts {
            x,
            y,
            mut work,
            state,
            info,
        }: Parts<'a, T, State<T>>,
    ) -> Self {
        let (n, m, work) = (x.len(), y.len(), &mut work);
        let State {
            task,
            check,
            column,
            has_units,
            cuts,
            step,
            correction,
        } = state;
        Self {
            here: Sample::around(x, y, work),
            predicted: Sample::carve(work, n, m),
            trial: Sample::carve(work, n, m),
            units: work.take(n + m),
            earlier_y: work.take(m),
            check: Check::carve(work, check, n, m),
            info,
            task,
            column,
            has_units,
            cuts,
            step,
            correction,
        }
    }

    /// Sets one variable's unit, so that its column of the scaled Jacobian is about one.
    fn scale_next<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let j = *self.column;
        if j >= problem.variables() {
            fit_units(problem, &self.here, self.units);
            (*self.task, *self.has_units, *self.step) = (Task::Predict, true, T::from_f64(0.5));
            return Progress::Working;
        }
        let nudges = Nudges::new(
            self.here.x,
            self.here.value,
            self.has_units.then_some(&*self.units),
        );
        nudges.column(
            problem,
            self.info,
            j,
            None,
            (self.trial.x, self.trial.value),
        );
        let earlier = self.trial.value.iter().zip(&*self.units).take(j);
        let coupling = earlier.fold(T::ZERO, |most, (slope, &unit)| {
            max(most, slope.abs() * unit)
        });
        let mut stiffness = max(self.trial.value.at(j).abs().sqrt(), coupling);
        if stiffness == T::ZERO {
            let column = crate::kernels::linalg::largest(self.trial.value);
            let pull = self.here.value.at(j).abs() / max(T::ONE, self.here.x.at(j).abs());
            stiffness = [column, pull]
                .into_iter()
                .find(|&slope| slope > T::ZERO)
                .map_or(T::ONE, Real::sqrt);
        }
        self.units.put(j, usable(T::ONE / stiffness));
        *self.column += 1;
        Progress::Working
    }

    #[inline(always)]
    fn predict<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let (metric, step, here) = (Metric(self.units), *self.step, &self.here);
        metric.step(
            problem,
            step,
            here,
            here,
            (self.predicted.x, self.predicted.y),
        );
        let moved = metric
            .distance(here, self.predicted.x, self.predicted.y)
            .sqrt();
        if moved == T::ZERO {
            return self.shorten(T::from_f64(4.0), Status::Stalled);
        }
        let finite = self.predicted.evaluate_beside(problem, self.info, here);
        let cut = metric.cut(step, here, &self.predicted, here);
        let ratio = step * cut.change.sqrt() / moved;
        if !finite || !(ratio + cut.normal).is_finite() {
            return self.shorten(T::from_f64(0.25), Status::NotFinite);
        } else if ratio > T::from_f64(0.9) {
            return self.shorten(
                max(T::from_f64(0.7) / ratio, T::from_f64(0.01)),
                Status::Stalled,
            );
        } else if ratio < T::from_f64(0.5) {
            *self.step = min(
                step * min(T::from_f64(2.0), T::from_f64(0.7) / ratio),
                T::MAX.sqrt(),
            );
        }
        (*self.task, *self.correction) = (Task::Correct, T::from_f64(1.5) * cut.depth / cut.normal);
        Progress::Working
    }

    /// Tries again with another step, or ends with `status` if that has been tried enough.
    fn shorten(&mut self, factor: T, status: Status) -> Progress {
        *self.step *= factor;
        *self.correction *= factor;
        *self.cuts += 1;
        if *self.cuts > CUTS {
            Progress::Finished(status)
        } else {
            Progress::Working
        }
    }

    #[inline(always)]
    fn correct<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let trial = &mut self.trial;
        Metric(self.units).step(
            problem,
            *self.correction,
            &self.here,
            &self.predicted,
            (trial.x, trial.y),
        );
        let known = if *trial.x == *self.predicted.x {
            &self.predicted
        } else {
            &self.here
        };
        if !trial.evaluate_beside(problem, self.info, known) {
            return self.shorten(T::from_f64(0.5), Status::NotFinite);
        }
        self.here.copy_from(trial);
        self.conclude(problem)
    }

    /// Checks the point, and sets up the next iteration.
    fn conclude<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let (here, iteration) = (&mut self.here, self.info.iterations);
        let units = self.has_units.then_some(&*self.units);
        let at = Candidate {
            x: here.x,
            y: here.y,
            value: here.value,
            units,
        };
        if self.check.poll(problem, self.info, at) {
            return Progress::Finished(Status::Solved);
        }
        if iteration % PROOF_INTERVAL == 0 {
            // When the rows cannot hold, y runs off along a certificate.
            let Sample {
                x,
                y: weights,
                value,
                gradient,
                ..
            } = &mut self.trial;
            copy(weights, here.y);
            crate::kernels::linalg::add_scaled(weights, -T::ONE, self.earlier_y);
            if iteration > 0 && refutes(problem, here.x, weights, [x, value, gradient]) {
                copy(here.y, weights);
                return Progress::Finished(Status::Infeasible);
            }
            copy(self.earlier_y, here.y);
        }
        let rescale = iteration == 0
            || (iteration.is_power_of_two() && (16..=LAST_SCALING).contains(&iteration));
        (*self.task, *self.column, *self.cuts) =
            (if rescale { Task::Scale } else { Task::Predict }, 0, 0);
        Progress::Unsolved
    }
}

//! An iteration: the prediction and its test, the correction, and the check.

use super::sample::Sample;
use super::units::Units;
use crate::check::{Check, CheckState, refutes};
use crate::kernels::linalg::{add_scaled, copy, max, min};
use crate::method::slopes::Nudges;
use crate::method::{Info, Parts, Progress, Start};
use crate::{Operator, Problem, Real, Set, Shape, Status};

/// In new units F's slope is about one, and t must be under its inverse.
const FIRST_STEP: f64 = 0.5;
/// The ratio `t |G(u) - G(p)| / |u - p|` must be under one for the correction to gain anything.
const MOST_RATIO: f64 = 0.9;
/// A new t aims at this ratio, so that it passes though the slope varies.
const AIMED_RATIO: f64 = 0.7;
/// Under this ratio t is needlessly short.
const LEAST_RATIO: f64 = 0.5;
/// The least and the most factor on t that one secant is trusted for.
const STEP_FACTORS: [f64; 2] = [0.01, 2.0];
/// Any relaxation under two converges, and one above one is quicker.
const RELAXATION: f64 = 1.5;
/// With no ratio to go by, t grows by this factor if rounding swallowed the prediction, and shrinks
/// by it if F is not finite there.
const BLIND_FACTOR: f64 = 4.0;
/// Where only the correction leaves F's domain, t was nearly right, and is cut by just this much.
const OVERSHOOT_CUT: f64 = 0.5;
/// Tries in one iteration. So many blind factors span more than thirty decades.
const MOST_RETRIES: u8 = 60;
/// Iterations between two looks for a proof of infeasibility, in which y shows its direction.
const PROOF_INTERVAL: u32 = 32;
/// The units are measured at the start and at each power of two in this range, since that costs n
/// evaluations. After it they stay as they are, as the proof of convergence needs.
const RESCALINGS: core::ops::RangeInclusive<u32> = 16..=4096;

#[derive(Clone)]
pub struct State<T> {
    check: CheckState,
    search: Search<T>,
}

#[derive(Clone)]
struct Search<T> {
    task: Task,
    /// The next variable to be scaled.
    column: usize,
    has_units: bool,
    retries: u8,
    /// t
    step: T,
    /// a
    correction: T,
}

#[derive(Clone, Copy)]
#[repr(u8)]
enum Task {
    Start = 0,
    Scale,
    Predict,
    Correct,
}

impl<T: Real> State<T> {
    pub const NEW: Self = Self {
        check: CheckState::NEW,
        search: Search {
            task: Task::Start,
            column: 0,
            has_units: false,
            retries: 0,
            step: T::ZERO,
            correction: T::ZERO,
        },
    };
}

/// Its busy methods are inlined into `advance`, where fixed sizes make every length a constant.
pub(super) struct Iteration<'a, T> {
    /// u
    here: Sample<'a, T>,
    /// p
    predicted: Sample<'a, T>,
    trial: Sample<'a, T>,
    units: Units<'a, T>,
    /// y when a proof was last looked for.
    earlier_y: &'a mut [T],
    check: Check<'a, T>,
    info: &'a mut Info<T>,
    search: &'a mut Search<T>,
}

impl<'a, T: Real> Iteration<'a, T> {
    #[inline(always)]
    pub fn of(mut parts: Parts<'a, T, State<T>>) -> Self {
        let (n, m, work) = (parts.x.len(), parts.y.len(), &mut parts.work);
        Self {
            here: Sample::around(parts.x, parts.y, work),
            predicted: Sample::carve(work, n, m),
            trial: Sample::carve(work, n, m),
            units: Units(work.take(n + m)),
            earlier_y: work.take(m),
            check: Check::carve(work, &mut parts.state.check, n, m),
            info: parts.info,
            search: &mut parts.state.search,
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, set: &impl Set<T>, start: Start) {
        *self.search = Search {
            has_units: self.search.has_units && start == Start::Warm,
            ..State::NEW.search
        };
        self.check.begin(set, self.here.x, start);
    }

    /// Does the next task, which takes about one evaluation of F. A new point goes to the check.
    #[inline(always)]
    pub fn advance<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let progress = match self.search.task {
            Task::Start if (self.here).evaluate_start(problem, self.info, &mut self.trial) => {
                Progress::Unsolved
            }
            Task::Start => return Progress::Finished(Status::NotFinite),
            Task::Scale => self.scale_next(problem),
            Task::Predict => self.predict(problem),
            Task::Correct => self.correct(problem),
        };
        match progress {
            Progress::Working => {}
            Progress::Unsolved => return self.conclude(problem),
            Progress::Finished(_) => self.publish(problem),
        }
        progress
    }

    /// Completes the reported residual, of which a poll finds only enough to fail the point.
    #[inline(always)]
    pub fn publish<S: Shape<Scalar = T>, F>(&mut self, problem: &Problem<'_, S, F, impl Set<T>>) {
        if self.check.has_estimated() {
            let at = self
                .here
                .candidate(self.search.has_units.then_some(self.units.0));
            self.info.residual = self.check.estimate(problem, at);
        }
    }

    #[inline(always)]
    fn predict<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        // p = prox(u - t G(u), t)
        let (step, u, p) = (self.search.step, &self.here, &mut self.predicted);
        self.units.step(problem, step, u, u, p);
        let moved = self.units.distance(u, p);
        if moved == T::ZERO {
            return self
                .search
                .retry(T::from_f64(BLIND_FACTOR), Status::Stalled);
        }

        // ratio = t |G(u) - G(p)| / |u - p|
        let is_finite = p.evaluate_beside(problem, self.info, u);
        let products = self.units.products(step, u, p);
        let ratio = step * products.change.sqrt() / moved;
        if !is_finite || !(ratio + products.normal).is_finite() {
            return self
                .search
                .retry(T::from_f64(1.0 / BLIND_FACTOR), Status::NotFinite);
        }
        let ([least, most], aim) = (STEP_FACTORS.map(T::from_f64), T::from_f64(AIMED_RATIO));
        if ratio > T::from_f64(MOST_RATIO) {
            return self.search.retry(max(aim / ratio, least), Status::Stalled);
        } else if ratio < T::from_f64(LEAST_RATIO) {
            self.search.step = min(step * min(most, aim / ratio), T::MAX.sqrt());
        }

        // a = relaxation <u - p, d> / |d|^2
        self.search.correction = T::from_f64(RELAXATION) * products.depth / products.normal;
        self.search.task = Task::Correct;
        Progress::Working
    }

    #[inline(always)]
    fn correct<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        // u = prox(u - a G(p), a)
        let (u, p, trial) = (&self.here, &self.predicted, &mut self.trial);
        self.units
            .step(problem, self.search.correction, u, p, trial);
        let known = if *trial.x == *p.x { p } else { u };
        if !trial.evaluate_beside(problem, self.info, known) {
            return self
                .search
                .retry(T::from_f64(OVERSHOOT_CUT), Status::NotFinite);
        }
        self.here.copy_from(trial);
        Progress::Unsolved
    }

    /// Checks the point, and sets up the next iteration.
    #[inline(always)]
    fn conclude<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let (iteration, enough) = (self.info.iterations, self.info.tolerance());
        let at = self
            .here
            .candidate(self.search.has_units.then_some(self.units.0));
        if self.check.poll(problem, self.info, at, enough) {
            return Progress::Finished(Status::Solved);
        }
        if iteration.is_multiple_of(PROOF_INTERVAL) {
            if iteration > 0 && self.finds_certificate(problem) {
                return Progress::Finished(Status::Infeasible);
            }
            copy(self.earlier_y, self.here.y);
        }
        let rescales =
            iteration == 0 || (iteration.is_power_of_two() && RESCALINGS.contains(&iteration));
        self.search.task = if rescales { Task::Scale } else { Task::Predict };
        (self.search.column, self.search.retries) = (0, 0);
        Progress::Unsolved
    }

    /// When the rows cannot hold, y runs off along a certificate, which this then puts in its
    /// place.
    #[inline(always)]
    fn finds_certificate<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> bool {
        let spare = &mut self.trial;
        copy(spare.y, self.here.y);
        add_scaled(spare.y, -T::ONE, self.earlier_y);
        let scratch = [&mut *spare.x, spare.value, spare.gradient];
        let is_proof = refutes(problem, self.here.x, spare.y, scratch);
        if is_proof {
            self.publish(problem);
            copy(self.here.y, self.trial.y);
        }
        is_proof
    }

    /// Takes one column of the Jacobian for the units, or after the last completes them.
    #[inline(always)]
    fn scale_next<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    ) -> Progress {
        let (search, here, trial) = (&mut *self.search, &self.here, &mut self.trial);
        if search.column < problem.variables() {
            let nudges = Nudges::new(
                here.x,
                here.value,
                search.has_units.then_some(&*self.units.0),
            );
            nudges.column(
                problem,
                self.info,
                search.column,
                None,
                (trial.x, trial.value),
            );
            self.units.set_from_column(search.column, trial.value, here);
            search.column += 1;
        } else {
            self.units.complete(problem, here);
            (search.task, search.has_units) = (Task::Predict, true);
            search.step = T::from_f64(FIRST_STEP);
        }
        Progress::Working
    }
}

impl<T: Real> Search<T> {
    /// Tries the task again with t and a times `factor`, or after many tries ends with `status`.
    fn retry(&mut self, factor: T, status: Status) -> Progress {
        self.step *= factor;
        self.correction *= factor;
        self.retries += 1;
        if self.retries > MOST_RETRIES {
            Progress::Finished(status)
        } else {
            Progress::Working
        }
    }
}

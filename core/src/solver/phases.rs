//! A run with nonlinear constraints, and how it tells infeasibility from a stall.
//!
//! Where the constraints cannot hold, their multipliers grow without end. So a run that stalls, or is
//! slow, at a point that breaks a hard constraint, seeks the point of least violation instead:
//!
//! ```text
//! minimise the sum of max(g_k(x) / s_k, 0)^2 / 2   over X and the hard rows
//! ```
//!
//! The scale s_k makes each term a distance in x. That problem is convex and has no nonlinear
//! constraint. If its checked answer still breaks a constraint, no point meets them all. Otherwise the
//! run begins again from that answer, and does not ask twice.
//!
//! Two endings prove nothing: a conflict among constraints that may not be convex, and any point at which
//! a constraint's gradient vanishes. The run then steps off the point and begins again, and at last stalls.

use super::budget::{Clock, Observer};
use super::{Budget, Solver, Stage};
use crate::constraints::{Kkt, Lift, LiftedSet, Surroundings, Violation, measure_violation};
use crate::error::require_len;
use crate::kernels::compact::update;
use crate::kernels::linalg::{Entries, at_most, copy};
use crate::memory::Carver;
use crate::method::{Kernel, Newton, Start};
use crate::report::{Iterate, Report, Status};
use crate::set::project;
use crate::{Constraints, Error, Memory, Operator, Problem, Real, Set};
use core::cell::RefCell;

/// Newton's method seldom needs more iterations than this for a problem that has an answer.
const USUAL_ITERATIONS: u32 = 20;
/// The least violation is given up after this many, so that most of a default budget is left.
const LEAST_VIOLATION_ITERATIONS: u32 = 60;
/// How often the least violation is sought again, with the scales found at its answer.
const RESCALINGS: u8 = 3;
/// How often a run steps off: each way along one direction, and then along another.
const STEPS_OFF: u8 = 3;
/// A multiplier that runs off about doubles in each iteration, so from an answer it takes more than these.
const FEW_ITERATIONS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Phase {
    Closed = 0,
    /// Closed, with weights that show it in place of the multipliers.
    Infeasible,
    /// Closed while it sought the least violation.
    Interrupted,
    Solving,
    /// Seeking the least violation.
    LeastViolation,
    /// Solving, with the question of feasibility settled or given up.
    Retrying,
}

/// What follows a phase.
enum Next {
    Begin(Phase),
    StepOff,
    StartCold,
    End(Status),
}

/// What a run began from.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Origin {
    /// Zero, or the caller's start.
    New = 0,
    /// The last run's answer.
    Answer,
    /// Whatever else the last run left.
    Leftover,
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub phase: Phase,
    origin: Origin,
    rescalings: u8,
    steps_off: u8,
    /// Of the user's problem.
    pub variables: usize,
    /// Those of the run's earlier phases.
    iterations: u32,
    evaluations: u32,
}

impl Run {
    pub const NEW: Self = Self::with_variables(0);

    pub const fn with_variables(variables: usize) -> Self {
        Self {
            phase: Phase::Closed,
            origin: Origin::New,
            rescalings: 0,
            steps_off: 0,
            variables,
            iterations: 0,
            evaluations: 0,
        }
    }

    /// Ends a run in progress.
    #[inline]
    pub fn close(&mut self) {
        self.phase = match self.phase {
            Phase::Infeasible => Phase::Infeasible,
            Phase::LeastViolation | Phase::Interrupted => Phase::Interrupted,
            _ => Phase::Closed,
        };
    }

    /// Goes on with the run, phase by phase, or begins one.
    #[inline]
    pub fn resume<T: Real, M: Lift<P, Scalar = T>, const P: usize>(
        &mut self,
        (newton, spare): (&mut Solver<Newton, M::Lifted>, &mut M::Spare),
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
        mut budget: Budget<impl Clock, impl Observer<T>>,
    ) -> Result<Report<T>, Error> {
        problem.require_sound()?;
        require_weights(constraints)?;
        let (n, m, p) = (problem.variables(), problem.rows(), constraints.count());
        let is_open = matches!(
            self.phase,
            Phase::Solving | Phase::LeastViolation | Phase::Retrying
        );
        if !is_open && self.open(newton, [n, m, p])? {
            // What was infeasible a tick ago most likely still is.
            let (_, mut rest) = M::lift(spare, problem, p, true)?;
            self.test_first(newton, &problem.set, constraints, rest.take(p), rest.0);
        }
        let default = <Newton as Kernel<T>>::default_iterations(n.saturating_add(p), m);
        let mut allowed = budget.iterations.unwrap_or(default);
        loop {
            let seeks_least_violation = self.phase == Phase::LeastViolation;
            let (skeleton, mut rest) = M::lift(spare, problem, p, !seeks_least_violation)?;
            let (scales, scratch) = (rest.take(p), rest.0);
            let operator = Kkt {
                sizes: (problem.shape, skeleton.shape),
                operator: &problem.operator,
                constraints,
                scales: seeks_least_violation.then_some(&*scales),
                scratch: RefCell::new(&mut *scratch),
            };
            let set = LiftedSet {
                sizes: problem.shape,
                set: &problem.set,
                has_cost: !seeks_least_violation,
            };
            let done = match newton.stage {
                Stage::Closed => 0,
                _ => newton.workspace.info.iterations,
            };
            let mut has_expired = false;
            let phase_budget = Budget {
                iterations: Some(allowed.min(self.most_iterations().saturating_sub(done))),
                clock: || {
                    has_expired = budget.clock.expired();
                    has_expired
                },
                observer: Narrowed(*self, &mut budget.observer),
            };
            let report = newton.resume(&skeleton.with_parts(operator, set), phase_budget)?;
            allowed = allowed.saturating_sub(report.iterations.wrapping_sub(done));

            let mut whole = self.whole_report(report);
            let is_routine = self.origin == Origin::Answer && whole.iterations <= FEW_ITERATIONS;
            if report.is_solved() && !seeks_least_violation && is_routine {
                self.phase = Phase::Closed;
                return Ok(whole);
            }
            if let Some(status) =
                self.decide(newton, report, (&problem.set, constraints), scales, scratch)
            {
                whole.status = status;
                return Ok(whole);
            }
            if has_expired {
                whole.status = Status::BudgetSpent;
                return Ok(whole);
            }
        }
    }

    /// Begins a run, and says whether the last one ended with feasibility refuted or unsettled.
    #[inline]
    fn open<T: Real, M: Memory<Scalar = T>>(
        &mut self,
        newton: &mut Solver<Newton, M>,
        [n, m, p]: [usize; 3],
    ) -> Result<bool, Error> {
        if newton.start == Start::Given && self.phase == Phase::Closed {
            let given = newton.workspace.split();
            let (x, multipliers) = given.x.split_at_checked(self.variables).unwrap_or_default();
            require_len("start", x, n)?;
            require_len("start constraint multipliers", multipliers, p)?;
            require_len("start multipliers", given.y, m)?;
        }
        newton.fit(n.saturating_add(p), m)?;
        if self.variables != n {
            newton.reset();
        }
        let origin = match newton.start {
            Start::Cold | Start::Given => Origin::New,
            Start::Warm if newton.stage == Stage::Closed && self.phase == Phase::Closed => {
                Origin::Answer
            }
            _ => Origin::Leftover,
        };
        newton.stage = Stage::Closed;
        let may_be_infeasible = self.phase != Phase::Closed && newton.start != Start::Cold;
        *self = Self {
            phase: Phase::Solving,
            origin,
            ..Self::with_variables(n)
        };
        Ok(may_be_infeasible)
    }

    /// Seeks the least violation first, unless x meets the constraints.
    #[cold]
    #[inline(never)]
    fn test_first<T: Real, M: Memory<Scalar = T>>(
        &mut self,
        newton: &mut Solver<Newton, M>,
        set: &impl Set<T>,
        constraints: &impl Constraints<T>,
        scales: &mut [T],
        scratch: &mut [T],
    ) {
        let parts = newton.workspace.split();
        let x = parts.x.get_mut(..self.variables).unwrap_or_default();
        project(set, x);
        let found = measure_violation(constraints, x, parts.info.tolerance(), scales, scratch);
        let phase = if found.is_broken {
            Phase::LeastViolation
        } else {
            Phase::Solving
        };
        self.switch(newton, phase, scratch);
    }

    #[inline]
    fn most_iterations(&self) -> u32 {
        match self.phase {
            Phase::Solving => USUAL_ITERATIONS,
            Phase::LeastViolation => LEAST_VIOLATION_ITERATIONS,
            _ => u32::MAX,
        }
    }

    #[inline]
    fn whole_report<T: Real>(&self, report: Report<T>) -> Report<T> {
        Report {
            status: report.status,
            iterations: self.iterations.wrapping_add(report.iterations),
            evaluations: self.evaluations.wrapping_add(report.evaluations),
            residual: self.residual(report.residual),
        }
    }

    /// That of the least violation says nothing of the user's problem.
    #[inline]
    fn residual<T: Real>(&self, residual: T) -> T {
        if self.phase == Phase::LeastViolation {
            T::INFINITY
        } else {
            residual
        }
    }

    /// After Newton has stopped: the status to report, or `None` to go on.
    #[cold]
    #[inline(never)]
    fn decide<T: Real, M: Memory<Scalar = T>>(
        &mut self,
        newton: &mut Solver<Newton, M>,
        report: Report<T>,
        (set, constraints): (&impl Set<T>, &impl Constraints<T>),
        scales: &mut [T],
        scratch: &mut [T],
    ) -> Option<Status> {
        let is_slow =
            newton.stage == Stage::BetweenIterations && report.iterations >= self.most_iterations();
        let parts = newton.workspace.split();
        let (x, multipliers) = parts
            .x
            .split_at_mut_checked(self.variables)
            .unwrap_or_default();
        let (status, phase) = (report.status, self.phase);
        let point = Newton::spare(parts.work, x.len());
        if status == Status::Infeasible {
            // The rows are at fault by themselves.
            multipliers.fill(T::ZERO);
            self.phase = Phase::Infeasible;
            return Some(status);
        }
        if status == Status::BudgetSpent && !is_slow {
            return Some(status);
        }

        let is_solved = status == Status::Solved;
        let found = if phase == Phase::LeastViolation || phase == Phase::Solving && !is_solved {
            if phase == Phase::LeastViolation {
                // As weights of the constraints themselves, should they prove a conflict.
                update(multipliers, |k, weight| weight / scales.at(k));
            }
            measure_violation(constraints, x, parts.info.tolerance(), scales, scratch)
        } else {
            Violation::NONE
        };
        let mut room = Carver(&mut *scratch);
        // The scales are measured again before they are next used.
        let mut around = Surroundings {
            set,
            constraints,
            x,
            multipliers,
            point: &mut *point,
            values: room.take(scales.len()),
            gradients: room.take(scales.len() * x.len()),
            at_x: scales,
        };
        let next = match phase {
            Phase::LeastViolation if !found.is_broken => Next::Begin(Phase::Retrying),
            Phase::LeastViolation if is_solved && !found.has_drifted => {
                if around.is_convex() {
                    Next::End(Status::Infeasible)
                } else {
                    Next::StepOff
                }
            }
            Phase::LeastViolation if self.rescalings < RESCALINGS => {
                self.rescalings += 1;
                Next::Begin(Phase::LeastViolation)
            }
            Phase::LeastViolation => Next::Begin(Phase::Retrying),
            _ if !found.is_broken && around.has_vanishing_gradient() => Next::StepOff,
            _ if is_solved => Next::End(status),
            Phase::Solving if found.is_broken => Next::Begin(Phase::LeastViolation),
            Phase::Solving if is_slow => {
                self.phase = Phase::Retrying;
                return None;
            }
            // Newton has tried a cold start itself, unless an earlier phase gave it its start.
            _ if self.origin != Origin::New && self.iterations > 0 => Next::StartCold,
            _ => Next::End(status),
        };
        let phase = match next {
            Next::End(status) => {
                self.phase = if status == Status::Infeasible {
                    Phase::Infeasible
                } else {
                    Phase::Closed
                };
                return Some(status);
            }
            Next::StepOff if self.steps_off == STEPS_OFF => {
                self.switch(newton, Phase::Closed, scratch);
                return Some(Status::Stalled);
            }
            Next::StepOff => {
                let share = if self.steps_off.is_multiple_of(2) {
                    T::ONE
                } else {
                    -T::ONE
                };
                around.place((self.steps_off / 2).into(), share, T::ONE);
                copy(x, point);
                self.steps_off += 1;
                None
            }
            Next::StartCold => {
                update(x, |_, _| T::ZERO);
                self.origin = Origin::New;
                Some(Phase::Retrying)
            }
            Next::Begin(phase) => Some(phase),
        };
        self.iterations = self.iterations.wrapping_add(report.iterations);
        self.evaluations = self.evaluations.wrapping_add(report.evaluations);
        match phase {
            Some(phase) => self.switch(newton, phase, scratch),
            None => self.test_first(newton, set, constraints, scales, scratch),
        }
        None
    }

    /// Begins a phase from x. The multipliers of the least violation are the violations themselves.
    #[cold]
    #[inline(never)]
    fn switch<T: Real, M: Memory<Scalar = T>>(
        &mut self,
        newton: &mut Solver<Newton, M>,
        phase: Phase,
        distances: &[T],
    ) {
        let parts = newton.workspace.split();
        parts
            .x
            .get_mut(self.variables..)
            .unwrap_or_default()
            .fill(T::ZERO);
        parts.y.fill(T::ZERO);
        if phase == Phase::LeastViolation {
            copy(
                parts.x.get_mut(self.variables..).unwrap_or_default(),
                distances,
            );
        }
        newton.take_start();
        self.phase = phase;
    }
}

#[inline]
fn require_weights<T: Real>(constraints: &impl Constraints<T>) -> Result<(), Error> {
    match (0..constraints.count()).find(|&k| !at_most(T::ZERO, constraints.weight(k))) {
        None => Ok(()),
        Some(index) => Err(Error::OutOfRange {
            field: "constraint weights",
            index,
            condition: "weight >= 0",
        }),
    }
}

/// Shows an observer the user's variables, and the counts of the whole run.
struct Narrowed<'a, O>(Run, &'a mut O);

impl<T: Real, O: Observer<T>> Observer<T> for Narrowed<'_, O> {
    const WATCHING: bool = O::WATCHING;

    #[inline]
    fn see(&mut self, iterate: &Iterate<'_, T>) {
        let Self(run, observer) = self;
        observer.see(&Iterate {
            iteration: run.iterations.wrapping_add(iterate.iteration),
            evaluations: run.evaluations.wrapping_add(iterate.evaluations),
            residual: run.residual(iterate.residual),
            x: iterate.x.get(..run.variables).unwrap_or_default(),
            y: iterate.y,
        });
    }
}

//! What every scheme works in: the current point, two more at which F is known, and the check.
//!
//! F is reached only through `Context::visit`, which looks among those three points first.

mod known;
mod posed;
mod slope;

pub use known::Known;
pub(super) use posed::Posed;

use crate::check::{Candidate, Check, CheckState};
use crate::kernels::linalg::{all_finite, copy, largest, max};
use crate::memory::Carver;
use crate::method::{Info, Parts, Progress, Start};
use crate::{Real, Status};

/// The context's vectors of n numbers, the check's six included.
pub const VECTORS: usize = 12;
/// Its vectors of m numbers.
pub const ROW_VECTORS: usize = 3;

/// How many numbers come before a scheme's own.
#[inline(always)]
pub fn memory(n: usize, m: usize) -> usize {
    VECTORS
        .wrapping_mul(n)
        .wrapping_add(ROW_VECTORS.wrapping_mul(m))
}

/// Retries within one iteration. Halving a step this often takes it through all of `f32`.
const MOST_RETRIES: u8 = 250;
/// Iterations in a row that may move nothing, while a step that rounding swallows grows.
const MOST_IDLE: u8 = 12;

/// A point has settled if its last move was under this share of its size.
const SETTLED: f64 = 1.0 / 256.0;
/// An explicit step is about as long as the residual, so a point that has just moved by more than
/// this many tolerances of its size is not worth a check.
const STOPPED: f64 = 8.0;
/// But it is checked in each power of two from this iteration on, so that the residual that an
/// observer sees rests on recent measurements.
const FIRST_ROUTINE_CHECK: u32 = 64;

/// The iterations after which F's slope is measured again. They are few, so that the settings
/// come to rest, as the proofs need.
const REVIEWS: [u32; 4] = [4, 16, 64, 256];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unchecked,
    Unprepared,
    /// About to see whether F's slope is still what the settings were taken from.
    Reviewing,
    Iterating,
}

/// How the run has gone so far.
#[derive(Clone, Copy)]
struct Record<T> {
    stage: Stage,
    retries: u8,
    idle: u8,
    /// Whether F has been NaN or infinite since x last moved.
    blocked: bool,
    /// Whether the last iteration moved x by only a small part of its size.
    settled: bool,
    /// Whether it moved x by so little that the point may pass the stopping check.
    has_stopped: bool,
    /// Whether the point was not checked, so that the reported residual is out of date.
    unchecked: bool,
    /// An estimate of F's Lipschitz constant, or zero before it is asked for.
    slope: T,
}

#[derive(Clone)]
pub struct RunState<T> {
    check: CheckState,
    record: Record<T>,
}

impl<T: Real> RunState<T> {
    pub const NEW: Self = Self {
        check: CheckState::NEW,
        record: Record {
            stage: Stage::Unchecked,
            retries: 0,
            idle: 0,
            blocked: false,
            settled: false,
            has_stopped: false,
            unchecked: false,
            slope: T::ZERO,
        },
    };
}

pub(super) struct Context<'a, T, P> {
    pub problem: &'a P,
    /// The iterate that the user sees, with its multipliers `y`.
    pub current: Known<'a, T>,
    pub y: &'a mut [T],
    /// The papers' predictor, or the point that a subproblem has reached.
    pub predicted: Known<'a, T>,
    /// The point last visited.
    pub trial: Known<'a, T>,
    /// The point to visit next.
    pub candidate: &'a mut [T],
    /// The multipliers that `accept` takes.
    pub next_y: &'a mut [T],
    /// Each row's penalty or weight.
    pub penalties: &'a mut [T],
    check: Check<'a, T>,
    info: &'a mut Info<T>,
    record: &'a mut Record<T>,
}

#[inline(always)]
pub(super) fn carve<'a, T: Real, P, Own>(
    parts: Parts<'a, T, (RunState<T>, Own)>,
    problem: &'a P,
) -> (Context<'a, T, P>, &'a mut Own, Carver<'a, T>) {
    let Parts {
        x,
        y,
        mut work,
        state: (run, own),
        info,
    } = parts;
    let check = Check::carve(&mut work, &mut run.check, x.len(), y.len());
    let [
        value,
        predicted,
        predicted_value,
        trial,
        trial_value,
        candidate,
    ] = work.take_each(x.len());
    let [next_y, penalties] = work.take_each(y.len());
    let context = Context {
        problem,
        current: Known { point: x, value },
        y,
        predicted: Known {
            point: predicted,
            value: predicted_value,
        },
        trial: Known {
            point: trial,
            value: trial_value,
        },
        candidate,
        next_y,
        penalties,
        check,
        info,
        record: &mut run.record,
    };
    (context, own, work)
}

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    #[inline(always)]
    pub fn sizes(&self) -> (usize, usize) {
        (self.current.point.len(), self.y.len())
    }

    /// A copy to hand to a call. If the context's own address were handed out, it would have to be
    /// kept in memory, and the kernels would test lengths that are constants.
    #[inline(always)]
    fn reborrow(&mut self) -> Context<'_, T, P> {
        Context {
            problem: self.problem,
            current: self.current.reborrow(),
            y: self.y,
            predicted: self.predicted.reborrow(),
            trial: self.trial.reborrow(),
            candidate: self.candidate,
            next_y: self.next_y,
            penalties: self.penalties,
            check: self.check.reborrow(),
            info: self.info,
            record: self.record,
        }
    }

    /// Forgets the last run.
    #[inline(always)]
    pub fn begin(&mut self, start: Start) {
        self.check
            .begin(self.problem.set(), self.current.point, start);
        *self.record = RunState::NEW.record;
    }

    #[inline(always)]
    pub fn stage(&mut self) -> &mut Stage {
        &mut self.record.stage
    }

    /// The number of the iteration in progress, from one.
    #[inline(always)]
    pub fn iteration(&self) -> T {
        T::from_usize(self.info.iterations as usize)
    }

    #[inline(always)]
    pub fn check_start(&mut self) -> Progress {
        let Known { point, value } = &mut self.current;
        if !(all_finite(point) && self.problem.evaluate(self.info, point, value)) {
            return Progress::Finished(Status::NotFinite);
        }
        self.trial.assign(&self.current);
        self.record.stage = Stage::Unprepared;
        self.verdict(None)
    }

    /// Moves the trial to the candidate, and says whether F is finite there.
    #[inline(always)]
    pub fn visit(&mut self) -> bool {
        let known = [self.current.reborrow(), self.predicted.reborrow()];
        let finite = known::visit(
            self.problem,
            self.info,
            self.candidate,
            self.trial.reborrow(),
            known,
        );
        self.record.blocked |= !finite;
        finite
    }

    /// Visits a candidate for the next iterate, whose multipliers must be finite too.
    #[inline(always)]
    pub fn visit_next(&mut self) -> bool {
        self.drop_rounding();
        self.record.blocked |= !all_finite(self.next_y);
        all_finite(self.next_y) && self.visit()
    }

    /// Asks for another try at this iteration, of which there are only so many.
    #[inline(always)]
    pub fn retry(&mut self) -> Progress {
        self.record.retries = self.record.retries.saturating_add(1);
        if self.record.retries < MOST_RETRIES {
            Progress::Working
        } else {
            self.give_up()
        }
    }

    #[inline(always)]
    pub fn give_up(&self) -> Progress {
        Progress::Finished(
            if !self.record.unchecked && self.info.residual <= self.info.tolerance() {
                Status::Solved
            } else if self.record.blocked {
                Status::NotFinite
            } else {
                Status::Stalled
            },
        )
    }

    /// Makes the trial and `next_y` the iterate. The multipliers took `step` times their penalties.
    #[inline(always)]
    pub fn accept(&mut self, step: T) {
        let rows = self.problem.rows();
        rows.drop_rounding(self.next_y, self.penalties, step, self.trial.point);
        let points = self.trial.point.iter().zip(&*self.current.point);
        let change = points.fold(T::ZERO, |most, (&new, &old)| max(most, (new - old).abs()));
        let moved = change > T::ZERO;
        let size = largest(self.trial.point);
        let settled = change <= T::from_f64(SETTLED) * size;
        self.record.has_stopped =
            change <= T::from_f64(STOPPED) * self.info.tolerance() * (size + T::LEAST_SIZE);
        if !moved || (settled && !self.record.settled) {
            self.check.make_due();
        }
        self.record.settled = settled;
        if REVIEWS.contains(&self.info.iterations) && self.record.slope > T::ZERO {
            self.record.stage = Stage::Reviewing;
        }
        let idle = !moved && *self.next_y == *self.y;
        self.record.idle = if idle {
            self.record.idle.saturating_add(1)
        } else {
            0
        };
        self.record.blocked &= !moved;
        self.record.retries = 0;
        self.current.assign(&self.trial);
        copy(self.y, self.next_y);
    }

    /// Ends an explicit iteration, which costs less than a check: as `verdict`, if it could pass.
    #[inline(always)]
    pub fn verdict_once_stopped(&mut self, rule: Option<bool>) -> Progress {
        let iterations = self.info.iterations;
        let is_routine = iterations >= FIRST_ROUTINE_CHECK && iterations.is_power_of_two();
        if is_routine {
            self.check.make_due();
        }
        if self.record.has_stopped || is_routine || rule == Some(true) {
            return self.verdict(rule);
        }
        self.record.unchecked = true;
        Progress::Unsolved
    }

    /// Brings the reported residual up to date.
    #[inline(always)]
    pub fn publish(&mut self) {
        if self.record.unchecked {
            self.info.residual =
                self.with_check(|problem, check, _, at| problem.estimate(check, at));
        }
    }

    /// Hands the check and the iterate to `judge`.
    #[inline(always)]
    fn with_check<R>(
        &mut self,
        judge: impl FnOnce(&P, &mut Check<T>, &mut Info<T>, Candidate<T>) -> R,
    ) -> R {
        let at = Candidate {
            x: self.current.point,
            y: self.y,
            value: self.current.value,
            units: None,
        };
        judge(self.problem, &mut self.check.reborrow(), self.info, at)
    }

    /// Ends an iteration with the stopping check. Where a paper's rule was asked for, `rule` says
    /// whether it is met, and it alone ends the run.
    #[inline(always)]
    pub fn verdict(&mut self, rule: Option<bool>) -> Progress {
        let solved = self.with_check(|problem, check, info, at| problem.poll(check, info, at));
        self.record.unchecked = false;
        if rule.unwrap_or(solved) {
            Progress::Finished(if solved {
                Status::Solved
            } else {
                Status::RuleMet
            })
        } else if self.record.idle >= MOST_IDLE {
            self.give_up()
        } else {
            Progress::Unsolved
        }
    }
}

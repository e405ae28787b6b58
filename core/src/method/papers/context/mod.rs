//! What every scheme works in: the current point, two more at which F is known, and the check.
//!
//! F is reached only through `Context::visit`, which looks among those three points first.

mod known;
mod multipliers;
mod posed;
mod slope;
mod survey;
mod units;
mod verdict;

pub use known::Known;
pub(super) use posed::Posed;

use super::space::Units;
use crate::check::{Check, CheckState};
use crate::kernels::linalg::all_finite;
use crate::memory::Carver;
use crate::method::{Info, Parts, Progress, Start};
use crate::{Real, Set, Status};
use survey::Survey;

/// The context's vectors of n numbers, the check's six included.
pub const VECTORS: usize = 13;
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
/// A step along F leaves up to this many roundings of it in x.
const ROUNDINGS: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unchecked,
    /// Measuring the variables' units.
    Surveying,
    /// Placing the multipliers, after this many sweeps.
    Placing(u8),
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
    reviews: u8,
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
    /// Whether the units are the run's to choose. Otherwise all are one.
    is_scaled: bool,
    /// Whether they have been measured, in this run or in the one that it goes on from.
    has_units: bool,
    survey: Survey<T>,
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
            reviews: 0,
            blocked: false,
            settled: false,
            has_stopped: false,
            unchecked: false,
            slope: T::ZERO,
            is_scaled: false,
            has_units: false,
            survey: Survey::NEW,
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
    pub units: &'a mut [T],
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
    let units = work.take(x.len());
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
        units,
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
            units: self.units,
            check: self.check.reborrow(),
            info: self.info,
            record: self.record,
        }
    }

    /// Forgets the last run, but for the units of one that it goes on from.
    #[inline(always)]
    pub fn begin(&mut self, start: Start, is_scaled: bool) {
        self.check
            .begin(self.problem.set(), self.current.point, start);
        let has_units = is_scaled && self.record.has_units && start == Start::Warm;
        if !has_units {
            self.units.fill(T::ONE);
        }
        *self.record = Record {
            is_scaled,
            has_units,
            ..RunState::NEW.record
        };
    }

    /// Does one piece of the work that comes before a scheme's settings are taken.
    #[inline(always)]
    pub fn take_measure(&mut self) {
        match self.record.stage {
            Stage::Placing(sweeps) => self.reborrow().place_multipliers(sweeps),
            _ => self.reborrow().survey(),
        }
        self.record.slope = T::ZERO;
    }

    /// Sets the penalties, so that the rows are as stiff as this.
    #[inline(always)]
    pub fn balance(&mut self, stiffness: T) {
        Units(self.units).balance(self.problem.rows(), self.penalties, stiffness);
    }

    /// How stiff the penalties make the rows.
    #[inline(always)]
    pub fn row_stiffness(&self) -> T {
        Units(self.units).stiffness(self.problem.rows(), self.penalties)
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

    /// Zeroes a candidate that is all rounding error, left by a step along `F + A' y`. An answer
    /// of zero has no size of its own, so the stopping check would never pass it.
    #[inline(always)]
    fn drop_rounding(&mut self) {
        let units = Units(self.units);
        let rounding = T::from_f64(ROUNDINGS) * T::EPSILON * units.strongest(self.current.value);
        let size = self.record.slope * units.peak(self.candidate);
        if T::ZERO < size && size <= rounding {
            self.candidate.fill(T::ZERO);
            self.problem.set().prox(self.candidate, T::ZERO);
        }
    }
}

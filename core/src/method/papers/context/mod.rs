//! What every scheme works in: the current point, two more at which F is known, and the check.
//!
//! A scheme reaches F only through `Context::visit`, which looks among those three points first.

mod choices;
mod known;
mod multipliers;
mod penalties;
mod posed;
mod ranges;
mod secants;
mod slope;
mod units;
mod verdict;

pub(super) use choices::{Penalty, Scaling};
pub use known::Known;
pub(super) use posed::Posed;

use crate::check::{Check, CheckState};
use crate::kernels::compact::update;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, all_finite};
use crate::memory::Carver;
use crate::method::{Info, Parts, Progress, Start};
use crate::set::project;
use crate::{Real, Status};
use choices::Source;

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unchecked,
    /// Measuring the variables' units and F's slope.
    Surveying,
    /// Placing the multipliers.
    Placing,
    Unprepared,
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
    /// Whether the point was not checked in full, so that the reported residual is out of date.
    unchecked: bool,
    scaling: Scaling,
    units: Source,
    /// The passes of the survey or of the placing in progress.
    passes: u8,
    /// The scaled size by which the survey's next pass moves.
    size: T,
    /// An estimate of F's Lipschitz constant, or zero where the settings must be taken afresh.
    slope: T,
    /// The scaled rounding error that a step along F leaves in x, or zero if that is not known.
    rounding: T,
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
            rounding: T::ZERO,
            scaling: Scaling::Nothing,
            units: Source::Guessed,
            passes: 0,
            size: T::ZERO,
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

    /// Forgets the last run, but for the units of one that it goes on from.
    #[inline(always)]
    pub fn begin(&mut self, start: Start, scaling: Scaling) {
        self.check
            .begin(self.problem.set(), self.current.point, start);
        let inherits = scaling == Scaling::Units
            && self.record.units != Source::Guessed
            && start == Start::Warm;
        if !inherits {
            update(self.units, |_, _| T::ONE);
        }
        *self.record = Record {
            scaling,
            units: if inherits {
                Source::Inherited
            } else {
                Source::Guessed
            },
            ..RunState::NEW.record
        };
    }

    /// Opens the iterations, or takes them up again with new settings.
    #[inline(always)]
    pub fn restart(&mut self) {
        self.predicted.assign(&self.current);
        self.trial.forget();
        (self.record.stage, self.record.rounding) = (Stage::Iterating, T::ZERO);
    }

    #[inline(always)]
    pub fn stage(&self) -> Stage {
        self.record.stage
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

    /// Whether the iterate has passed the stopping check. Only a paper's rule goes on from there.
    #[inline(always)]
    pub fn has_passed(&self) -> bool {
        !self.record.unchecked && self.info.residual <= self.info.tolerance()
    }

    #[inline(always)]
    pub fn give_up(&self) -> Progress {
        Progress::Finished(if self.has_passed() {
            Status::Solved
        } else if self.record.blocked {
            Status::NotFinite
        } else {
            Status::Stalled
        })
    }

    /// Zeroes a candidate that is all rounding error, left by a step along `F + A' y`. An answer
    /// of zero has no size of its own, so the stopping check would never pass it.
    #[inline(always)]
    fn drop_rounding(&mut self) {
        let is_rounding = |j| self.candidate.at(j).abs() < self.record.rounding * self.units.at(j);
        if rolled(self.units.len()).all(is_rounding) {
            update(self.candidate, |_, _| T::ZERO);
            project(self.problem.set(), self.candidate);
        }
    }
}

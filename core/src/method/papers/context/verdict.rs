//! Ending an iteration: taking the new point, and putting it to the stopping check.

use super::choices::Source;
use super::{Context, Known, Posed, Scaling, Stage};
use crate::check::{Candidate, Check};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, all_finite, copy, max};
use crate::method::{Info, Progress};
use crate::{Real, Status};

/// Iterations in a row that may move nothing, while a step that rounding swallows grows.
const MOST_IDLE: u8 = 12;

/// A step along F leaves up to this many roundings of it in x.
const ROUNDINGS: f64 = 8.0;

/// A point has settled if its last move was under this share of its size.
const SETTLED: f64 = 1.0 / 256.0;
/// An explicit step is about as long as the residual, so a point that has just moved by more than
/// this many tolerances of its size is not worth a check.
const STOPPED: f64 = 8.0;
/// But it is checked in each power of two from this iteration on, so that the residual that an
/// observer sees rests on recent measurements.
const FIRST_ROUTINE_CHECK: u32 = 64;

/// The iterations after which the units and F's slope are measured again. They are few, so that the settings
/// come to rest, as the proofs need.
const REVIEWS: [u32; 6] = [4, 16, 64, 256, 1024, 4096];
/// After this many, a run that is stuck gets no more.
const MOST_REVIEWS: u8 = 6;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    #[inline(always)]
    pub fn check_start(&mut self) -> Progress {
        let Known { point, value } = &mut self.current;
        if !(all_finite(point) && self.problem.evaluate(self.info, point, value)) {
            return Progress::Finished(Status::NotFinite);
        }
        self.record.stage = match self.record.scaling {
            Scaling::Nothing => Stage::Unprepared,
            _ => Stage::Surveying,
        };
        self.verdict(None)
    }

    /// Makes the trial and `next_y` the iterate. The multipliers took `step` times their penalties.
    #[inline(always)]
    pub fn accept(&mut self, step: T) {
        let rows = self.problem.rows();
        rows.drop_rounding(self.next_y, self.penalties, step, self.trial.point);
        let [mut change, mut size, mut value] = [T::ZERO; 3];
        for j in rolled(self.units.len()) {
            let (new, old, unit) = (
                self.trial.point.at(j),
                self.current.point.at(j),
                self.units.at(j),
            );
            change = max(change, (new - old).abs() / unit);
            size = max(size, (new.abs() + T::LEAST_SIZE) / unit);
            value = max(value, self.trial.value.at(j).abs() * unit);
        }
        if self.record.slope > T::ZERO {
            self.record.rounding = T::from_f64(ROUNDINGS) * T::EPSILON * value / self.record.slope;
        }
        let moved = change > T::ZERO;
        let settled = change <= T::from_f64(SETTLED) * size;
        self.record.has_stopped = change <= T::from_f64(STOPPED) * self.info.tolerance() * size;
        if !moved || (settled && !self.record.settled) {
            self.check.make_due();
        }
        self.record.settled = settled;
        let idle = !moved && *self.next_y == *self.y;
        self.record.idle = if idle {
            self.record.idle.saturating_add(1)
        } else {
            0
        };
        // Rounding may swallow the multipliers' steps, which a review makes longer.
        let is_stuck = self.record.idle == MOST_IDLE / 2
            && self.record.reviews < MOST_REVIEWS
            && self.record.scaling == Scaling::Units;
        if is_stuck {
            self.record.slope = T::ZERO;
        }
        if is_stuck
            || REVIEWS.contains(&self.info.iterations) && self.record.scaling != Scaling::Nothing
        {
            self.record.stage = Stage::Surveying;
            self.record.reviews = self.record.reviews.saturating_add(1);
        }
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
            units: (self.record.units != Source::Guessed).then_some(&*self.units),
        };
        judge(self.problem, &mut self.check.reborrow(), self.info, at)
    }

    /// Ends an iteration with the stopping check. Where a paper's rule was asked for, `rule` says
    /// whether it is met, and it alone ends the run.
    #[inline(always)]
    pub fn verdict(&mut self, rule: Option<bool>) -> Progress {
        let solved = self.record.idle > 0 && self.has_passed()
            || self.with_check(|problem, check, info, at| problem.poll(check, info, at));
        self.record.unchecked = self.check.has_estimated();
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

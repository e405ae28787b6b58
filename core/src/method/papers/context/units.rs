//! Measuring each variable's unit, so that the default settings suit a problem in any units.
//!
//! A unit makes the length of its column of F's Jacobian one, when both sides are scaled.
//! That is Ruiz's equilibration ("A scaling algorithm to equilibrate both rows and columns norms in
//! matrices"), a column at a time. It begins from the diagonal, which a change of units carries along.

use super::super::space::{Units, shares_its_unit};
use super::survey::Survey;
use super::{Context, Posed, Stage};
use crate::kernels::compact::{first_of, for_each, sum_of, update};
use crate::kernels::linalg::{Entries, length, max, min, quasi_random};
use crate::{Real, Set};

/// A secant spans this share of a variable's size.
pub(super) const REACH: f64 = 1.0 / 16.0;
/// A variable near zero counts as this share of the largest, when both are scaled.
const TYPICAL_SHARE: f64 = 0.25;
/// A change in F shows its slope once it is this many roundings.
const CLEAR_ROUNDINGS: f64 = 256.0;
/// Until it does, the secant grows by this factor,
const GROWTH: f64 = 32.0;
/// in so many tries, which take it from the least size to about ten.
const TRIES: usize = 5;
/// A pass is repeated if the other variables' units changed one by more than this factor,
const UNSETTLED: f64 = 1.2;
/// but only so often. Each pass halves the logarithm of the error.
const MOST_PASSES: u8 = 12;

fn is_usable<T: Real>(stiffness: T) -> bool {
    T::MIN_POSITIVE < stiffness && stiffness < T::ONE / T::MIN_POSITIVE
}

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// Measures one variable's unit, or after the last ends the pass.
    #[inline(never)]
    pub(super) fn survey(&mut self) {
        let (set, n) = (self.problem.set(), self.problem.rows().variables);
        let j = self.record.survey.column;
        if j < n {
            let stiffness = self.stiffness(j);
            if shares_its_unit(set, j, n) {
                self.record.survey.shared = max(self.record.survey.shared, stiffness);
            } else if is_usable(stiffness) {
                self.units.put(j, T::ONE / stiffness.sqrt());
            }
            self.record.survey.column = j.wrapping_add(1);
            return;
        }
        let survey = core::mem::replace(&mut self.record.survey, Survey::NEW);
        self.record.survey.last_peak = survey.peak;
        if is_usable(survey.shared) {
            let shared = T::ONE / survey.shared.sqrt();
            let choose = |j, own| {
                if shares_its_unit(set, j, n) {
                    shared
                } else {
                    own
                }
            };
            update(self.units, choose);
        }
        (self.record.has_units, self.record.blocked) = (true, false);
        if survey.is_unsettled && survey.passes < MOST_PASSES {
            self.record.survey.passes = survey.passes.wrapping_add(1);
        } else {
            self.record.stage = Stage::Placing(0);
        }
    }

    /// The inverse square of the unit that variable j should have.
    #[inline(always)]
    fn stiffness(&mut self, j: usize) -> T {
        let (moved, unit) = (self.secant(j), self.units.at(j));
        let slope = |i| self.clear_change(i) / moved;
        let (own, n) = (max(T::ZERO, slope(j)), self.current.point.len());
        let by_slopes = if own > T::ZERO && !self.record.has_units {
            own
        } else {
            max(
                T::ZERO,
                length(0..n, |i| slope(i) * (self.units.at(i) / unit)),
            )
        };
        let survey = &mut self.record.survey;
        survey.peak = max(
            survey.peak,
            self.current.point.at(j).abs() * by_slopes.sqrt(),
        );
        let stiffness = max(by_slopes, self.least_stiffness(j, own, by_slopes));
        if stiffness > own + own && !shares_its_unit(self.problem.set(), j, n) {
            let (change, most) = (stiffness.sqrt() * unit, T::from_f64(UNSETTLED));
            self.record.survey.is_unsettled |= change > most || change * most < T::ONE;
        }
        stiffness
    }

    /// Where F is flat or the variable rests on a bound, a unit by F's slope could be so large that
    /// its rows saw no other variable. Its scaled range is then at least the largest variable.
    #[inline(always)]
    fn least_stiffness(&self, j: usize, own: T, by_slopes: T) -> T {
        let peak = self.record.survey.last_peak;
        let root = match (is_usable(by_slopes), peak > T::ZERO) {
            (true, true) if own == T::ZERO || self.rests(j, by_slopes) => peak,
            (true, _) => return T::ZERO,
            (false, true) => peak,
            (false, false) => T::ONE,
        } / self.range(j);
        root * root
    }

    /// Leaves the trial at x with variable j moved far enough to show its own slope, and returns
    /// that move. It is NaN if the variable cannot move where F is finite.
    #[inline(always)]
    fn secant(&mut self, j: usize) -> T {
        let (x, set) = (self.current.point.at(j), self.problem.set());
        let mut size = x.abs() + T::LEAST_SIZE;
        if self.record.has_units {
            let typical = self.units.at(j) * Units(self.units).peak(self.current.point);
            size = max(size, T::from_f64(TYPICAL_SHARE) * typical);
        }
        // Uneven, so that no later pass visits the same point.
        let mut length = T::from_f64(REACH) * size * quasi_random(self.info.evaluations as usize);
        let mut moved = T::NAN;
        first_of(TRIES, |_| {
            // It goes up, unless the set leaves it much more room below.
            let [up, down] = [length, -length].map(|length| {
                self.shift(j, length);
                (self.candidate.at(j) - x).abs()
            });
            if up + up >= down {
                self.shift(j, length);
            }
            let room = (self.candidate.at(j) - x).abs();
            if room == T::ZERO || !self.visit() {
                (moved, length) = (T::NAN, -length / T::from_f64(GROWTH));
                return false;
            }
            // On a set known only by its prox the slope is that of F after the projection.
            moved = set.coordinate(j).map_or(length.abs(), |_| room);
            length *= T::from_f64(GROWTH);
            self.clear_change(j) > T::ZERO
        });
        moved
    }

    /// Makes the candidate x with variable j moved, within X.
    fn shift(&mut self, j: usize, length: T) {
        update(self.candidate, |k, _| self.current.point.at(k));
        self.candidate.put(j, self.current.point.at(j) + length);
        self.project_candidate();
    }

    #[inline(never)]
    pub(super) fn project_candidate(&mut self) {
        self.problem.set().prox(self.candidate, T::ZERO);
    }

    /// How much a component of F differs at the trial, or zero if that may be rounding.
    fn clear_change(&self, i: usize) -> T {
        let (here, there) = (self.current.value.at(i), self.trial.value.at(i));
        let (change, rounding) = ((there - here).abs(), T::EPSILON * here.abs());
        if change > T::from_f64(CLEAR_ROUNDINGS) * rounding {
            change
        } else {
            T::ZERO
        }
    }

    /// Whether a step at this stiffness would end on a bound of variable j.
    #[inline(always)]
    fn rests(&self, j: usize, stiffness: T) -> bool {
        let rows = self.problem.rows();
        let pull = sum_of(rows.len(), |r| rows.entry(r, j) * self.y.at(r));
        let free = self.current.point.at(j) - (self.current.value.at(j) + pull) / stiffness;
        let range = self.problem.set().coordinate(j);
        range.is_some_and(|range| free < range.lower || range.upper < free)
    }

    /// How far variable j could have to move, by its bounds and by its rows' terms.
    #[inline(always)]
    fn range(&self, j: usize) -> T {
        let (rows, x) = (self.problem.rows(), &*self.current.point);
        let finite = |bound: T| {
            if bound.is_finite() {
                bound.abs()
            } else {
                T::ZERO
            }
        };
        // The mean over the rows, each weighted by the variable's part in it.
        let (mut sum, mut weights) = (T::ZERO, T::ZERO);
        for_each(rows.len(), |r| {
            let entry = rows.entry(r, j).abs();
            if entry != T::ZERO {
                let bound = max(finite(rows.lower.at(r)), finite(rows.upper.at(r)));
                let weight = entry / Units(self.units).squared_row(rows.row(r));
                let terms = sum_of(x.len(), |k| (rows.entry(r, k) * x.at(k)).abs());
                sum += weight * max(terms, bound);
                weights += weight * entry;
            }
        });
        let range = self.problem.set().coordinate(j);
        let width = range.map_or(T::INFINITY, |range| range.upper - range.lower);
        let known = |length: T| {
            if length > T::ZERO {
                length
            } else {
                T::INFINITY
            }
        };
        min(known(sum / weights), known(width))
    }
}

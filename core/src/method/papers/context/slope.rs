//! The scale of F, from which the settings that are not given are taken.

use super::super::space::Units;
use super::units::REACH;
use super::{Context, Posed};
use crate::Real;
use crate::kernels::compact::{for_each, sum_of, update};
use crate::kernels::linalg::{Entries, max, min, quasi_random};
use crate::kernels::short::both_signs;

/// The settings are taken again if the slope has changed by more than this factor.
const FAR: f64 = 3.0;
/// A long run may be held up by F's rounding. So each review takes this many times more care of it,
const CAUTION: f64 = 4.0;
/// and this one is the first to keep it within the tolerance.
const CAREFUL_REVIEW: i32 = 2;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// How steep F is near the iterate. Default settings are multiples of it, so that they do not
    /// depend on F's units.
    #[inline(always)]
    pub fn slope(&mut self) -> T {
        if self.record.slope == T::ZERO {
            self.record.slope = self.reborrow().measure_slope();
        }
        self.record.slope
    }

    /// Measures the slope again, and keeps the new figure if it is far from the old.
    #[inline(always)]
    pub fn slope_has_changed(&mut self) -> bool {
        let (old, new, far) = (
            self.record.slope,
            self.reborrow().measure_slope(),
            T::from_f64(FAR),
        );
        let changed = new > far * old || old > far * new;
        if changed {
            self.record.slope = new;
        }
        changed
    }

    /// The steeper of two secants: one with every variable rising, one with mixed signs.
    #[inline(never)]
    fn measure_slope(&mut self) -> T {
        let usable = |slope: &T| T::MIN_POSITIVE.sqrt() < *slope && *slope < T::MAX.sqrt();
        let n = self.problem.rows().variables;
        let size = self.size();
        let reach = T::from_f64(REACH) * size;
        let mut secant = T::ZERO;
        for even_reach in both_signs(reach) {
            update(self.candidate, |j, _| {
                let span = if j % 2 == 0 { even_reach } else { reach };
                self.current.point.at(j) + quasi_random::<T>(j) * span * self.units.at(j)
            });
            self.project_candidate();
            if self.visit() {
                let change = |j| self.trial.value.at(j) - self.current.value.at(j);
                let rise = length(n, |j| change(j) * self.units.at(j));
                let run = length(n, |j| {
                    (self.trial.point.at(j) - self.current.point.at(j)) / self.units.at(j)
                });
                secant = max(secant, rise / run);
            }
        }
        self.record.blocked = false;
        // A constant F has no slope, but its size and the point's still give a unit.
        let unit = self.force()
            / max(
                length(n, |j| self.current.point.at(j) / self.units.at(j)),
                size,
            );
        // It is the better one for a nearly constant F too, once x has found its size.
        if self.record.reviews > 0 && usable(&unit) {
            secant = max(secant, unit);
        }
        [secant, unit].into_iter().find(usable).unwrap_or(T::ONE)
    }

    /// The largest scaled variable, of the iterate or of an estimate of the answer.
    #[inline(always)]
    fn size(&mut self) -> T {
        let mut least = T::ONE;
        if self.record.is_scaled && self.record.reviews == 0 {
            self.find_gradient();
            self.estimate_answer(&[], T::ZERO);
            self.drop_gradient();
            least = Units(self.units).peak(self.candidate);
        } else if self.record.is_scaled {
            least = T::ZERO;
        }
        let size = max(least, Units(self.units).peak(self.current.point));
        if size > T::ZERO { size } else { T::ONE }
    }

    /// The scaled size of F, less the pull of the equalities, which any constant in F may have
    /// moved. But F's rounding must not move x by more than the tolerance.
    #[inline(always)]
    fn force(&mut self) -> T {
        let rows = self.problem.rows();
        update(self.candidate, |j, _| self.current.value.at(j));
        for_each(rows.len(), |r| {
            if rows.lower.at(r) == rows.upper.at(r) {
                update(self.candidate, |j, sum| {
                    sum + self.y.at(r) * rows.entry(r, j)
                });
            }
        });
        let norm = |force: &[T]| length(rows.variables, |j| force.at(j) * self.units.at(j));
        let caution = T::from_f64(CAUTION).powi(i32::from(self.record.reviews) - CAREFUL_REVIEW);
        let share = min(T::ONE, caution * T::EPSILON / T::TOLERANCE);
        max(norm(self.candidate), share * norm(self.current.value))
    }
}

#[inline(always)]
fn length<T: Real>(len: usize, entry: impl Fn(usize) -> T) -> T {
    sum_of(len, |j| entry(j) * entry(j)).sqrt()
}

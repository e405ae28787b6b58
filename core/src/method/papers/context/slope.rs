//! The scale of F, from which the settings that are not given are taken.

use super::secants::REACH;
use super::units::{Peaks, is_usable};
use super::{Context, Posed, Scaling, Source, Stage};
use crate::Real;
use crate::kernels::compact::{greatest_of, peak_of, update};
use crate::kernels::linalg::{Entries, max, min};

/// The settings are taken again if the slope has changed by more than this factor.
const FAR: f64 = 3.0;
/// A long run may be slowed by F's rounding. So each review takes this many times more care of it,
const CAUTION: f64 = 4.0;
/// and this one is the first to keep it within the tolerance.
const CAREFUL_REVIEW: i32 = 2;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// How steep F is near the iterate, in the scaled variables. Default settings are multiples of it.
    #[inline(always)]
    pub fn slope(&self) -> T {
        self.record.slope
    }

    /// One pass of measuring the units and the slope. The settings are taken again only if those have
    /// changed much, since that costs a subproblem its factorisation.
    #[inline(always)]
    pub fn survey(&mut self, drift: T) {
        let is_scaled = self.record.scaling == Scaling::Units;
        if self.record.passes == 0 {
            self.open_survey(is_scaled);
        }
        let response = self.measure_stiffness();
        let measured = if is_scaled {
            self.choose_units(response, drift)
        } else {
            Some([peak_of(self.candidate), self.record.size])
        };
        let Some([secant, size]) = measured else {
            self.record.passes = self.record.passes.wrapping_add(1);
            return;
        };
        self.record.passes = 0;
        if is_scaled && self.record.units == Source::Guessed {
            self.record.units = Source::Measured;
        }

        // A constant F has no slope, but its size and the point's still give one. That is the better
        // one for a nearly constant F too, once x has found its size.
        let (mut slope, by_size) = (secant, self.gradient_size() / size);
        if is_usable(by_size) && (!is_usable(secant) || self.record.reviews > 0) {
            slope = max(secant, by_size);
        }
        slope = if is_usable(slope) { slope } else { T::ONE };
        let (old, far) = (self.record.slope, T::from_f64(FAR));
        if slope <= far * old && old <= far * slope {
            self.record.stage = Stage::Iterating;
        } else {
            self.record.slope = slope;
            // The iterations find better multipliers than the placing does, unless F is nearly constant.
            let places = is_scaled && (self.record.reviews == 0 || slope > secant);
            self.record.stage = if places {
                Stage::Placing
            } else {
                Stage::Unprepared
            };
        }
    }

    /// Chooses the size of the first moves. A run with no units guesses them from the sizes of its start.
    #[inline(always)]
    fn open_survey(&mut self, is_scaled: bool) {
        let (x, peak) = (&*self.current.point, peak_of(self.current.point));
        self.record.size = if !is_scaled {
            max(peak, T::ONE)
        } else if self.record.units == Source::Guessed {
            update(self.units, |j, _| {
                let share = x.at(j).abs() / peak;
                if is_usable(share) { share } else { T::ONE }
            });
            max(peak, T::LEAST_SIZE / T::from_f64(REACH))
        } else {
            let peaks = Peaks::of(x, self.current.value, self.units);
            max(peaks.clear(peaks.size()), T::MIN_POSITIVE)
        };
    }

    /// The scaled size of `F + A' y` over the equalities, whose multipliers absorb any constant in F.
    /// But F's rounding must not move x by more than the tolerance.
    #[inline(always)]
    fn gradient_size(&mut self) -> T {
        let rows = self.problem.rows();
        let caution = T::from_f64(CAUTION).powi(i32::from(self.record.reviews) - CAREFUL_REVIEW);
        let share = min(T::ONE, caution * T::EPSILON / T::TOLERANCE);
        let (value, gradient) = (&*self.current.value, &mut *self.candidate);
        rows.write_gradient(gradient, value, |r| {
            if rows.lower.at(r) == rows.upper.at(r) {
                self.y.at(r)
            } else {
                T::ZERO
            }
        });
        greatest_of(rows.variables, |j| {
            max(gradient.at(j).abs(), share * value.at(j).abs()) * self.units.at(j)
        })
    }
}

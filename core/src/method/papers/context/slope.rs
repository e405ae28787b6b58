//! The scale of F, from which the settings that are not given are taken.

use super::{Context, Posed};
use crate::kernels::compact::{peak_of, sum_of, update};
use crate::kernels::linalg::{Entries, max, quasi_random};
use crate::kernels::short::both_signs;
use crate::{Real, Set};

/// A secant spans this share of the largest variable.
const REACH: f64 = 1.0 / 16.0;
/// The settings are taken again if the slope has changed by more than this factor.
const FAR: f64 = 3.0;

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
        let squares = |a: &[T], b: &[T]| sum_of(n, |j| (a.at(j) - b.at(j)) * (a.at(j) - b.at(j)));
        let reach = T::from_f64(REACH) * max(T::ONE, peak_of(self.current.point));
        let mut secant = T::ZERO;
        for even_reach in both_signs(reach) {
            let Some(candidate) = self.candidate.get_mut(..n) else {
                break;
            };
            update(candidate, |j, _| {
                let length = if j % 2 == 0 { even_reach } else { reach };
                self.current.point.at(j) + quasi_random::<T>(j) * length
            });
            self.problem.set().prox(candidate, T::ZERO);
            if self.visit() {
                let rise = squares(self.trial.value, self.current.value);
                let run = squares(self.trial.point, self.current.point);
                secant = max(secant, (rise / run).sqrt());
            }
        }
        self.record.blocked = false;
        // A constant F has no slope, but its size and the point's still give a unit.
        let norm = |values: &[T]| squares(values, &[]).sqrt();
        let unit = norm(self.current.value) / max(norm(self.current.point), T::ONE);
        // It is the better one for a nearly constant F too, once x has found its size.
        if self.record.slope > T::ZERO && usable(&unit) {
            secant = max(secant, unit);
        }
        [secant, unit].into_iter().find(usable).unwrap_or(T::ONE)
    }
}

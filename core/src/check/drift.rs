//! A guard against points that pass only by being far out.
//!
//! Where there is no solution, iterates run off to infinity. The terms of F grow with them, and the
//! relative residual shrinks although nothing is gained. So once x has grown severalfold while the
//! residual was already small, the residual times the size of x must have fallen too.

use crate::Real;
use crate::linalg::min;

#[derive(Clone, Copy)]
pub(super) struct Drift<T> {
    /// The largest variable when growth was last noted, or zero.
    mark: T,
    /// The least residual times size so far, or zero.
    least: T,
    /// What `least` was when growth was last noted, or zero.
    to_beat: T,
}

impl<T: Real> Drift<T> {
    pub const NEW: Self = Self {
        mark: T::ZERO,
        least: T::ZERO,
        to_beat: T::ZERO,
    };

    /// Notes a point's residual and largest variable, and says whether the residual can be believed.
    #[inline]
    pub fn admits(&mut self, residual: T, peak: T) -> bool {
        if residual > T::from_f64(1.0 / 64.0) {
            return true;
        }
        let absolute = residual * peak;
        if peak > self.mark * T::from_f64(4.0) {
            (self.mark, self.to_beat) = (peak, self.least);
        }
        self.least = if self.least > T::ZERO {
            min(self.least, absolute)
        } else {
            absolute
        };
        self.to_beat == T::ZERO || absolute * T::from_f64(8.0) <= self.to_beat
    }
}

//! Which entries of the tableau can be trusted as pivots.
//!
//! An entry is judged in scaled form, beside the length of its column. A diagonal entry of a monotone
//! tableau goes as the square of its column, so it is judged beside that square.

use crate::Real;
use crate::kernels::linalg::{at_most, min};

/// A pivot may make the tableau's entries this large. More would cost `f32` half of its digits.
const MOST_GROWTH: f64 = 1024.0;

/// What a few pivots leave in place of a zero, in shares of the default tolerance that the check
/// puts down to rounding: some tens of roundings.
const FRESH_ROUNDING: f64 = 16.0;

/// What many pivots may leave in place of a zero, in default tolerances.
const ACCUMULATED_ROUNDING: f64 = 8.0;

/// Beyond this length a column's rounding no longer grows with its square. The true pivots of heavy
/// soft rows are below that square.
const LONG_COLUMN: f64 = 64.0;

/// A pivot of this many roots of the precision keeps half the digits of its column.
const STABLE_SHARE: f64 = 2.0;

/// A pair of pivots goes before a single one if it is this many times the larger.
pub(crate) const PAIR_ADVANTAGE: f64 = 4.0;

/// K is scaled to entries of about one. Until they have grown, a pivot within this factor of that needs
/// no look at its column.
const MODERATE: f64 = 16.0;

#[inline(always)]
pub(crate) fn is_small<T: Real>(pivot: T) -> bool {
    at_most(pivot, T::from_f64(1.0 / MODERATE))
}

#[inline(always)]
pub(crate) fn is_moderate<T: Real>(pivot: T) -> bool {
    !is_small(pivot) && pivot < T::from_f64(MODERATE)
}

/// Below this, a scaled entry in a column of length one cannot be told from zero.
#[inline(always)]
pub(crate) fn fresh_rounding<T: Real>() -> T {
    T::TOLERANCE * T::NOISE_SHARE * T::from_f64(FRESH_ROUNDING)
}

/// Below this, it may be the rounding of earlier pivots.
#[inline(always)]
pub(crate) fn accumulated_rounding<T: Real>() -> T {
    T::TOLERANCE * T::from_f64(ACCUMULATED_ROUNDING)
}

/// The size of a scaled column, against which the magnitudes of its scaled entries are judged.
#[derive(Clone, Copy)]
pub(crate) struct Column<T> {
    /// One more than the sum of its squares.
    pub square: T,
}

impl<T: Real> Column<T> {
    #[inline(always)]
    pub fn length(self) -> T {
        self.square.sqrt()
    }

    /// Whether a pivot would make the tableau's entries large.
    #[inline(always)]
    pub fn grows_by(self, pivot: T) -> bool {
        !at_most(self.square, pivot * T::from_f64(MOST_GROWTH))
    }

    #[inline(always)]
    pub fn is_stable_pivot(self, pivot: T) -> bool {
        pivot >= T::ROOT_EPSILON * T::from_f64(STABLE_SHARE) * self.length()
    }

    /// Whether a diagonal entry is rounding even in a fresh tableau.
    #[inline(always)]
    pub fn is_zero(self, diagonal: T) -> bool {
        let length = self.length();
        let square = length * min(length, T::from_f64(LONG_COLUMN));
        at_most(diagonal, fresh_rounding::<T>() * square)
    }

    /// Whether a diagonal entry may be the rounding of earlier pivots.
    #[inline(always)]
    pub fn may_be_zero(self, diagonal: T) -> bool {
        diagonal < accumulated_rounding::<T>() * self.square
    }
}

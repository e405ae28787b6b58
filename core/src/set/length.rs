//! Euclidean lengths that neither overflow nor underflow, for the round sets.

use crate::kernels::linalg::max;
use crate::{Error, Real};

/// How often a projection is repeated, a little deeper each time, if rounding leaves it outside.
/// The margin grows fourfold from the machine epsilon, and passes one within these.
pub(super) const MOST_RETRIES: usize = 30;
const MARGIN_GROWTH: f64 = 4.0;

/// The margin for the next repeat of a projection.
#[inline]
pub(super) fn wider<T: Real>(margin: T) -> T {
    max(T::EPSILON, T::from_f64(MARGIN_GROWTH) * margin)
}

/// A vector's length, `scale * root`. The scale is one unless the squares are out of range.
#[derive(Clone, Copy)]
pub(super) struct Length<T> {
    pub(super) scale: T,
    pub(super) root: T,
}

impl<T: Real> Length<T> {
    #[inline]
    pub(super) fn of(entries: impl Iterator<Item = T> + Clone) -> Self {
        let mut scale = T::ONE;
        let mut squares = entries.clone().fold(T::ZERO, |sum, v| sum + v * v);
        if squares < T::MIN_POSITIVE / T::EPSILON || squares > T::MAX {
            scale = entries
                .clone()
                .fold(T::MIN_POSITIVE, |s, v| max(s, v.abs()));
            squares = entries.fold(T::ZERO, |sum, v| sum + (v / scale) * (v / scale));
        }
        Self {
            scale,
            root: squares.sqrt(),
        }
    }

    #[inline]
    pub(super) fn value(self) -> T {
        self.scale * self.root
    }

    /// `value` over the length.
    #[inline]
    pub(super) fn share(self, value: T) -> T {
        value / self.scale / self.root
    }
}

/// Passes a set's size, which must be finite and not negative.
pub(super) fn require_size<T: Real>(name: &'static str, size: T) -> Result<(), Error> {
    if size >= T::ZERO && size.is_finite() {
        Ok(())
    } else {
        Err(Error::Parameter {
            name,
            condition: "a finite number >= 0",
        })
    }
}

/// Refuses a set that has no point without variables.
pub(super) fn require_variables(name: &'static str, variables: usize) -> Result<(), Error> {
    match variables {
        0 => Err(Error::Parameter {
            name,
            condition: "at least one variable",
        }),
        _ => Ok(()),
    }
}

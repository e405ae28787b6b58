//! The relative residual at or below which a point is solved.

use crate::kernels::flow::seldom;
use crate::kernels::linalg::min;
use crate::{Error, Real};

/// Zero stands for the default, so that a solver in a `static` costs no flash.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance<T>(T);

impl<T: Real> Tolerance<T> {
    pub const DEFAULT: Self = Self(T::ZERO);

    pub fn new(tolerance: T) -> Result<Self, Error> {
        if T::ZERO < tolerance && tolerance < T::ONE {
            Ok(Self(tolerance))
        } else {
            Err(Error::Parameter {
                name: "tolerance",
                condition: "0 < tolerance < 1",
            })
        }
    }

    #[inline]
    pub fn get(self) -> T {
        if self.0.is_plus_zero() {
            T::TOLERANCE
        } else {
            self.0
        }
    }

    /// A residual that is not worth refining.
    #[inline]
    pub fn polished(self) -> T {
        if seldom(!self.0.is_plus_zero()) {
            min(T::POLISHED, self.0)
        } else {
            T::POLISHED
        }
    }
}

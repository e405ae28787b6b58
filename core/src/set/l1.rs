//! The weighted l1 norm.

use super::{Boxed, Coordinate, Free, Set, by_coordinate};
use crate::error::require_finite;
use crate::kernels::linalg::Entries;
use crate::{Error, Real};

/// `phi(x) = sum of weight * abs(x)`, on all of space or within a box.
///
/// ```
/// use equipoise::Set;
/// use equipoise::set::{L1, NonNegative};
///
/// let mut point = [3.0, 0.5, -3.0];
/// L1::new([1.0; 3]).within(NonNegative).prox(&mut point, 1.0);
/// assert_eq!(point, [2.0, 0.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct L1<V, X = Free> {
    weights: V,
    bounds: X,
}

impl<V> L1<V> {
    /// The norm with these weights, none of which may be negative.
    pub const fn new(weights: V) -> Self {
        Self {
            weights,
            bounds: Free,
        }
    }

    /// Keeps x within a box as well.
    pub fn within<X>(self, bounds: X) -> L1<V, X> {
        L1 {
            weights: self.weights,
            bounds,
        }
    }
}

impl<V, X> L1<V, X> {
    #[inline(always)]
    fn coordinate_at<T: Real>(&self, index: usize) -> Coordinate<T>
    where
        V: AsRef<[T]>,
        X: Boxed<T>,
    {
        self.bounds
            .coordinate_at(index)
            .with_l1(self.weights.as_ref().at(index))
    }
}

impl<T: Real, V: AsRef<[T]>, X: Boxed<T>> Set<T> for L1<V, X> {
    by_coordinate!();

    fn validate(&self, variables: usize) -> Result<(), Error> {
        let weights = self.weights.as_ref();
        require_finite("l1", weights, variables)?;
        match weights.iter().position(|&weight| weight < T::ZERO) {
            Some(index) => Err(Error::OutOfRange {
                field: "l1",
                index,
                condition: "weight >= 0",
            }),
            None => self.bounds.validate(variables),
        }
    }
}

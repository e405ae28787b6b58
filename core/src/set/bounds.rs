//! Boxes: free space, the orthant, and bounds on each variable.

use super::{Coordinate, Set, by_coordinate};
use crate::error::require_intervals;
use crate::kernels::linalg::Entries;
use crate::{Error, Real};

/// The bounds of each variable. It also seals [`Boxed`].
pub trait Intervals<T> {
    fn coordinate_at(&self, index: usize) -> Coordinate<T>;
}

impl<T, X: Intervals<T>> Intervals<T> for &X {
    #[inline(always)]
    fn coordinate_at(&self, index: usize) -> Coordinate<T> {
        (**self).coordinate_at(index)
    }
}

/// A set that is only bounds: [`Free`], [`NonNegative`] or [`Bounds`].
pub trait Boxed<T: Real>: Set<T> + Intervals<T> {}

impl<T: Real, X: Set<T> + Intervals<T>> Boxed<T> for X {}

/// All of space.
///
/// ```
/// use equipoise::{Set, set::Free};
///
/// let mut point = [-1.0, 5.0];
/// Free.prox(&mut point, 1.0);
/// assert_eq!(point, [-1.0, 5.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Free;

impl<T: Real> Intervals<T> for Free {
    #[inline(always)]
    fn coordinate_at(&self, _: usize) -> Coordinate<T> {
        Coordinate::between(-T::INFINITY, T::INFINITY)
    }
}

impl<T: Real> Set<T> for Free {
    by_coordinate!();
}

/// The orthant `x >= 0`, which makes the problem one of complementarity.
///
/// ```
/// use equipoise::{Set, set::NonNegative};
///
/// let mut point = [-1.0, 5.0];
/// NonNegative.prox(&mut point, 1.0);
/// assert_eq!(point, [0.0, 5.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NonNegative;

impl<T: Real> Intervals<T> for NonNegative {
    #[inline(always)]
    fn coordinate_at(&self, _: usize) -> Coordinate<T> {
        Coordinate::between(T::ZERO, T::INFINITY)
    }
}

impl<T: Real> Set<T> for NonNegative {
    by_coordinate!();
}

/// The box `lower <= x <= upper`, over arrays or slices. An absent bound is infinite.
///
/// ```
/// use equipoise::{Set, set::Bounds};
///
/// let mut point = [-1.0, 5.0];
/// Bounds::new([0.0, 0.0], [1.0, f32::INFINITY]).prox(&mut point, 1.0);
/// assert_eq!(point, [0.0, 5.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Bounds<V> {
    lower: V,
    upper: V,
}

impl<V> Bounds<V> {
    /// The box. It is checked when it is given to a problem.
    pub const fn new(lower: V, upper: V) -> Self {
        Self { lower, upper }
    }
}

impl<T: Real, V: AsRef<[T]>> Intervals<T> for Bounds<V> {
    #[inline(always)]
    fn coordinate_at(&self, index: usize) -> Coordinate<T> {
        Coordinate::between(self.lower.as_ref().at(index), self.upper.as_ref().at(index))
    }
}

impl<T: Real, V: AsRef<[T]>> Set<T> for Bounds<V> {
    by_coordinate!();

    #[inline]
    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_intervals(
            "bounds",
            self.lower.as_ref(),
            self.upper.as_ref(),
            variables,
        )
    }
}

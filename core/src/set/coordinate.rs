//! A variable that the set ties to no other.

use crate::Real;
use crate::kernels::linalg::clamp;

/// One variable's bounds, and its term `weight * abs(x)` in phi.
///
/// ```
/// use equipoise::set::{Coordinate, L1, NonNegative, Set};
///
/// let penalised = Coordinate::between(0.0, f32::INFINITY).with_l1(2.0);
/// assert_eq!(L1::new([2.0]).within(NonNegative).coordinate(0), Some(penalised));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Coordinate<T> {
    pub(crate) lower: T,
    pub(crate) upper: T,
    /// `None` rather than zero, so that a plain box costs no arithmetic.
    pub(crate) weight: Option<T>,
}

impl<T: Real> Coordinate<T> {
    /// A variable between two bounds, either of which may be infinite.
    #[inline(always)]
    pub const fn between(lower: T, upper: T) -> Self {
        Self {
            lower,
            upper,
            weight: None,
        }
    }

    /// Adds `weight * abs(x)` to phi.
    #[inline(always)]
    #[must_use]
    pub const fn with_l1(self, weight: T) -> Self {
        Self {
            weight: Some(weight),
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn prox(self, value: T, step: T) -> T {
        clamp(self.shrink(value, step), self.lower, self.upper)
    }

    /// Whether the prox moves with `value`, rather than resting on a bound or the kink.
    #[inline]
    pub(super) fn follows(self, value: T, step: T) -> bool {
        let shrunk = self.shrink(value, step);
        let on_kink = self
            .weight
            .is_some_and(|weight| value.abs() < step * weight);
        self.lower < shrunk && shrunk < self.upper && !on_kink
    }

    #[inline(always)]
    fn shrink(self, value: T, step: T) -> T {
        match self.weight {
            Some(weight) => value - clamp(value, -(step * weight), step * weight),
            None => value,
        }
    }
}

/// The three maps of a set whose variables are all independent, from its `coordinate_at`.
macro_rules! by_coordinate {
    () => {
        #[inline]
        fn prox(&self, point: &mut [T], step: T) {
            for (index, value) in point.iter_mut().enumerate() {
                *value = self.coordinate_at(index).prox(*value, step);
            }
        }
        fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
            for (index, (slope, &value)) in direction.iter_mut().zip(point).enumerate() {
                if !self.coordinate_at(index).follows(value, step) {
                    *slope = T::ZERO;
                }
            }
            true
        }
        #[inline(always)]
        fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
            Some(self.coordinate_at(index))
        }
    };
}
pub(super) use by_coordinate;

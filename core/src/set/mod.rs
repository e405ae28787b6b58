//! The set X and the convex term phi. A set is a special phi, so one trait serves both.

mod ball;
mod bounds;
mod cone;
mod half_space;
mod l1;
mod length;
mod product;
mod shares;
mod simplex;
mod tie;

pub use ball::Ball;
pub(crate) use bounds::Intervals;
pub use bounds::{Bounds, Boxed, Free, NonNegative};
pub use cone::SecondOrderCone;
pub use half_space::HalfSpace;
pub use l1::L1;
pub use product::Product;
pub(crate) use shares::Shares;
pub use simplex::Simplex;
pub(crate) use tie::{Surface, Tie};

use crate::kernels::linalg::clamp;
use crate::{Error, Real};

/// A closed convex set X with a convex term phi on it, known by its prox.
///
/// ```
/// use equipoise::Set;
///
/// /// The line on which both variables are equal.
/// struct Diagonal;
///
/// impl Set<f32> for Diagonal {
///     fn prox(&self, point: &mut [f32], _step: f32) {
///         let mean = point.iter().sum::<f32>() / point.len() as f32;
///         point.fill(mean);
///     }
/// }
///
/// let mut point = [1.0, 3.0];
/// Diagonal.prox(&mut point, 1.0);
/// assert_eq!(point, [2.0, 2.0]);
/// ```
pub trait Set<T: Real> {
    /// Replaces `point` by the z in X that minimises `step * phi(z) + |z - point|^2 / 2`.
    ///
    /// With no phi, or with `step` zero, this is the projection on X.
    fn prox(&self, point: &mut [T], step: T);

    /// Replaces `direction` by the derivative of the prox at `point` along it and returns true,
    /// or returns false to have it taken by finite differences.
    ///
    /// At a kink, use the derivative of one piece, the same for every direction.
    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        let _ = (point, step, direction);
        false
    }

    /// What holds for one variable, if X and phi tie it to no other.
    ///
    /// The solvers scale such variables one by one, and pivot on their bounds.
    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        let _ = index;
        None
    }

    /// The simplex of which a variable is a share. Not an API: only the crate's sets can answer.
    #[doc(hidden)]
    fn shares(&self, index: usize, variables: usize) -> Option<Shares<T>> {
        let _ = (index, variables);
        None
    }

    /// What ties a variable to others, if it is no share. Not an API, like `shares`.
    #[doc(hidden)]
    #[inline]
    fn tie(&self, index: usize, variables: usize) -> Tie<'_, T> {
        let _ = index;
        Tie::whole(variables, Surface::Unknown)
    }

    /// Says whether the set's data are sound, and fit this many variables.
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let _ = variables;
        Ok(())
    }
}

impl<T: Real, X: Set<T> + ?Sized> Set<T> for &X {
    #[inline]
    fn prox(&self, point: &mut [T], step: T) {
        (**self).prox(point, step);
    }
    #[inline]
    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        (**self).prox_derivative(point, step, direction)
    }
    #[inline]
    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        (**self).coordinate(index)
    }
    #[inline]
    fn shares(&self, index: usize, variables: usize) -> Option<Shares<T>> {
        (**self).shares(index, variables)
    }
    #[inline]
    fn tie(&self, index: usize, variables: usize) -> Tie<'_, T> {
        (**self).tie(index, variables)
    }
    fn validate(&self, variables: usize) -> Result<(), Error> {
        (**self).validate(variables)
    }
}

/// One variable's bounds, and its term `weight * abs(x)` in phi.
///
/// ```
/// use equipoise::set::{Coordinate, L1, NonNegative, Set};
///
/// let priced = Coordinate::between(0.0, f32::INFINITY).with_l1(2.0);
/// assert_eq!(L1::new([2.0]).within(NonNegative).coordinate(0), Some(priced));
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
    fn follows(self, value: T, step: T) -> bool {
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
use by_coordinate;

//! The Euclidean ball.

use super::length::{Length, MOST_RETRIES, require_size, wider};
use super::{Set, Surface, Tie};
use crate::error::require_finite;
use crate::kernels::linalg::{Entries, max};
use crate::{Error, Real};

/// The points within `radius` of `center`, which is an array or a slice.
///
/// ```
/// use equipoise::{Set, set::Ball};
///
/// let mut point = [7.0, 8.0];
/// Ball::new([1.0, 0.0], 5.0).prox(&mut point, 1.0);
/// assert_eq!(point, [4.0, 4.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ball<V, T> {
    center: V,
    radius: T,
}

impl<V, T> Ball<V, T> {
    /// The ball. It is checked when it is given to a problem.
    pub const fn new(center: V, radius: T) -> Self {
        Self { center, radius }
    }
}

/// Where a point lies as seen from the center. An empty center is the origin.
struct Spoke<'a, T> {
    center: &'a [T],
    /// One, or a half where a difference would overflow.
    shrink: T,
    length: Length<T>,
}

impl<'a, T: Real> Spoke<'a, T> {
    /// Nothing if the point is in the ball.
    fn outside(point: &[T], center: &'a [T], radius: T) -> Option<Self> {
        let measure = |shrink: T| {
            let entries = point.iter().enumerate();
            let length = Length::of(entries.map(|(i, &v)| v * shrink - center.at(i) * shrink));
            Self {
                center,
                shrink,
                length,
            }
        };
        let mut spoke = measure(T::ONE);
        if spoke.length.root.is_nan() {
            spoke = measure(T::from_f64(0.5));
        }
        let inside = spoke.length.value() <= radius * spoke.shrink;
        (!inside).then_some(spoke)
    }

    /// An entry of the unit vector from the center to the point.
    #[inline]
    fn unit(&self, index: usize, value: T) -> T {
        let offset = value * self.shrink - self.center.at(index) * self.shrink;
        self.length.share(offset)
    }
}

impl<T: Real, V: AsRef<[T]>> Set<T> for Ball<V, T> {
    fn prox(&self, point: &mut [T], _: T) {
        let (center, mut margin) = (self.center.as_ref(), T::ZERO);
        for _ in 0..MOST_RETRIES {
            let Some(spoke) = Spoke::outside(point, center, self.radius) else {
                return;
            };
            let radius = self.radius * max(T::ONE - margin, T::ZERO);
            for (index, value) in point.iter_mut().enumerate() {
                *value = center.at(index) + radius * spoke.unit(index, *value);
            }
            margin = wider(margin);
        }
    }

    fn prox_derivative(&self, point: &[T], _: T, direction: &mut [T]) -> bool {
        if let Some(spoke) = Spoke::outside(point, self.center.as_ref(), self.radius) {
            let unit = point.iter().enumerate().map(|(i, &v)| spoke.unit(i, v));
            let along = unit.clone().zip(&*direction);
            let along = along.fold(T::ZERO, |sum, (unit, &slope)| sum + unit * slope);
            let ratio = spoke.length.share(self.radius * spoke.shrink);
            for (slope, unit) in direction.iter_mut().zip(unit) {
                *slope = ratio * (*slope - along * unit);
            }
        } else if self.radius == T::ZERO {
            direction.fill(T::ZERO);
        }
        true
    }

    #[inline]
    fn tie(&self, _: usize, variables: usize) -> Tie<'_, T> {
        let (center, radius) = (self.center.as_ref(), self.radius);
        Tie::whole(variables, Surface::Sphere { center, radius })
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_finite("ball center", self.center.as_ref(), variables)?;
        require_size("ball radius", self.radius)
    }
}

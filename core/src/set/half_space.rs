//! The half-space.

use super::length::{Length, MOST_RETRIES, wider};
use super::{Set, Surface, Tie};
use crate::error::require_finite;
use crate::kernels::linalg::{dot, largest, max};
use crate::{Error, Real};

/// The points with `normal' x <= bound`. The normal is an array or a slice, of any length but zero.
///
/// ```
/// use equipoise::{Set, set::HalfSpace};
///
/// let mut point = [1.0, 5.0];
/// HalfSpace::new([0.0, 2.0], 6.0).prox(&mut point, 1.0);
/// assert_eq!(point, [1.0, 3.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct HalfSpace<V, T> {
    normal: V,
    bound: T,
}

impl<V, T> HalfSpace<V, T> {
    /// The half-space. It is checked when it is given to a problem.
    pub const fn new(normal: V, bound: T) -> Self {
        Self { normal, bound }
    }
}

impl<T: Real, V: AsRef<[T]>> HalfSpace<V, T> {
    fn length(&self) -> Length<T> {
        Length::of(self.normal.as_ref().iter().copied())
    }

    fn unit(&self, length: Length<T>) -> impl Iterator<Item = T> {
        self.normal.as_ref().iter().map(move |&n| length.share(n))
    }

    fn along(&self, length: Length<T>, vector: &[T]) -> T {
        let products = self.unit(length).zip(vector);
        products.fold(T::ZERO, |sum, (unit, &value)| sum + unit * value)
    }

    /// How far outside the point is; nothing if it is inside.
    fn distance(&self, length: Length<T>, point: &[T]) -> Option<T> {
        // The user's own sum decides, unless it is out of range.
        let excess = dot(self.normal.as_ref(), point) - self.bound;
        let (excess, distance) = if length.scale == T::ONE && excess.is_finite() {
            (excess, excess / length.root)
        } else {
            let distance = self.along(length, point) - length.share(self.bound);
            (distance, distance)
        };
        let inside = excess <= T::ZERO;
        (!inside).then_some(distance)
    }
}

impl<T: Real, V: AsRef<[T]>> Set<T> for HalfSpace<V, T> {
    fn prox(&self, point: &mut [T], _: T) {
        let (length, mut margin) = (self.length(), T::ZERO);
        for _ in 0..MOST_RETRIES {
            let Some(distance) = self.distance(length, point) else {
                return;
            };
            let products = self.unit(length).zip(&*point);
            let size = products.fold(T::MIN_POSITIVE, |size, (u, &v)| max(size, (u * v).abs()));
            for (value, unit) in point.iter_mut().zip(self.unit(length)) {
                *value -= (distance + margin * size) * unit;
            }
            margin = wider(margin);
        }
    }

    fn prox_derivative(&self, point: &[T], _: T, direction: &mut [T]) -> bool {
        let length = self.length();
        if self.distance(length, point).is_some() {
            let along = self.along(length, direction);
            for (slope, unit) in direction.iter_mut().zip(self.unit(length)) {
                *slope -= along * unit;
            }
        }
        true
    }

    #[inline]
    fn tie(&self, _: usize, variables: usize) -> Tie<'_, T> {
        let (normal, bound) = (self.normal.as_ref(), self.bound);
        Tie::whole(variables, Surface::Plane { normal, bound })
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_finite("half-space normal", self.normal.as_ref(), variables)?;
        let (name, condition) = if largest(self.normal.as_ref()) == T::ZERO {
            ("half-space normal", "an entry that is not zero")
        } else if !self.length().share(self.bound).is_finite() {
            ("half-space bound", "bound / |normal| to be finite")
        } else {
            return Ok(());
        };
        Err(Error::Parameter { name, condition })
    }
}

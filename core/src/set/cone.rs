//! The second-order cone.
//!
//! A point that is neither in the cone nor behind its tip goes to the cone's surface. With `r` the
//! length of its tail, and `(c, s)` the unit vector along `(1, slope)`:
//!
//! ```text
//! reach = c * head + s * r,   head <- c * reach,   tail <- tail * s * reach / r
//! ```

use super::length::{Length, require_size, require_variables};
use super::{Ball, Set, Surface, Tie};
use crate::kernels::linalg::clamp;
use crate::{Error, Real};

/// The cone `|x[1..]| <= slope * x[0]` around the first variable, which is not negative.
///
/// With a friction coefficient as the slope, these are the forces that a contact can bear.
///
/// ```
/// use equipoise::{Set, set::SecondOrderCone};
///
/// let mut force = [1.0_f32, 0.0, 3.0];
/// SecondOrderCone::new(1.0).prox(&mut force, 1.0);
/// assert!((force[0] - 2.0).abs() < 1e-6 && force[2] == force[0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SecondOrderCone<T> {
    slope: T,
}

impl<T> SecondOrderCone<T> {
    /// The cone; the standard one has slope 1. It is checked when it is given to a problem.
    pub const fn new(slope: T) -> Self {
        Self { slope }
    }
}

/// Where a point goes.
enum Image<T> {
    Itself,
    Tip,
    Surface {
        c: T,
        s: T,
        reach: T,
        tail: Length<T>,
    },
}

impl<T: Real> SecondOrderCone<T> {
    fn image(&self, head: T, tail: &[T]) -> Image<T> {
        let tail = Length::of(tail.iter().copied());
        if head >= T::ZERO && tail.value() <= self.slope * head {
            return Image::Itself;
        }
        let side = Length::of([T::ONE, self.slope].into_iter());
        let (c, s) = (side.share(T::ONE), side.share(self.slope));
        let reach = c * head + s * tail.root * tail.scale;
        if reach <= T::ZERO {
            Image::Tip
        } else {
            Image::Surface { c, s, reach, tail }
        }
    }
}

impl<T: Real> Set<T> for SecondOrderCone<T> {
    fn prox(&self, point: &mut [T], step: T) {
        let Some((head, tail)) = point.split_first_mut() else {
            return;
        };
        match self.image(*head, tail) {
            Image::Itself => {}
            // `fill` would be a call of `memset`.
            Image::Tip => point
                .iter_mut()
                .for_each(|v| *v = clamp(*v, T::ZERO, T::ZERO)),
            Image::Surface { c, reach, .. } => {
                *head = c * reach;
                Ball::new([], self.slope * *head).prox(tail, step);
            }
        }
    }

    fn prox_derivative(&self, point: &[T], _: T, direction: &mut [T]) -> bool {
        let (Some((&head, entries)), Some((rise, sideways))) =
            (point.split_first(), direction.split_first_mut())
        else {
            return true;
        };
        match self.image(head, entries) {
            Image::Itself if self.slope == T::ZERO => sideways.fill(T::ZERO),
            Image::Itself => {}
            Image::Tip => direction.fill(T::ZERO),
            Image::Surface { c, s, reach, tail } => {
                let unit = entries.iter().map(|&value| tail.share(value));
                let outwards = unit.clone().zip(&*sideways);
                let outwards = outwards.fold(T::ZERO, |sum, (unit, &slope)| sum + unit * slope);
                let (growth, ratio) = (c * *rise + s * outwards, tail.share(s * reach));
                *rise = c * growth;
                for (slope, unit) in sideways.iter_mut().zip(unit) {
                    *slope = s * growth * unit + ratio * (*slope - outwards * unit);
                }
            }
        }
        true
    }

    #[inline]
    fn tie(&self, _: usize, variables: usize) -> Tie<'_, T> {
        Tie::whole(variables, Surface::Cone { slope: self.slope })
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_size("cone slope", self.slope)?;
        require_variables("cone", variables)
    }
}

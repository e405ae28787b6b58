//! The simplex, by Michelot's projection, which needs no sorting and no memory.
//!
//! ```text
//! x = max(point - threshold, 0)
//! threshold <- (sum of the entries above it - total) / their count,  until no entry drops out
//! ```

use super::length::{require_size, require_variables};
use super::{Set, Shares};
use crate::kernels::linalg::max;
use crate::{Error, Real};

/// The shares of a whole: `x >= 0` and `sum of x = total`.
///
/// A projected point has no negative entry, and its sum is the total to within rounding.
///
/// ```
/// use equipoise::{Set, set::Simplex};
///
/// let mut point = [3.0, 2.0, -1.0];
/// Simplex::new(2.0).prox(&mut point, 1.0);
/// assert_eq!(point, [1.5, 0.5, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Simplex<T> {
    total: T,
}

impl<T> Simplex<T> {
    /// The simplex whose entries add up to `total`. It is checked when it is given to a problem.
    pub const fn new(total: T) -> Self {
        Self { total }
    }
}

/// The threshold, measured from the largest entry so that a large common part cancels exactly.
struct Cut<T> {
    top: T,
    /// A power of two that keeps sums finite.
    scale: T,
    threshold: T,
}

impl<T: Real> Cut<T> {
    #[inline]
    fn find(point: &[T], total: T) -> Self {
        let huge = total > T::MAX * T::EPSILON;
        let scale = if huge { T::EPSILON } else { T::ONE };
        let mut cut = Self {
            top: point.iter().fold(-T::INFINITY, |top, &v| max(top, v)),
            scale,
            threshold: -(total * scale),
        };
        let mut last_count = usize::MAX;
        for _ in point {
            let (mut sum, mut count) = (T::ZERO, 0);
            for &value in point.iter().filter(|&&value| cut.keeps(value)) {
                (sum, count) = (sum + cut.depth(value), count + 1);
            }
            if count >= last_count {
                break;
            }
            cut.threshold = (sum - total * scale) / T::from_usize(count);
            last_count = count;
        }
        cut
    }

    #[inline(always)]
    fn depth(&self, value: T) -> T {
        (value - self.top) * self.scale
    }

    /// True for NaN, which so reaches the threshold and every entry.
    #[inline(always)]
    fn keeps(&self, value: T) -> bool {
        let dropped = self.depth(value) < self.threshold;
        !dropped
    }
}

impl<T: Real> Simplex<T> {
    /// Whether a point is in the set, but for the rounding of its sum.
    fn contains(&self, point: &[T]) -> bool {
        let sum = point.iter().fold(T::ZERO, |sum, &share| sum + share);
        let rounding = T::from_usize(point.len()) * T::EPSILON * self.total;
        (sum - self.total).abs() <= rounding && point.iter().all(|&share| share >= T::ZERO)
    }
}

impl<T: Real> Set<T> for Simplex<T> {
    fn prox(&self, point: &mut [T], step: T) {
        // Projecting a start again would round its tiny shares to zero, where a logarithm fails.
        if step == T::ZERO && self.contains(point) {
            return;
        }
        let cut = Cut::find(point, self.total);
        for value in point {
            *value = max(cut.depth(*value) - cut.threshold, T::ZERO) / cut.scale;
        }
    }

    fn prox_derivative(&self, point: &[T], _: T, direction: &mut [T]) -> bool {
        let cut = Cut::find(point, self.total);
        let moves = |value: T| cut.keeps(value) && self.total > T::ZERO;
        let (mut sum, mut count) = (T::ZERO, 0);
        for (&slope, _) in direction.iter().zip(point).filter(|(_, v)| moves(**v)) {
            (sum, count) = (sum + slope, count + 1);
        }
        let mean = sum / T::from_usize(count);
        for (slope, &value) in direction.iter_mut().zip(point) {
            *slope = if moves(value) { *slope - mean } else { T::ZERO };
        }
        true
    }

    #[inline]
    fn shares(&self, _: usize, variables: usize) -> Option<Shares<T>> {
        Some(Shares {
            start: 0,
            end: variables,
            total: self.total,
        })
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_size("simplex total", self.total)?;
        require_variables("simplex", variables)
    }
}

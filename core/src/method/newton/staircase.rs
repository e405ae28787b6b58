//! How a bound, an l1 term or a row ties one unknown to the force on it.
//!
//! ```text
//! force                          |
//!              right  +----------+      On a tread the unknown is free and the force is fixed.
//!                     |        upper    On a riser the unknown is held and the force is free.
//!    lower            |
//!      +--------------+  left
//!      |              0         unknown
//! ```
//!
//! For a variable the force is that of its bounds, and `right = -left` is its l1 weight. For a
//! multiplier the force is its row's value, and `left` and `right` are the row's bounds.

use crate::Real;
use crate::kernels::linalg::{clamp, max, min};
use crate::set::Coordinate;

/// A closed interval, whose ends may be infinite.
#[derive(Clone, Copy)]
pub(super) struct Interval<T> {
    pub low: T,
    pub high: T,
}

impl<T: Real> Interval<T> {
    #[inline(always)]
    pub fn clamp(self, value: T) -> T {
        clamp(value, self.low, self.high)
    }

    #[inline(always)]
    pub fn contains(self, value: T) -> bool {
        self.low <= value && value <= self.high
    }
}

#[derive(Clone, Copy)]
pub(super) struct Staircase<T> {
    pub bounds: Interval<T>,
    /// The riser at zero, from `left` to `right`. A plain box has none.
    kink: Option<Interval<T>>,
}

impl<T: Real> Staircase<T> {
    #[inline(always)]
    pub fn of_variable(coordinate: Coordinate<T>) -> Self {
        Self {
            bounds: Interval {
                low: coordinate.lower,
                high: coordinate.upper,
            },
            kink: coordinate.weight.map(|high| Interval { low: -high, high }),
        }
    }

    /// A multiplier cannot take the sign of a bound that its row lacks.
    #[inline(always)]
    pub fn of_row(lower: T, upper: T) -> Self {
        let unless_absent = |bound: T, far: T| if bound == far { T::ZERO } else { far };
        Self {
            bounds: Interval {
                low: unless_absent(lower, -T::INFINITY),
                high: unless_absent(upper, T::INFINITY),
            },
            kink: Some(Interval {
                low: lower,
                high: upper,
            }),
        }
    }

    /// The forces that can act at `position`: one on a tread, and many on a riser.
    #[inline(always)]
    pub fn forces(self, position: T) -> Interval<T> {
        let (mut low, mut high) = self.kink.map_or((T::ZERO, T::ZERO), |kink| {
            let low = if position > T::ZERO {
                kink.high
            } else {
                kink.low
            };
            let high = if position < T::ZERO {
                kink.low
            } else {
                kink.high
            };
            (low, high)
        });
        if position <= self.bounds.low {
            low = -T::INFINITY;
        }
        if position >= self.bounds.high {
            high = T::INFINITY;
        }
        Interval { low, high }
    }

    /// The positions on the tread of `force`.
    #[inline(always)]
    pub fn tread(self, force: T) -> Interval<T> {
        let Interval { mut low, mut high } = self.bounds;
        if let Some(kink) = self.kink {
            if force > kink.low {
                low = max(low, T::ZERO);
            } else if force < kink.high {
                high = min(high, T::ZERO);
            }
        }
        Interval { low, high }
    }

    /// `position - prox(position - value / weight)`, written so that nothing cancels.
    #[inline(always)]
    pub fn natural_residual(self, position: T, value: T, weight: T) -> T {
        let unbounded = self.kink.map_or(value / weight, |kink| {
            clamp(
                position,
                (value + kink.low) / weight,
                (value + kink.high) / weight,
            )
        });
        clamp(
            unbounded,
            position - self.bounds.high,
            position - self.bounds.low,
        )
    }
}

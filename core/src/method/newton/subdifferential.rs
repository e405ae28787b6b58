//! The subdifferential of a bound, an l1 term or a row. Its elements are the *forces* on one unknown.
//!
//! ```text
//! force                          |
//!              right  +----------+      Where the graph is flat, the unknown is free and the force is fixed.
//!                     |        upper    Where it is vertical, the unknown is active: it stays, and the force is free.
//!    lower            |
//!      +--------------+  left
//!      |              0         unknown
//! ```
//!
//! For a variable the force is the multiplier of its bounds, and `right = -left` is its l1 weight. For a
//! row's multiplier the force is the row's value, and `left` and `right` are the row's bounds.

use crate::Real;
use crate::kernels::linalg::{Entries, clamp, max, min};
use crate::problem::Rows;
use crate::set::Coordinate;

/// A closed interval, whose ends may be infinite.
#[derive(Clone, Copy)]
pub(super) struct Interval<T> {
    pub low: T,
    pub high: T,
}

impl<T: Real> Interval<T> {
    const ALL: Self = Self::new(T::MINUS_INFINITY, T::INFINITY);

    pub const fn new(low: T, high: T) -> Self {
        Self { low, high }
    }

    pub fn clamp(self, value: T) -> T {
        clamp(value, self.low, self.high)
    }

    /// The end that a value meets as it changes at this rate.
    pub fn end(self, rate: T) -> T {
        if rate > T::ZERO { self.high } else { self.low }
    }

    pub fn contains(self, value: T) -> bool {
        self.low <= value && value <= self.high
    }
}

#[derive(Clone, Copy)]
pub(super) struct Subdifferential<T> {
    /// A multiplier has none.
    bounds: Option<Interval<T>>,
    /// The forces at zero, from `left` to `right`. A plain box has none.
    kink: Option<Interval<T>>,
}

impl<T: Real> Subdifferential<T> {
    pub fn of_variable(coordinate: Coordinate<T>) -> Self {
        Self {
            bounds: Some(Interval::new(coordinate.lower, coordinate.upper)),
            kink: coordinate.weight.map(|right| Interval::new(-right, right)),
        }
    }

    pub fn of_row(rows: Rows<'_, T>, r: usize) -> Self {
        Self {
            bounds: None,
            kink: Some(Interval::new(rows.lower.at(r), rows.upper.at(r))),
        }
    }

    /// The position nearest to this one. A multiplier cannot take the sign of a bound that its row lacks.
    pub fn nearest(self, position: T) -> T {
        match self.bounds {
            Some(bounds) => bounds.clamp(position),
            None if self.slope(position).is_finite() => position,
            None => T::ZERO,
        }
    }

    /// The force on a free unknown.
    fn slope(self, position: T) -> T {
        match self.kink {
            Some(kink) if position > T::ZERO => kink.high,
            Some(kink) => kink.low,
            None => T::ZERO,
        }
    }

    /// The forces at `position`, apart from those of the bounds.
    fn slopes(self, position: T) -> Interval<T> {
        match self.kink {
            Some(kink) if position == T::ZERO => kink,
            _ => Interval::new(self.slope(position), self.slope(position)),
        }
    }

    /// The forces that can act at `position`: one if it is free, and many if it is active.
    pub fn forces(self, position: T) -> Interval<T> {
        let mut forces = self.slopes(position);
        if let Some(bounds) = self.bounds {
            if position <= bounds.low {
                forces.low = -T::INFINITY;
            }
            if position >= bounds.high {
                forces.high = T::INFINITY;
            }
        }
        forces
    }

    /// Whether `force` is one of many that can act at `position`.
    pub fn is_active(self, position: T, force: T) -> bool {
        let slopes = self.slopes(position);
        let is_at = |bounds: Interval<T>| {
            position <= bounds.low && force <= slopes.high
                || position >= bounds.high && force >= slopes.low
        };
        self.bounds.is_some_and(is_at) || slopes.low < slopes.high && slopes.contains(force)
    }

    /// The force at `position` that best balances `value`, and whether the unknown is active there.
    pub fn balance(self, position: T, value: T) -> (T, bool) {
        match self.kink {
            _ if self.is_active(position, -value) => (-value, true),
            Some(kink) if position == T::ZERO => (kink.clamp(-value), false),
            _ => (self.slope(position), false),
        }
    }

    /// The positions at which `force` can act.
    pub fn positions(self, force: T) -> Interval<T> {
        let mut positions = self.bounds.unwrap_or(Interval::ALL);
        match self.kink {
            Some(kink) if force > kink.low => positions.low = max(positions.low, T::ZERO),
            Some(kink) if force < kink.high => positions.high = min(positions.high, T::ZERO),
            _ => {}
        }
        positions
    }

    /// `position - prox(position - value / weight)`, written so that nothing cancels.
    pub fn natural_residual(self, position: T, value: T, weight: T) -> T {
        let unbounded = match self.kink {
            Some(kink) => clamp(
                position,
                (value + kink.low) / weight,
                (value + kink.high) / weight,
            ),
            None => value / weight,
        };
        self.bounds.map_or(unbounded, |bounds| {
            clamp(unbounded, position - bounds.high, position - bounds.low)
        })
    }
}

//! Which indices are active, and at which bound.

use super::system::System;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, clamp};
use crate::shape::Sizes;
use bytemuck::{Pod, Zeroable};

/// Where an index stands. It is a byte and no enum, since it is kept among the solver's numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Side(pub u8);

impl Side {
    pub const FREE: Self = Self(0);
    pub const LOWER: Self = Self(1);
    pub const UPPER: Self = Self(2);
    /// Fixed, for want of a pivot, where there is no bound. Its multiplier has yet to be brought to zero.
    pub const SUPERBASIC: Self = Self(Self::LOWER.0 | Self::UPPER.0);

    /// The bound that a value meets as it rises or falls.
    #[inline(always)]
    pub fn met(rises: bool) -> Self {
        if rises { Self::UPPER } else { Self::LOWER }
    }

    /// Whether an active value's multiplier may be outside its bounds.
    #[inline(always)]
    pub fn is_left_by<T: Real>(self, multiplier: T) -> bool {
        self.0 & Self::met(multiplier > T::ZERO).0 != 0
    }
}

/// An index, and the side to which it goes.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub index: usize,
    pub to: Side,
}

pub(crate) struct Basis<'a, T, P> {
    pub system: System<'a, T, P>,
    pub sides: &'a mut [Side],
    /// Where each active value is fixed, and zero for a free one.
    pub fixed_values: &'a mut [T],
    /// Every row that is active, or that a factorisation is to make so. It may have some that are free.
    pub active_rows: &'a mut IndexSet,
}

impl<T: Real, P: AffineModel<T>> Basis<'_, T, P> {
    #[inline(always)]
    pub fn side(&self, i: usize) -> Side {
        self.sides.at(i)
    }

    #[inline(always)]
    pub fn is_free(&self, i: usize) -> bool {
        self.side(i) == Side::FREE
    }

    /// The row of index `i`, if it is a row and free.
    #[inline(always)]
    pub fn free_row(&self, i: usize) -> Option<usize> {
        self.system.row_of(i).filter(|_| self.is_free(i))
    }

    #[inline(always)]
    pub fn has_active_rows(&self) -> bool {
        self.system.sizes().rows() > 0 && !self.active_rows.is_empty()
    }

    /// Puts an index on a side, and leaves its fixed value.
    #[inline(always)]
    pub fn set_side(&mut self, i: usize, to: Side) {
        self.sides.put(i, to);
        match self.system.row_of(i) {
            Some(row) if to != Side::FREE => self.active_rows.add(row),
            Some(row) => self.active_rows.remove(row, self.system.sizes().rows()),
            None => {}
        }
    }

    /// Whether index `i`'s unknown is basic: x of a free variable, or -y of an active row.
    #[inline(always)]
    pub fn solves_for(&self, i: usize) -> bool {
        self.is_free(i) == self.system.row_of(i).is_none()
    }

    /// A change of basic value `i`, as a pure number.
    #[inline(always)]
    pub fn scaled(&self, i: usize, change: T) -> T {
        if self.is_free(i) {
            change / self.system.unit(i)
        } else {
            change * self.system.unit(i)
        }
    }

    /// The interval in which basic value `i` must lie.
    #[inline(always)]
    pub fn basic_bounds(&self, i: usize) -> (T, T) {
        let (lower, upper) = self.system.bounds(i);
        match self.side(i) {
            Side::FREE => (lower, upper),
            _ if lower == upper => (-T::INFINITY, T::INFINITY),
            Side::LOWER => (T::ZERO, T::INFINITY),
            Side::UPPER => (-T::INFINITY, T::ZERO),
            _ => (T::ZERO, T::ZERO),
        }
    }

    /// By how much a basic value is above its bounds, or below them if negative.
    #[inline(always)]
    pub fn excess(&self, i: usize, basic: T) -> T {
        let (side, (lower, upper)) = (self.side(i), self.system.bounds(i));
        match side {
            Side::FREE if basic > upper => basic - upper,
            Side::FREE if basic < lower => basic - lower,
            _ if side.is_left_by(basic) && lower != upper => basic,
            _ => T::ZERO,
        }
    }

    /// Puts an index at a bound or frees it, and returns its fixed value before.
    #[inline(always)]
    pub fn apply(&mut self, Change { index, to }: Change) -> T {
        let (before, (lower, upper)) = (self.fixed_values.at(index), self.system.bounds(index));
        let fixed = match to {
            Side::LOWER => lower,
            Side::UPPER => upper,
            _ => T::ZERO,
        };
        self.set_side(index, to);
        self.fixed_values.put(index, fixed);
        before
    }

    /// Moves an active index's fixed value to where its bound is now, and returns it. Without a bound the
    /// index is fixed at its present `value`.
    #[inline(always)]
    pub fn follow_bound(&mut self, i: usize, value: T) -> T {
        let (side, (lower, upper)) = (self.side(i), self.system.bounds(i));
        let mut fixed = if side == Side::LOWER { lower } else { upper };
        if side == Side::SUPERBASIC || !fixed.is_finite() {
            self.sides.put(i, Side::SUPERBASIC);
            fixed = clamp(value, lower, upper);
        }
        self.fixed_values.put(i, fixed);
        fixed
    }

    /// Whether a bound at which an index is active has moved since.
    #[inline(always)]
    pub fn has_moved(&self) -> bool {
        self.system.sizes().indices().any(|i| {
            let ((lower, upper), fixed) = (self.system.bounds(i), self.fixed_values.at(i));
            matches!(self.side(i), Side::LOWER | Side::UPPER) && fixed != lower && fixed != upper
        })
    }
}

//! x and y, and the products of the data with them.

use super::system::System;
use crate::Real;
use crate::check::{AffineModel, AffinePoint};
use crate::kernels::compact::{first_of, update};
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, clamp, clear, max};

/// A value or a multiplier under this share of the default tolerance, beside the largest, is a dozen
/// roundings at most. It is more than the check lets a variable borrow from the largest.
const ROUNDING_SHARE: f64 = 6.0;

pub(crate) struct Point<'a, T, P> {
    pub system: System<'a, T, P>,
    /// A free variable may be out of its bounds between pivots.
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    /// `M x + A' y`, and then `A x - softness * y`.
    pub products: &'a mut [T],
}

impl<T: Real, P: AffineModel<T>> Point<'_, T, P> {
    #[inline(always)]
    pub fn view(&self) -> AffinePoint<'_, T> {
        AffinePoint::new(self.x, self.y, self.products)
    }

    /// A variable's multiplier, or a row's value.
    #[inline(always)]
    pub fn multiplier_or_value(&self, i: usize) -> T {
        match self.system.row_of(i) {
            None => self.products.at(i) + self.system.data().offset.at(i),
            Some(_) => self.products.at(i),
        }
    }

    /// x, and then -y.
    #[inline(always)]
    pub fn unknown(&self, i: usize) -> T {
        self.system
            .row_of(i)
            .map_or(self.x.at(i), |row| -self.y.at(row))
    }

    #[inline(always)]
    pub fn set_unknown(&mut self, i: usize, value: T) {
        match self.system.row_of(i) {
            // Unlike a negation, this never gives minus zero.
            Some(row) => self.y.put(row, T::ZERO - value),
            None => self.x.put(i, value),
        }
    }

    #[inline(always)]
    pub fn box_contains_origin(&self) -> bool {
        self.system.sizes().variable_indices().all(|j| {
            let (lower, upper) = self.system.bounds(j);
            lower <= T::ZERO && T::ZERO <= upper
        })
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        clear(self.x);
        clear(self.y);
    }

    /// Moves x to the nearest point of its box. A point that has overflowed becomes zero first.
    #[inline(always)]
    pub fn enter_box(&mut self) {
        let system = self.system;
        if first_of(system.sizes().order(), |i| !self.unknown(i).is_finite()).is_some() {
            self.clear();
        }
        update(self.x, |j, x| {
            let (lower, upper) = system.data().bounds(j);
            clamp(x, lower, upper)
        });
    }

    /// Zeroes what is only rounding beside the largest scaled value and multiplier. A component of the
    /// gradient that is made of nothing else would never pass a relative check.
    #[inline(always)]
    pub fn drop_rounding(&mut self) {
        let [value, multiplier] = self.system.peaks(|i| match self.system.row_of(i) {
            None => (self.x.at(i), self.multiplier_or_value(i)),
            Some(row) => (self.multiplier_or_value(i), self.y.at(row)),
        });
        let share = T::TOLERANCE * T::NOISE_SHARE * T::from_f64(ROUNDING_SHARE);
        for i in self.system.sizes().indices() {
            let unit = self.system.unit(i);
            let rounding = match self.system.row_of(i) {
                None => share * value * unit,
                Some(_) => share * max(value, multiplier) / unit,
            };
            if self.unknown(i).abs() <= rounding {
                self.set_unknown(i, T::ZERO);
            }
        }
    }
}

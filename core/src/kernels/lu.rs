//! Gaussian elimination with partial pivoting, one column at a time.

use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::Entries;

/// A square matrix, by rows, that turns into its factors L and U.
pub(crate) struct Lu<'a, T> {
    order: usize,
    entries: &'a mut [T],
    /// The row that was swapped into each place.
    swaps: &'a mut [u32],
}

impl<'a, T: Real> Lu<'a, T> {
    /// The order is the length of `swaps`.
    #[inline(always)]
    pub fn new(entries: &'a mut [T], swaps: &'a mut [T]) -> Self {
        Self {
            order: swaps.len(),
            entries,
            swaps: bytemuck::try_cast_slice_mut(swaps).unwrap_or_default(),
        }
    }

    #[inline(always)]
    fn entry(&self, i: usize, j: usize) -> T {
        self.entries.at(i * self.order + j)
    }

    #[inline(always)]
    fn set(&mut self, i: usize, j: usize, value: T) {
        self.entries.put(i * self.order + j, value);
    }

    /// Clears column `j` below the diagonal, once the columns before it are cleared.
    #[inline(always)]
    pub fn eliminate(&mut self, j: usize) {
        let (order, mut best) = (self.order, j);
        for i in rolled(order).starting_at(j) {
            if self.entry(i, j).abs() > self.entry(best, j).abs() {
                best = i;
            }
        }
        self.swaps.put(j, best as u32);
        // The multipliers of earlier columns stay where they are, so `solve` swaps as it goes.
        for k in rolled(order).starting_at(j) {
            let (upper, lower) = (self.entry(j, k), self.entry(best, k));
            self.set(j, k, lower);
            self.set(best, k, upper);
        }
        for i in rolled(order).starting_at(j + 1) {
            // A basis is mostly sparse.
            if self.entry(i, j) != T::ZERO {
                let multiplier = self.entry(i, j) / self.entry(j, j);
                self.set(i, j, multiplier);
                for k in rolled(order).starting_at(j + 1) {
                    self.set(i, k, self.entry(i, k) - multiplier * self.entry(j, k));
                }
            }
        }
    }

    /// Replaces a right side by the solution. A singular matrix gives numbers that are not finite.
    #[inline(always)]
    pub fn solve(&self, values: &mut [T]) {
        for j in rolled(self.order) {
            let from = self.swaps.at(j) as usize;
            let value = values.at(from);
            values.put(from, values.at(j));
            values.put(j, value);
            // Right sides are mostly zeros.
            let later = if value == T::ZERO { self.order } else { j + 1 };
            for i in rolled(self.order).starting_at(later) {
                values.put(i, values.at(i) - self.entry(i, j) * value);
            }
        }
        for i in rolled(self.order).map(|done| self.order - 1 - done) {
            let later = rolled(self.order).starting_at(i + 1);
            let rest = later.fold(values.at(i), |rest, j| {
                rest - self.entry(i, j) * values.at(j)
            });
            values.put(i, rest / self.entry(i, i));
        }
    }
}

//! The active rows, in the order of the factor.

use core::iter;

use super::sizes::{BLOCK, Sizes};
use super::tables::Tables;
use crate::Real;
use crate::kernels::linalg::Entries;
use crate::kernels::short::{assign, most_negative, ratio_test, sum_unless_negative};

pub(super) struct ActiveSet<'a, T> {
    pub rows: &'a mut [u16],
    pub multipliers: &'a mut [T],
    /// The bound at which each is active.
    pub bounds: &'a mut [T],
    /// Each row's norm: positive at an upper bound, and negative at a lower one. Times the
    /// multiplier it is in units that all rows share, and is negative if the sign is wrong.
    pub signed_norms: &'a mut [T],
    /// For each block of the problem, a bit for each of its rows that is in the set.
    pub members: &'a mut [u32],
}

impl<T: Real> ActiveSet<'_, T> {
    #[inline]
    pub fn row(&self, place: usize) -> usize {
        self.rows.at(place) as usize
    }

    #[inline]
    pub fn contains(&self, row: usize) -> bool {
        self.members.at(row / BLOCK) & 1 << (row % BLOCK) != 0
    }

    #[inline]
    fn toggle(&mut self, row: usize) {
        if let Some(members) = self.members.get_mut(row / BLOCK) {
            *members ^= 1 << (row % BLOCK);
        }
    }

    /// Puts a row in this place, with a multiplier of zero.
    #[inline]
    pub fn put(&mut self, place: usize, row: usize, bound: T, signed_norm: T) {
        self.rows.put(place, row as u16);
        self.multipliers.put(place, T::ZERO);
        self.bounds.put(place, bound);
        self.signed_norms.put(place, signed_norm);
        self.toggle(row);
    }

    /// Takes the bound and the norm of the row in this place from the tables, on the same side.
    #[inline]
    pub fn read_bound(&mut self, place: usize, tables: Tables<'_, T, impl Copy + Into<Sizes>>) {
        let row = self.row(place);
        let (bound, signed_norm) = match tables.norms().at(row) {
            norm if self.signed_norms.at(place) > T::ZERO => (tables.upper().at(row), norm),
            norm => (tables.lower().at(row), -norm),
        };
        self.bounds.put(place, bound);
        self.signed_norms.put(place, signed_norm);
    }

    #[inline]
    pub fn forget_members(&mut self) {
        assign(self.members, iter::repeat(0));
    }

    /// A number that mostly changes when the set does.
    #[inline]
    pub fn fingerprint(&self) -> u32 {
        self.members
            .iter()
            .fold(0, |hash, members| hash.rotate_left(BLOCK as u32) ^ members)
    }

    /// Removes one of `count` rows, and closes the gap.
    #[inline]
    pub fn remove(&mut self, place: usize, count: usize) {
        self.toggle(self.row(place));
        for next in place.saturating_add(1)..count.min(self.bounds.len()) {
            self.rows.put(next - 1, self.rows.at(next));
            self.multipliers.put(next - 1, self.multipliers.at(next));
            self.bounds.put(next - 1, self.bounds.at(next));
            self.signed_norms.put(next - 1, self.signed_norms.at(next));
        }
    }

    /// The *dual norm*: the sum of `norm * multiplier` over the first `count`, if each has the right sign.
    #[inline]
    pub fn dual_norm(&self, count: usize) -> Option<T> {
        sum_unless_negative(self.scaled_multipliers(count))
    }

    #[inline]
    pub fn has_wrong_sign(&self, place: usize) -> bool {
        self.multipliers.at(place) * self.signed_norms.at(place) < T::ZERO
    }

    /// The place of the multiplier that has the wrong sign by the most.
    #[inline]
    pub fn most_wrong(&self, count: usize) -> usize {
        most_negative(self.scaled_multipliers(count))
    }

    #[inline]
    fn scaled_multipliers(&self, count: usize) -> impl Iterator<Item = T> {
        let pairs = self
            .multipliers
            .line(0, count)
            .iter()
            .zip(&*self.signed_norms);
        pairs.map(|(&multiplier, &norm)| multiplier * norm)
    }

    /// The ratio test: as the multipliers move by `-step * side * direction`, the place of the
    /// first to reach zero, and that step.
    #[inline]
    pub fn first_to_block(&self, direction: &[T], side: T) -> Option<(usize, T)> {
        let rates = direction.iter().map(|&rate| side * rate);
        ratio_test(self.multipliers, self.signed_norms, rates)
    }
}

//! The rows that are held at a limit, in the order of the factor.

use crate::Real;
use crate::linalg::Entries;

pub(super) struct ActiveSet<'a, T> {
    pub rows: &'a mut [u32],
    pub multipliers: &'a mut [T],
    /// The limit at which each is held.
    pub limits: &'a mut [T],
    /// Each row's norm: positive at an upper limit, and negative at a lower one. Times the
    /// multiplier it is in units that all rows share, and is negative if the sign is wrong.
    pub signed_norms: &'a mut [T],
    /// For every row of the problem, one if it is in the set.
    pub is_member: &'a mut [u8],
}

impl<T: Real> ActiveSet<'_, T> {
    #[inline]
    pub fn row(&self, place: usize) -> usize {
        self.rows.at(place) as usize
    }

    #[inline]
    pub fn contains(&self, row: usize) -> bool {
        self.is_member.at(row) != 0
    }

    /// Puts a row in this place, with a multiplier of zero.
    #[inline]
    pub fn put(&mut self, place: usize, row: usize, limit: T, signed_norm: T) {
        self.rows.put(place, row as u32);
        self.multipliers.put(place, T::ZERO);
        self.limits.put(place, limit);
        self.signed_norms.put(place, signed_norm);
        self.is_member.put(row, 1);
    }

    /// Removes one of `count` rows, and closes the gap.
    #[inline]
    pub fn remove(&mut self, place: usize, count: usize) {
        self.is_member.put(self.row(place), 0);
        for next in place + 1..count {
            self.rows.put(next - 1, self.rows.at(next));
            self.multipliers.put(next - 1, self.multipliers.at(next));
            self.limits.put(next - 1, self.limits.at(next));
            self.signed_norms.put(next - 1, self.signed_norms.at(next));
        }
    }

    /// Among the first `count`: the place of the multiplier that has the wrong sign by the most,
    /// and the sum of `norm * |multiplier|` if none has.
    #[inline]
    pub fn survey(&self, count: usize) -> (Option<usize>, T) {
        let (mut worst, mut least, mut sum) = (None, T::ZERO, T::ZERO);
        let pairs = self.multipliers.iter().zip(&*self.signed_norms);
        for (place, (&multiplier, &norm)) in pairs.take(count).enumerate() {
            let force = multiplier * norm;
            sum += force;
            if force < least {
                (worst, least) = (Some(place), force);
            }
        }
        (worst, sum)
    }

    /// The ratio test: as the multipliers move by `-step * direction`, the place of the first to
    /// reach zero, and that step. Entries up to `negligible`, in shared units, do not block.
    #[inline]
    pub fn first_to_block(&self, direction: &[T], negligible: T) -> (Option<usize>, T) {
        let (mut first, mut shortest) = (None, T::INFINITY);
        let pairs = self.multipliers.iter().zip(&*self.signed_norms);
        for (place, (&rate, (&multiplier, &norm))) in direction.iter().zip(pairs).enumerate() {
            if rate * norm > negligible && multiplier / rate < shortest {
                (first, shortest) = (Some(place), multiplier / rate);
            }
        }
        (first, shortest)
    }
}

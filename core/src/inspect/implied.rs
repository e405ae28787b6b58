//! Finding the rows that others imply, in whatever units they and the variables are given.

use crate::Real;
use crate::kernels::linalg::{Entries, add_scaled, dot, length, magnitudes};
use crate::problem::Rows;

/// A row that is within this many roundings of a sum of the others adds nothing to them.
const DEPENDENT: f64 = 64.0;

/// Sweeps of the balancing. Each carries the units one step further through a sparse matrix.
const SWEEPS: usize = 8;

/// The span of the rows that were added so far, by Gram and Schmidt's process.
pub(super) struct Span<'a, T> {
    /// Of each variable, or zero for one that does not count.
    units: &'a [T],
    /// Orthonormal, in those units.
    vectors: &'a mut [T],
    rank: usize,
}

impl<'a, T: Real> Span<'a, T> {
    /// No rows yet. `units` begin as the variables' sizes, or zero, and become those in which the
    /// chosen rows are balanced: Sinkhorn and Knopp, "Concerning nonnegative matrices and doubly
    /// stochastic matrices".
    pub fn balancing(
        rows: Rows<'_, T>,
        is_chosen: impl Fn(usize) -> bool,
        (units, row_sums): (&'a mut [T], &mut [T]),
        vectors: &'a mut [T],
    ) -> Self {
        for _ in 0..SWEEPS {
            for (r, sum) in row_sums.iter_mut().enumerate() {
                *sum = magnitudes(rows.row(r), units) + T::MIN_POSITIVE;
            }
            for (j, unit) in units.iter_mut().enumerate() {
                let share = |r| rows.entry(r, j).abs() * *unit / row_sums.at(r);
                let chosen = (0..rows.len()).filter(|&r| is_chosen(r));
                let balanced = *unit / chosen.map(share).fold(T::ZERO, |sum, share| sum + share);
                if balanced.is_finite() {
                    *unit = balanced;
                }
            }
        }
        Self {
            units,
            vectors,
            rank: 0,
        }
    }

    /// Adds what `project` leaves of a row, and says whether that was outside the span.
    pub fn add(&mut self, row: &[T], project: impl FnOnce(&mut [T])) -> bool {
        let (n, units) = (row.len(), self.units);
        let (earlier, rest) =
            (self.vectors.split_at_mut_checked(self.rank * n)).unwrap_or_default();
        let own = rest.line_mut(0, n);
        own.iter_mut()
            .zip(row)
            .for_each(|(own, &entry)| *own = entry);
        project(own);
        own.iter_mut()
            .zip(units)
            .for_each(|(own, &unit)| *own *= unit);
        // Twice, since once leaves the rounding of earlier rows behind.
        for k in (0..self.rank).chain(0..self.rank) {
            let other = earlier.line(k, n);
            add_scaled(own, -dot(own, other), other);
        }
        let whole = length(0..n, |j| row.at(j) * units.at(j));
        let left = length(0..n, |j| own.at(j));
        own.iter_mut().for_each(|entry| *entry /= left);
        let is_new = left > T::from_f64(DEPENDENT) * T::EPSILON * whole;
        self.rank += usize::from(is_new);
        is_new
    }
}

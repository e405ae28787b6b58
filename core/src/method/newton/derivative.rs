//! The derivative of `G(x, y) = (F(x) + A' y, softness y - A x)`.
//!
//! ```text
//! K = |  J   A'       |
//!     | -A   softness |
//! ```

use super::geometry::Geometry;
use crate::Real;
use crate::kernels::linalg::{Entries, copy, long_dot};

pub(super) struct Derivative<'a, T, G> {
    pub geometry: &'a G,
    /// J, by rows.
    pub jacobian: &'a [T],
}

impl<T: Real, G: Geometry<T>> Derivative<'_, T, G> {
    pub fn entry(&self, i: usize, j: usize) -> T {
        let rows = self.geometry.row_view();
        match (rows.of_unknown(i), rows.of_unknown(j)) {
            (None, None) => self.jacobian.at(i * rows.variables + j),
            (None, Some(r)) => rows.entry(r, i),
            (Some(r), None) => -rows.entry(r, j),
            (Some(r), Some(_)) if i == j => rows.softness(r),
            (Some(_), Some(_)) => T::ZERO,
        }
    }

    /// Writes row `i`.
    pub fn write_line(&self, i: usize, line: &mut [T]) {
        let (rows, n) = (self.geometry.row_view(), self.geometry.variables());
        let (of_x, of_y) = line.split_at_mut_checked(n).unwrap_or_default();
        if let Some(r) = rows.of_unknown(i) {
            (0..n).for_each(|j| of_x.put(j, -rows.entry(r, j)));
            of_y.fill(T::ZERO);
            of_y.put(r, rows.softness(r));
        } else {
            copy(of_x, self.jacobian.line(i, n));
            (0..rows.len()).for_each(|r| of_y.put(r, rows.entry(r, i)));
        }
    }

    /// Entry `i` of `K motion`.
    pub fn times(&self, i: usize, motion: &[T]) -> T {
        let (rows, n) = (self.geometry.row_view(), self.geometry.variables());
        let (of_x, of_y) = motion.split_at_checked(n).unwrap_or_default();
        match rows.of_unknown(i) {
            Some(r) => rows.softness(r) * of_y.at(r) - long_dot(rows.row(r), of_x),
            None => (0..rows.len()).fold(long_dot(self.jacobian.line(i, n), of_x), |sum, r| {
                sum + of_y.at(r) * rows.entry(r, i)
            }),
        }
    }
}

//! The derivative of `G(x, y) = (F(x) + A' y, softness y - A x)`.
//!
//! ```text
//! K = |  J   A'       |
//!     | -A   softness |
//! ```

use crate::Real;
use crate::kernels::flow::indices;
use crate::kernels::linalg::{Entries, copy, long_dot};
use crate::problem::Rows;

#[derive(Clone, Copy)]
pub(super) struct Derivative<'a, T> {
    /// J, by rows.
    pub jacobian: &'a [T],
    pub rows: Rows<'a, T>,
}

impl<T: Real> Derivative<'_, T> {
    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> T {
        match (self.rows.of_unknown(i), self.rows.of_unknown(j)) {
            (None, None) => self.jacobian.at(i * self.rows.variables + j),
            (None, Some(r)) => self.rows.entry(r, i),
            (Some(r), None) => -self.rows.entry(r, j),
            (Some(r), Some(_)) if i == j => self.rows.softness(r),
            (Some(_), Some(_)) => T::ZERO,
        }
    }

    /// Writes row `i`.
    #[inline(always)]
    pub fn write_line(&self, i: usize, line: &mut [T]) {
        let n = self.rows.variables;
        let (of_x, of_y) = line.split_at_mut_checked(n).unwrap_or_default();
        if let Some(r) = self.rows.of_unknown(i) {
            indices(n).for_each(|j| of_x.put(j, -self.rows.entry(r, j)));
            of_y.fill(T::ZERO);
            of_y.put(r, self.rows.softness(r));
        } else {
            copy(of_x, self.jacobian.line(i, n));
            indices(of_y.len()).for_each(|r| of_y.put(r, self.rows.entry(r, i)));
        }
    }

    /// Entry `i` of `K motion`.
    #[inline(always)]
    pub fn times(&self, i: usize, motion: &[T]) -> T {
        let n = self.rows.variables;
        let (of_x, of_y) = motion.split_at_checked(n).unwrap_or_default();
        match self.rows.of_unknown(i) {
            Some(r) => self.rows.softness(r) * of_y.at(r) - long_dot(self.rows.row(r), of_x),
            None => {
                let pulls = indices(of_y.len()).map(|r| of_y.at(r) * self.rows.entry(r, i));
                pulls.fold(long_dot(self.jacobian.line(i, n), of_x), |sum, pull| {
                    sum + pull
                })
            }
        }
    }
}

//! A point `u = (x, y)`, with F and G there.

use super::geometry::Geometry;
use crate::Real;
use crate::kernels::linalg::{Entries, add_scaled, all_finite, copy, long_dot};
use crate::memory::Carver;

pub(super) struct Sample<'a, T> {
    pub point: &'a mut [T],
    /// `F(x)`
    pub operator: &'a mut [T],
    /// `G(u)`, with each share's entry relative to its key's.
    pub values: &'a mut [T],
}

impl<'a, T: Real> Sample<'a, T> {
    /// Takes `3 n + 2 m` numbers.
    pub fn carve(work: &mut Carver<'a, T>, n: usize, m: usize) -> Self {
        let [point, values] = work.take_each(n + m);
        Self {
            point,
            operator: work.take(n),
            values,
        }
    }

    /// x and y.
    pub fn split(&self) -> (&[T], &[T]) {
        self.point
            .split_at_checked(self.operator.len())
            .unwrap_or_default()
    }

    /// Computes G from F, and says whether it is finite.
    pub fn add_rows(&mut self, geometry: &impl Geometry<T>) -> bool {
        let (rows, n) = (geometry.row_view(), geometry.variables());
        let (x, y) = self.point.split_at_checked(n).unwrap_or_default();
        copy(self.values, self.operator);
        for r in 0..y.len() {
            let y = y.at(r);
            if !y.is_plus_zero() {
                add_scaled(self.values, y, rows.row(r));
            }
            self.values
                .put(n + r, rows.softness(r) * y - long_dot(rows.row(r), x));
        }
        geometry.subtract_keys(self.point, self.values);
        all_finite(self.values)
    }

    pub fn assign(&mut self, other: &Sample<'_, T>) {
        copy(self.point, other.point);
        copy(self.operator, other.operator);
        copy(self.values, other.values);
    }
}

//! The best point that a run has checked, on which it ends if it fails.

use super::point::Point;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::compact::update;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, max};

pub(crate) struct Best<'a, T> {
    /// Infinite while there is no such point.
    pub residual: &'a mut T,
    /// Its x and -y.
    pub unknowns: &'a mut [T],
}

impl<T: Real> Best<'_, T> {
    /// Keeps the point if it is better. Within the tolerance a later one has fewer violations, which
    /// counts for more than its residual.
    #[inline(always)]
    pub fn offer(&mut self, point: &Point<'_, T, impl AffineModel<T>>, residual: T, tolerance: T) {
        if residual < max(*self.residual, tolerance) {
            *self.residual = residual;
            update(self.unknowns, |i, _| point.unknown(i));
        }
    }

    /// Goes back to it, or to zero if there is none.
    #[inline(always)]
    pub fn restore(&self, point: &mut Point<'_, T, impl AffineModel<T>>) {
        let is_kept = *self.residual < T::INFINITY;
        for i in point.system.sizes().indices() {
            point.set_unknown(
                i,
                if is_kept {
                    self.unknowns.at(i)
                } else {
                    T::ZERO
                },
            );
        }
    }
}

//! What a set tells the methods of a simplex within it, so that they can treat it exactly.

use crate::Real;
use crate::kernels::linalg::Entries;

/// The variables `start..end`, which are not negative and add up to `total`.
#[derive(Clone, Copy)]
pub struct Shares<T> {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) total: T,
}

impl<T: Real> Shares<T> {
    /// These variables' entries of a vector.
    #[inline(always)]
    pub(crate) fn of(self, vector: &mut [T]) -> &mut [T] {
        vector.get_mut(self.start..self.end).unwrap_or_default()
    }

    /// The index of the largest share, from which any other can take.
    #[inline(always)]
    pub(crate) fn key(self, point: &[T]) -> usize {
        let larger = |key, i| if point.at(i) > point.at(key) { i } else { key };
        (self.start..self.end).fold(self.start, larger)
    }
}

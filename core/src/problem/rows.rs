//! The rows `lower <= A x <= upper`, as the methods see them.

use crate::Real;
use crate::kernels::linalg::Entries;

#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, T> {
    pub variables: usize,
    /// A, by rows.
    pub matrix: &'a [T],
    pub lower: &'a [T],
    pub upper: &'a [T],
    /// Infinite for a hard row. `None` if all are hard.
    pub weights: Option<&'a [T]>,
}

impl<'a, T: Real> Rows<'a, T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &'a [T] {
        self.matrix.line(index, self.variables)
    }

    #[inline(always)]
    pub fn entry(&self, row: usize, variable: usize) -> T {
        self.matrix.at(row * self.variables + variable)
    }

    /// The row whose multiplier has this index in `(x, y)`. Nothing for a variable.
    #[inline(always)]
    pub fn of_unknown(&self, index: usize) -> Option<usize> {
        index.checked_sub(self.variables).filter(|_| self.len() > 0)
    }

    /// How far a row is violated for each unit of its multiplier: zero if it is hard.
    ///
    /// A soft row is a hard one on `A x - softness * y`.
    #[inline(always)]
    pub fn softness(&self, index: usize) -> T {
        self.weights
            .map_or(T::ZERO, |weights| T::ONE / weights.at(index))
    }
}

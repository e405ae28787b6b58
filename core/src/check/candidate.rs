//! A point that is put to the nonlinear check, and the memory in which it is examined.

use crate::memory::Carver;
use crate::{Problem, Real, Shape};

/// The check's vectors of n numbers. It has one of m as well.
pub(super) const VECTORS: usize = 6;

/// A point of X, its multipliers, and F there.
pub(crate) struct Candidate<'a, T> {
    pub x: &'a [T],
    /// If the point passes only without the multipliers that are mere rounding, they are zeroed.
    pub y: &'a mut [T],
    pub value: &'a [T],
    /// The variables' natural magnitudes, if known. They keep a variable in small units from
    /// borrowing its size from one in large units, and so only make the check stricter.
    pub units: Option<&'a [T]>,
}

/// A candidate under examination. Each step of the check is a method of this.
pub(super) struct Examination<'a, 'p, T, S: Shape, F, X> {
    pub problem: &'a Problem<'p, S, F, X>,
    pub at: Candidate<'a, T>,
    pub tolerance: T,
    pub memory: &'a mut [T],
}

/// The candidate's vectors, and the check's own.
pub(super) struct Vectors<'a, T> {
    pub x: &'a [T],
    pub y: &'a mut [T],
    pub value: &'a [T],
    /// Where the run began, and F there.
    pub start: &'a [T],
    pub start_value: &'a [T],
    /// `sum_j |J_ij| size_j`, as last measured.
    pub terms: &'a mut [T],
    pub sizes: &'a mut [T],
    /// For a probe and F there, or for the gradient and its scales.
    pub spare: [&'a mut [T]; 2],
    pub spare_y: &'a mut [T],
}

impl<T: Real, S: Shape<Scalar = T>, F, X> Examination<'_, '_, T, S, F, X> {
    /// `None` if any is too short for the problem, which fails the check.
    #[inline(always)]
    pub fn vectors(&mut self) -> Option<Vectors<'_, T>> {
        let (n, m) = (self.problem.variables(), self.problem.rows());
        let mut memory = Carver(self.memory.get_mut(..VECTORS * n + m)?);
        let [start, start_value, terms, sizes, first, second] = memory.take_each(n);
        Some(Vectors {
            x: self.at.x.get(..n)?,
            y: self.at.y.get_mut(..m)?,
            value: self.at.value.get(..n)?,
            start,
            start_value,
            terms,
            sizes,
            spare: [first, second],
            spare_y: memory.take(m),
        })
    }
}

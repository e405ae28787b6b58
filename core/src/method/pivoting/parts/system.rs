//! The problem as one linear system over the variables and the rows:
//!
//! ```text
//! [ F + A'y          ]   [ M  -A'      ] [  x ]   [ offset ]
//! [ A x - softness y ] = [ A  softness ] [ -y ] + [ 0      ]
//! ```
//!
//! K is its matrix, and x and -y are its *unknowns*.

use crate::Real;
use crate::check::{AffineData, AffineModel};
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, max};
use crate::shape::Sizes;

pub(crate) struct System<'a, T, P> {
    pub problem: &'a P,
    /// The natural magnitude of each value. Its multiplier's is the inverse.
    pub units: &'a [T],
    /// Whether M is replaced by the identity, in those units, to find any point that is feasible.
    pub is_projection: bool,
}

impl<T, P> Copy for System<'_, T, P> {}

impl<T, P> Clone for System<'_, T, P> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, T: Real, P: AffineModel<T>> System<'a, T, P> {
    #[inline(always)]
    pub fn sizes(&self) -> P::Sizes {
        self.problem.sizes()
    }

    #[inline(always)]
    pub fn data(&self) -> AffineData<'a, T, &'a P::Set> {
        self.problem.data()
    }

    #[inline(always)]
    pub fn row_of(&self, i: usize) -> Option<usize> {
        self.sizes().row_of(i)
    }

    #[inline(always)]
    pub fn unit(&self, i: usize) -> T {
        self.units.at(i)
    }

    #[inline(always)]
    pub fn bounds(&self, i: usize) -> (T, T) {
        match self.row_of(i) {
            Some(row) => self.data().row_bounds(row),
            None => self.data().bounds(i),
        }
    }

    /// The largest scaled value, and the largest scaled multiplier or offset, given each index's value and
    /// multiplier.
    #[inline(always)]
    pub fn peaks(&self, value_and_multiplier: impl Fn(usize) -> (T, T)) -> [T; 2] {
        let (mut values, mut multipliers) = (T::ZERO, T::ZERO);
        for i in self.sizes().indices() {
            let ((value, multiplier), offset) = (value_and_multiplier(i), self.data().offset.at(i));
            values = max(values, value.abs() / self.unit(i));
            multipliers = max(
                multipliers,
                (multiplier.abs() + offset.abs()) * self.unit(i),
            );
        }
        [values, multipliers]
    }

    /// An entry of K.
    #[inline(never)]
    pub fn entry(self, i: usize, j: usize) -> T {
        let data = self.data();
        match (self.row_of(i), self.row_of(j)) {
            (None, None) if !self.is_projection => data.matrix.at(i * data.offset.len() + j),
            (None, Some(row)) => -data.rows.entry(row, i),
            (Some(row), None) => data.rows.entry(row, j),
            _ if i != j => T::ZERO,
            (None, None) => T::ONE / self.unit(i) / self.unit(i),
            (Some(row), Some(_)) => data.rows.softness(row),
        }
    }
}

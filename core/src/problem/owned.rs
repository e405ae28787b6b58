//! A problem that holds its own matrices, for those that change in every tick.

use super::{AffineProblem, NOT_TAKEN, OwnedProblem, Problem, RowData};
use crate::error::require_finite;
use crate::operator::Affine;
use crate::set::Bounds;
use crate::{Error, Fixed, Owned, Real};
use core::marker::PhantomData;

impl<T: Real, const N: usize, const M: usize> OwnedProblem<T, N, M> {
    /// A problem to fill in: its matrix, offset and rows are zero, and all its bounds are infinite.
    pub const fn zeroed() -> Self {
        Self {
            shape: Owned(PhantomData),
            operator: Affine {
                matrix: [[T::ZERO; N]; N],
                offset: [T::ZERO; N],
                fingerprint: NOT_TAKEN,
            },
            set: Bounds::new([T::MINUS_INFINITY; N], [T::INFINITY; N]),
            row_data: RowData::hard([[T::ZERO; N]; M], [T::MINUS_INFINITY; M], [T::INFINITY; M]),
        }
    }
}

impl<T: Real, const N: usize, const M: usize, X> AffineProblem<'_, Fixed<T, N, M>, X> {
    /// The same problem, with copies of its matrices.
    pub fn into_owned(self) -> OwnedProblem<T, N, M, X> {
        let (operator, rows) = (self.operator, self.row_data);
        Problem {
            shape: Owned(PhantomData),
            operator: Affine {
                matrix: *operator.matrix,
                offset: operator.offset,
                fingerprint: operator.fingerprint,
            },
            set: self.set,
            row_data: RowData {
                matrix: *rows.matrix,
                lower: rows.lower,
                upper: rows.upper,
                weights: rows.weights,
                matrix_fingerprint: rows.matrix_fingerprint,
                weights_fingerprint: rows.weights_fingerprint,
                refused: rows.refused,
            },
        }
    }
}

impl<T: Real, const N: usize, F, X> Problem<'_, Fixed<T, N>, F, X> {
    /// As [`with_rows`](Self::with_rows), but the problem holds the rows itself. This is for an
    /// operator that is not affine; an affine problem has [`into_owned`](Self::into_owned).
    ///
    /// The matrix is read by rows: convert one stored by columns, as nalgebra's are, with
    /// [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry of the matrix is not finite, or no number lies between two bounds.
    pub fn with_owned_rows<const M: usize>(
        self,
        rows: [[T; N]; M],
        lower: [T; M],
        upper: [T; M],
    ) -> Result<Problem<'static, Owned<T, N, M>, F, X>, Error> {
        self.reshaped(Owned(PhantomData), rows, lower, upper)
    }
}

impl<T: Real, const N: usize, const M: usize, X> OwnedProblem<T, N, M, X> {
    /// Lets `edit` change the matrix, whose first index is the row, and then checks it.
    ///
    /// An edit in place cannot be undone. After an error a solver refuses the problem, with
    /// [`Error::Unsound`], until the matrix is mended.
    ///
    /// # Errors
    ///
    /// An entry is not finite after the edit.
    #[inline]
    pub fn edit_matrix(&mut self, edit: impl FnOnce(&mut [[T; N]; N])) -> Result<(), Error> {
        self.operator.fingerprint = NOT_TAKEN;
        edit(&mut self.operator.matrix);
        let verdict = require_finite_entries("matrix", &self.operator.matrix);
        self.row_data.refused.matrix = verdict.is_err();
        verdict
    }
}

impl<T: Real, const N: usize, const M: usize, F, X> Problem<'_, Owned<T, N, M>, F, X> {
    /// Lets `edit` change the rows, and then checks them. An error has the same effect as in
    /// [`edit_matrix`](Self::edit_matrix).
    ///
    /// # Errors
    ///
    /// An entry is not finite after the edit.
    #[inline]
    pub fn edit_rows(&mut self, edit: impl FnOnce(&mut [[T; N]; M])) -> Result<(), Error> {
        self.row_data.matrix_fingerprint = NOT_TAKEN;
        edit(&mut self.row_data.matrix);
        let verdict = require_finite_entries("rows", &self.row_data.matrix);
        self.row_data.refused.rows = verdict.is_err();
        verdict
    }
}

#[inline(always)]
fn require_finite_entries<T: Real, const N: usize, const M: usize>(
    field: &'static str,
    matrix: &[[T; N]; M],
) -> Result<(), Error> {
    // A finite sum has finite terms. Only one that overflows needs a closer look.
    let entries = matrix.as_flattened();
    if entries
        .iter()
        .fold(-T::ZERO, |sum, &entry| sum + entry)
        .is_finite()
    {
        Ok(())
    } else {
        look_closer(field, entries)
    }
}

#[cold]
#[inline(never)]
fn look_closer<T: Real>(field: &'static str, entries: &[T]) -> Result<(), Error> {
    require_finite(field, entries, entries.len())
}

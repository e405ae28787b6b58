//! Changing a problem's data between solves.

use super::Problem;
use crate::error::{require_finite, require_intervals, require_len, require_matrix};
use crate::kernels::fingerprint::mix;
use crate::kernels::flow::copy_in_memory;
use crate::kernels::linalg::{all_finite, at_most};
use crate::operator::Affine;
use crate::set::Bounds;
use crate::shape::Flat;
use crate::{Error, Real, Set, Shape};

impl<'a, S: Shape, X> Problem<'a, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X> {
    /// Replaces the offset. A solver keeps its factorisation.
    ///
    /// # Errors
    ///
    /// An entry is not finite, or a length is wrong.
    #[inline]
    pub fn set_offset(&mut self, offset: S::Vector<'a>) -> Result<(), Error> {
        if offset.flat().len() != self.variables() || !all_finite(offset.flat()) {
            return refuse_offset(offset, self.variables());
        }
        self.operator.offset = offset;
        Ok(())
    }

    /// Replaces the matrix. A solver keeps its point, and factorises again.
    ///
    /// It is read by rows: convert one stored by columns, as nalgebra's are, with
    /// [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry is not finite, or a length is wrong.
    pub fn set_matrix(&mut self, matrix: S::Matrix<'a>) -> Result<(), Error> {
        self.operator = Affine::new(matrix, self.operator.offset, self.variables())?;
        (self.row_data.refused.matrix, self.row_data.refused.operator) = (false, false);
        Ok(())
    }
}

impl<'a, S: Shape, F> Problem<'a, S, F, Bounds<S::Vector<'a>>> {
    /// Replaces the bounds. A solver keeps its factorisation.
    ///
    /// # Errors
    ///
    /// No number lies between two bounds, one is NaN, or a length is wrong.
    #[inline]
    pub fn set_bounds(&mut self, lower: S::Vector<'a>, upper: S::Vector<'a>) -> Result<(), Error> {
        let bounds = Bounds::new(lower, upper);
        bounds.validate(self.variables())?;
        (self.set, self.row_data.refused.set) = (bounds, false);
        Ok(())
    }
}

impl<'a, S: Shape, F, X> Problem<'a, S, F, X> {
    /// Replaces the rows' bounds. A solver keeps its factorisation.
    ///
    /// # Errors
    ///
    /// No number lies between two bounds, one is NaN, or a length is wrong.
    #[inline]
    pub fn set_row_bounds(
        &mut self,
        lower: S::RowVector<'a>,
        upper: S::RowVector<'a>,
    ) -> Result<(), Error> {
        require_intervals("row bounds", lower.flat(), upper.flat(), self.rows())?;
        (self.row_data.lower, self.row_data.upper) = (lower, upper);
        Ok(())
    }

    /// Replaces the rows' matrix. A solver keeps its point, and factorises again.
    ///
    /// It is read by rows: convert one stored by columns, as nalgebra's are, with
    /// [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry is not finite, or a length is wrong.
    pub fn set_rows(&mut self, rows: S::Rows<'a>) -> Result<(), Error> {
        self.row_data.matrix_fingerprint = require_matrix(
            "rows",
            rows.flat(),
            self.rows().saturating_mul(self.variables()),
        )?;
        (self.row_data.matrix, self.row_data.refused.rows) = (rows, false);
        Ok(())
    }

    /// Makes rows soft, so that there is an answer even when they conflict.
    ///
    /// A soft row's multiplier is its weight times its violation. In a QP that is the
    /// penalty `weight * violation^2 / 2`. An infinite weight keeps a row hard.
    ///
    /// # Errors
    ///
    /// A weight is not positive, or their number is wrong.
    pub fn with_soft_rows(mut self, weights: S::RowVector<'a>) -> Result<Self, Error> {
        self.set_row_weights(weights)?;
        Ok(self)
    }

    /// Replaces the weights of [`with_soft_rows`](Self::with_soft_rows), or gives the first ones.
    ///
    /// # Errors
    ///
    /// A weight is not positive, or their number is wrong.
    #[inline]
    pub fn set_row_weights(&mut self, weights: S::RowVector<'a>) -> Result<(), Error> {
        let field = "soft row weights";
        require_len(field, weights.flat(), self.rows())?;
        let too_small = |&weight| !at_most(S::Scalar::MIN_POSITIVE, weight);
        if let Some(index) = weights.flat().iter().position(too_small) {
            return Err(Error::OutOfRange {
                field,
                index,
                condition: "weight > 0",
            });
        }
        self.row_data.weights = weights;
        self.row_data.weights_fingerprint = weights.flat().iter().copied().fold(1, mix) | 1;
        Ok(())
    }
}

/// Takes a copy, so that a sound offset need not be put in memory to have an address.
#[cold]
#[inline(always)]
fn refuse_offset<T: Real>(offset: impl Flat<T>, variables: usize) -> Result<(), Error> {
    require_finite("offset", copy_in_memory(offset).flat(), variables)
}

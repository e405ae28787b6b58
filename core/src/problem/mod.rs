//! The problem: an operator, a set and rows, checked as they are given.

mod build;
mod rows;
mod update;

pub(crate) use rows::Rows;

use crate::Shape;
use crate::operator::Affine;
use crate::set::{Bounds, Free};
use crate::shape::Flat;

/// A variational inequality: an operator `F`, a set `X` and rows, of shape `S`.
///
/// Matrices are borrowed, so they can stay in flash. Every number is checked once, as it is given,
/// and a call that fails changes nothing.
///
/// ```
/// use equipoise::Problem;
///
/// let mut problem = Problem::affine(&[[4.0, 1.0], [1.0, 2.0]], [1.0, 1.0])?
///     .with_bounds([0.0, 0.0], [0.7, 0.7])?
///     .with_rows(&[[1.0, 1.0]], [1.0], [1.0])?;
/// assert!(problem.set_offset([1.0, f32::NAN]).is_err());
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// A vector of the wrong size does not compile:
///
/// ```compile_fail,E0308
/// equipoise::Problem::affine(&[[4.0, 1.0], [1.0, 2.0]], [1.0, 1.0, 1.0]);
/// ```
#[derive(Clone, Copy)]
pub struct Problem<'a, S: Shape, F, X = Free> {
    pub(crate) shape: S,
    pub(crate) operator: F,
    pub(crate) set: X,
    row_data: RowData<'a, S>,
}

/// The type of [`Problem::affine`] with bounds, for a field or a `static`.
pub type AffineProblem<'a, S, X = Bounds<<S as Shape>::Vector<'a>>> =
    Problem<'a, S, Affine<<S as Shape>::Matrix<'a>, <S as Shape>::Vector<'a>>, X>;

#[derive(Clone, Copy)]
struct RowData<'a, S: Shape> {
    matrix: S::Rows<'a>,
    lower: S::RowVector<'a>,
    upper: S::RowVector<'a>,
    weights: Option<S::RowVector<'a>>,
    matrix_fingerprint: u32,
    weights_fingerprint: u32,
}

impl<S: Shape, F, X> Problem<'_, S, F, X> {
    /// The number of variables.
    #[inline(always)]
    pub fn variables(&self) -> usize {
        self.shape.variables()
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.shape.rows()
    }

    /// The operator F.
    pub fn operator(&self) -> &F {
        &self.operator
    }

    #[inline(always)]
    pub(crate) fn row_view(&self) -> Rows<'_, S::Scalar> {
        let data = &self.row_data;
        Rows {
            variables: self.variables(),
            matrix: data.matrix.flat(),
            lower: data.lower.flat(),
            upper: data.upper.flat(),
            weights: data.weights.as_ref().map(Flat::flat),
        }
    }

    /// Changes, all but surely, when the rows' matrix or weights do.
    #[inline(always)]
    pub(crate) fn row_fingerprint(&self) -> u32 {
        self.row_data.matrix_fingerprint.rotate_left(7) ^ self.row_data.weights_fingerprint
    }
}

impl<S: Shape, F, X> core::fmt::Debug for Problem<'_, S, F, X> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Problem")
            .field("variables", &self.variables())
            .field("rows", &self.rows())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<S: Shape, F, X> defmt::Format for Problem<'_, S, F, X> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Problem {{ variables: {}, rows: {}, .. }}",
            self.variables(),
            self.rows()
        );
    }
}

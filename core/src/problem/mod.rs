//! The problem: an operator, a set and rows, checked as they are given.

mod build;
mod edit;
mod owned;
mod rows;
mod update;

pub(crate) use rows::Rows;

use crate::error::require_matrix;
use crate::operator::Affine;
use crate::set::{Bounds, Free};
use crate::shape::Flat;
use crate::{Error, Owned, Shape};

/// A variational inequality: an operator `F`, a set `X` and rows, of shape `S`.
///
/// Matrices are borrowed, so they can stay in flash; an [`OwnedProblem`] holds its own. Every number
/// is checked once, as it is given, and a `with_` or `set_` call that fails changes nothing.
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

/// An affine problem that borrows nothing, so it can share a struct or a `static` with its solver.
///
/// It is a [`Problem`] like any other, for a solver made by
/// [`Solver::for_owned`](crate::Solver::for_owned). Its matrices can be reached only through
/// `edit_` and `set_` calls, so a solver always learns that they have changed.
///
/// ```
/// use equipoise::{Error, Owned, OwnedProblem, Solver, method::Pivoting};
///
/// struct Filter {
///     problem: OwnedProblem<f32, 2, 1>,
///     solver: Solver<Pivoting, Owned<f32, 2, 1>>,
/// }
///
/// let mut filter = Filter {
///     problem: OwnedProblem::zeroed(),
///     solver: Solver::for_owned(Pivoting),
/// };
/// filter.problem.set_matrix([[1.0, 0.0], [0.0, 1.0]])?;
/// filter.problem.set_offset([-2.0, -3.0])?;
/// filter.problem.set_row_bounds([f32::NEG_INFINITY], [1.0])?;
///
/// filter.problem.edit_rows(|rows| rows[0] = [1.0, 1.0])?;
/// assert!(filter.solver.solve(&filter.problem)?.is_solved());
/// assert_eq!(filter.solver.x(), &[0.0, 1.0]);
///
/// assert!(filter.problem.edit_rows(|rows| rows[0][1] = f32::NAN).is_err());
/// assert_eq!(filter.solver.solve(&filter.problem), Err(Error::Unsound { field: "rows" }));
/// # Ok::<(), Error>(())
/// ```
pub type OwnedProblem<T, const N: usize, const M: usize = 0, X = Bounds<[T; N]>> =
    Problem<'static, Owned<T, N, M>, Affine<[[T; N]; N], [T; N]>, X>;

#[derive(Clone, Copy)]
struct RowData<'a, S: Shape> {
    matrix: S::Rows<'a>,
    lower: S::RowVector<'a>,
    upper: S::RowVector<'a>,
    /// They count only if their fingerprint is not zero.
    weights: S::RowVector<'a>,
    matrix_fingerprint: u32,
    weights_fingerprint: u32,
    /// Of the whole problem. It stands here, in place of an `Option`'s tag, because generated crates
    /// assert a problem's size.
    refused: Refused,
}

/// The parts whose last edit in place left bad data. Aligned, so that one load tests them all.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Refused {
    matrix: bool,
    rows: bool,
    operator: bool,
    set: bool,
}

impl Refused {
    const NONE: Self = Self {
        matrix: false,
        rows: false,
        operator: false,
        set: false,
    };
}

/// Stands for the fingerprint of an owned matrix that was edited in place. It is then taken in each
/// solve, by a method that keeps a factorisation, and the other methods do not pay for it.
const NOT_TAKEN: u32 = 0;

#[inline(always)]
fn fingerprint<S: Shape>(kept: u32, matrix: &[S::Scalar]) -> u32 {
    if S::OWNS_MATRICES && kept == NOT_TAKEN {
        require_matrix("matrix", matrix, matrix.len()).unwrap_or(NOT_TAKEN)
    } else {
        kept
    }
}

type Parts<'a, X, T> = (&'a X, [&'a [T]; 4]);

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

    /// The set, and the rows' matrix, bounds and weights. Not an API: the host gives them to its
    /// reference.
    #[doc(hidden)]
    pub fn parts(&self) -> Result<Parts<'_, X, S::Scalar>, Error> {
        let rows = self.row_view();
        self.require_sound()?;
        let weights = rows.weights.unwrap_or_default();
        Ok((&self.set, [rows.matrix, rows.lower, rows.upper, weights]))
    }

    #[inline(always)]
    pub(crate) fn row_view(&self) -> Rows<'_, S::Scalar> {
        let data = &self.row_data;
        Rows {
            variables: self.variables(),
            matrix: data.matrix.flat(),
            lower: data.lower.flat(),
            upper: data.upper.flat(),
            weights: (data.weights_fingerprint != 0).then(|| data.weights.flat()),
        }
    }

    /// Changes, all but surely, when the rows' matrix or weights do.
    #[inline(always)]
    pub(crate) fn row_fingerprint(&self) -> u32 {
        let data = &self.row_data;
        fingerprint::<S>(data.matrix_fingerprint, data.matrix.flat()).rotate_left(7)
            ^ data.weights_fingerprint
    }

    #[inline(always)]
    pub(crate) fn require_sound(&self) -> Result<(), Error> {
        let Refused {
            matrix,
            rows,
            operator,
            set,
        } = self.row_data.refused;
        if u32::from_ne_bytes([matrix, rows, operator, set].map(u8::from)) == 0 {
            return Ok(());
        }
        let field = match (matrix, rows, operator) {
            (true, ..) => "matrix",
            (_, true, _) => "rows",
            (.., true) => "operator",
            _ => "set",
        };
        Err(Error::Unsound { field })
    }
}

impl<S: Shape, A: Flat<S::Scalar>, V, X> Problem<'_, S, Affine<A, V>, X> {
    /// Changes, all but surely, when the operator's matrix does.
    #[inline(always)]
    pub(crate) fn matrix_fingerprint(&self) -> u32 {
        fingerprint::<S>(self.operator.fingerprint, self.operator.matrix.flat())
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

//! Matrices that are stored by columns, turned into the rows that a problem takes.
//!
//! nalgebra, Eigen, MATLAB and Fortran store a matrix column by column. Given as it is, a square one
//! compiles and is read as its transpose, which is wrong unless it is symmetric.

use crate::error::require_len;
use crate::{Error, Real};

/// The rows of a matrix given as an array of its columns.
///
/// ```
/// use equipoise::matrix::from_columns;
///
/// const ROWS: [[f32; 3]; 2] = from_columns(&[[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]);
/// assert_eq!(ROWS, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
/// ```
// A `const fn` has no iterators, and the loops' own conditions keep the indices in range.
#[allow(clippy::indexing_slicing)]
pub const fn from_columns<T: Real, const ROWS: usize, const COLUMNS: usize>(
    columns: &[[T; ROWS]; COLUMNS],
) -> [[T; COLUMNS]; ROWS] {
    let mut rows = [[T::ZERO; COLUMNS]; ROWS];
    let mut i = 0;
    while i < ROWS {
        let mut j = 0;
        while j < COLUMNS {
            rows[i][j] = columns[j][i];
            j += 1;
        }
        i += 1;
    }
    rows
}

/// Copies a matrix of `rows` by `columns` from one slice, where it lies by columns, to another, where
/// it lies by rows.
///
/// ```
/// let mut by_rows = [0.0; 6];
/// equipoise::matrix::copy_from_columns(&mut by_rows, &[1.0, 4.0, 2.0, 5.0, 3.0, 6.0], 2, 3)?;
/// assert_eq!(by_rows, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// A slice does not hold `rows * columns` entries.
pub fn copy_from_columns<T: Real>(
    by_rows: &mut [T],
    by_columns: &[T],
    rows: usize,
    columns: usize,
) -> Result<(), Error> {
    let len = rows.saturating_mul(columns);
    require_len("matrix by columns", by_columns, len)?;
    require_len("matrix by rows", by_rows, len)?;
    let sources = (0..rows.min(len)).flat_map(|i| (0..columns).map(move |j| j * rows + i));
    for (entry, &value) in by_rows
        .iter_mut()
        .zip(sources.filter_map(|k| by_columns.get(k)))
    {
        *entry = value;
    }
    Ok(())
}

/// The rows of one of nalgebra's matrices. It needs the feature `nalgebra`.
///
/// ```
/// use equipoise::{Problem, Solver, matrix::from_nalgebra, method::Pivoting};
///
/// let game = nalgebra::Matrix2::new(2.0, 1.0, -1.0, 2.0);
/// let problem = Problem::affine(&from_nalgebra(&game), [-4.0, -3.0])?.into_owned();
/// let mut solver = Solver::for_owned(Pivoting);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((game * nalgebra::Vector2::from(*solver.x()) - nalgebra::Vector2::new(4.0, 3.0)).amax() < 1e-9);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[cfg(feature = "nalgebra")]
pub const fn from_nalgebra<T: Real, const ROWS: usize, const COLUMNS: usize>(
    matrix: &nalgebra::SMatrix<T, ROWS, COLUMNS>,
) -> [[T; COLUMNS]; ROWS] {
    from_columns(&matrix.data.0)
}

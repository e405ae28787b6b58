//! The matrices and vectors of a plant.

use std::borrow::Borrow;

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Vector = nalgebra::DVector<f64>;

/// Singular values below this share of the largest count as zero.
pub const RANK_TOLERANCE: f64 = 1e-12;
const MOST_SVD_SWEEPS: usize = 100_000;

/// The matrices, one above the next.
pub fn above<const COUNT: usize>(parts: [&Matrix; COUNT]) -> Matrix {
    beside(&parts.map(Matrix::transpose)).transpose()
}

/// The matrices, from left to right.
pub fn beside(parts: &[impl Borrow<Matrix>]) -> Matrix {
    let parts = || parts.iter().map(Borrow::borrow);
    let entries: Vec<f64> = parts().flatten().copied().collect();
    let height = parts().next().map_or(0, Matrix::nrows);
    Matrix::from_vec(height, parts().map(Matrix::ncols).sum(), entries)
}

/// Its rank is judged against `scale`.
pub fn pseudo_inverse(matrix: &Matrix, scale: f64) -> Option<Matrix> {
    let finite = Some(matrix.clone()).filter(|matrix| matrix.norm().is_finite())?;
    let svd = finite.try_svd(true, true, f64::EPSILON, MOST_SVD_SWEEPS)?;
    svd.pseudo_inverse(RANK_TOLERANCE * scale).ok()
}

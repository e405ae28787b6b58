//! The papers' positive definite matrices R, H and S.

use crate::error::require_finite;
use crate::kernels::compact::{greatest_of, sum_of};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, lines};
use crate::{Error, Real};

/// A symmetric positive definite matrix, as a setting of a method. Its size and definiteness are
/// checked when a run begins.
///
/// ```
/// use equipoise::method::{Idm, Metric};
/// use equipoise::{Problem, Solver};
///
/// let problem = Problem::new(|x: &[f32; 2]| [x[0] - 1.0, 100.0 * x[1] - 1.0]);
/// let mut solver = Solver::new(Idm::second().r(Metric::Diagonal(&[0.5, 50.0])));
/// assert!(solver.solve(&problem)?.is_solved());
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
// The tags leave zero for `None`, so that a solver in a `static` costs no flash.
#[repr(usize)]
pub enum Metric<'a, T> {
    /// This multiple of the identity.
    Uniform(T) = 1,
    /// A diagonal matrix.
    Diagonal(&'a [T]),
    /// The whole matrix, by rows.
    Full(&'a [T]),
}

impl<T: Real> Metric<'_, T> {
    #[inline(always)]
    pub(super) fn entry(&self, i: usize, j: usize, size: usize) -> T {
        match *self {
            Self::Full(matrix) => matrix.line(i, size).at(j),
            _ if i != j => T::ZERO,
            Self::Diagonal(diagonal) => diagonal.at(i),
            Self::Uniform(weight) => weight,
        }
    }

    /// Hands each entry of the product with `vector` to `take`, with its index and its target.
    #[inline(always)]
    pub(super) fn multiply(
        &self,
        targets: &mut [T],
        vector: impl Iterator<Item = T> + Clone,
        take: impl Fn(usize, &mut T, T),
    ) {
        match *self {
            Self::Uniform(weight) => {
                for (i, (target, entry)) in targets.iter_mut().zip(vector).enumerate() {
                    take(i, target, weight * entry);
                }
            }
            Self::Diagonal(weights) => {
                let terms = weights.iter().zip(vector);
                for (i, (target, (&weight, entry))) in targets.iter_mut().zip(terms).enumerate() {
                    take(i, target, weight * entry);
                }
            }
            Self::Full(matrix) => {
                for (i, (row, target)) in lines(matrix, targets.len()).zip(targets).enumerate() {
                    let terms = row.iter().zip(vector.clone());
                    take(
                        i,
                        target,
                        terms.fold(T::ZERO, |sum, (&weight, entry)| sum + weight * entry),
                    );
                }
            }
        }
    }

    /// An upper bound on the largest eigenvalue.
    pub(super) fn bound(&self, size: usize) -> T {
        greatest_of(size, |i| match *self {
            Self::Full(matrix) => sum_of(size, |j| matrix.line(i, size).at(j).abs()),
            _ => self.entry(i, i, size),
        })
    }

    /// Checks the size, the symmetry and the diagonal's sign, which is all that definiteness asks
    /// of a diagonal matrix.
    pub(super) fn validate(&self, field: &'static str, size: usize) -> Result<(), Error> {
        match *self {
            Self::Uniform(weight) => require_finite(field, &[weight], 1)?,
            Self::Diagonal(diagonal) => require_finite(field, diagonal, size)?,
            Self::Full(matrix) => require_finite(field, matrix, size.saturating_mul(size))?,
        }
        let sound = |i| {
            let mirrored = |j| self.entry(i, j, size) == self.entry(j, i, size);
            self.entry(i, i, size) > T::ZERO && rolled(i).all(mirrored)
        };
        let positive = !matches!(*self, Self::Uniform(weight) if weight <= T::ZERO);
        super::settings::require(
            positive && rolled(size).all(sound),
            field,
            "to be symmetric positive definite",
        )
    }
}

/// Whether the symmetric matrix with these entries has a Cholesky factor, made in `scratch`.
pub fn is_positive_definite<T: Real>(
    size: usize,
    entry: impl Fn(usize, usize) -> T,
    scratch: &mut [T],
) -> bool {
    rolled(size).all(|i| {
        rolled(i.wrapping_add(1)).all(|j| {
            let (row, other) = (scratch.line(i, size), scratch.line(j, size));
            let rest = entry(i, j) - sum_of(j, |k| row.at(k) * other.at(k));
            let factor = if j < i {
                rest / other.at(j)
            } else {
                rest.sqrt()
            };
            scratch.line_mut(i, size).put(j, factor);
            j < i || rest > T::ZERO
        })
    })
}

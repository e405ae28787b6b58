//! Kernels for sums that are judged against the magnitudes of their terms.

use crate::Real;
use crate::kernels::flow::{branch, indices, once, rolled};
use crate::kernels::linalg::{Entries, at_most};

/// `sums += matrix' * y` and `magnitudes += |matrix'| |y|`, for a matrix stored by rows.
#[inline(always)]
pub(crate) fn add_transposed_terms<T: Real>(
    sums: &mut [T],
    magnitudes: &mut [T],
    matrix: &[T],
    y: &[T],
) {
    for r in rolled(y.len()).filter(|&r| !y.at(r).is_plus_zero()) {
        let Some(row) = matrix.line(r, sums.len()).get(..sums.len()) else {
            return;
        };
        for i in indices(sums.len()) {
            let term = row.at(i) * y.at(r);
            sums.put(i, sums.at(i) + term);
            magnitudes.put(i, magnitudes.at(i) + term.abs());
        }
    }
}

/// `most = max(most, factor * |a - b|)`, wherever that is finite.
#[inline(always)]
pub(crate) fn raise_to_differences<T: Real>(most: &mut [T], factor: T, a: &[T], b: &[T]) {
    for i in once(most.len()) {
        let difference = factor * (a.at(i) - b.at(i)).abs();
        if difference > most.at(i) {
            branch();
            if difference.is_finite() {
                most.put(i, difference);
            }
        }
    }
}

/// `target[i] = entry(i)`, for a vector that every check writes.
#[inline(always)]
pub(crate) fn tabulate<T: Real>(target: &mut [T], mut entry: impl FnMut(usize) -> T) {
    for i in indices(target.len()) {
        target.put(i, entry(i));
    }
}

/// Infinity in place of NaN, so that a maximum does not pass over it.
#[inline(always)]
pub(crate) fn finite_or_infinity<T: Real>(value: T) -> T {
    if at_most(value, T::MAX) {
        value
    } else {
        T::INFINITY
    }
}

/// `value` if both it and `witness` are finite, and else infinity.
#[inline(always)]
pub(crate) fn infinite_unless_finite<T: Real>(value: T, witness: T) -> T {
    // Zero times a finite number is zero, and times any other is NaN.
    finite_or_infinity(value + witness * T::ZERO)
}

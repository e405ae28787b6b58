//! Products with a matrix that is stored by rows, for the stopping check that every solve runs.

use crate::Real;
use crate::kernels::flow::{Hot, branch, rolled};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{self, Entries, LONG, add_scaled, at_most, long_dot};
use crate::kernels::registers::Registers;
use crate::shape::Sizes;

/// `product = matrix * x`, with the bits of [`linalg::multiply`].
#[inline(always)]
pub(crate) fn multiply<T: Real>(sizes: impl Sizes, product: &mut [T], matrix: &[T], x: &[T]) {
    let mut registers = Registers::new(sizes, x.len());
    let x = registers.copy_of(x);
    // Left to itself the compiler would write out the whole of a short product.
    if sizes.favours_size() && x.len() < LONG && cfg!(target_os = "none") {
        for i in rolled(product.len()) {
            product.put(i, long_dot(matrix.line(i, x.len()), x));
        }
    } else {
        linalg::multiply(product, matrix, x);
    }
}

/// `target += matrix' * y`. It visits each row whose factor is not zero, as it adds it.
#[inline(always)]
pub(crate) fn add_active_rows<T: Real>(
    sizes: impl Sizes,
    target: &mut [T],
    (matrix, y): (&[T], &[T]),
    mut visit: impl FnMut(usize),
) {
    Registers::new(sizes, target.len()).update(
        target,
        #[inline(always)]
        |sums| {
            Hot::heavy(sizes, y.len()).each(
                #[inline(always)]
                |row| {
                    if !y.at(row).is_plus_zero() {
                        branch();
                        add_scaled(sums, y.at(row), matrix.line(row, sums.len()));
                        visit(row);
                    }
                },
            );
        },
    );
}

/// Visits each of these rows with its entry of `matrix * x`.
#[inline(always)]
pub(crate) fn multiply_some<T: Real>(
    sizes: impl Sizes,
    matrix: &[T],
    x: &[T],
    rows: IndexSet,
    mut visit: impl FnMut(usize, T),
) {
    let mut registers = Registers::new(sizes, x.len());
    let x = registers.copy_of(x);
    for row in 0..sizes.rows() {
        if rows.holds(row) {
            visit(row, long_dot(matrix.line(row, x.len()), x));
        }
    }
}

/// Whether a value is not within an interval, as a NaN is not. That is taken to be rare.
#[inline(always)]
pub(crate) fn is_outside<T: Real>(value: T, (lower, upper): (T, T)) -> bool {
    let is_outside = !at_most(value, upper) || {
        branch();
        !at_most(lower, value)
    };
    if is_outside {
        branch();
    }
    is_outside
}

/// `value` if `witness` is finite, and else NaN.
#[inline(always)]
pub(crate) fn nan_unless_finite<T: Real>(value: T, witness: T) -> T {
    value + witness * T::ZERO
}

/// One number that nearly always changes when any entry does.
#[inline(always)]
pub(crate) fn float_fingerprint<T: Real>(values: &[T]) -> T {
    // A factor near one lets no entry fade, and one that is not round lets none stand for another.
    let mix = |sum: T, &entry: &T| entry + sum * T::from_f64(-0.987_654_3);
    values.iter().fold(-T::ZERO, mix)
}

/// Whether no value is zero, infinite or NaN.
#[inline(always)]
pub(crate) fn all_invertible<T: Real>(values: &[T]) -> bool {
    // Each of those makes its term NaN. This needs no branch.
    let add = |sum: T, &value: &T| sum + T::ZERO / value * value;
    values.iter().fold(-T::ZERO, add) == T::ZERO
}

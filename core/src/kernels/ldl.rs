//! The factorisation `L D L'` of a small symmetric matrix, with some rows and columns left out.
//!
//! The factor is stored by rows, with L below the diagonal and `1 / D` on it. An index that is left
//! out has zero there. That empties its column of L, so the loops need no list of indices.

use crate::Real;
use crate::kernels::flow::branch;
use crate::kernels::linalg::{Entries, at_most};
use crate::shape::Sizes;

/// A pivot of at most this many roundings of its diagonal entry has no correct digit.
const LEAST_PIVOT: f64 = 4.0;

/// The largest order whose loops are written out, at about `3 n^3` bytes of flash.
const WRITTEN_OUT: usize = 10;

/// A loop over `0..len` within a matrix of this order. The compiler would not unroll a triangle by
/// itself, and on a Cortex-M4F the upkeep of such short loops costs more than their arithmetic.
#[inline(always)]
fn each<Z: Sizes>(sizes: Z, len: usize, mut visit: impl FnMut(usize)) {
    macro_rules! turns {
        ($($i:literal)*) => {
            const { assert!([$($i),*].len() == WRITTEN_OUT) };
            $(if $i < len { visit($i); })*
        };
    }
    if const { crate::kernels::flow::WRITES_OUT && Z::ARE_FIXED }
        && sizes.variables() <= WRITTEN_OUT
    {
        turns!(0 1 2 3 4 5 6 7 8 9);
    } else {
        (0..len).for_each(visit);
    }
}

/// `value - a . b`, over the first `len` entries.
#[inline(always)]
fn less_dot<T: Real>(value: T, a: &[T], b: &[T], len: usize) -> T {
    let pairs = a.iter().zip(b).take(len);
    pairs.fold(value, |rest, (&a, &b)| rest - a * b)
}

/// Factorises the lower triangle of `source`, or with none that of `factor` itself. Returns whether
/// the part that is kept is positive definite.
#[inline(always)]
pub(crate) fn factorise<T: Real>(
    sizes: impl Sizes,
    factor: &mut [T],
    source: Option<&[T]>,
    scratch: &mut [T],
    is_left_out: impl Fn(usize) -> bool,
) -> bool {
    let (n, mut is_definite) = (sizes.variables(), true);
    each(
        sizes,
        n,
        #[inline(always)]
        |i| {
            let diagonal = source.unwrap_or(factor).at(i * n + i);
            let mut pivot = diagonal;
            each(
                sizes,
                i,
                #[inline(always)]
                |j| {
                    // The scratch vector holds this row of L D.
                    let entry = source.unwrap_or(factor).at(i * n + j);
                    let scaled = less_dot(entry, scratch, factor.line(j, n), j);
                    let lower = scaled * factor.at(j * n + j);
                    scratch.put(j, scaled);
                    factor.put(i * n + j, lower);
                    pivot -= scaled * lower;
                },
            );
            let least = T::from_f64(LEAST_PIVOT) * T::EPSILON * diagonal;
            let inverse = if is_left_out(i) {
                T::ZERO
            } else if at_most(pivot, least) {
                branch();
                is_definite = false;
                T::ZERO
            } else {
                T::ONE / pivot
            };
            factor.put(i * n + i, inverse);
        },
    );
    is_definite
}

/// Replaces a right-hand side by the solution, which is zero at the indices left out.
#[inline(always)]
pub(crate) fn solve<T: Real>(sizes: impl Sizes, factor: &[T], vector: &mut [T]) {
    let n = sizes.variables();
    each(
        sizes,
        n,
        #[inline(always)]
        |i| vector.put(i, less_dot(vector.at(i), factor.line(i, n), vector, i)),
    );
    for (i, entry) in vector.iter_mut().enumerate() {
        *entry *= factor.at(i * n + i);
    }
    each(
        sizes,
        n,
        #[inline(always)]
        |turn| {
            let i = n - 1 - turn;
            let solved = vector.at(i);
            for (entry, &lower) in vector.iter_mut().zip(factor.line(i, n)).take(i) {
                *entry -= lower * solved;
            }
        },
    );
}

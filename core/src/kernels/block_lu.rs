//! LU factorisation with partial pivoting, of the leading block of a matrix stored by rows.
//!
//! The matrix has a row and a column for each variable and row of a problem. With small fixed sizes
//! the loop over the pivots is written out, and whole rows are worked on, so that every inner loop
//! has a constant length. What lies outside the block never reaches it.

use crate::Real;
use crate::kernels::flow::{Hot, branch, rolled};
use crate::kernels::linalg::{Entries, add_scaled};
use crate::shape::Sizes;

/// Replaces the block of this `order` by its factors, with each pivot's inverse on the diagonal.
///
/// Each row has a label, which is exchanged with it. Pivots are compared by their squares over the
/// `weights` of their labels. A zero pivot is not an error here: it makes solutions not finite.
#[inline(never)]
pub(crate) fn factorise<T: Real>(
    sizes: impl Sizes,
    order: usize,
    matrix: &mut [T],
    labels: &mut [u32],
    weights: &[T],
) {
    let stride = sizes.variables() + sizes.rows();
    let (Some(matrix), Some(labels), Some(weights)) = (
        matrix.get_mut(..stride * stride),
        labels.get_mut(..stride),
        weights.get(..stride),
    ) else {
        return;
    };
    let (order, pivots) = (order.min(stride), Hot::small(sizes, stride));
    let width = if pivots.is_written_out() {
        stride
    } else {
        order
    };
    pivots.each(
        #[inline(always)]
        |k| {
            if k >= order {
                return;
            }
            let chosen = choose_pivot(matrix, (k, order), labels, weights);
            if chosen != k {
                exchange(matrix, stride, labels, (k, chosen));
            }
            let (above, mut below) = matrix
                .split_at_mut_checked((k + 1) * stride)
                .unwrap_or_default();
            let Some([pivot, right @ ..]) = above.get_mut(k * stride + k..k * stride + width)
            else {
                return;
            };
            let inverse = T::ONE / *pivot;
            *pivot = inverse;
            for _ in rolled(order).starting_at(k + 1) {
                let Some((row, rest)) = core::mem::take(&mut below).split_at_mut_checked(stride)
                else {
                    return;
                };
                if let Some([factor, others @ ..]) = row.get_mut(k..width)
                    && !factor.is_plus_zero()
                {
                    *factor *= inverse;
                    add_scaled(others, -*factor, right);
                }
                below = rest;
            }
        },
    );
}

/// The row from `k` on whose entry in column `k` is largest beside its weight.
#[inline(always)]
fn choose_pivot<T: Real>(
    matrix: &[T],
    (k, order): (usize, usize),
    labels: &[u32],
    weights: &[T],
) -> usize {
    let (stride, mut best, mut chosen) = (labels.len(), T::ZERO, k);
    for i in rolled(order).starting_at(k) {
        let entry = matrix.at(i * stride + k);
        let square = entry / weights.at(labels.at(i) as usize) * entry;
        if square > best {
            branch();
            (best, chosen) = (square, i);
        }
    }
    chosen
}

#[inline(never)]
fn exchange<T: Real>(
    matrix: &mut [T],
    stride: usize,
    labels: &mut [u32],
    (upper, lower): (usize, usize),
) {
    let (above, below) = matrix
        .split_at_mut_checked(lower * stride)
        .unwrap_or_default();
    for (a, b) in above.line_mut(upper, stride).iter_mut().zip(below) {
        core::mem::swap(a, b);
        branch();
    }
    let label = labels.at(upper);
    labels.put(upper, labels.at(lower));
    labels.put(lower, label);
}

/// Solves in place, for a right side that is in the order of the labels.
#[inline(never)]
pub(crate) fn solve<T: Real>(sizes: impl Sizes, order: usize, factors: &[T], vector: &mut [T]) {
    let stride = sizes.variables() + sizes.rows();
    let (Some(factors), Some(vector)) = (factors.get(..stride * stride), vector.get_mut(..stride))
    else {
        return;
    };
    Hot::small(sizes, stride).each(
        #[inline(always)]
        |i| {
            if i < order {
                let terms = factors.line(i, stride).iter().zip(vector.line(0, i));
                let entry = terms.fold(vector.at(i), |entry, (&factor, &known)| {
                    entry - factor * known
                });
                vector.put(i, entry);
            }
        },
    );
    Hot::small(sizes, stride).each(
        #[inline(always)]
        |turn| {
            let i = stride - 1 - turn;
            if i < order {
                let found = vector.at(i) * factors.at(i * stride + i);
                vector.put(i, found);
                for j in 0..i {
                    vector.put(j, vector.at(j) - factors.at(j * stride + i) * found);
                }
            }
        },
    );
}

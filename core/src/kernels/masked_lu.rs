//! LU factorisation of some of the rows and columns of a matrix, where they lie.
//!
//! The matrix is stored by rows, and has a row and a column for each variable and row of a problem.
//! Nothing is gathered or scattered, so with small fixed sizes every loop has a constant length.

use crate::Real;
use crate::kernels::flow::{Hot, branch, rolled};
use crate::kernels::linalg::{Entries, add_scaled};
use crate::shape::Sizes;

/// The label of a place that takes no part. Its row must be zero.
pub(crate) const ABSENT: u32 = u32::MAX;

/// The diagonal stays the pivot unless the squares below it add up to this many times its own. So no
/// multiplier exceeds four, and most columns need no search.
const MOST_GROWTH: f64 = 16.0;

/// Replaces the matrix by its factors, with each pivot's inverse on the diagonal.
///
/// Each row has a label and a scale, which are exchanged with it. Entries are compared by their squares
/// times their rows' scales. A zero pivot is not an error here: it makes solutions not finite.
#[inline(never)]
pub(crate) fn factorise<T: Real>(
    sizes: impl Sizes,
    matrix: &mut [T],
    labels: &mut [u32],
    scales: &mut [T],
) {
    let order = sizes.variables() + sizes.rows();
    let (Some(matrix), Some(labels), Some(scales)) = (
        matrix.get_mut(..order * order),
        labels.get_mut(..order),
        scales.get_mut(..order),
    ) else {
        return;
    };
    let columns = Hot::small(sizes, order);
    let end = if columns.is_written_out() {
        order
    } else {
        let last = labels.iter().rposition(|&label| label != ABSENT);
        last.map_or(0, |last| last + 1)
    };
    columns.each(
        #[inline(always)]
        |k| {
            if labels.at(k) == ABSENT {
                return;
            }
            let square = |i: usize| {
                let entry = matrix.at(i * order + k);
                entry * scales.at(i) * entry
            };
            let below = (k + 1..end).fold(-T::ZERO, |sum, i| sum + square(i));
            if below > square(k) * T::from_f64(MOST_GROWTH) {
                exchange_with_largest(matrix, labels, scales, k);
            }
            eliminate(matrix, order, k, end);
        },
    );
}

/// Clears column `k` of the rows below it, in the leading block that has `end` rows.
#[inline(always)]
fn eliminate<T: Real>(matrix: &mut [T], order: usize, k: usize, end: usize) {
    let (above, mut below) = matrix
        .split_at_mut_checked((k + 1) * order)
        .unwrap_or_default();
    let Some([pivot, right @ ..]) = above.get_mut(k * order + k..k * order + end) else {
        return;
    };
    let inverse = T::ONE / *pivot;
    *pivot = inverse;
    for _ in k + 1..end {
        let Some(row) = below.split_off_mut(..order) else {
            return;
        };
        if let Some([factor, others @ ..]) = row.get_mut(k..end)
            && *factor != T::ZERO
        {
            *factor *= inverse;
            add_scaled(others, -*factor, right);
        }
    }
}

/// Exchanges row `k` with the one below it that is largest in column `k`.
#[inline(never)]
fn exchange_with_largest<T: Real>(
    matrix: &mut [T],
    labels: &mut [u32],
    scales: &mut [T],
    k: usize,
) {
    let (order, mut best, mut chosen) = (labels.len(), T::ZERO, k);
    for i in rolled(order).starting_at(k) {
        let entry = matrix.at(i * order + k);
        let square = entry * scales.at(i) * entry;
        if square > best {
            branch();
            (best, chosen) = (square, i);
        }
    }
    let (above, below) = matrix
        .split_at_mut_checked(chosen * order)
        .unwrap_or_default();
    for (a, b) in above.line_mut(k, order).iter_mut().zip(below) {
        core::mem::swap(a, b);
        branch();
    }
    exchange(labels, k, chosen);
    exchange(scales, k, chosen);
}

#[inline(always)]
fn exchange<T: Copy + Default>(entries: &mut [T], a: usize, b: usize) {
    let first = entries.at(a);
    entries.put(a, entries.at(b));
    entries.put(b, first);
}

/// Solves `matrix step = -residual`, whose entries the labels index. Absent places get zero.
#[inline(never)]
pub(crate) fn solve<T: Real>(
    sizes: impl Sizes,
    factors: &[T],
    labels: &[u32],
    residual: &[T],
    step: &mut [T],
) {
    let order = sizes.variables() + sizes.rows();
    let (Some(factors), Some(labels), Some(residual), Some(step)) = (
        factors.get(..order * order),
        labels.get(..order),
        residual.get(..order),
        step.get_mut(..order),
    ) else {
        return;
    };
    let less_products = |entry: T, row: &[T], known: &[T]| {
        let products = row.iter().zip(known);
        products.fold(entry, |entry, (&factor, &known)| entry - factor * known)
    };
    Hot::small(sizes, order).each(
        #[inline(always)]
        |i| {
            let entry = match residual.get(labels.at(i) as usize) {
                Some(&entry) => less_products(-entry, factors.line(i, order), step.line(0, i)),
                None => T::ZERO,
            };
            step.put(i, entry);
        },
    );
    Hot::small(sizes, order).each(
        #[inline(always)]
        |turn| {
            let i = order - 1 - turn;
            if labels.at(i) != ABSENT
                && let Some([inverse, right @ ..]) = factors.line(i, order).get(i..)
                && let Some([own, known @ ..]) = step.get_mut(i..)
            {
                *own = less_products(*own, right, known) * *inverse;
            }
        },
    );
}

//! Kernels over a formula for each entry, for code that is seldom run. Each stays one short loop,
//! where the compiler would write out every turn.

use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max};

/// The sum of `entry(i)` for `i < len`.
#[inline(always)]
pub(crate) fn sum_of<T: Real>(len: usize, entry: impl Fn(usize) -> T) -> T {
    rolled(len).fold(T::ZERO, |sum, i| sum + entry(i))
}

/// The greatest of zero and `entry(i)` for `i < len`, passing over NaN.
#[inline(always)]
pub(crate) fn greatest_of<T: Real>(len: usize, entry: impl Fn(usize) -> T) -> T {
    rolled(len).fold(T::ZERO, |most, i| max(most, entry(i)))
}

/// The largest absolute value, passing over NaN.
#[inline(always)]
pub(crate) fn peak_of<T: Real>(values: &[T]) -> T {
    greatest_of(values.len(), |i| values.at(i).abs())
}

/// The first `i < len` that meets a condition.
#[inline(always)]
pub(crate) fn first_of(len: usize, mut meets: impl FnMut(usize) -> bool) -> Option<usize> {
    rolled(len).find(|&i| meets(i))
}

/// Visits each `i < len`.
#[inline(always)]
pub(crate) fn for_each(len: usize, visit: impl FnMut(usize)) {
    rolled(len).for_each(visit);
}

/// `target[i] = entry(i, target[i])`
#[inline(always)]
pub(crate) fn update<T: Real>(target: &mut [T], entry: impl Fn(usize, T) -> T) {
    for i in rolled(target.len()) {
        target.put(i, entry(i, target.at(i)));
    }
}

//! Kernels for short vectors whose length changes as a method runs, such as those of an active set.
//!
//! For a Cortex-M the compiler unrolls such loops four times, which for a few entries costs more
//! instructions than it saves, and five times the flash.

use crate::Real;
use crate::kernels::flow::{branch, rolled};
use crate::kernels::linalg;

/// The items, for a loop that stays a loop.
#[inline(always)]
pub(crate) fn each<I: IntoIterator>(items: I) -> impl Iterator<Item = I::Item> {
    items.into_iter().inspect(|_| branch())
}

/// `target += factor * source`
#[inline(always)]
pub(crate) fn add_scaled<T: Real>(target: &mut [T], factor: T, source: &[T]) {
    for (target, &source) in each(target.iter_mut().zip(source)) {
        *target += factor * source;
    }
}

/// Fills `target` with the `values`, as far as both go.
#[inline(always)]
pub(crate) fn assign<V>(target: &mut [V], values: impl IntoIterator<Item = V>) {
    each(target.iter_mut().zip(values)).for_each(|(entry, value)| *entry = value);
}

/// Replaces each entry by `rule(entry, other)`, with the `others` in turn.
#[inline(always)]
pub(crate) fn combine<T: Real, V>(
    target: &mut [T],
    others: impl IntoIterator<Item = V>,
    rule: impl Fn(T, V) -> T,
) {
    each(target.iter_mut().zip(others)).for_each(|(entry, other)| *entry = rule(*entry, other));
}

/// The sum of the terms, unless one is negative.
#[inline(always)]
pub(crate) fn sum_unless_negative<T: Real>(terms: impl Iterator<Item = T>) -> Option<T> {
    let add = |sum, term| {
        if term < T::ZERO {
            None
        } else {
            Some(sum + term)
        }
    };
    each(terms).try_fold(T::ZERO, add)
}

/// The place of the most negative term, or zero if there is none.
#[inline(always)]
pub(crate) fn most_negative<T: Real>(terms: impl Iterator<Item = T>) -> usize {
    let (mut first, mut least) = (0, T::ZERO);
    for (place, term) in each(terms.enumerate()) {
        if term < least {
            (first, least) = (place, term);
        }
    }
    first
}

/// As `values` move by `-step * rates`, the place of the first to lose the sign that it has in
/// `signs`, and that step.
#[inline(always)]
pub(crate) fn ratio_test<T: Real>(
    values: &[T],
    signs: &[T],
    rates: impl Iterator<Item = T>,
) -> Option<(usize, T)> {
    let (mut first, mut shortest) = (0, T::INFINITY);
    for (place, (rate, (&value, &sign))) in each(rates.zip(values.iter().zip(signs)).enumerate()) {
        if rate * sign > T::ZERO && value / rate < shortest {
            (first, shortest) = (place, value / rate);
        }
    }
    (shortest < T::INFINITY).then_some((first, shortest))
}

/// `product = matrix * x`, for a matrix in blocks of `B` rows. `columns` gives those of a block.
#[inline(always)]
pub(crate) fn multiply_blocks<'a, T: Real, const B: usize>(
    product: &mut [T],
    columns: impl Fn(usize) -> &'a [[T; B]],
    x: &[T],
) {
    for (block, entries) in each(product.as_chunks_mut().0.iter_mut().enumerate()) {
        // Adding to minus zero changes nothing, so the first addition is not made.
        let mut sums = [-T::ZERO; B];
        for (column, &x) in columns(block).iter().zip(x) {
            linalg::add_scaled(&mut sums, x, column);
        }
        *entries = sums;
    }
}

/// The dot product, and the sum of the magnitudes of its terms.
#[inline(always)]
pub(crate) fn dot_and_magnitude<T: Real>(a: &[T], b: &[T]) -> (T, T) {
    sum_and_magnitude(a.iter().zip(b).map(|(&a, &b)| a * b))
}

#[inline(always)]
pub(crate) fn sum_and_magnitude<T: Real>(terms: impl Iterator<Item = T>) -> (T, T) {
    each(terms).fold((T::ZERO, T::ZERO), |(sum, magnitude), term| {
        (sum + term, magnitude + term.abs())
    })
}

/// A bit for each value that is not within its bounds, as a NaN is not.
#[inline(always)]
pub(crate) fn outside<T: Real>(values: &[T], lower: &[T], upper: &[T]) -> u32 {
    let mut bits = 0;
    for (index, (&value, (&lower, &upper))) in
        values.iter().zip(lower.iter().zip(upper)).enumerate()
    {
        if !(lower <= value && value <= upper) {
            branch();
            bits |= 1 << index;
        }
    }
    bits
}

/// The places of the bits that are set.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// A number and then its opposite, for a loop whose body must not be copied.
#[inline(always)]
pub(crate) fn both_signs<T: Real>(first: T) -> impl Iterator<Item = T> {
    rolled(2).map(move |turn| if turn == 0 { first } else { -first })
}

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

/// A triangle is stored in square tiles of this side, so that a solve has few loops.
pub(crate) const GROUP: usize = 4;
pub(crate) type Group<T> = [T; GROUP];
/// By columns.
pub(crate) type Tile<T> = [Group<T>; GROUP];

/// `vector = inverse(L) vector`, for a unit lower triangle whose tiles are stored by rows.
#[inline(never)]
pub(crate) fn forward_substitute<T: Real>(mut tiles: &[Tile<T>], vector: &mut [Group<T>]) {
    let mut done = 0;
    while let Some((solved, [own, ..])) = vector.split_at_mut_checked(done)
        && let Some([left @ .., [a, b, c, _]]) = tiles.split_off(..=done)
    {
        let mut sums = *own;
        for (tile, known) in each(left.iter().zip(&*solved)) {
            for (column, &known) in tile.iter().zip(known) {
                linalg::add_scaled(&mut sums, -known, column);
            }
        }
        let [w, x, y, z] = sums;
        let x = x - a[1] * w;
        let y = y - a[2] * w - b[2] * x;
        *own = [w, x, y, z - a[3] * w - b[3] * x - c[3] * y];
        done += 1;
    }
}

/// Divides by the last column of each diagonal tile.
#[inline(always)]
pub(crate) fn divide_by_pivots<T: Real>(mut tiles: &[Tile<T>], vector: &mut [Group<T>]) {
    for (done, group) in each(vector.iter_mut().enumerate()) {
        if let Some([.., [.., pivots]]) = tiles.split_off(..=done) {
            group
                .iter_mut()
                .zip(pivots)
                .for_each(|(entry, &pivot)| *entry /= pivot);
        }
    }
}

/// `vector = inverse(L') vector`, for the same triangle.
#[inline(never)]
pub(crate) fn back_substitute<T: Real>(tiles: &[Tile<T>], mut vector: &mut [Group<T>]) {
    let mut tiles = tiles
        .get(..vector.len() * (vector.len() + 1) / 2)
        .unwrap_or_default();
    while let [rest @ .., own] = vector
        && let Some([left @ .., [a, b, c, _]]) =
            tiles.split_off(tiles.len().wrapping_sub(rest.len() + 1)..)
    {
        let [w, x, y, z] = *own;
        let y = y - c[3] * z;
        let x = x - b[3] * z - b[2] * y;
        let known = [w - a[3] * z - a[2] * y - a[1] * x, x, y, z];
        *own = known;
        for (group, tile) in each(rest.iter_mut().zip(left)) {
            for (entry, column) in group.iter_mut().zip(tile) {
                *entry = column
                    .iter()
                    .zip(known)
                    .fold(*entry, |sum, (&entry, known)| sum - entry * known);
            }
        }
        vector = rest;
    }
}

/// A bit for each value that is not within its limits, as a NaN is not.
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

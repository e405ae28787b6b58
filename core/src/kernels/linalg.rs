//! Vector kernels on slices. None can panic, and each sums in a fixed order.

use crate::Real;
use crate::kernels::flow::branch;

/// Indexing that cannot panic: a read past the end gives zero, and a write there is dropped.
pub(crate) trait Entries<T> {
    fn at(&self, index: usize) -> T;
    fn put(&mut self, index: usize, value: T);
    /// The `index`-th run of `len` entries: a row of a matrix stored by rows.
    fn line(&self, index: usize, len: usize) -> &[T];
    fn line_mut(&mut self, index: usize, len: usize) -> &mut [T];
}

impl<T: Copy + Default> Entries<T> for [T] {
    #[inline(always)]
    fn at(&self, index: usize) -> T {
        self.get(index).copied().unwrap_or_default()
    }
    #[inline(always)]
    fn put(&mut self, index: usize, value: T) {
        if let Some(entry) = self.get_mut(index) {
            *entry = value;
        }
    }
    #[inline(always)]
    fn line(&self, index: usize, len: usize) -> &[T] {
        let rest = self.get(index.wrapping_mul(len)..);
        rest.and_then(|rest| rest.get(..len)).unwrap_or_default()
    }
    #[inline(always)]
    fn line_mut(&mut self, index: usize, len: usize) -> &mut [T] {
        let rest = self.get_mut(index.wrapping_mul(len)..);
        rest.and_then(|rest| rest.get_mut(..len))
            .unwrap_or_default()
    }
}

/// The whole runs of `len` entries, in turn. Where `len` is not a constant this costs far less than
/// finding each by its index.
#[inline(always)]
pub(crate) fn lines<T>(mut entries: &[T], len: usize) -> impl Iterator<Item = &[T]> {
    core::iter::from_fn(
        #[inline(always)]
        move || {
            let line;
            (line, entries) = entries.split_at_checked(len)?;
            Some(line)
        },
    )
}

/// `a <= b`, named so that its negation reads as "greater, or NaN".
#[inline(always)]
pub(crate) fn at_most<T: Real>(a: T, b: T) -> bool {
    a <= b
}

/// The greater number, or `a` if either is NaN. `f32::max` is a library call on Cortex-M.
#[inline(always)]
pub(crate) fn max<T: Real>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The lesser number, or `a` if either is NaN.
#[inline(always)]
pub(crate) fn min<T: Real>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// The nearest number in the interval. NaN stays NaN.
#[inline(always)]
pub(crate) fn clamp<T: Real>(value: T, lower: T, upper: T) -> T {
    min(max(value, lower), upper)
}

/// The nearest number that is positive and finite, and whose inverse is too.
#[inline(always)]
pub(crate) fn invertible<T: Real>(weight: T) -> T {
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}

#[inline(always)]
pub(crate) fn all_finite<T: Real>(values: &[T]) -> bool {
    // Zero times a finite number is zero, and times any other is NaN. This needs no branch.
    let add = |sum: T, &value: &T| sum + value * T::ZERO;
    if cfg!(target_os = "none") || values.len() < 32 {
        return values.iter().fold(T::ZERO, add) == T::ZERO;
    }
    // Several sums, so that each need not wait for the last.
    let ((runs, rest), mut sums) = (values.as_chunks::<8>(), [T::ZERO; 8]);
    for run in runs {
        sums.iter_mut()
            .zip(run)
            .for_each(|(sum, value)| *sum = add(*sum, value));
    }
    rest.iter().fold(sums.iter().fold(T::ZERO, add), add) == T::ZERO
}

#[inline(always)]
pub(crate) fn are_equal<T: Real>(a: &[T], b: &[T]) -> bool {
    crate::kernels::flow::indices(a.len()).all(|j| a.at(j) == b.at(j))
}

#[inline(always)]
pub(crate) fn copy<T: Copy>(target: &mut [T], source: &[T]) {
    let len = target.len().min(source.len());
    if cfg!(all(hardware_f32, target_os = "none")) && len >= LONG {
        // A plain loop this long would become a call to the library's `memcpy`, which is slower.
        let (Some(target), Some(source)) = (target.get_mut(..len), source.get(..len)) else {
            return;
        };
        let ((runs, rest), (source_runs, source_rest)) =
            (target.as_chunks_mut::<4>(), source.as_chunks());
        for (run, source) in runs.iter_mut().zip(source_runs) {
            *run = *source;
            branch();
        }
        for (entry, source) in rest.iter_mut().zip(source_rest) {
            *entry = *source;
            branch();
        }
    } else {
        target.iter_mut().zip(source).for_each(|(t, &s)| *t = s);
    }
}

/// Fills with zeros by plain stores: the library's `memclr` is slower on vectors this short.
#[inline(always)]
pub(crate) fn clear<T: Real>(values: &mut [T]) {
    match bytemuck::try_cast_slice_mut::<T, u32>(values) {
        Ok(words) if cfg!(target_os = "none") => words.fill(core::hint::black_box(0)),
        _ => values.fill(T::ZERO),
    }
}

#[inline(always)]
fn add_products<T: Real>(a: &[T], b: &[T], mut sum: T) -> T {
    for (&a, &b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

#[inline(always)]
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    add_products(a, b, T::ZERO)
}

#[inline(always)]
pub(crate) fn squared_distance<T: Real>(a: &[T], b: &[T]) -> T {
    a.iter()
        .zip(b)
        .fold(T::ZERO, |sum, (&a, &b)| sum + (a - b) * (a - b))
}

#[inline(always)]
pub(crate) fn norm<T: Real>(values: &[T]) -> T {
    dot(values, values).sqrt()
}

/// The sum of the magnitudes of a dot product's terms.
#[inline(always)]
pub(crate) fn magnitudes<T: Real>(a: &[T], b: &[T]) -> T {
    let terms = a.iter().zip(b).map(|(&a, &b)| a.abs() * b.abs());
    terms.fold(-T::ZERO, |sum, term| sum + term)
}

/// The sum of the squares of a dot product's terms.
#[inline(always)]
pub(crate) fn weighted_squares<T: Real>(a: &[T], weights: &[T]) -> T {
    let terms = a.iter().zip(weights).map(|(&a, &weight)| a * weight);
    terms.fold(-T::ZERO, |sum, term| sum + term * term)
}

/// `target += factor * source`
#[inline(always)]
pub(crate) fn add_scaled<T: Real>(target: &mut [T], factor: T, source: &[T]) {
    target
        .iter_mut()
        .zip(source)
        .for_each(|(t, &s)| *t += factor * s);
}

/// The largest absolute value, passing over NaN.
#[inline(always)]
pub(crate) fn largest<T: Real>(values: &[T]) -> T {
    values.iter().fold(T::ZERO, |most, v| max(most, v.abs()))
}

/// The Euclidean length of `entry(i)` over a range. It neither overflows nor underflows.
#[inline(always)]
pub(crate) fn length<T: Real>(range: core::ops::Range<usize>, entry: impl Fn(usize) -> T) -> T {
    let indices = || crate::kernels::flow::rolled(range.end).starting_at(range.start);
    let peak = indices().fold(T::MIN_POSITIVE, |most, i| max(most, entry(i).abs()));
    let shares = indices().map(|i| entry(i) / peak);
    peak * shares
        .fold(T::ZERO, |sum, share| sum + share * share)
        .sqrt()
}

/// From this length a dot product is summed in four interleaved parts, so that it can be vectorised.
pub(crate) const LONG: usize = 32;

/// A dot product that may be long.
#[inline(always)]
pub(crate) fn long_dot<T: Real>(a: &[T], b: &[T]) -> T {
    if b.len() < LONG {
        // Adding to minus zero changes nothing, so the first addition is not made.
        return add_products(a, b, -T::ZERO);
    }
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks(), b.as_chunks());
    let mut parts = [T::ZERO; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        add_to_parts(&mut parts, a, b);
    }
    add_products(a_rest, b_rest, join(parts))
}

/// [`long_dot`] of two long rows with `x`, which is loaded once for both.
#[inline(always)]
fn two_long_dots<T: Real>(first: &[T], second: &[T], x: &[T]) -> [T; 2] {
    let (first, second, x) = (first.as_chunks(), second.as_chunks(), x.as_chunks());
    let (mut of_first, mut of_second) = ([T::ZERO; 4], [T::ZERO; 4]);
    for ((a, b), x) in first.0.iter().zip(second.0).zip(x.0) {
        add_to_parts(&mut of_first, a, x);
        add_to_parts(&mut of_second, b, x);
    }
    [
        add_products(first.1, x.1, join(of_first)),
        add_products(second.1, x.1, join(of_second)),
    ]
}

#[inline(always)]
fn add_to_parts<T: Real>(parts: &mut [T; 4], a: &[T; 4], b: &[T; 4]) {
    for ((part, &a), &b) in parts.iter_mut().zip(a).zip(b) {
        *part += a * b;
    }
}

#[inline(always)]
fn join<T: Real>(parts: [T; 4]) -> T {
    (parts[0] + parts[2]) + (parts[1] + parts[3])
}

/// `product = matrix * x`, for a matrix stored by rows.
#[inline(always)]
pub(crate) fn multiply<T: Real>(mut product: &mut [T], matrix: &[T], x: &[T]) {
    let mut rows = lines(matrix, x.len());
    if x.len() >= LONG {
        let pairs;
        (pairs, product) = product.as_chunks_mut();
        for pair in pairs {
            if let (Some(first), Some(second)) = (rows.next(), rows.next()) {
                *pair = two_long_dots(first, second, x);
            }
        }
    }
    for (entry, row) in product.iter_mut().zip(rows) {
        *entry = long_dot(row, x);
    }
}

/// `target += matrix' * y`, for a matrix stored by rows. Most multipliers are zero and cost nothing.
#[inline(always)]
pub(crate) fn add_transposed<T: Real>(target: &mut [T], matrix: &[T], y: &[T]) {
    for (i, &factor) in y.iter().enumerate() {
        if !factor.is_plus_zero() {
            add_scaled(target, factor, matrix.line(i, target.len()));
        }
    }
}

/// A number from a half to one that varies irregularly with the index, to break ties.
#[inline(always)]
pub(crate) fn quasi_random<T: Real>(index: usize) -> T {
    let hash = (index as u32).wrapping_add(1).wrapping_mul(0x9e37_79b1);
    let hash = (hash ^ (hash >> 15)).wrapping_mul(0x85eb_ca6b);
    T::from_usize((hash >> 16) as usize + 65_536) * T::from_f64(1.0 / 131_072.0)
}

//! Hashes of a problem's numbers. Saved factorisations hold them, so they must never change.

use super::flow::counting;
use crate::Real;

/// 2^32 over the golden ratio, the usual multiplier for spreading bits.
const GOLDEN: u32 = 0x9e37_79b1;
/// A longer matrix is hashed in a loop, to save flash.
const UNROLLED_RUNS: usize = 3;

/// A hash of the bits, if all the numbers are finite.
#[inline(always)]
pub(crate) fn fingerprint<T: Real>(values: &[T]) -> Option<u32> {
    // Zero times a number is NaN unless that is finite.
    let add = |(hash, zero): (u32, T), &value: &T| {
        (
            hash.rotate_left(5).wrapping_add(value.digest()),
            zero + value * T::ZERO,
        )
    };
    let stir = |(hash, zero): (u32, T)| (hash.wrapping_mul(GOLDEN), zero);
    let (runs, rest) = values.as_chunks::<8>();
    let runs = counting(runs.len(), runs.len() > UNROLLED_RUNS).filter_map(|i| runs.get(i));
    let sums = runs.fold((0, T::ZERO), |sums, run| stir(run.iter().fold(sums, add)));
    let (hash, zero) = rest.iter().fold(sums, add);
    (zero == T::ZERO).then_some(hash)
}

/// Takes one more number into a hash.
#[inline(always)]
pub(crate) fn mix<T: Real>(hash: u32, value: T) -> u32 {
    (hash.rotate_left(13) ^ value.digest()).wrapping_mul(GOLDEN)
}

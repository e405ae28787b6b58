//! The projection on X, for code that is seldom run.

use super::Set;
use crate::Real;
use crate::kernels::compact::update;

/// One copy serves all callers, and for a box it is one short loop.
#[inline(never)]
pub(crate) fn project<T: Real>(set: &impl Set<T>, x: &mut [T]) {
    if (0..x.len()).any(|j| set.coordinate(j).is_none()) {
        return set.prox(x, T::ZERO);
    }
    update(x, |j, x| {
        (set.coordinate(j)).map_or(x, |within| within.prox(x, T::ZERO))
    });
}

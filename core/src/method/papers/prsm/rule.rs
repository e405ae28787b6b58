//! The paper's own stopping rule, from its section 4.

use super::super::frame::{Frame, Posed};
use crate::kernels::linalg::{Entries, add_transposed, clamp, copy, dot, max};
use crate::{Real, Set};

/// `start` is the natural residual at which the run began.
#[inline(always)]
pub(super) fn is_met<T: Real>(
    frame: &mut Frame<T, impl Posed<T>>,
    targets: &[T],
    start: T,
    epsilon: T,
) -> bool {
    let unit = if start > T::ZERO { start } else { T::ONE };
    natural_residual(frame) <= epsilon * unit && row_residual(frame, targets) <= epsilon
}

/// The largest component of `x - P[x - (F + A' y)]`.
#[inline(always)]
pub(super) fn natural_residual<T: Real>(frame: &mut Frame<T, impl Posed<T>>) -> T {
    copy(frame.candidate, frame.current.value);
    add_transposed(frame.candidate, frame.problem.rows().matrix, frame.y);
    let x = &*frame.current.point;
    frame
        .candidate
        .iter_mut()
        .zip(x)
        .for_each(|(entry, &x)| *entry = x - *entry);
    frame.problem.set().prox(frame.candidate, T::ZERO);
    frame
        .candidate
        .iter()
        .zip(x)
        .map(|(&stepped, &x)| (x - stepped).abs())
        .fold(T::ZERO, max)
}

/// The same for the slacks and the multipliers.
#[inline(always)]
fn row_residual<T: Real>(frame: &Frame<T, impl Posed<T>>, targets: &[T]) -> T {
    let rows = frame.problem.rows();
    let residual = |(i, (&target, &y)): (usize, (&T, &T))| {
        let stepped = clamp(target + y, rows.lower.at(i), rows.upper.at(i));
        max(
            (target - stepped).abs(),
            (dot(rows.row(i), frame.current.point) - target).abs(),
        )
    };
    targets
        .iter()
        .zip(&*frame.y)
        .enumerate()
        .map(residual)
        .fold(T::ZERO, max)
}

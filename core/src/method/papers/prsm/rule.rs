//! The paper's own stopping rule, from its section 4.

use super::super::context::{Context, Posed};
use crate::Real;
use crate::kernels::linalg::{Entries, clamp, dot, largest, max};

/// `start` is the natural residual at which the run began.
#[inline(always)]
pub(super) fn is_met<T: Real>(
    context: &mut Context<T, impl Posed<T>>,
    targets: &[T],
    start: T,
    epsilon: T,
) -> bool {
    let unit = if start > T::ZERO { start } else { T::ONE };
    natural_residual(context) <= epsilon * unit && row_residual(context, targets) <= epsilon
}

/// The largest component of `x - P[x - (F + A' y)]`.
#[inline(always)]
pub(super) fn natural_residual<T: Real>(context: &mut Context<T, impl Posed<T>>) -> T {
    let space = context.problem.space(context.penalties, context.units);
    space.natural_residual(context.candidate, context.current.with(context.y));
    largest(context.candidate)
}

/// The same for the slacks and the multipliers.
#[inline(always)]
fn row_residual<T: Real>(context: &Context<T, impl Posed<T>>, targets: &[T]) -> T {
    let rows = context.problem.rows();
    let residual = |(i, (&target, &y)): (usize, (&T, &T))| {
        let stepped = clamp(target + y, rows.lower.at(i), rows.upper.at(i));
        max(
            (target - stepped).abs(),
            (dot(rows.row(i), context.current.point) - target).abs(),
        )
    };
    targets
        .iter()
        .zip(&*context.y)
        .enumerate()
        .map(residual)
        .fold(T::ZERO, max)
}

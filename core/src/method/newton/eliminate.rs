//! Gaussian elimination without exchanges, for a monotone matrix that may be singular.

use crate::Real;
use crate::flow::Hot;
use crate::linalg::{Entries, add_scaled, all_finite, at_most};
use crate::registers::Registers;
use crate::shape::Sizes;

/// A scaled pivot below this is compared with its column.
const GOOD_PIVOT: f64 = 1.0 / 256.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Elimination {
    Regular,
    /// Equations that follow from the others were left out.
    Dependent,
    /// The equations have no solution. The answer goes far along moves that have no curvature.
    Flat,
    /// A pivot was small beside its column, or the answer is not finite.
    Unsound,
}

/// Solves for the indices that have a weight, in place of `step`. The others get zero. A scaled
/// right side within `rounding` counts as zero.
#[inline(never)]
pub(super) fn solve<T: Real>(
    sizes: impl Sizes,
    system: &mut [T],
    step: &mut [T],
    weights: &mut [T],
    rounding: T,
) -> Elimination {
    let order = sizes.variables() + sizes.rows();
    let (Some(system), Some(step), Some(weights)) = (
        system.get_mut(..order * order),
        step.get_mut(..order),
        weights.get_mut(..order),
    ) else {
        return Elimination::Unsound;
    };
    let mut outcome = Elimination::Regular;
    let pivots = Hot::heavy(sizes, order);
    // Otherwise whole rows are worked on, since a loop of fixed length beats a shorter one.
    let trims_rows = pivots.is_written_out() || !Registers::<T>::new(sizes, order).is_usable();
    pivots.each(
        #[inline(always)]
        |i| {
            let weight = weights.at(i);
            if weight.is_plus_zero() {
                return;
            }
            let mut pivot = system.at(i * order + i);
            if !at_most(T::from_f64(GOOD_PIVOT), pivot * weight * weight) {
                pivot = mend_pivot(
                    system,
                    weights,
                    i,
                    (step.at(i) * weight).abs(),
                    rounding,
                    &mut outcome,
                );
                if pivot.is_plus_zero() {
                    return weights.put(i, T::ZERO);
                }
            }
            // An even start keeps the pairs that a vector unit loads as they were stored.
            let (inverse, own, start) = (
                T::ONE / pivot,
                step.at(i),
                if trims_rows { (i + 1) & !1 } else { 0 },
            );
            weights.put(i, inverse);
            let (earlier, later) = system
                .split_at_mut_checked((i + 1) * order)
                .unwrap_or_default();
            let mut registers = Registers::new(sizes, order);
            let line = registers.copy_of(earlier.get(i * order + start..).unwrap_or_default());
            for j in i + 1..order {
                if weights.at(j).is_plus_zero() {
                    continue;
                }
                let other = later.line_mut(j - i - 1, order);
                let factor = -other.at(i) * inverse;
                add_scaled(other.get_mut(start..).unwrap_or_default(), factor, line);
                step.put(j, step.at(j) + factor * own);
            }
        },
    );
    Hot::heavy(sizes, order).each(
        #[inline(always)]
        |turn| {
            let i = order - 1 - turn;
            if weights.at(i).is_plus_zero() {
                return step.put(i, T::ZERO);
            }
            let found = step.at(i) * weights.at(i);
            step.put(i, found);
            for j in 0..i {
                step.put(j, step.at(j) - system.at(j * order + i) * found);
            }
        },
    );
    if all_finite(step) {
        outcome
    } else {
        Elimination::Unsound
    }
}

/// What to use for the small pivot `i`, or zero to leave its equation out. `miss` is that
/// equation's scaled right side.
#[inline(never)]
fn mend_pivot<T: Real>(
    system: &[T],
    weights: &[T],
    i: usize,
    miss: T,
    rounding: T,
    outcome: &mut Elimination,
) -> T {
    let (order, weight, doubt) = (
        weights.len(),
        weights.at(i),
        T::TOLERANCE * T::from_f64(1.0 / 16.0),
    );
    let below = (i + 1..order).filter(|&j| !weights.at(j).is_plus_zero());
    let below = below.map(|j| system.at(j * order + i) * weights.at(j) * weight);
    let square = below.fold(T::ZERO, |sum, entry| sum + entry * entry);
    let pivot = system.at(i * order + i);
    let scaled = pivot * weight * weight;
    if scaled > doubt && square <= scaled * T::from_f64(64.0) {
        pivot
    } else if *outcome == Elimination::Unsound || !at_most(scaled.abs() + square, doubt) {
        *outcome = Elimination::Unsound;
        T::ZERO
    } else if miss <= rounding {
        if *outcome == Elimination::Regular {
            *outcome = Elimination::Dependent;
        }
        T::ZERO
    } else {
        *outcome = Elimination::Flat;
        doubt / weight / weight
    }
}

//! The weights W, in which the method measures: `u' W u` for a move, and `G' G / W` for a value.
//!
//! A weight is the stiffness that its unknown meets, so the iterates do not depend on the units of
//! F, of a variable or of a row.

use super::derivative::Derivative;
use super::geometry::Geometry;
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, clear, largest, max, min};
use crate::set::Shares;
use crate::{Real, Set};

/// Where F is nearly constant its slope would put the answer absurdly far away. So no weight lets
/// `F^2 / W` exceed the point's energy, `|x F| + x W x` summed, by more than this.
const MOST_ENERGY: f64 = 16.0;
/// Nor may `y W y` exceed it by more than this, or the proximal term would hold a multiplier far out.
const MOST_MULTIPLIER_ENERGY: f64 = 256.0;
/// Weights within this factor of the diagonal are as good as new ones.
const LEEWAY: f64 = 2.0;

/// Whether some variable has a stiffness of its own, and each such one about its weight.
#[inline(always)]
pub(super) fn still_suit<T: Real>(weights: &[T], derivative: Derivative<'_, T>) -> bool {
    let (leeway, mut any) = (T::from_f64(LEEWAY), false);
    let all = indices(derivative.rows.variables).all(|i| {
        let ratio = derivative.entry(i, i).abs() / weights.at(i);
        any |= !ratio.is_plus_zero();
        ratio.is_plus_zero() || (ratio < leeway && T::ONE < ratio * leeway)
    });
    any && all
}

/// Weighs the unknowns at `point`, where F is `value`.
#[inline(always)]
pub(super) fn choose<T: Real>(
    weights: &mut [T],
    derivative: Derivative<'_, T>,
    geometry: &Geometry<'_, T, impl Set<T>>,
    point: &[T],
    value: &[T],
) {
    let (x, mut energy) = (point.line(0, value.len()), T::ZERO);
    clear(weights);
    for i in indices(x.len()) {
        let (x, stiffness) = (x.at(i), derivative.entry(i, i).abs());
        weights.put(i, stiffness);
        energy += (x * value.at(i)).abs() + stiffness * x * x;
    }
    for shares in geometry.simplices() {
        weigh_shares(weights, derivative, shares, shares.key(x));
    }
    // An unknown with no stiffness of its own meets that of its neighbours in K.
    loop {
        limit_by_energy(weights, point, value, energy);
        match spread(weights, derivative) {
            Spread::Complete => break,
            Spread::Some => {}
            Spread::Stuck => seed(weights, x, value),
        }
    }
    let stiffest = geometry
        .curved()
        .fold(T::ZERO, |most, i| max(most, weights.at(i)));
    geometry.curved().for_each(|i| weights.put(i, stiffest));
}

/// A share meets the stiffness of a move against its key. The key's own weight resists every such
/// move, so it is the least.
#[inline(always)]
fn weigh_shares<T: Real>(
    weights: &mut [T],
    derivative: Derivative<'_, T>,
    shares: Shares<T>,
    key: usize,
) {
    for i in shares.start..shares.end {
        let along = derivative.entry(i, i) - derivative.entry(key, i);
        let against = derivative.entry(key, key) - derivative.entry(i, key);
        weights.put(i, (along + against).abs());
    }
    let known = shares
        .of(weights)
        .iter()
        .filter(|&&weight| weight > T::ZERO);
    let least = known.copied().reduce(min);
    weights.put(key, least.unwrap_or(T::ZERO));
}

/// Keeps the weights that are known within what the point's energy allows.
#[inline(always)]
fn limit_by_energy<T: Real>(weights: &mut [T], point: &[T], value: &[T], energy: T) {
    for i in rolled(weights.len()) {
        let mut weight = weights.at(i);
        if weight.is_plus_zero() {
            continue;
        } else if energy > T::ZERO && i < value.len() {
            weight = max(
                weight,
                value.at(i) / (T::from_f64(MOST_ENERGY) * energy) * value.at(i),
            );
        } else if energy > T::ZERO {
            weight = min(
                weight,
                T::from_f64(MOST_MULTIPLIER_ENERGY) * energy / point.at(i) / point.at(i),
            );
        }
        weights.put(i, usable(weight));
    }
}

enum Spread {
    /// Every unknown had a weight already.
    Complete,
    Some,
    Stuck,
}

/// Weighs each unknown that has no weight and a neighbour with one, as eliminating the neighbours
/// would.
#[inline(always)]
fn spread<T: Real>(weights: &mut [T], derivative: Derivative<'_, T>) -> Spread {
    let mut outcome = Spread::Complete;
    for i in rolled(weights.len()) {
        if !weights.at(i).is_plus_zero() {
            continue;
        }
        let mut stiffness = T::ZERO;
        for j in rolled(weights.len()) {
            let neighbour = weights.at(j);
            if !neighbour.is_plus_zero() {
                let coupling = derivative.entry(i, j);
                stiffness += coupling / neighbour * coupling;
            }
        }
        if stiffness > T::ZERO {
            weights.put(i, usable(stiffness + derivative.entry(i, i).abs()));
            outcome = Spread::Some;
        } else if matches!(outcome, Spread::Complete) {
            outcome = Spread::Stuck;
        }
    }
    outcome
}

/// Weighs one unknown of a part that has no stiffness at all, such as a linear program, so that its
/// value would move it by the size of x.
#[inline(always)]
fn seed<T: Real>(weights: &mut [T], x: &[T], value: &[T]) {
    let unweighed = || rolled(weights.len()).filter(|&i| weights.at(i).is_plus_zero());
    let pushed = unweighed().find(|&i| value.at(i) != T::ZERO);
    let (i, weight) = match pushed {
        Some(i) => {
            let sizes = [x.at(i).abs(), largest(x)];
            let size = sizes.into_iter().find(|&size| size > T::LEAST_SIZE);
            (i, value.at(i).abs() / size.unwrap_or(T::ONE))
        }
        None => {
            // Nothing gives this one a scale, so it must not hold back those that a set ties to it.
            let known = rolled(x.len()).map(|i| weights.at(i));
            let least = known.filter(|&weight| weight > T::ZERO).reduce(min);
            (
                unweighed().next().unwrap_or_default(),
                least.unwrap_or(T::ONE),
            )
        }
    };
    weights.put(i, usable(weight));
}

/// Each unknown's natural magnitude: the move whose weighted norm is one.
#[inline(always)]
pub(super) fn write_units<'a, T: Real>(units: &'a mut [T], weights: &[T]) -> &'a [T] {
    indices(units.len()).for_each(|i| units.put(i, T::ONE / weights.at(i).sqrt()));
    units
}

/// Keeps a weight and its inverse finite and positive.
#[inline(always)]
fn usable<T: Real>(weight: T) -> T {
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}

//! The weights W, in which the method measures: `u' W u` for a move, and `G' G / W` for a value.
//!
//! A weight is the stiffness that its unknown meets, so the iterates do not depend on the units of
//! F, of a variable or of a row.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::sample::Sample;
use crate::Real;
use crate::kernels::compact::{first_of, for_each, peak_of, sum_of};
use crate::kernels::linalg::{Entries, clamp, clear, max, min};
use crate::problem::Rows;
use crate::set::{Set, Shares};

/// From this iteration on the weights stay as they are, as the proof of convergence needs.
pub(super) const LAST_WEIGHING: u32 = 300;
/// Where F is nearly constant its slope would put the answer absurdly far away. So no weight lets
/// `F^2 / W` exceed the point's energy, `|x F| + x W x` summed, by more than this.
const MOST_ENERGY: f64 = 16.0;
/// Nor may `y W y` exceed it by more than this, or the proximal term would hold a multiplier far out.
const MOST_MULTIPLIER_ENERGY: f64 = 256.0;
/// Weights within this factor of the diagonal are as good as new ones.
const LEEWAY: f64 = 2.0;

/// How the weights compare with the variables' own stiffnesses, on the Jacobian's diagonal.
#[derive(Clone, Copy)]
pub(super) enum Fit {
    Good,
    Poor,
    /// No variable has a stiffness of its own.
    Unknown,
}

pub(super) fn fit<T: Real>(weights: &[T], derivative: &Derivative<'_, T, impl Geometry<T>>) -> Fit {
    let (leeway, mut fit) = (T::from_f64(LEEWAY), Fit::Unknown);
    let misfit = first_of(derivative.geometry.variables(), |i| {
        let ratio = derivative.entry(i, i).abs() / weights.at(i);
        let is_near = ratio < leeway && T::ONE < ratio * leeway;
        if is_near {
            fit = Fit::Good;
        }
        !is_near && !ratio.is_plus_zero()
    });
    misfit.map_or(fit, |_| Fit::Poor)
}

/// Weighs the unknowns at a point.
pub(super) fn choose<T: Real>(
    weights: &mut [T],
    derivative: &Derivative<'_, T, impl Geometry<T>>,
    at: &Sample<'_, T>,
) {
    let (geometry, point, value) = (derivative.geometry, &*at.point, &*at.operator);
    let (x, mut energy) = (point.line(0, value.len()), T::ZERO);
    clear(weights);
    for_each(x.len(), |i| {
        let (x, stiffness) = (x.at(i), derivative.entry(i, i).abs());
        weights.put(i, stiffness);
        energy += (x * value.at(i)).abs() + stiffness * x * x;
    });
    for shares in geometry.simplices() {
        weigh_shares(weights, derivative, shares, shares.key(x));
    }
    let allowed = |i, weight| within_energy(weight, energy, geometry, at, i);
    let mut unweighed = 0;
    for_each(weights.len(), |i| match weights.at(i) {
        weight if weight.is_plus_zero() => unweighed += 1,
        weight => weights.put(i, allowed(i, weight)),
    });
    // An unknown with no stiffness of its own meets that of its neighbours in K.
    while unweighed > 0 {
        let before = unweighed;
        for_each(weights.len(), |i| {
            if weights.at(i).is_plus_zero()
                && let Some(weight) = from_neighbours(i, weights, derivative)
            {
                weights.put(i, allowed(i, weight));
                unweighed -= 1;
            }
        });
        if unweighed == before {
            let (i, weight) = seed(weights, geometry, x, value);
            weights.put(i, allowed(i, weight));
            unweighed -= 1;
        }
    }
    // The forces of conflicting rows cancel, and then their multipliers meet only their own give.
    // A larger weight would hold them back, and lose that give in the factors.
    let rows = geometry.row_view();
    if rows.len() > 1 {
        for_each(rows.len(), |r| {
            let (i, give) = (x.len() + r, own_give(rows, r, weights));
            if give > T::ZERO {
                weights.put(i, allowed(i, give));
            }
        });
    }
}

/// How far a row yields to its multiplier whatever the others do: by its softness, and by its slacks,
/// which are the variables that no other row has.
fn own_give<T: Real>(rows: Rows<'_, T>, r: usize, weights: &[T]) -> T {
    let by_slacks = sum_of(rows.variables, |j| {
        match first_of(rows.len(), |other| {
            other != r && rows.entry(other, j) != T::ZERO
        }) {
            Some(_) => T::ZERO,
            None => rows.entry(r, j) / weights.at(j) * rows.entry(r, j),
        }
    });
    rows.softness(r) + by_slacks
}

/// The step of the curved variables' prox, midway between the stiffest one's and the softest one's.
/// At either end, rounding would hide the force on the other or its position.
///
/// A weight can be far off, as that of a variable which a row ties to a pressed bound is. So at a point
/// where the run is stuck, the step makes both terms of `x - step G` alike, and neither rounds the other away.
pub(super) fn prox_step<T: Real>(
    weights: &[T],
    geometry: &impl Geometry<T>,
    stuck_at: Option<&Sample<'_, T>>,
) -> T {
    let curved = || geometry.curved().map(|i| weights.at(i));
    let Some((softest, stiffest)) = curved().reduce(min).zip(curved().reduce(max)) else {
        return T::ZERO;
    };
    let peak = |of: &[T]| geometry.curved().map(|i| of.at(i).abs()).fold(T::ZERO, max);
    match stuck_at.map(|at| peak(at.values) / peak(at.point)) {
        Some(stiffness) if stiffness >= T::ZERO => T::ONE / clamp(stiffness, softest, stiffest),
        _ => T::ONE / softest.sqrt() / stiffest.sqrt(),
    }
}

/// A share meets the stiffness of a move against its key. The key's own weight resists every such
/// move, so it is the least.
fn weigh_shares<T: Real>(
    weights: &mut [T],
    derivative: &Derivative<'_, T, impl Geometry<T>>,
    shares: Shares<T>,
    key: usize,
) {
    for i in shares.start..shares.end {
        let along = derivative.entry(i, i) - derivative.entry(key, i);
        let against = derivative.entry(key, key) - derivative.entry(i, key);
        weights.put(i, (along + against).abs());
    }
    let least = least_known(shares.of(weights));
    weights.put(key, least.unwrap_or(T::ZERO));
}

/// The least of the weights that are not zero.
fn least_known<T: Real>(weights: &[T]) -> Option<T> {
    let mut least = T::INFINITY;
    for_each(weights.len(), |i| {
        if weights.at(i) > T::ZERO {
            least = min(least, weights.at(i));
        }
    });
    least.is_finite().then_some(least)
}

/// The nearest weight that the point's energy allows unknown `i`.
#[inline(never)]
fn within_energy<T: Real>(
    weight: T,
    energy: T,
    geometry: &impl Geometry<T>,
    at: &Sample<'_, T>,
    i: usize,
) -> T {
    // A variable that the rows press against its bound does not yield to them, however soft it is.
    let (position, pressure) = (at.point.at(i), at.values.at(i));
    let is_active = || {
        geometry
            .subdifferential(i)
            .is_some_and(|graph| graph.is_active(position, -pressure))
    };
    let value = at.operator.get(i).map(|&own| {
        if pressure.abs() > own.abs() && is_active() {
            pressure
        } else {
            own
        }
    });
    let weight = match value {
        _ if energy == T::ZERO => weight,
        Some(value) => max(weight, value / (T::from_f64(MOST_ENERGY) * energy) * value),
        None => min(
            weight,
            T::from_f64(MOST_MULTIPLIER_ENERGY) * energy / position / position,
        ),
    };
    // Its inverse must be finite and positive too.
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}

/// The stiffness that eliminating its weighed neighbours would give unknown `i`, if it has any.
fn from_neighbours<T: Real>(
    i: usize,
    weights: &[T],
    derivative: &Derivative<'_, T, impl Geometry<T>>,
) -> Option<T> {
    let stiffness = sum_of(weights.len(), |j| match weights.at(j) {
        weight if weight.is_plus_zero() => T::ZERO,
        weight => derivative.entry(i, j) / weight * derivative.entry(i, j),
    });
    (stiffness > T::ZERO).then(|| stiffness + derivative.entry(i, i).abs())
}

/// Weighs one unknown of a part that has no stiffness at all, such as a linear program, so that its
/// value and its l1 weight would move it by the size of x.
fn seed<T: Real>(weights: &[T], geometry: &impl Geometry<T>, x: &[T], value: &[T]) -> (usize, T) {
    let is_unweighed = |i: usize| weights.at(i).is_plus_zero();
    let push = |i: usize| {
        let l1 = geometry
            .set()
            .coordinate(i)
            .and_then(|within| within.weight);
        l1.map_or(value.at(i).abs(), |l1| value.at(i).abs() + l1)
    };
    let follows_weighed = |&i: &usize| {
        i > 0
            && is_unweighed(i)
            && !is_unweighed(i - 1)
            && geometry.subdifferential(i - 1).is_none()
    };
    if let Some(i) = first_of(x.len(), |i| is_unweighed(i) && push(i) != T::ZERO) {
        let sizes = [x.at(i).abs(), peak_of(x)];
        let size = sizes.into_iter().find(|&size| size > T::LEAST_SIZE);
        (i, push(i) / size.unwrap_or(T::ONE))
    } else if let Some(i) = geometry.curved().find(follows_weighed) {
        // The variables of a cone or a ball have one unit, which need not be that of any other.
        (i, weights.at(i - 1))
    } else {
        // Nothing gives this one a scale, so it must not hold back those that a set ties to it.
        let first = first_of(weights.len(), is_unweighed).unwrap_or_default();
        (
            first,
            least_known(weights.line(0, x.len())).unwrap_or(T::ONE),
        )
    }
}

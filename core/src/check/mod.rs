//! The stopping check: the one place where a point is found to be a solution.
//!
//! With `g = F(x) + A' y`, the residual is the largest of these, each a pure number:
//!
//! ```text
//! variable i:  |x - prox(x - t g, t)|_i / size_i,   t = size_i / scale_i
//! row r:       excess over its bounds / row scale
//!              the lesser of: distance from the bound that y_r's sign names / row scale,
//!                             the largest |A_ri y_r| / scale_i
//! ```
//!
//! `size_i` is the magnitude of `x_i`, `scale_i` the sum of the magnitudes of the terms of `g_i`,
//! and a row's scale the same sum for `A x`. So the residual says by what fraction the data would
//! have to change for the point to be exact, in any units.

mod affine;
mod gauge;
mod refute;

pub(crate) use affine::{AffineData, AffinePoint, find_sizes};
pub(crate) use gauge::{Gauge, GaugeState};
pub(crate) use refute::refutes;

use crate::flow::rolled;
use crate::linalg::{Entries, at_most, max, min};
use crate::problem::Rows;
use crate::set::Coordinate;
use crate::{Real, Set};

/// A point with the values of the user's data there.
#[derive(Clone, Copy)]
pub(crate) struct Point<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],

    /// `A x - softness * y`
    pub row_values: &'a [T],
}

/// The magnitudes against which errors are measured.
pub(crate) trait Scales<T: Real> {
    /// The magnitude of a variable, never zero.
    fn size(&self, variable: usize) -> T;
    /// The sum of the magnitudes of the terms of a component of F.
    fn operator(&self, variable: usize) -> T;
}

/// The magnitude of `value`, where the largest variable has magnitude `peak` in the same units.
#[inline(always)]
pub(crate) fn size<T: Real>(value: T, peak: T) -> T {
    value.abs() + T::NOISE_SHARE * peak + T::LEAST_SIZE
}

/// The residual of the rows, and of the variables that the set does not tie together.
#[inline(always)]
fn separate_residual<T: Real>(
    point: Point<'_, T>,
    gradient: &[T],
    set: &impl Set<T>,
    rows: Rows<'_, T>,
    scales: &impl Scales<T>,
) -> T {
    let mut worst = T::ZERO;
    for (i, (&x, &gradient)) in point.x.iter().zip(gradient).enumerate() {
        if let Some(coordinate) = set.coordinate(i) {
            let (push, room) = push_and_room(coordinate, x, gradient);
            if !(room == T::ZERO && push < T::INFINITY) {
                worst = max(
                    worst,
                    variable_residual(point, rows, scales, i, gradient, coordinate),
                );
            }
        }
    }
    for r in rolled(point.y.len()) {
        if !is_slack(point, rows, r) {
            worst = max(worst, row_residual(point, rows, scales, r));
        }
    }
    worst
}

/// Whether a row is within its bounds and has no multiplier.
#[inline(always)]
fn is_slack<T: Real>(point: Point<'_, T>, rows: Rows<'_, T>, r: usize) -> bool {
    let value = point.row_values.at(r);
    point.y.at(r).is_plus_zero() && value <= rows.upper.at(r) && rows.lower.at(r) <= value
}

/// Whether a small residual means anything. Where there is no solution, or the matrix is nearly
/// singular, x can be so large that any miss is small beside it. So the miss must also be small
/// beside the data that drive x, if their size is known.
#[inline(always)]
pub(crate) fn is_credible<T: Real>(residual: T, size: T, drive: T) -> bool {
    let miss = crate::linalg::clamp(residual, T::EPSILON, T::TOLERANCE) * size;
    drive == T::ZERO || miss * T::from_f64(256.0) <= drive
}

/// How hard the gradient and phi push a variable, and how far it can go that way before a bound
/// or the kink of phi.
#[inline(always)]
fn push_and_room<T: Real>(coordinate: Coordinate<T>, x: T, gradient: T) -> (T, T) {
    let Coordinate {
        lower,
        upper,
        weight,
    } = coordinate;
    let slope = match weight {
        None => gradient,
        Some(weight) if x > T::ZERO => gradient + weight,
        Some(weight) if x < T::ZERO => gradient - weight,
        Some(weight) => gradient - crate::linalg::clamp(gradient, -weight, weight),
    };
    (
        slope.abs(),
        if slope > T::ZERO {
            x - lower
        } else {
            upper - x
        },
    )
}

/// One variable's part of the residual: infinite, never NaN, if anything is not finite.
#[inline(always)]
fn variable_residual<T: Real>(
    point: Point<'_, T>,
    rows: Rows<'_, T>,
    scales: &impl Scales<T>,
    i: usize,
    gradient: T,
    coordinate: Coordinate<T>,
) -> T {
    let x = point.x.at(i);
    let (size, scale) = (scales.size(i), gradient_scale(point.y, rows, scales, i));
    let relative = |at: T| {
        let (push, room) = push_and_room(coordinate, at, gradient);
        min(push / scale, room.abs() / size)
    };
    let mut residual = relative(x);
    if coordinate.weight.is_some() && coordinate.lower <= T::ZERO && T::ZERO <= coordinate.upper {
        residual = min(residual, x.abs() / size + relative(T::ZERO));
    }
    finite_or_infinity(residual + (x + gradient + size + scale) * T::ZERO)
}

/// One row's part of the residual.
#[inline(always)]
fn row_residual<T: Real>(
    point: Point<'_, T>,
    rows: Rows<'_, T>,
    scales: &impl Scales<T>,
    r: usize,
) -> T {
    let (y, value) = (point.y.at(r), point.row_values.at(r));
    let (lower, upper) = (rows.lower.at(r), rows.upper.at(r));
    let columns = || rolled(point.x.len());
    let terms = columns().fold(T::ZERO, |sum, j| {
        sum + rows.entry(r, j).abs() * scales.size(j)
    });
    // A row of zeros has no scale of its own, and may miss its bounds by rounding.
    let scale = if terms == T::ZERO { T::ONE } else { terms } + (rows.softness(r) * y).abs();
    let mut residual = max(T::ZERO, max(lower - value, value - upper)) / scale;
    if y != T::ZERO {
        let mut slack = if y > T::ZERO {
            upper - value
        } else {
            value - lower
        } / scale;
        if slack > T::TOLERANCE * T::NOISE_SHARE {
            let share = |j| (rows.entry(r, j) * y).abs() / gradient_scale(point.y, rows, scales, j);
            slack = min(slack, columns().map(share).fold(T::ZERO, max));
        }
        residual = max(residual, slack);
    }
    finite_or_infinity(residual + (value + y + scale) * T::ZERO)
}

/// The sum of the magnitudes of the terms of `F(x) + A' y` in one component, never zero.
#[inline(always)]
fn gradient_scale<T: Real>(y: &[T], rows: Rows<'_, T>, scales: &impl Scales<T>, i: usize) -> T {
    let terms = rolled(y.len()).map(|r| (rows.entry(r, i) * y.at(r)).abs());
    terms.fold(scales.operator(i) + T::MIN_POSITIVE, |sum, term| sum + term)
}

#[inline(always)]
pub(crate) fn finite_or_infinity<T: Real>(value: T) -> T {
    if at_most(value, T::MAX) {
        value
    } else {
        T::INFINITY
    }
}

/// `A x - softness * y`
#[inline(always)]
pub(crate) fn row_values<T: Real>(values: &mut [T], rows: Rows<'_, T>, x: &[T], y: &[T]) {
    crate::linalg::multiply(values, rows.matrix, x);
    if rows.weights.is_some() {
        for (r, (value, &y)) in values.iter_mut().zip(y).enumerate() {
            *value -= rows.softness(r) * y;
        }
    }
}

//! The parts of the residual that a variable and a row give, whatever F is.

use crate::Real;
use crate::kernels::compact::greatest_of;
use crate::kernels::flow::indices;
use crate::kernels::linalg::{Entries, clamp, max, min, multiply};
use crate::kernels::terms::infinite_unless_finite;
use crate::problem::Rows;
use crate::set::Coordinate;

/// How many times smaller than what drives x its violation must be. Where there is no solution the violation
/// is a fair share of those data, so two digits tell the cases apart.
const SIGNIFICANCE_MARGIN: f64 = 256.0;

/// The magnitudes against which errors are measured.
pub(crate) trait Scales<T: Real> {
    /// The magnitude of a variable, never zero.
    fn size(&self, variable: usize) -> T;
    /// The sum of the magnitudes of the terms of a component of `F(x) + A' y`, never zero.
    fn gradient(&self, variable: usize) -> T;
}

/// The magnitude of `value`, where the largest variable has magnitude `peak` in the same units.
#[inline(always)]
pub(crate) fn size<T: Real>(value: T, peak: T) -> T {
    value.abs() + T::NOISE_SHARE * peak + T::LEAST_SIZE
}

/// Whether a row is within its bounds and has no multiplier.
#[inline(always)]
pub(super) fn is_slack<T: Real>(rows: Rows<'_, T>, r: usize, (value, y): (T, T)) -> bool {
    y.is_plus_zero() && value <= rows.upper.at(r) && rows.lower.at(r) <= value
}

/// Whether a small residual means anything. Where there is no solution, or the matrix is nearly
/// singular, x can be so large that any violation is small beside it. So the violation must also be small
/// beside the data that drive x, if their size is known.
#[inline(always)]
pub(crate) fn is_significant<T: Real>(residual: T, size: T, data_scale: T) -> bool {
    let violation = clamp(residual, T::EPSILON, T::TOLERANCE) * size;
    data_scale == T::ZERO || violation * T::from_f64(SIGNIFICANCE_MARGIN) <= data_scale
}

/// The gradient with the slope of phi, which at its kink is the one that leaves least.
#[inline(always)]
pub(super) fn slope<T: Real>(coordinate: Coordinate<T>, x: T, gradient: T) -> T {
    match coordinate.weight {
        None => gradient,
        Some(weight) if x > T::ZERO => gradient + weight,
        Some(weight) if x < T::ZERO => gradient - weight,
        Some(weight) => gradient - clamp(gradient, -weight, weight),
    }
}

/// How hard the gradient and phi push a variable, and how far it can go that way before a bound.
#[inline(always)]
fn push_and_room<T: Real>(coordinate: Coordinate<T>, x: T, gradient: T) -> (T, T) {
    let slope = slope(coordinate, x, gradient);
    let room = if slope > T::ZERO {
        x - coordinate.lower
    } else {
        coordinate.upper - x
    };
    (slope.abs(), room)
}

/// One variable's part of the residual: infinite, never NaN, if anything is not finite.
#[inline(always)]
pub(super) fn variable_residual<T: Real>(
    scales: &impl Scales<T>,
    i: usize,
    x: T,
    gradient: T,
    coordinate: Coordinate<T>,
) -> T {
    let (size, scale) = (scales.size(i), scales.gradient(i));
    let residual = variable_part(coordinate, (x, size), (gradient, scale));
    infinite_unless_finite(residual, x + gradient + size + scale)
}

/// The same, for finite numbers.
#[inline(always)]
pub(super) fn variable_part<T: Real>(
    coordinate: Coordinate<T>,
    (x, size): (T, T),
    (gradient, scale): (T, T),
) -> T {
    let at = |place: T| {
        let (push, room) = push_and_room(coordinate, place, gradient);
        min(push / scale, room.abs() / size)
    };
    if coordinate.weight.is_some() && coordinate.lower <= T::ZERO && T::ZERO <= coordinate.upper {
        // The kink of an l1 term may hold the variable as a bound does.
        min(at(x), x.abs() / size + at(T::ZERO))
    } else {
        at(x)
    }
}

/// One row's part of the residual, where `A x - softness * y` is `value`.
#[inline(always)]
pub(super) fn row_residual<T: Real>(
    scales: &impl Scales<T>,
    rows: Rows<'_, T>,
    r: usize,
    (value, y): (T, T),
) -> T {
    let (lower, upper) = (rows.lower.at(r), rows.upper.at(r));
    let terms = indices(rows.variables).fold(T::ZERO, |sum, j| {
        sum + rows.entry(r, j).abs() * scales.size(j)
    });
    // A row of zeros has no scale of its own, and may violate its bounds by rounding.
    let scale = if terms == T::ZERO { T::ONE } else { terms } + (rows.softness(r) * y).abs();
    let mut residual = max(T::ZERO, max(lower - value, value - upper)) / scale;
    if y != T::ZERO {
        let mut slack = if y > T::ZERO {
            upper - value
        } else {
            value - lower
        } / scale;
        // Within rounding of the bound there is no need to weigh the multiplier.
        if slack > residual && slack > T::TOLERANCE * T::NOISE_SHARE {
            let share = |j| (rows.entry(r, j) * y).abs() / scales.gradient(j);
            slack = min(slack, greatest_of(rows.variables, share));
        }
        residual = max(residual, slack);
    }
    infinite_unless_finite(residual, value + y + scale)
}

/// `A x - softness * y`
#[inline(always)]
pub(crate) fn row_values<T: Real>(values: &mut [T], rows: Rows<'_, T>, x: &[T], y: &[T]) {
    multiply(values, rows.matrix, x);
    if rows.weights.is_some() {
        for (r, (value, &y)) in values.iter_mut().zip(y).enumerate() {
            *value -= rows.softness(r) * y;
        }
    }
}

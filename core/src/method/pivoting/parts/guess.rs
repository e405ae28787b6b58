//! Guessing a basis from a point of the box.

use super::basis::{Basis, Side};
use super::point::Point;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, max};
use crate::shape::Sizes;

/// For a point that says nothing of the answer: activates the equations, and each bound that the
/// gradient pushes against.
#[inline(always)]
pub(crate) fn guess_cold<T: Real, P: AffineModel<T>>(
    basis: &mut Basis<'_, T, P>,
    point: &Point<'_, T, P>,
) {
    let (sizes, data) = (basis.system.sizes(), basis.system.data());
    for j in sizes.variable_indices() {
        let (x, (lower, upper)) = (point.x.at(j), data.bounds(j));
        // With curvature and two bounds a variable is as likely to be anywhere between them.
        let span = data.matrix.at(j * sizes.variables() + j) * (upper - lower);
        let side = match point.multiplier_or_value(j) >= T::ZERO {
            _ if T::ZERO < span && span < T::INFINITY => Side::FREE,
            true if x == lower => Side::LOWER,
            false if x == upper => Side::UPPER,
            _ => Side::FREE,
        };
        basis.set_side(j, side);
    }
    *basis.active_rows = IndexSet::NONE;
    for row in sizes.row_indices() {
        let (lower, upper) = data.row_bounds(row);
        basis.sides.put(sizes.variables() + row, Side::FREE);
        if lower == upper {
            basis.set_side(sizes.variables() + row, Side::LOWER);
        }
    }
}

/// For a point that may be the answer, with or without its multipliers: activates all that is at a bound
/// or has a multiplier.
#[inline(always)]
pub(crate) fn guess_warm<T: Real, P: AffineModel<T>>(
    basis: &mut Basis<'_, T, P>,
    point: &Point<'_, T, P>,
) {
    for i in basis.system.sizes().indices() {
        let (value, y, near) = match basis.system.row_of(i) {
            None => (point.x.at(i), T::ZERO, T::ZERO),
            Some(row) => {
                let near = T::TOLERANCE * max(point.multiplier_or_value(i).abs(), T::NOISE_SHARE);
                (point.multiplier_or_value(i), point.y.at(row), near)
            }
        };
        let (lower, upper) = basis.system.bounds(i);
        let side = if y != T::ZERO {
            Side::met(y > T::ZERO)
        } else if lower == upper || (value - lower).abs() <= near {
            Side::LOWER
        } else if (value - upper).abs() <= near {
            Side::UPPER
        } else {
            Side::FREE
        };
        basis.set_side(i, side);
    }
}

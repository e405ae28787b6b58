//! One Newton step from x and y to the point of the basis.
//!
//! It starts from the true residual, so it serves both for new data and as iterative refinement, and
//! the rounding in T does not reach the answer. The point's products `M x + A' y` and `A x` are those
//! of the last check: a new offset or new bounds leave them as they were.

use super::point::Point;
use super::tableau::Tableau;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::columns::{multiply_some_rows, subtract_columns};
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, clear};
use crate::kernels::products::multiply_some;
use crate::shape::Sizes;

/// `b = (the basic values at the point) - T residual`, for the variables and the active rows. An index's
/// residual is its multiplier if it is free, and its value less its bound if it is active.
#[inline(always)]
pub(crate) fn refine<T: Real, P: AffineModel<T>>(
    tableau: &mut Tableau<'_, T, P>,
    point: &mut Point<'_, T, P>,
    residuals: &mut [T],
) {
    let (sizes, rows) = (tableau.sizes(), point.system.data().rows);
    let (variables, (basis, entries, basic)) = (sizes.variables(), tableau.split());
    let (b, b_rows) = basic.split_at_mut_checked(variables).unwrap_or_default();
    let (residual, residual_rows) = residuals
        .split_at_mut_checked(variables)
        .unwrap_or_default();

    // b_variables = (x or the multiplier) - T residual_variables
    let mut active = IndexSet::NONE;
    sizes.for_each_variable(|j| {
        b.put(j, point.x.at(j));
        residual.put(j, point.multiplier_or_value(j));
        active.add_if(!basis.is_free(j), j);
    });
    for j in active.below(variables) {
        if !basis.is_free(j) {
            let (x, fixed) = (point.x.at(j), basis.follow_bound(j, point.x.at(j)));
            b.put(j, residual.at(j));
            residual.put(j, x - fixed);
            point.x.put(j, fixed);
        }
    }
    subtract_columns(sizes, b, entries, residual);
    if !basis.has_active_rows() {
        return;
    }

    // That should have left the active rows as they were. Measuring hard ones afresh takes out the
    // rounding that it did leave, which can be large beside a small x.
    sizes.for_each_variable(|j| {
        if basis.is_free(j) {
            point.x.put(j, b.at(j));
        }
    });
    let active = *basis.active_rows;
    clear(residual_rows);
    multiply_some(sizes, rows.matrix, point.x, active, |row, afresh| {
        let i = variables + row;
        if !basis.is_free(i) {
            let value = rows
                .weights
                .map_or(afresh, |_| point.multiplier_or_value(i));
            residual_rows.put(row, value - basis.follow_bound(i, value));
        }
    });
    // b_variables -= T residual_rows
    let of_rows = entries.get(variables * sizes.order()..).unwrap_or_default();
    subtract_columns(sizes, b, of_rows, residual_rows);
    // b_rows = -y - T residual
    multiply_some_rows(sizes, entries, residuals, active, |row, change| {
        b_rows.put(row, -point.y.at(row) - change);
    });
}

//! Putting x and y to the stopping check.

use super::Store;
use super::engine::side;
use super::search::peaks;
use crate::Real;
use crate::check::{self, AffinePoint};
use crate::linalg::{self, Entries, clamp, min};

/// A residual that one more refinement would not improve.
#[inline(always)]
pub(super) fn polished<T: Real>() -> T {
    T::TOLERANCE * T::NOISE_SHARE * T::from_f64(6.0)
}

/// Computes the products at x and y from the data.
#[inline(never)]
pub(super) fn multiply<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    let (variables, rows) = (engine.variables(), engine.data.rows);
    if let Some((products, row_values)) = engine.products.split_at_mut_checked(variables) {
        linalg::multiply(products, engine.data.matrix, engine.x);
        check::row_values(row_values, rows, engine.x, engine.y);
        linalg::add_transposed(products, rows.matrix, engine.y);
    }
}

/// Sets the residual to a cheap upper bound, and says whether that is within `limit`.
#[inline(never)]
pub(super) fn is_within<T: Real, P>(store: &mut impl Store<T, P>, model: &P, limit: T) -> bool {
    let engine = store.engine(model);
    let point = AffinePoint::new(engine.x, engine.y, engine.products, engine.units);
    let bound = engine
        .data
        .residual_at_most(point, min(polished(), limit), limit);
    engine.meter.residual = bound;
    bound <= limit
}

/// Computes the products and the residual, and says whether that is within the tolerance.
#[cold]
#[inline(never)]
pub(super) fn measure<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    multiply(store, model);
    let engine = store.engine(model);
    let point = AffinePoint::new(engine.x, engine.y, engine.products, engine.units);
    let tolerance = engine.meter.tolerance();
    let enough = min(polished(), tolerance);
    engine.meter.residual = engine.data.residual(point, engine.scratch, enough);
    engine.meter.residual <= tolerance
}

/// Whether the residual is small beside the offset and the active bounds, as well as beside x.
#[inline(never)]
pub(super) fn is_credible<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = store.engine(model);
    let (mut driven, mut driving) = (T::ZERO, T::ZERO);
    for ((x, offset), &unit) in engine.x.iter().zip(engine.data.offset).zip(&*engine.units) {
        driven += x.abs() / unit;
        driving += offset.abs() * unit;
    }
    let residual = engine.meter.residual;
    if driving > T::ZERO && check::is_credible(residual, driven, driving) {
        return true;
    }
    for i in engine.indices() {
        if engine.sides.at(i) != side::PARKED {
            driving += engine.levels.at(i).abs() / engine.units.at(i);
        }
    }
    check::is_credible(residual, driven, driving)
}

/// Zeroes what is only rounding in x and y. A component of the gradient made of nothing else
/// would never pass a relative check.
#[inline(always)]
pub(super) fn drop_rounding<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let [values, prices] = peaks(store, model);
    let engine = store.engine(model);
    for i in engine.indices() {
        let unit = engine.units.at(i);
        match engine.row_of(i) {
            None if engine.x.at(i).abs() <= values * polished() * unit => {
                let (lower, upper) = engine.data.bounds(i);
                engine.x.put(i, clamp(T::ZERO, lower, upper));
            }
            Some(row) if engine.y.at(row).abs() * unit <= prices * polished() => {
                engine.y.put(row, T::ZERO);
            }
            _ => {}
        }
    }
}

//! Putting x and y to the stopping check.

use super::Store;
use super::engine::side;
use super::search::peaks;
use crate::Real;
use crate::check;
use crate::linalg::{self, Entries, at_most, clamp, counting, long_dot, max, min, rolled_if_long};
use crate::registers::Registers;
use crate::shape::Sizes;
use crate::suspects::Suspects;

/// Computes the products at x and y from the data.
#[inline(never)]
pub(super) fn multiply<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    let (variables, rows) = (engine.variables(), engine.data.rows);
    let Some((products, row_values)) = engine.products.split_at_mut_checked(variables) else {
        return;
    };
    let mut registers = Registers::new(engine.sizes, variables);
    let x = registers.copy_of(engine.x);
    check::row_values(row_values, rows, x, engine.y);
    for i in counting(variables, engine.sizes.favours_size()) {
        products.put(i, long_dot(engine.data.matrix.line(i, variables), x));
    }
    registers.update(products, |sums| {
        linalg::add_transposed(sums, rows.matrix, engine.y)
    });
}

/// Sets the residual from the products, and says whether it is within `limit`. If not, only enough
/// of it has been found to show that. A part under `enough` by a cheap bound counts as that bound.
#[inline(never)]
pub(super) fn is_within<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    enough: T,
    limit: T,
) -> bool {
    let engine = store.engine(model);
    let (worst, doubts) = engine.data.screen(engine.point(), enough);
    engine.meter.residual = worst;
    drop(engine);
    doubts == Suspects::NONE || settle(store, model, doubts, enough, limit)
}

#[inline(never)]
fn settle<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    doubts: Suspects,
    enough: T,
    limit: T,
) -> bool {
    let (order, mut has_sizes) = (store.engine(model).order(), false);
    let is_last_resort = limit > enough || store.state().round > 0;
    doubts.below(order).all(|i| {
        let engine = store.engine(model);
        let mut part = engine.data.part_at_most(engine.point(), engine.x, i);
        if part <= engine.meter.residual {
            return true;
        }
        let is_row = engine.row_of(i).is_some();
        drop(engine);
        // A first pass is refined sooner than it is looked into, except for a row: that has few
        // terms, and they are often mere rounding.
        if !at_most(part, enough) && (is_last_resort || is_row || part.is_nan()) {
            if !core::mem::replace(&mut has_sizes, true) {
                find_sizes(store, model);
            }
            let engine = store.engine(model);
            if is_row {
                part = engine.data.part_at_most(engine.point(), engine.scratch, i);
            }
            drop(engine);
            if !at_most(part, enough) && (is_last_resort || part.is_nan()) {
                part = exact_part(store, model, i);
            }
        }
        let meter = store.engine(model).meter;
        meter.residual = max(meter.residual, part);
        part <= limit
    })
}

/// Puts the variables' sizes in the scratch vector.
#[inline(never)]
pub(super) fn find_sizes<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    check::find_sizes(engine.scratch, engine.x, engine.units);
}

/// The part of the residual that index `i` gives, once the sizes are found.
#[cold]
#[inline(never)]
pub(super) fn exact_part<T: Real, P>(store: &mut impl Store<T, P>, model: &P, i: usize) -> T {
    let engine = store.engine(model);
    engine.data.part(engine.point(), engine.scratch, i)
}

/// Computes the products and the whole residual, and says whether that is within the tolerance.
#[cold]
#[inline(never)]
pub(super) fn measure<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    multiply(store, model);
    let tolerance = store.engine(model).meter.tolerance();
    is_within(store, model, min(T::POLISHED, tolerance), T::INFINITY);
    store.engine(model).meter.residual <= tolerance
}

/// Whether the residual is small beside the offset and the active bounds, as well as beside x.
#[inline(never)]
pub(super) fn is_credible<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = store.engine(model);
    let (mut driven, mut driving) = (T::ZERO, T::ZERO);
    for i in rolled_if_long(engine.variables()) {
        driven += engine.x.at(i).abs() / engine.units.at(i);
        driving += engine.data.offset.at(i).abs() * engine.units.at(i);
    }
    // The offset is nearly always enough, so the bounds are added only as they are needed.
    let (residual, mut indices) = (engine.meter.residual, engine.indices());
    while driving == T::ZERO || !check::is_credible(residual, driven, driving) {
        match indices.next() {
            Some(i) if engine.sides.at(i) == side::PARKED => {}
            Some(i) => driving += engine.levels.at(i).abs() / engine.units.at(i),
            None => return driving == T::ZERO,
        }
    }
    true
}

/// Zeroes what is only rounding in x and y. A component of the gradient made of nothing else
/// would never pass a relative check.
#[inline(always)]
pub(super) fn drop_rounding<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let share = T::TOLERANCE * T::NOISE_SHARE * T::from_f64(6.0);
    let [values, prices] = peaks(store, model);
    let engine = store.engine(model);
    for i in engine.indices() {
        let unit = engine.units.at(i);
        match engine.row_of(i) {
            None if engine.x.at(i).abs() <= values * share * unit => {
                let (lower, upper) = engine.data.bounds(i);
                engine.x.put(i, clamp(T::ZERO, lower, upper));
            }
            Some(row) if engine.y.at(row).abs() * unit <= prices * share => {
                engine.y.put(row, T::ZERO);
            }
            _ => {}
        }
    }
}

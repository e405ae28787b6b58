//! Putting x and y to the stopping check.

use super::engine::side;
use super::search::peaks;
use super::{Engine, Store};
use crate::Real;
use crate::check;
use crate::kernels::flow::{rolled, rolled_if_long};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{self, Entries, at_most, clamp, long_dot, max};
use crate::kernels::registers::Registers;
use crate::set::Intervals;
use crate::shape::Sizes;

/// Computes the products at x and y from the data.
#[inline(never)]
pub(super) fn multiply<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let residual = store.engine(model).info.residual;
    multiply_rows(store, model);
    screen(store, model, IndexSet::NONE);
    store.engine(model).info.residual = residual;
}

/// Computes the rows' products, and returns those outside their bounds that have no multiplier.
#[inline(always)]
pub(super) fn multiply_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> IndexSet {
    if store.engine(model).sizes.rows() == 0 {
        return IndexSet::NONE;
    }
    measure_rows(store, model)
}

#[inline(never)]
fn measure_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> IndexSet {
    let engine = store.engine(model);
    let variables = engine.variables();
    let values = engine.products.get_mut(variables..).unwrap_or_default();
    let mut registers = Registers::new(engine.sizes, variables);
    let (x, mut more_registers) = (
        registers.copy_of(engine.x),
        Registers::new(engine.sizes, engine.y.len()),
    );
    let outside = engine
        .data
        .screen_rows(more_registers.in_place_of(values), x, engine.y);
    more_registers.store(values);
    outside
}

/// Computes the variables' products, once the rows are measured and some found `outside`. Sets the
/// residual to a bound on the parts that are plainly small, and returns the indices of the others.
#[inline(never)]
pub(super) fn screen<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    outside: IndexSet,
) -> IndexSet {
    let engine = store.engine(model);
    let (variables, mut doubts) = (engine.variables(), outside);
    let Some((products, row_values)) = engine.products.split_at_mut_checked(variables) else {
        return IndexSet::ALL;
    };
    let mut registers = Registers::new(engine.sizes, variables);
    let x = registers.copy_of(engine.x);
    // Left to itself the compiler would write out the whole of a short product.
    if engine.sizes.favours_size() && variables < linalg::LONG && cfg!(target_os = "none") {
        for i in rolled(variables) {
            products.put(i, long_dot(engine.data.matrix.line(i, variables), x));
        }
    } else {
        linalg::multiply(products, engine.data.matrix, x);
    }
    let (rows, enough) = ((&*engine.y, &*row_values), engine.info.polished());
    registers.update(products, |sums| {
        engine.info.residual = engine
            .data
            .screen(engine.sizes, sums, rows, enough, &mut doubts);
    });
    doubts
}

/// Brings the parts in doubt into the residual, and says whether it is within `limit`. If not, only
/// enough of it has been found to show that. A part that is plainly small counts as its bound.
#[inline(never)]
pub(super) fn settle<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    doubts: IndexSet,
    limit: T,
) -> bool {
    let (order, mut has_sizes) = (store.engine(model).order(), false);
    let enough = store.engine(model).info.polished();
    let is_last_resort = limit > enough || store.state().round > 0;
    doubts.below(order).all(|i| {
        let engine = store.engine(model);
        let mut part = engine.data.part_at_most(engine.point(), engine.x, i);
        if part <= engine.info.residual {
            return true;
        }
        let is_row = engine.row_of(i).is_some();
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
            if !at_most(part, enough) && (is_last_resort || part.is_nan()) {
                part = exact_part(store, model, i);
            }
        }
        let info = store.engine(model).info;
        info.residual = max(info.residual, part);
        part <= limit
    })
}

/// Puts the variables' sizes in the scratch vector.
#[inline(never)]
pub(super) fn find_sizes<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    check::find_sizes(engine.sizes, engine.scratch, engine.x, engine.units);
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
    let outside = multiply_rows(store, model);
    let doubts = screen(store, model, outside);
    settle(store, model, doubts, T::INFINITY);
    let tolerance = store.engine(model).info.tolerance();
    store.engine(model).info.residual <= tolerance
}

/// Whether the residual is small beside the offset and the active bounds, as well as beside x.
#[inline(never)]
pub(super) fn is_significant<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = store.engine(model);
    let (mut driven, mut driving) = (T::ZERO, T::ZERO);
    for i in rolled_if_long(engine.variables()) {
        driven += engine.x.at(i).abs() / engine.units.at(i);
        driving += engine.data.offset.at(i).abs() * engine.units.at(i);
    }
    // The offset is nearly always enough, so the bounds are added only as they are needed.
    let (residual, mut indices) = (engine.info.residual, engine.indices());
    while driving == T::ZERO || !check::is_significant(residual, driven, driving) {
        match indices.next() {
            Some(i) if engine.sides.at(i) == side::PARKED => {}
            Some(i) => driving += engine.levels.at(i).abs() / engine.units.at(i),
            None => return driving == T::ZERO || engine.is_forced(driven),
        }
    }
    true
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Whether the rows force x to its scaled size. A slack with a heavy cost is huge in its own
    /// unit, but no larger than its row's bound, and the bounds' prices pay for it.
    #[inline(always)]
    fn is_forced(&self, scaled_size: T) -> bool {
        let (mut peak, mut reach, mut work) = (T::ZERO, T::ZERO, T::ZERO);
        for i in self.indices() {
            let level = if self.sides.at(i) == side::PARKED {
                T::ZERO
            } else {
                self.levels.at(i).abs()
            };
            let (steepest, price) = match self.row_of(i) {
                None => (T::ONE, self.products.at(i)),
                Some(row) => {
                    let entries =
                        rolled(self.variables()).map(|j| self.data.rows.entry(row, j).abs());
                    (entries.fold(T::ZERO, max), self.y.at(row))
                }
            };
            peak = max(peak, self.x.at(i).abs());
            reach = max(reach, level / steepest);
            work += level * price.abs();
        }
        let is_significant = |size, drive| check::is_significant(self.info.residual, size, drive);
        self.sizes.rows() > 0
            && work > T::ZERO
            && is_significant(peak, reach)
            && is_significant(scaled_size, work.sqrt())
    }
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
            Some(row) if engine.y.at(row).abs() * unit <= max(prices, values) * share => {
                engine.y.put(row, T::ZERO);
            }
            _ => {}
        }
    }
}

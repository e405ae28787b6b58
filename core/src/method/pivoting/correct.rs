//! The correction that opens each round: one Newton step from x and y, on the present sides.

use super::Store;
use super::engine::side;
use super::tableau::split_grid;
use crate::Real;
use crate::kernels::flow::{Hot, branch};
use crate::kernels::linalg::{Entries, add_scaled, clamp, lines, long_dot};
use crate::kernels::registers::Registers;

/// Sets the dependent values of the variables and the held rows.
#[inline(always)]
pub(super) fn correct<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    if store.state().parked || !step(store, model) {
        park(store, model);
        step(store, model);
    }
}

/// Says whether every value held at a bound had a finite one to go to. If not, the step is void.
#[inline(never)]
fn step<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = store.engine(model);
    let (variables, order, data) = (engine.variables(), engine.order(), &engine.data);
    let (has_rows, holds_rows) = (order > variables, engine.holds_rows());
    let Some((tableau, dependent, spare)) = split_grid(engine.grid, order) else {
        return true;
    };
    let (own, row_prices) = dependent
        .split_at_mut_checked(variables)
        .unwrap_or_default();
    let mut registers = Registers::new(engine.sizes, variables);
    let sums = registers.in_place_of(own);
    let is_free = |i: usize| engine.sides.at(i) == side::FREE;
    let price = |i: usize| engine.products.at(i) + data.offset.at(i);
    Hot::light(engine.sizes, variables).each(
        #[inline(always)]
        |i| {
            sums.put(i, engine.x.at(i));
            if !is_free(i) {
                branch();
                sums.put(i, price(i));
            }
        },
    );
    let mut unbounded = T::ZERO;
    let mut level = |levels: &mut [T], i: usize, (lower, upper): (T, T)| {
        let level = match engine.sides.at(i) {
            side::UPPER => upper,
            side::LOWER => lower,
            _ => levels.at(i),
        };
        levels.put(i, level);
        unbounded += level * T::ZERO;
        level
    };
    // The misses get registers only if there is room beside the sums and x.
    let mut miss_registers = Registers::new(engine.sizes, order + 2 * variables);
    let misses = miss_registers.in_place_of(engine.scratch);

    Hot::heavy(engine.sizes, variables).each(
        #[inline(always)]
        |i| {
            let mut miss = price(i);
            if !is_free(i) {
                miss = engine.x.at(i) - level(engine.levels, i, data.bounds(i));
            }
            if has_rows {
                misses.put(i, miss);
            }
            if is_free(i) || !miss.is_plus_zero() {
                add_scaled(sums, -miss, tableau.line(i, order));
            }
        },
    );
    if !holds_rows {
        registers.store(own);
        return unbounded.is_plus_zero();
    }
    // Those moves should leave the held rows as they were. Measuring the rows afresh takes out
    // the rounding that they did leave, which can be large beside a small x.
    let mut more_registers = Registers::new(engine.sizes, variables);
    let x = more_registers.in_place_of(spare.line_mut(0, variables));
    Hot::light(engine.sizes, variables).each(
        #[inline(always)]
        |i| {
            x.put(i, sums.at(i));
            if !is_free(i) {
                branch();
                x.put(i, engine.levels.at(i));
            }
        },
    );
    Hot::heavy(engine.sizes, engine.y.len()).each(
        #[inline(always)]
        |row| {
            let i = variables + row;
            misses.put(i, T::ZERO);
            if !is_free(i) {
                let value = match data.rows.weights {
                    None => long_dot(data.rows.row(row), x),
                    Some(_) => engine.products.at(i),
                };
                let miss = value - level(engine.levels, i, data.row_bounds(row));
                misses.put(i, miss);
                add_scaled(sums, -miss, tableau.line(i, order));
            }
        },
    );
    registers.store(own);
    let mut registers = Registers::new(engine.sizes, order);
    let misses = registers.copy_of(misses);
    Hot::heavy(engine.sizes, engine.y.len()).each(
        #[inline(always)]
        |row| {
            let i = variables + row;
            if !is_free(i) {
                let mut price = -engine.y.at(row);
                for (&miss, column) in misses.iter().zip(lines(tableau, order)) {
                    price -= miss * column.at(i);
                }
                row_prices.put(row, price);
            }
        },
    );
    unbounded.is_plus_zero()
}

/// Holds where it is each value that has no bound to rest on.
#[cold]
#[inline(never)]
fn park<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = &mut store.engine(model);
    engine.state.parked = false;
    for i in engine.indices() {
        let (lower, upper) = engine.bounds(i);
        match engine.sides.at(i) {
            side::FREE => {}
            side::LOWER if lower > -T::INFINITY => {}
            side::UPPER if upper < T::INFINITY => {}
            _ => {
                let value = match engine.row_of(i) {
                    Some(_) => engine.products.at(i),
                    None => engine.x.at(i),
                };
                engine.sides.put(i, side::PARKED);
                engine.levels.put(i, clamp(value, lower, upper));
                engine.state.parked = true;
            }
        }
    }
}

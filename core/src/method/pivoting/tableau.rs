//! Changes of basis: pivots, exchanges, and moves from one bound to another.

use super::engine::side;
use super::state::Task;
use super::{Engine, Store};
use crate::Real;
use crate::kernels::flow::{Hot, branch, counting};
use crate::kernels::linalg::{Entries, add_scaled, clear, weighted_squares};
use crate::kernels::registers::Registers;
use crate::set::Intervals;
use crate::shape::Sizes;
use core::convert::identity;

/// Up to this length a column costs too little to be worth passing over.
const SHORT_COLUMN: usize = 12;

/// An index, and the side to which it goes.
pub(super) type Change = (usize, u8);

/// Swaps dependent value `i` with independent value `j`, in all the columns given.
#[inline(never)]
fn eliminate<T: Real>(sizes: impl Sizes, grid: &mut [T], scratch: &mut [T], i: usize, j: usize) {
    let order = sizes.variables() + sizes.rows();
    if i >= order || j >= order || grid.len() < order * order {
        return;
    }
    let (own, mut registers) = (j * order, Registers::new(sizes, order));
    let (Some(pivot_column), Some(ratios)) =
        (grid.get_mut(own..own + order), scratch.get_mut(..order))
    else {
        return;
    };
    let ratios = registers.in_place_of(ratios);
    let inverse = T::ONE / pivot_column.at(i);
    for (ratio, entry) in ratios.iter_mut().zip(&mut *pivot_column) {
        *entry *= inverse;
        *ratio = *entry;
    }
    // A zero here makes the loop pass over the pivot's own column.
    pivot_column.put(i, T::ZERO);
    let update = identity(
        #[inline(always)]
        |column: &mut [T]| {
            let factor = column.at(i);
            if !factor.is_plus_zero() {
                add_scaled(column, -factor, ratios);
                column.put(i, -factor * inverse);
            }
        },
    );
    let columns = Hot::heavy(sizes, order + 2);
    if columns.is_written_out() {
        columns.each(
            #[inline(always)]
            |k| {
                if let Some(column) = grid.get_mut(k * order..(k + 1) * order) {
                    update(column);
                }
            },
        );
    } else {
        // In a loop, walking the columns is cheaper than finding each by its index.
        let mut rest = &mut *grid;
        while let Some((column, later)) = rest.split_at_mut_checked(order) {
            update(column);
            rest = later;
        }
    }
    grid.put(own + i, inverse);
}

/// The tableau, the dependent values and the cover.
#[inline(always)]
pub(super) fn split_grid<T>(grid: &mut [T], order: usize) -> Option<(&[T], &mut [T], &mut [T])> {
    // A Cortex-M's loads reach 1 KB past a pointer. Hiding a larger grid's place in the solver
    // makes the compiler step a pointer from column to column, instead of making one for each load.
    let grid = if order > 12 && cfg!(target_arch = "arm") {
        core::hint::black_box(grid)
    } else {
        grid
    };
    let (tableau, rest) = grid
        .get_mut(..order * (order + 2))?
        .split_at_mut_checked(order * order)?;
    let (dependent, cover) = rest.split_at_mut_checked(order)?;
    Some((tableau, dependent, cover))
}

/// Makes the column of a free row. Its price acts on the variables as a change of offset does.
#[inline(always)]
pub(super) fn make_column<T: Real, P>(store: &mut impl Store<T, P>, model: &P, i: usize) {
    let engine = store.engine(model);
    let (order, rows) = (engine.order(), engine.data.rows);
    let Some(row) = engine.row_of(i).filter(|&row| row < rows.len()) else {
        return;
    };
    let Some((earlier, later)) = engine.grid.split_at_mut_checked(i * order) else {
        return;
    };
    let (column, mut registers) = (
        later.line_mut(0, order),
        Registers::new(engine.sizes, order),
    );
    let sums = registers.in_place_of(column);
    sums.fill(-T::ZERO);
    let (tableau, entries) = (earlier.line(0, rows.variables * order), rows.row(row));

    let (seeks_zeros, mut moves_x) = (order > SHORT_COLUMN, false);
    for (j, &entry) in entries.iter().enumerate() {
        if engine.sides.at(j) == side::FREE && !(seeks_zeros && entry.is_plus_zero()) {
            add_scaled(sums, entry, tableau.line(j, order));
            moves_x = true;
        }
    }
    registers.store(column);
    for ((sum, &entry), &side) in column.iter_mut().zip(entries).zip(&*engine.sides) {
        if side != side::FREE {
            branch();
            *sum -= entry;
        }
    }
    if seeks_zeros && !moves_x {
        // A row on held variables alone depends on nothing else. Clearing the rounding from its
        // entries lets the pivot pass over the other columns.
        for j in 0..order {
            engine.grid.put(j * order + i, entries.at(j));
        }
    }
    if rows.weights.is_some() {
        let diagonal = i * order + i;
        engine
            .grid
            .put(diagonal, engine.grid.at(diagonal) + rows.softness(row));
    }
}

/// Swaps one index's value and price.
#[inline(always)]
pub(super) fn pivot<T: Real, P>(store: &mut impl Store<T, P>, model: &P, (i, to): Change) {
    let engine = &mut store.engine(model);
    if i < engine.order() {
        let resting = engine.leave((i, to));
        engine.eliminate(i, i);
        engine.arrive(i, resting);
    }
}

/// Swaps two indices at once, which is possible where neither can go alone.
#[inline(never)]
pub(super) fn exchange<T: Real, P>(store: &mut impl Store<T, P>, model: &P, pair: [Change; 2]) {
    let [(r, _), (s, _)] = pair;
    if store.engine(model).free_row(s).is_some() && store.state().task == Task::Repair {
        make_column(store, model, s);
    }
    let engine = &mut store.engine(model);
    let order = engine.order();
    if r >= order || s >= order || r == s {
        return;
    }
    let crosswise = engine.scaled(s, s).abs() < engine.scaled(s, r).abs();
    let mut resting = [T::ZERO; 2];
    let small = engine.sizes.favours_size();
    let both =
        || counting(2, small).filter_map(|k| Some((k, *pair.get(k).filter(|(i, _)| *i < order)?)));
    both().for_each(|(k, change)| resting.put(k, engine.leave(change)));
    for (i, other) in counting(2, small).map(|k| if k == 0 { (s, r) } else { (r, s) }) {
        engine.eliminate(i, if crosswise { other } else { i });
    }
    if crosswise {
        for j in counting(order + 2, small) {
            if let Ok([a, b]) = engine.grid.line_mut(j, order).get_disjoint_mut([r, s]) {
                core::mem::swap(a, b);
            }
        }
        if let Ok([a, b]) = engine
            .grid
            .get_disjoint_mut([r * order..(r + 1) * order, s * order..(s + 1) * order])
        {
            for i in counting(order, small) {
                let entry = a.at(i);
                a.put(i, b.at(i));
                b.put(i, entry);
            }
        }
    }
    both().for_each(|(k, (i, _))| engine.arrive(i, resting.at(k)));
}

/// Moves a held value to a bound. The tableau stays as it is.
#[inline(never)]
pub(super) fn shift<T: Real, P>(store: &mut impl Store<T, P>, model: &P, (i, to): Change) {
    let engine = &mut store.engine(model);
    let (order, level) = (engine.order(), engine.level_at(i, to));
    if let Some((tableau, rest)) = engine.grid.split_at_mut_checked(order * order)
        && i < order
    {
        let distance = level - engine.levels.at(i);
        add_scaled(rest.line_mut(0, order), distance, tableau.line(i, order));
        engine.levels.put(i, level);
        engine.sides.put(i, to);
    }
}

#[inline(never)]
fn squares<T: Real>(sizes: impl Sizes, column: &[T], weights: &[T]) -> T {
    let order = sizes.variables() + sizes.rows();
    weighted_squares(column.line(0, order), weights.line(0, order))
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// One more than the squared length of a scaled column.
    #[inline(always)]
    pub(super) fn column_square(&self, j: usize) -> T {
        let (weight, order) = (self.weights.at(j), self.order());
        if j >= order {
            return T::ONE;
        }
        let column = self.grid.line(j, order);
        let sum = if self.sizes.favours_size() {
            squares(self.sizes, column, self.weights)
        } else {
            weighted_squares(column, self.weights)
        };
        T::ONE + sum * weight * weight
    }

    /// A pivot of the factorisation, before there are dependent values to carry along.
    #[inline(always)]
    pub(super) fn eliminate_in_tableau(&mut self, i: usize) {
        let tableau = self.grid.line_mut(0, self.order() * self.order());
        eliminate(self.sizes, tableau, self.scratch, i, i);
    }

    #[inline(always)]
    fn eliminate(&mut self, i: usize, j: usize) {
        let (order, on_path) = (self.order(), !self.state.search.path.is_plus_zero());
        let columns = order + 1 + usize::from(on_path);
        let grid = self.grid.line_mut(0, columns * order);
        eliminate(self.sizes, grid, self.scratch, i, j);
    }

    /// Records the new side, makes the dependent value relative to where it will rest, and returns
    /// where its partner has rested.
    #[inline(always)]
    fn leave(&mut self, (i, to): Change) -> T {
        let (before, after) = (self.levels.at(i), self.level_at(i, to));
        self.set_dependent(i, self.dependent(i) - after);
        self.levels.put(i, after);
        self.set_side(i, to);

        self.state.wear = self.state.wear.wrapping_add(1);
        before
    }

    /// Completes a pivot. A row that is now free has no multiplier, and its column is dropped.
    #[inline(always)]
    fn arrive(&mut self, i: usize, resting: T) {
        self.set_dependent(i, self.dependent(i) + resting);
        if let Some(row) = self.free_row(i) {
            self.y.put(row, T::ZERO);
            clear(self.grid.line_mut(i, self.order()));
        }
    }

    #[inline(always)]
    pub(super) fn free_row(&self, i: usize) -> Option<usize> {
        self.row_of(i).filter(|_| self.sides.at(i) == side::FREE)
    }

    /// Entry (i, j) of the tableau, even where [`make_column`] has yet to make it.
    #[inline(always)]
    pub(super) fn entry_of_any(&self, i: usize, j: usize) -> T {
        let Some(row) = self.free_row(j) else {
            return self.entry(i, j);
        };
        let mut sum = if i == j {
            self.data.rows.softness(row)
        } else {
            T::ZERO
        };
        for (variable, &entry) in self.data.rows.row(row).iter().enumerate() {
            if self.sides.at(variable) == side::FREE {
                sum += entry * self.entry(i, variable);
            } else if variable == i {
                sum -= entry;
            }
        }
        sum
    }

    #[inline(always)]
    pub(super) fn level_at(&self, i: usize, to: u8) -> T {
        match to {
            side::LOWER => self.bounds(i).0,
            side::UPPER => self.bounds(i).1,
            _ => T::ZERO,
        }
    }
}

//! Changes of basis: pivots, exchanges, and moves from one bound to another.

use super::engine::side;
use super::{Engine, Store};
use crate::Real;
use crate::linalg::{Entries, add_scaled, max, rolled, weighted_squares};
use crate::set::Intervals;
use crate::shape::Sizes;

/// An index, and the side to which it goes.
pub(super) type Change = (usize, u8);

/// Swaps dependent value `i` with independent value `j`, in all the columns given.
#[inline(never)]
fn eliminate<T: Real>(sizes: impl Sizes, grid: &mut [T], scratch: &mut [T], i: usize, j: usize) {
    let order = sizes.variables() + sizes.rows();
    let own = j.wrapping_mul(order);
    let (Some(pivot_column), Some(ratios), true) = (
        grid.get_mut(own..own.wrapping_add(order)),
        scratch.get_mut(..order),
        i < order,
    ) else {
        return;
    };
    let inverse = T::ONE / pivot_column.at(i);
    for (ratio, entry) in ratios.iter_mut().zip(&mut *pivot_column) {
        *entry *= inverse;
        *ratio = *entry;
    }
    // A zero here makes the loop pass over the pivot's own column.
    pivot_column.put(i, T::ZERO);
    let mut rest = &mut *grid;
    while let Some((column, later)) = rest.split_at_mut_checked(order) {
        let factor = column.at(i);
        if factor != T::ZERO {
            add_scaled(column, -factor, ratios);
            column.put(i, -factor * inverse);
        }
        rest = later;
    }
    grid.put(own + i, inverse);
}

/// Swaps one index's value and price.
#[inline(never)]
pub(super) fn pivot<T: Real, P>(store: &mut impl Store<T, P>, model: &P, (i, to): Change) {
    let engine = &mut store.engine(model);
    if i < engine.order() {
        let resting = engine.leave((i, to));
        engine.eliminate(i, i);
        engine.set_dependent(i, engine.dependent(i) + resting);
    }
}

/// Swaps two indices at once, which is possible where neither can go alone.
#[inline(never)]
pub(super) fn exchange<T: Real, P>(store: &mut impl Store<T, P>, model: &P, pair: [Change; 2]) {
    let engine = &mut store.engine(model);
    let ([(r, _), (s, _)], order) = (pair, engine.order());
    if r >= order || s >= order {
        return;
    }
    let crosswise = engine.scaled(s, s).abs() < engine.scaled(s, r).abs();
    let resting = [engine.leave(pair[0]), engine.leave(pair[1])];
    let columns = if crosswise { [r, s] } else { [s, r] };
    engine.eliminate(s, columns[0]);
    engine.eliminate(r, columns[1]);
    if crosswise {
        let mut swap = |a: usize, b: usize| {
            let entries = (engine.grid.at(a), engine.grid.at(b));
            engine.grid.put(a, entries.1);
            engine.grid.put(b, entries.0);
        };
        rolled(order + 2).for_each(|j| swap(j * order + r, j * order + s));
        rolled(order).for_each(|i| swap(r * order + i, s * order + i));
    }
    engine.set_dependent(r, engine.dependent(r) + resting[0]);
    engine.set_dependent(s, engine.dependent(s) + resting[1]);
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

/// The squared length of a scaled column, and at least one.
#[inline(never)]
pub(super) fn column_square<T: Real, P>(store: &mut impl Store<T, P>, model: &P, j: usize) -> T {
    let engine = store.engine(model);
    if j >= engine.order() {
        return T::ONE;
    }
    let (column, weight) = (engine.grid.line(j, engine.order()), engine.weights.at(j));
    max(
        T::ONE,
        weighted_squares(column, engine.weights) * weight * weight,
    )
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// A pivot of the factorisation, before there are dependent values to carry along.
    #[inline(always)]
    pub(super) fn eliminate_in_tableau(&mut self, i: usize) {
        let tableau = self.grid.line_mut(0, self.order() * self.order());
        eliminate(self.sizes, tableau, self.scratch, i, i);
    }

    #[inline(always)]
    fn eliminate(&mut self, i: usize, j: usize) {
        let (order, on_path) = (self.order(), self.state.search.path > T::ZERO);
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
        self.state.wear = self.state.wear.saturating_add(1);
        before
    }

    #[inline(always)]
    fn level_at(&self, i: usize, to: u8) -> T {
        match to {
            side::LOWER => self.bounds(i).0,
            side::UPPER => self.bounds(i).1,
            _ => T::ZERO,
        }
    }
}

//! Changes of basis: pivots, exchanges, and moves from one bound to another.

use super::Engine;
use super::engine::side;
use crate::Real;
use crate::linalg::{Entries, copy};
use crate::set::Boxed;
use crate::shape::Sizes;

/// Swaps dependent value `i` with independent value `j`, in all the columns of the grid.
#[inline(never)]
fn eliminate<T: Real>(sizes: impl Sizes, grid: &mut [T], scratch: &mut [T], i: usize, j: usize) {
    let order = sizes.variables() + sizes.rows();
    let (Some(grid), Some(ratios)) = (
        grid.get_mut(..order * (order + 2)),
        scratch.get_mut(..order),
    ) else {
        return;
    };
    if i >= order || j >= order {
        return;
    }
    let pivot_column = grid.line_mut(j, order);
    let inverse = T::ONE / pivot_column.at(i);
    ratios
        .iter_mut()
        .zip(&*pivot_column)
        .for_each(|(ratio, &entry)| *ratio = entry * inverse);
    // A zero here makes the loop pass over the pivot's own column.
    pivot_column.put(i, T::ZERO);
    let mut rest = &mut *grid;
    while let Some((column, later)) = rest.split_at_mut_checked(order) {
        let factor = column.at(i);
        if factor != T::ZERO {
            column
                .iter_mut()
                .zip(&*ratios)
                .for_each(|(entry, &ratio)| *entry -= factor * ratio);
            column.put(i, -(factor * inverse));
        }
        rest = later;
    }
    let pivot_column = grid.line_mut(j, order);
    copy(pivot_column, ratios);
    pivot_column.put(i, inverse);
}

/// An index, and the side to which it goes.
pub(super) type Change = (usize, u8);

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// Swaps one index's value and price.
    #[inline(always)]
    pub(super) fn pivot(&mut self, change: Change) {
        let resting = self.leave(change);
        eliminate(self.data.sizes, self.grid, self.scratch, change.0, change.0);
        self.add_to_dependent(change.0, resting);
    }

    /// Swaps two indices at once, which is possible where neither can go alone.
    #[inline(never)]
    pub(super) fn exchange(&mut self, first: Change, second: Change) {
        let (r, s, order) = (first.0, second.0, self.order());
        let crosswise = self.scaled(s, s).abs() < self.scaled(s, r).abs();
        let resting = [self.leave(first), self.leave(second)];
        let columns = if crosswise { [r, s] } else { [s, r] };
        eliminate(self.data.sizes, self.grid, self.scratch, s, columns[0]);
        eliminate(self.data.sizes, self.grid, self.scratch, r, columns[1]);
        if crosswise {
            let mut swap = |a: usize, b: usize| {
                if let Ok([a, b]) = self.grid.get_disjoint_mut([a, b]) {
                    core::mem::swap(a, b);
                }
            };
            let order = core::hint::black_box(order);
            (0..order + 2).for_each(|j| swap(j * order + r, j * order + s));
            (0..order).for_each(|i| swap(r * order + i, s * order + i));
        }
        self.add_to_dependent(r, resting[0]);
        self.add_to_dependent(s, resting[1]);
    }

    /// Moves a held value to a bound. The tableau stays as it is.
    #[inline(never)]
    pub(super) fn shift(&mut self, (i, to): Change) {
        let level = self.level_at(i, to);
        let distance = level - self.levels.at(i);
        for row in self.indices() {
            self.add_to_dependent(row, distance * self.entry(row, i));
        }
        self.levels.put(i, level);
        self.sides.put(i, to);
    }

    /// All the indices, in a loop that the compiler will not unroll: flash is scarce.
    #[inline(always)]
    pub(super) fn indices(&self) -> core::ops::Range<usize> {
        0..core::hint::black_box(self.order())
    }

    /// Records the new side, makes the dependent value relative to where it will rest, and returns
    /// where its partner has rested.
    #[inline(always)]
    fn leave(&mut self, (i, to): Change) -> T {
        let (before, after) = (self.levels.at(i), self.level_at(i, to));
        self.add_to_dependent(i, -after);
        self.levels.put(i, after);
        self.sides.put(i, to);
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

    #[inline(always)]
    fn add_to_dependent(&mut self, i: usize, amount: T) {
        let order = self.order();
        self.grid.put(order * order + i, self.dependent(i) + amount);
    }
}

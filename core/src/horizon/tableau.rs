//! The players' optimality conditions in one step, as linear functions of its variables' steps.

use super::model::{Costs, Model};
use super::sizes::Shape;
use crate::Real;
use crate::kernels::linalg::Entries;

/// A row for each player and state, which is that player's costate, and a row for each input, which
/// is its owner's slope. A column for each variable, and a last one for the constant.
pub(super) struct Tableau<'a, T, M> {
    pub model: &'a M,
    pub entries: &'a mut [T],
}

impl<T: Real, M: Model<T>> Tableau<'_, T, M> {
    /// The row of a player's slope by a variable. It has none for another's input.
    #[inline(always)]
    pub fn row(&self, player: usize, variable: usize) -> Option<usize> {
        let sizes = self.model.sizes().get();
        match variable.checked_sub(sizes.states) {
            None => (player < sizes.players).then(|| self.state_row(player, variable)),
            Some(input) => (self.model.owner(input) == player).then(|| self.input_row(input)),
        }
    }

    #[inline(always)]
    pub fn state_row(&self, player: usize, state: usize) -> usize {
        player * self.model.sizes().get().states + state
    }

    #[inline(always)]
    pub fn input_row(&self, input: usize) -> usize {
        self.state_row(self.model.sizes().get().players, input)
    }

    /// The last column.
    #[inline(always)]
    pub fn constant(&self) -> usize {
        self.model.sizes().get().variables()
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> T {
        self.entries.at(row * (self.constant() + 1) + column)
    }

    #[inline(always)]
    pub fn put(&mut self, row: usize, column: usize, value: T) {
        self.entries
            .put(row * (self.constant() + 1) + column, value);
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, column: usize, value: T) {
        self.put(row, column, self.at(row, column) + value);
    }
}

impl<T: Real, M: Model<T>> Costs<T> for Tableau<'_, T, M> {
    #[inline(always)]
    fn add_slope(&mut self, player: usize, variable: usize, slope: T) {
        self.add_curvature(player, [variable, self.constant()], slope);
    }

    #[inline(always)]
    fn add_curvature(&mut self, player: usize, [variable, column]: [usize; 2], curvature: T) {
        if let Some(row) = self.row(player, variable) {
            self.add(row, column, curvature);
        }
    }
}

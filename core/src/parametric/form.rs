//! What the two forms of the tables do differently. The method's loop is the same for both.

use core::ops::ControlFlow;

use super::tables::Block;
use super::work::Allowance;
use crate::Status;

/// A factor of `G[W, W]`, and a way from the multipliers to z. A workspace implements it.
pub(super) trait Form<T> {
    /// Whether an iteration costs so much that the worst violation of all is worth looking for.
    const SEARCHES_ALL_BLOCKS: bool;

    /// Gives the factor this row after the first `count` active ones, and returns its pivot. It
    /// leaves half of the solve for r in `scratch`.
    fn border(&mut self, row: usize, count: usize) -> T;

    /// Finishes that solve.
    fn finish_direction(&mut self, count: usize);

    /// The share of a row's squared length below which its pivot may be all rounding.
    fn least_pivot() -> T;

    /// Follows the bordered row's multiplier, as it moves by `step`.
    fn advance(&mut self, step: T);

    /// Takes the row in this place out of the factor. It may overwrite `scratch` and `values`.
    fn remove(&mut self, place: usize);

    /// Finds y from `(K p)[W] - bounds[W]`, which stands in its place.
    fn solve(&mut self);

    /// Goes back to the unconstrained answer, once W is empty.
    fn forget_point(&mut self);

    /// Corrects the point by its residuals, straight after a check.
    fn refine(&mut self);

    /// Turns a block of `K p` into z, with the first `count` rows of W in play. Only the first
    /// `width` variables act on the block.
    fn respond(&self, values: &mut Block<T>, block: usize, width: usize, count: usize);

    /// The size of the terms that make up a row's value. `dual_norm` is the sum of `norm * |y|` over the
    /// active rows.
    fn terms(&self, row: usize, dual_norm: T) -> T;

    /// The same, or less if that is far quicker to find.
    #[inline]
    fn least_terms(&self, row: usize, dual_norm: T) -> T {
        self.terms(row, dual_norm)
    }

    /// Judges the active rows, once `values` holds z and no other row is violated. It puts them
    /// exactly on their bounds.
    fn check(
        &mut self,
        dual_norm: T,
        allowance: &mut impl Allowance,
    ) -> ControlFlow<Status, Verdict>;

    /// An entry of G.
    fn gram(&self, row: usize, column: usize) -> T;

    /// How far rounding may have moved this row of a checked point, and the row's pivot. It leaves
    /// the row's r in `scratch`.
    fn error_of(&mut self, row: usize) -> (T, T);
}

pub(super) enum Verdict {
    Solved,
    Refine,
    Failed(Status),
}

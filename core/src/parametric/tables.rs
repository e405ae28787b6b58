//! The tables, and their layout.

use super::sizes::{BLOCK, Sizes};
use crate::error::require_len;
use crate::kernels::linalg::{Entries, add_scaled};
use crate::kernels::short::{each, sum_and_magnitude};
use crate::kernels::tiled_ldl::triangle;
use crate::{Error, Real};

pub(super) type Block<T> = [T; BLOCK];
type Tile<T> = [Block<T>; BLOCK];

/// All that does not depend on the parameters. `S` is [`Fixed`](super::Fixed) or [`Sizes`].
///
/// Rows come in blocks of eight, and the last block is padded with rows of zeros that have no
/// bounds.
/// The numbers are, in this order:
///
/// | Part | Content |
/// |---|---|
/// | narrowest | The least `(upper - lower) / norm` of a variable |
/// | lower, upper | Each row's bounds, with [`Real::MAX`] for infinity |
/// | norms | The square root of G's diagonal |
/// | K | With no bounds the answer has `z = K p`. For each block, for each parameter, eight gains |
/// | G | `C inverse(H) C'`, plus each soft row's `1 / weight` on the diagonal. The tiles of eight by eight on and below the diagonal, by rows, each tile by columns |
/// | hard rows | For each, its row of C and then its row of D. They prove infeasibility |
///
/// In the [square-root form](Sizes::square_root), each soft row's `1 / sqrt(weight)` and then M
/// take the place of G. M has a column for each variable, with `M M' = C inverse(H) C'`, and is laid
/// out like K. The soft rows follow the hard rows, in the same way.
///
/// A [game](Sizes::game) has all of G, laid out like K, and norms whose products bound its entries. In
/// place of the hard rows it has such a number m for each variable, whose products bound those of H.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tables<'a, T, S = Sizes> {
    sizes: S,
    numbers: &'a [T],
    /// The lower bounds, and then the upper.
    bounds: &'a [T],
    earlier: &'a [u16],
    order: &'a [[u16; 2]],
    judged: &'a [(T, u16)],
    sensitivity: T,
}

impl<'a, T: Real, S: Copy + Into<Sizes>> Tables<'a, T, S> {
    /// Tables of these sizes. Only the count of the numbers is checked, which costs a tick nothing.
    ///
    /// # Errors
    ///
    /// The count of the numbers does not fit the sizes.
    #[inline]
    pub fn new(sizes: S, numbers: &'a [T]) -> Result<Self, Error> {
        require_len("tables", numbers, sizes.into().table_len())?;
        Ok(Self {
            sizes,
            numbers,
            bounds: numbers.get(1..).unwrap_or_default(),
            earlier: &[],
            order: &[],
            judged: &[],
            sensitivity: T::ZERO,
        })
    }

    /// Takes the lower and then the upper bounds from here, laid out as they are among the numbers.
    /// They may differ in each solve, which stays warm, but not within a run. Only their count is
    /// checked: no lower bound may be above its upper.
    ///
    /// # Errors
    ///
    /// The count of the bounds does not fit the sizes.
    pub fn with_limits(self, limits: &'a [T]) -> Result<Self, Error> {
        require_len("limits", limits, 2 * self.sizes().blocks() * BLOCK)?;
        Ok(Self {
            bounds: limits,
            ..self
        })
    }

    /// For a receding horizon, gives each row's counterpart one step earlier, or `u16::MAX` if it
    /// has none. That makes for better starts, and changes no answer but in its last bits.
    #[inline]
    #[must_use]
    pub fn receding(self, earlier: &'a [u16]) -> Self {
        Self { earlier, ..self }
    }

    /// Promises that in a solved point the first few variables are right to within 1e-3 of a range.
    /// For each it gives that range, or zero for the size of x, and a *twin*. That is a row, such as
    /// a rate, from whose bound the caller takes the variable when it is active, or else `u16::MAX`.
    #[inline]
    #[must_use]
    pub fn judging(self, judged: &'a [(T, u16)]) -> Self {
        Self { judged, ..self }
    }

    /// Extends that promise to the rounding of the parameters themselves. `sensitivity` is the
    /// greatest length of a judged variable's row of K, divided by its range.
    #[inline]
    #[must_use]
    pub fn with_sensitivity(self, sensitivity: T) -> Self {
        Self {
            sensitivity,
            ..self
        }
    }

    #[inline]
    pub(super) fn sensitivity(self) -> T {
        self.sensitivity
    }

    #[inline]
    pub(super) fn judged(self) -> &'a [(T, u16)] {
        self.judged
    }

    /// How many blocks hold the judged variables, or all of x if none is judged.
    #[inline]
    pub(super) fn judged_blocks(self) -> usize {
        match self.judged.len() {
            0 => self.sizes().variables().div_ceil(BLOCK),
            count => count.div_ceil(BLOCK),
        }
    }

    /// Lists every block once, in the order in which to search them, each with how many of M's
    /// columns are not zero there. That saves work, and changes no answer but in its last bits.
    #[inline]
    #[must_use]
    pub fn in_order(self, order: &'a [[u16; 2]]) -> Self {
        Self { order, ..self }
    }

    #[inline]
    pub(super) fn block_in_turn(self, turn: usize) -> (usize, usize) {
        self.order
            .get(turn)
            .map_or((turn, usize::MAX), |&[block, width]| {
                (block.into(), width.into())
            })
    }

    #[inline]
    pub(super) fn is_receding(self) -> bool {
        !self.earlier.is_empty()
    }

    #[inline]
    pub(super) fn earlier(self, row: usize) -> Option<usize> {
        let earlier = usize::from(*self.earlier.get(row)?);
        (earlier < self.sizes().rows()).then_some(earlier)
    }

    #[inline]
    pub(super) fn sizes(self) -> Sizes {
        self.sizes.into()
    }

    /// The `len` numbers that follow `narrowest`, so many per-row vectors, and `skip` more.
    #[inline]
    fn part(self, vectors: usize, skip: usize, len: usize) -> &'a [T] {
        let start = 1 + vectors * self.sizes().blocks() * BLOCK + skip;
        self.numbers.get(start..start + len).unwrap_or_default()
    }

    #[inline]
    pub(super) fn narrowest(self) -> T {
        self.numbers.at(0)
    }

    #[inline]
    pub(super) fn lower(self) -> &'a [T] {
        self.bounds.line(0, self.sizes().blocks() * BLOCK)
    }

    #[inline]
    pub(super) fn upper(self) -> &'a [T] {
        self.bounds.line(1, self.sizes().blocks() * BLOCK)
    }

    #[inline]
    pub(super) fn norms(self) -> &'a [T] {
        self.part(2, 0, self.sizes().blocks() * BLOCK)
    }

    /// A block's rows of K, column by column.
    #[inline]
    pub(super) fn gains(self, block: usize) -> &'a [Block<T>] {
        let [_, gains, ..] = self.sizes().table_lens();
        let columns = self.part(3, 0, gains).as_chunks().0;
        columns.line(block, self.sizes().parameters())
    }

    /// A row of `K p`, and the sum of the magnitudes of its terms.
    #[inline(never)]
    pub(super) fn unconstrained(self, row: usize, parameters: &[T]) -> (T, T) {
        let terms = self.gains(row / BLOCK).iter().zip(parameters);
        sum_and_magnitude(terms.map(|(column, &parameter)| column.at(row % BLOCK) * parameter))
    }

    /// A block's rows of a game's G, column by column.
    #[inline]
    fn whole_gram(self, block: usize) -> &'a [Block<T>] {
        let [_, gains, gram, _] = self.sizes().table_lens();
        let columns = self.part(3, gains, gram).as_chunks().0;
        columns.line(block, self.sizes().rows())
    }

    /// A variable's m, in a game.
    #[inline]
    pub(super) fn stiffness(self, variable: usize) -> T {
        let ([padded, gains, ..], sizes) = (self.sizes().table_lens(), self.sizes());
        self.part(3, gains + padded * sizes.rows(), sizes.variables())
            .at(variable)
    }

    /// An entry of G.
    #[inline]
    pub(super) fn gram(self, row: usize, column: usize) -> T {
        if self.sizes().is_game() {
            return self.whole_gram(row / BLOCK).at(column).at(row % BLOCK);
        }
        let (row, column) = (row.max(column), row.min(column));
        let [_, gains, gram, _] = self.sizes().table_lens();
        self.part(3, gains, gram)
            .at((BLOCK * triangle(row / BLOCK) + column) * BLOCK + row % BLOCK)
    }

    /// `values -= G[block, columns] multipliers`
    #[inline(always)]
    pub(super) fn subtract_columns(
        self,
        values: &mut Block<T>,
        block: usize,
        columns: &[u16],
        multipliers: &[T],
    ) {
        if self.sizes().is_game() {
            let own = self.whole_gram(block);
            for (&column, &multiplier) in each(columns.iter().zip(multipliers)) {
                if let Some(entries) = own.get(usize::from(column)) {
                    add_scaled(values, -multiplier, entries);
                }
            }
            return;
        }
        let [_, gains, gram, _] = self.sizes().table_lens();
        let tiles: &[Tile<T>] = self.part(3, gains, gram).as_chunks().0.as_chunks().0;
        let Some(own) = tiles.get(triangle(block)..triangle(block) + block + 1) else {
            return;
        };
        for (&column, &multiplier) in columns.iter().zip(multipliers) {
            let column = usize::from(column);
            if let Some(entries) = own.as_flattened().get(column) {
                add_scaled(values, -multiplier, entries);
            } else if let Some(mirrored) = tiles.get(triangle(column / BLOCK) + block) {
                for (value, entries) in values.iter_mut().zip(mirrored) {
                    *value += -multiplier * entries.at(column % BLOCK);
                }
            }
        }
    }

    /// The parts that the square-root form has in place of G: the roots of the softness, and M.
    #[inline]
    fn root_parts(self) -> (&'a [T], &'a [T]) {
        let [_, gains, both, _] = self.sizes().table_lens();
        let parts = self.part(3, gains, both);
        parts
            .split_at_checked(self.sizes().soft_rows())
            .unwrap_or_default()
    }

    /// A soft row's own coordinate of v, and its entry of M there.
    #[inline]
    pub(super) fn root_softness(self, row: usize) -> Option<(usize, T)> {
        let index = row.checked_sub(self.sizes().first_soft_row())?;
        Some((
            self.sizes().variables() + index,
            *self.root_parts().0.get(index)?,
        ))
    }

    /// A block's rows of M, column by column.
    #[inline]
    pub(super) fn root(self, block: usize) -> &'a [Block<T>] {
        let columns = self.root_parts().1.as_chunks().0;
        columns.line(block, self.sizes().variables())
    }

    #[inline]
    pub(super) fn row_of_root(self, row: usize) -> impl Iterator<Item = T> {
        self.root(row / BLOCK)
            .iter()
            .map(move |column| column.at(row % BLOCK))
    }

    /// A row's entries in C and in D, if the tables have them.
    pub(super) fn entries(self, row: usize) -> Option<(&'a [T], &'a [T])> {
        let sizes = self.sizes();
        let [_, gains, gram, hard] = sizes.table_lens();
        let width = sizes.variables() + sizes.parameters();
        let index = row.checked_sub(sizes.variables())?;
        let entries = self.part(3, gains + gram, hard).line(index, width);
        entries.split_at_checked(sizes.variables())
    }
}

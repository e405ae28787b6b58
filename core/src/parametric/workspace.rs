//! What a solver remembers, and how its buffer is divided.

use core::ops::ControlFlow::{self, Break, Continue};

use super::active_set::ActiveSet;
use super::sizes::{BLOCK, Sizes};
use super::tables::Tables;
use super::work::{Allowance, Piece};
use crate::kernels::compact::sum_of;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, min};
use crate::kernels::short::multiply_blocks;
use crate::kernels::thin_qr::{RUN, Run, ThinQr};
use crate::kernels::tiled_ldl::{Factor, GROUP, Unsymmetric, triangle};
use crate::memory::Carver;
use crate::{Real, Status};

/// An active row that is off its bound by more roundings of its size is worth refining.
const RESIDUAL_ROUNDINGS: f64 = 4.0;

/// What is not in the buffer. It starts as zero bits, so a solver in a `static` costs no flash.
#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    /// How many rows are active.
    pub active: usize,
    /// Whether a row is on its way in. It stands after the active ones.
    pub is_entering: bool,
    /// How far that row is past its bound.
    pub violation: T,
    /// Where the search for a violation goes on. A `usize` would outgrow released C headers.
    pub turn: u16,
    /// Whether the run began with an empty active set, so that starting again cannot help.
    pub began_cold: bool,
    pub refinements: u8,
    /// How many rows have begun to enter in this run of a game.
    pub entries: u16,
    /// Of the active set that the last run began from.
    pub fingerprint: u32,
    /// The largest relative violation that the check has let pass.
    pub residual: T,
}

impl<T: Real> State<T> {
    pub const EMPTY: Self = Self {
        active: 0,
        is_entering: false,
        violation: T::ZERO,
        turn: 0,
        began_cold: false,
        refinements: 0,
        entries: 0,
        fingerprint: 0,
        residual: T::ZERO,
    };

    /// The active rows, and the one on its way in.
    #[inline]
    pub fn rows_in_play(&self) -> usize {
        self.active + usize::from(self.is_entering)
    }
}

/// The tables, with a solver's memory borrowed part by part.
pub(super) struct Workspace<'a, T, S, F> {
    pub tables: Tables<'a, T, S>,
    pub tolerance: T,
    pub state: &'a mut State<T>,
    /// z, as each block was last evaluated.
    pub values: &'a mut [T],
    pub parameters: &'a mut [T],
    pub active: ActiveSet<'a, T>,
    /// `K p`, or what stands in for it.
    pub unconstrained: &'a mut [T],
    pub factor: F,
    /// A number for each active row.
    pub scratch: &'a mut [T],
}

/// The factor of the form that holds G. All but `lower` are empty unless it is a game's.
pub(super) type Triangles<'a, T> = Unsymmetric<'a, T>;

/// The factor of the square-root form, and the vectors that go with it.
pub(super) struct Root<'a, T> {
    pub qr: ThinQr<'a, T>,
    pub v: &'a mut [Run<T>],
    /// What `rebase` has taken out of v.
    pub base: &'a mut [Run<T>],
    /// The part of the bordered row of M that is orthogonal to the active ones.
    pub direction: &'a mut [Run<T>],
    /// How far each active row may be off its bound, as the check found.
    pub row_errors: &'a mut [T],
    /// The same for each coordinate of `v + M[W]' y = 0`.
    pub imbalances: &'a mut [Run<T>],
}

/// A factor, as the last part of a solver's buffer.
pub(super) trait Carved<'a, T> {
    fn carve(sizes: Sizes, memory: Carver<'a, T>) -> Self;
}

impl<'a, T> Carved<'a, T> for Triangles<'a, T> {
    #[inline]
    fn carve(sizes: Sizes, mut memory: Carver<'a, T>) -> Self {
        let len = GROUP * GROUP * triangle(sizes.places() / GROUP);
        let factor = |tiles: &'a mut [T]| Factor(tiles.as_chunks_mut().0.as_chunks_mut().0);
        let more = usize::from(sizes.is_game());
        Self {
            lower: factor(memory.take(len)),
            upper: factor(memory.take(more * len)),
            spare: memory.take_each(more * sizes.places()),
        }
    }
}

impl<'a, T> Carved<'a, T> for Root<'a, T> {
    #[inline]
    fn carve(sizes: Sizes, mut memory: Carver<'a, T>) -> Self {
        let (length, capacity) = (sizes.coordinates(), sizes.most_active() + 1);
        let [v, base, direction, imbalances] = memory.take_each(length);
        Self {
            v: v.as_chunks_mut().0,
            base: base.as_chunks_mut().0,
            direction: direction.as_chunks_mut().0,
            imbalances: imbalances.as_chunks_mut().0,
            row_errors: memory.take(capacity),
            qr: ThinQr {
                r: memory.take(triangle(capacity)),
                q: memory.take(length.wrapping_mul(capacity)).as_chunks_mut().0,
                capacity,
            },
        }
    }
}

impl Sizes {
    /// How many numbers a [`Solver`](super::Solver)'s buffer must hold. It grows with the square of
    /// the variables and soft rows, and in proportion to the hard rows.
    #[inline]
    pub const fn memory_needed(self) -> usize {
        let (padded, places) = (self.blocks() * BLOCK, self.places());
        let (groups, capacity) = (places / GROUP, self.most_active() + 1);
        let factor = if self.is_square_root() {
            let q_and_vectors = self.coordinates().saturating_mul(capacity + 4);
            q_and_vectors.saturating_add(capacity.saturating_mul(capacity + 3) / 2)
        } else {
            let triangle = (groups * (groups + 1) / 2).saturating_mul(GROUP * GROUP);
            match self.is_game() {
                true => triangle.saturating_add(places).saturating_mul(2),
                false => triangle,
            }
        };
        factor.saturating_add(
            2 * padded + self.blocks() + self.parameters() + 4 * places + places / 2,
        )
    }

    /// The length of v, in whole runs.
    pub(super) const fn coordinates(self) -> usize {
        self.most_active().next_multiple_of(RUN)
    }

    /// One for each active row, and one for the row on its way in, in whole groups.
    const fn places(self) -> usize {
        (self.most_active() + 1).next_multiple_of(GROUP)
    }
}

impl<'a, T: Real, S: Copy + Into<Sizes>, F> Workspace<'a, T, S, F> {
    #[inline]
    pub fn new(
        tables: Tables<'a, T, S>,
        tolerance: T,
        state: &'a mut State<T>,
        buffer: &'a mut [T],
    ) -> Self
    where
        F: Carved<'a, T>,
    {
        let sizes = tables.sizes();
        let (padded, places) = (sizes.blocks() * BLOCK, sizes.places());
        let mut memory = Carver(buffer);
        Self {
            tables,
            tolerance,
            state,
            values: memory.take(padded),
            parameters: memory.take(sizes.parameters()),
            active: ActiveSet {
                multipliers: memory.take(places),
                rows: bytemuck::try_cast_slice_mut(memory.take(places / 2)).unwrap_or_default(),
                bounds: memory.take(places),
                signed_norms: memory.take(places),
                members: bytemuck::try_cast_slice_mut(memory.take(sizes.blocks()))
                    .unwrap_or_default(),
            },
            unconstrained: memory.take(padded),
            scratch: memory.take(places),
            factor: F::carve(sizes, memory),
        }
    }

    /// How many rows are active. No vector is shorter, as the minimum makes plain.
    #[inline]
    pub fn count(&self) -> usize {
        self.state.active.min(self.tables.sizes().most_active())
    }

    /// Pays for these pieces at the active set's present size, or ends the run.
    #[inline(always)]
    pub fn pay<const COUNT: usize>(
        &self,
        allowance: &mut impl Allowance,
        pieces: [Piece; COUNT],
    ) -> ControlFlow<Status> {
        let (sizes, count) = (self.tables.sizes(), self.count());
        let mut cost = 0;
        for piece in pieces {
            cost += piece.cost(sizes, count, self.state.refinements);
        }
        match allowance.pays(cost) {
            true => Continue(()),
            false => Break(Status::BudgetSpent),
        }
    }

    /// `K p`
    #[inline]
    pub fn find_unconstrained(&mut self) {
        let gains = |block| self.tables.gains(block);
        if !self.tables.sizes().is_game() {
            return multiply_blocks(self.unconstrained, gains, self.parameters);
        }
        // A game's G leaves no flash for all of this product to be written out.
        for block in rolled(self.tables.sizes().blocks()) {
            let product = self.unconstrained.line_mut(block, BLOCK);
            multiply_blocks(product, |_| gains(block), self.parameters);
        }
    }

    /// A relative residual that is not worth refining.
    #[inline]
    pub fn polished(&self) -> T {
        min(T::from_f64(RESIDUAL_ROUNDINGS) * T::EPSILON, self.tolerance)
    }

    /// Of a term in each active row's entry of `scratch`, and in that row.
    pub fn sum_over_active(&self, term: impl Fn(T, usize) -> T) -> T {
        sum_of(self.count(), |place| {
            term(self.scratch.at(place), self.active.row(place))
        })
    }
}

/// The parameters in a buffer that [`Workspace::new`] has divided.
pub(super) fn parameters<T>(sizes: Sizes, buffer: &[T]) -> &[T] {
    let start = sizes.blocks() * BLOCK;
    let parameters = buffer.get(start..start + sizes.parameters());
    parameters.unwrap_or_default()
}

/// The rows and multipliers of the active set in such a buffer.
pub(super) fn multipliers<T: Real>(sizes: Sizes, buffer: &[T]) -> impl Iterator<Item = (usize, T)> {
    let start = sizes.blocks() * BLOCK + sizes.parameters();
    let active = buffer.get(start..).unwrap_or_default();
    let (multipliers, rest) = active.split_at_checked(sizes.places()).unwrap_or_default();
    let rows: &[u16] = bytemuck::try_cast_slice(rest).unwrap_or_default();
    let rows = rows.iter().map(|&row| row as usize);
    rows.zip(multipliers.iter().copied())
}

//! What a solver remembers, and how its buffer is divided.

use super::active_set::ActiveSet;
use super::tables::{BLOCK, Sizes, Tables};
use crate::Real;
use crate::kernels::tiled_ldl::{Factor, GROUP, triangle};
use crate::memory::Carver;

/// What is not in the buffer. It starts as zero bits, so a solver in a `static` costs no flash.
#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    /// How many rows are active.
    pub active: usize,
    /// Whether a row is on its way in. It stands after the active ones.
    pub is_entering: bool,
    /// How far that row is past its limit.
    pub violation: T,
    /// Where the search for a violation goes on.
    pub block: usize,
    /// Whether the run began with an empty active set, so that starting again cannot help.
    pub began_cold: bool,
    pub is_refined: bool,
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
        block: 0,
        began_cold: false,
        is_refined: false,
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
pub(super) struct Workspace<'a, T, S> {
    pub tables: Tables<'a, T, S>,
    pub tolerance: T,
    pub state: &'a mut State<T>,
    /// z, as each block was last evaluated.
    pub values: &'a mut [T],
    pub parameters: &'a mut [T],
    pub active: ActiveSet<'a, T>,
    /// `K p`
    pub unconstrained: &'a mut [T],
    pub factor: Factor<'a, T>,
    /// A number for each active row.
    pub scratch: &'a mut [T],
}

impl Sizes {
    /// How many numbers a [`Solver`](super::Solver)'s buffer must hold. It grows with the square of
    /// the variables and soft rows, and in proportion to the hard rows.
    pub const fn memory_needed(self) -> usize {
        let (padded, places) = (self.blocks() * BLOCK, self.places());
        let groups = places / GROUP;
        let factor = (groups * (groups + 1) / 2).saturating_mul(GROUP * GROUP);
        factor.saturating_add(
            2 * padded + self.blocks() + self.parameters() + 4 * places + places / 2,
        )
    }

    /// One for each active row, and one for the row on its way in, in whole groups.
    const fn places(self) -> usize {
        (self.most_active() + 1).next_multiple_of(GROUP)
    }
}

impl<'a, T: Real, S: Copy + Into<Sizes>> Workspace<'a, T, S> {
    #[inline]
    pub fn new(
        tables: Tables<'a, T, S>,
        tolerance: T,
        state: &'a mut State<T>,
        buffer: &'a mut [T],
    ) -> Self {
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
                limits: memory.take(places),
                signed_norms: memory.take(places),
                members: bytemuck::try_cast_slice_mut(memory.take(sizes.blocks()))
                    .unwrap_or_default(),
            },
            unconstrained: memory.take(padded),
            scratch: memory.take(places),
            factor: Factor(
                memory
                    .take(GROUP * GROUP * triangle(places / GROUP))
                    .as_chunks_mut()
                    .0
                    .as_chunks_mut()
                    .0,
            ),
        }
    }

    /// How many rows are active. No vector is shorter, as the minimum makes plain.
    #[inline]
    pub fn count(&self) -> usize {
        self.state.active.min(self.tables.sizes().most_active())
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

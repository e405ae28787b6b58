//! The rule that a game's run turns to if it is slow to end.
//!
//! den Hertog, Roos and Terlaky, "The linear complementarity problem, sufficient matrices, and the
//! criss-cross method". A game's G is not symmetric, so there is no dual objective, and the usual steps
//! may cycle. These cannot, if the game is strongly monotone:
//!
//! ```text
//! e = the first row that is violated, or whose multiplier has the wrong sign
//! if it is active:                   drop it
//! if it is independent of W:         add it, whatever that does to the other multipliers
//! otherwise:                         exchange it for the first row of W whose multiplier would fall
//! ```

use super::sizes::Sizes;
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::compact::sum_of;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::Entries;

/// The rows that may enter by the usual steps, for each row that there is. A cold start takes under one.
const ENTRIES_PER_ROW: usize = 2;

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F> {
    #[inline]
    pub fn is_criss_cross(&self) -> bool {
        let sizes = self.tables.sizes();
        sizes.is_game() && usize::from(self.state.entries) > ENTRIES_PER_ROW * sizes.rows()
    }

    /// Has the search begin at the first row. Gives the size of the multipliers, and the place of the
    /// first row whose own has the wrong sign.
    #[inline]
    pub fn begin_criss_cross(&mut self) -> (T, Option<usize>) {
        self.state.turn = 0;
        let active = &self.active;
        let dual_norm =
            |place| (active.multipliers.at(place) * active.signed_norms.at(place)).abs();
        (
            sum_of(self.count(), dual_norm),
            self.first_active(|place| active.has_wrong_sign(place)),
        )
    }

    /// With r in `scratch`, the place of the first row whose multiplier falls, and the step that
    /// brings that to zero. It may be negative, and does not move z.
    #[inline]
    pub fn first_to_exchange(&self, side: T) -> Option<(usize, T)> {
        let rate = |place| side * self.scratch.at(place);
        let place =
            self.first_active(|place| rate(place) * self.active.signed_norms.at(place) > T::ZERO)?;
        Some((place, self.active.multipliers.at(place) / rate(place)))
    }

    #[inline]
    fn first_active(&self, is_chosen: impl Fn(usize) -> bool) -> Option<usize> {
        let chosen = rolled(self.count()).filter(|&place| is_chosen(place));
        chosen.min_by_key(|&place| self.active.row(place))
    }
}

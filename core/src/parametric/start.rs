//! Opening a run: the unconstrained answer, and a first guess of the active set.
//!
//! The guess is the last run's set. Under a receding horizon a set that has been changing has
//! mostly moved one step earlier, so it is shifted likewise, if it is small enough to factorise
//! afresh.

use super::form::Form;
use super::sizes::Sizes;
use super::work::{Allowance, Piece};
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::linalg::Entries;

/// Beyond this many rows, a new factor costs more than the iterations that a shift saves.
const MOST_SHIFTED: usize = 12;

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F>
where
    Self: Form<T>,
{
    /// Leaves the multipliers still to be solved for, but pays for that.
    #[inline]
    pub fn begin(&mut self, allowance: &mut impl Allowance) {
        self.find_unconstrained();
        self.state.refinements = 0;
        self.abandon_entering_row();
        // The last rows can leave the factor as it is.
        while self.count() > 0 && self.pay(allowance, [Piece::Solve]).is_break() {
            self.state.active = self.count() - 1;
            self.active.remove(self.state.active, 0);
        }

        let (count, fingerprint) = (self.count(), self.active.fingerprint());
        let has_changed =
            core::mem::replace(&mut self.state.fingerprint, fingerprint) != fingerprint;
        if has_changed && count <= MOST_SHIFTED && self.tables.is_receding() {
            self.shift(allowance);
        }
        // Only the rows and their sides are carried over: the tables may be others.
        for place in 0..self.count() {
            self.active.read_bound(place, self.tables);
        }
        let state = &mut *self.state;
        (state.turn, state.residual) = (0, T::ZERO);
        state.began_cold = state.active == 0;
    }

    /// A row that nearly depends on those before it, or cannot be paid for, is left for the method to find again.
    #[inline]
    fn shift(&mut self, allowance: &mut impl Allowance) {
        let mut kept = 0;
        self.active.forget_members();
        for place in 0..self.count() {
            if let Some(row) = self.tables.earlier(self.active.row(place))
                && allowance.pays(Piece::Border.cost(self.tables.sizes(), kept, 0))
                && self.border(row, kept)
                    > T::ROOT_EPSILON * self.tables.norms().at(row) * self.tables.norms().at(row)
            {
                let side = self.active.signed_norms.at(place);
                self.active.put(kept, row, T::ZERO, side);
                kept += 1;
            }
        }
        self.state.active = kept;
    }
}

//! Choosing the change of basis that removes a violation.
//!
//! The violation's nonbasic partner is driven until the basic value r is at its bound, which takes a
//! pivot on `T_rr`. Where that entry vanishes the basic value hardly moves, and the drive ends at the
//! first other one, s, that it brings to a bound. A monotone tableau is skew there, so r and s can be
//! exchanged together.

use super::basis::{Change, Side};
use super::search::{Search, Violation};
use super::stability::{Column, PAIR_ADVANTAGE, accumulated_rounding, is_moderate};
use super::tableau::Tableau;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, max, min};

/// An entry may block from this share of the rounding that pivots may leave, since it must also prove
/// to be skew.
const BLOCKING_SHARE: f64 = 0.25;

/// `T_rs` and `-T_sr` must agree within this factor. Rounding, unlike a true entry, is not skew.
const SKEW_MISMATCH: f64 = 4.0;

pub(crate) enum Step {
    Pivot(Change),
    /// The driven value meets its other bound first.
    Flip(Change),
    /// The violation's index, and the one that blocks it.
    Exchange([Change; 2]),
    /// The violation is rounding, as that of a redundant row is.
    Ignore,
    /// The drive can go on for ever, and the violation stays.
    Ray,
    /// The pivot may be only the rounding of earlier ones.
    Rebuild,
}

/// The drive that removes a violation.
#[derive(Clone, Copy)]
pub(crate) struct Drive<T> {
    violation: Violation<T>,
    /// The index's change by a pivot, and how far the drive must go for that.
    pivot: Change,
    needed: T,
    /// An active value's change to its other bound, and how far that is.
    flip: Change,
    room: T,
    /// `T_rr`, scaled.
    diagonal: T,
}

impl<T: Real> Drive<T> {
    /// The column of the violation must be made.
    #[inline(always)]
    pub fn of(
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
        violation: Violation<T>,
    ) -> Option<Self> {
        let Violation { index, excess } =
            Some(violation).filter(|at| at.index < tableau.order())?;

        let basis = &tableau.basis;
        let ((lower, upper), fixed) = (basis.system.bounds(index), basis.fixed_values.at(index));
        let rises = excess < T::ZERO;
        let (to, room) = match basis.is_free(index) {
            true => (Side::met(!rises), T::INFINITY),
            false if rises => (Side::FREE, upper - fixed),
            false => (Side::FREE, fixed - lower),
        };
        Some(Self {
            violation,
            pivot: Change { index, to },
            needed: (excess / tableau.entry(index, index)).abs(),
            flip: Change {
                index,
                to: Side::met(rises),
            },
            room,
            diagonal: tableau.scaled(index, index),
        })
    }

    /// The column, if the pivot is small beside it. Most are not, and need no more thought.
    #[inline(always)]
    pub fn column_of_small_pivot(
        &self,
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
    ) -> Option<Column<T>> {
        if is_moderate(self.diagonal) && !tableau.history.has_grown {
            return None;
        }
        Some(tableau.column(self.violation.index)).filter(|column| column.grows_by(self.diagonal))
    }

    /// The pivot, or the flip if that comes first. A flip would leave a path.
    #[inline(always)]
    pub fn plain_step(&self, search: &Search<T>) -> Step {
        if self.room < self.needed && !search.is_on_path() {
            Step::Flip(self.flip)
        } else {
            Step::Pivot(self.pivot)
        }
    }

    /// Looks for a better step than a pivot that is small beside its column.
    #[inline(always)]
    pub fn careful_step(
        mut self,
        tableau: &mut Tableau<'_, T, impl AffineModel<T>>,
        search: &mut Search<T>,
        column: Column<T>,
    ) -> Step {
        let is_zero = column.is_zero(self.diagonal);
        let is_stable = column.is_stable_pivot(self.diagonal);
        let mut violation = self.violation;
        if is_zero {
            (self.diagonal, self.needed) = (T::ZERO, T::INFINITY);
            // A redundant row is violated by the rounding of all those that it depends on.
            violation.excess *= T::NOISE_SHARE;
        }
        if !is_stable {
            if search.is_rounding(tableau, violation) {
                return Step::Ignore;
            }
            if let Some(blocker) = self.blocker(tableau, search, column) {
                let strength = tableau.scaled(blocker.index, violation.index);
                tableau.history.has_grown |= column.grows_by(strength);
                // The exchange divides `T_rr` by the square of that.
                if column.may_be_zero(strength * strength) {
                    tableau.recompute_diagonal(violation.index, column);
                }
                return Step::Exchange([self.pivot, blocker]);
            }
        }
        let may_be_zero =
            !is_stable && tableau.history.pivots > 0 && column.may_be_zero(self.diagonal);
        match self.plain_step(search) {
            _ if is_zero && self.room < T::INFINITY => Step::Flip(self.flip),
            _ if is_zero => Step::Ray,
            Step::Pivot(_) if may_be_zero => Step::Rebuild,
            step => {
                tableau.history.has_grown |= matches!(step, Step::Pivot(_));
                step
            }
        }
    }

    /// The ratio test: the first basic value that the drive brings to a bound, among those that can
    /// be exchanged with its own. Of ties it takes the largest pivot.
    #[inline(always)]
    fn blocker(
        &self,
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
        search: &Search<T>,
        column: Column<T>,
    ) -> Option<Change> {
        let (basis, r, reach) = (
            &tableau.basis,
            self.violation.index,
            min(self.needed, self.room),
        );
        let least = max(
            accumulated_rounding::<T>() * T::from_f64(BLOCKING_SHARE) * column.length(),
            self.diagonal * T::from_f64(PAIR_ADVANTAGE),
        );
        let least = least / basis.scaled(r, T::ONE);
        let (mut blocker, mut nearest, mut strongest) = (None, reach, T::INFINITY);
        for s in tableau.sizes().indices() {
            let rate = tableau.entry(s, r);
            let strength = basis.scaled(s, rate).abs();
            if strength <= least || s == r {
                continue;
            }
            let (lower, upper) = basis.basic_bounds(s);
            let value = tableau.basic(s) + search.t * tableau.cover(s);
            let rises = (rate > T::ZERO) == (self.violation.excess < T::ZERO);
            let gap = max(T::ZERO, if rises { upper - value } else { value - lower });
            let distance = gap / rate.abs();
            let is_first = distance < nearest || (distance == nearest && strength > strongest);
            if is_first && self.can_exchange(tableau, s) {
                let to = if basis.is_free(s) {
                    Side::met(rises)
                } else {
                    Side::FREE
                };
                (blocker, nearest, strongest) = (Some(Change { index: s, to }), distance, strength);
            }
        }
        blocker
    }

    /// Whether `T_rs = -T_sr`, roughly.
    #[inline(always)]
    fn can_exchange(&self, tableau: &Tableau<'_, T, impl AffineModel<T>>, s: usize) -> bool {
        let (r, most) = (self.violation.index, T::from_f64(SKEW_MISMATCH));
        let mismatch = -tableau.entry_of_any(r, s) / tableau.entry(s, r);
        T::ONE / most < mismatch && mismatch < most
    }
}

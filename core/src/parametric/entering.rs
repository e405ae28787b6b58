//! One step of the method's inner loop, on which a violated row e moves towards its bound.

use core::ops::ControlFlow::{self, Continue};

use super::form::Form;
use super::sizes::Sizes;
use super::work::{Allowance, Piece};
use super::workspace::Workspace;
use crate::kernels::linalg::{Entries, max};
use crate::kernels::short::{add_scaled, combine, dot_and_magnitude};
use crate::{Real, Status};

/// For a dependent row, an entry of r within so many roundings of the whole is taken for zero.
const DIRECTION_ROUNDINGS: f64 = 64.0;

/// What came of the step.
pub(super) enum Entry {
    /// The row reached its bound, and is active.
    Added,
    /// The multiplier in this place reached zero first.
    Blocked(usize),
    /// The violation is only rounding, and has been taken out of `K p`.
    Tolerated,
    /// `scratch` holds the proof.
    Infeasible,
    Failed(Status),
}

/// What goes with the direction r, which is in `scratch`.
struct Direction<T> {
    /// How fast the violation falls. Zero if the active set is full.
    pivot: T,
    /// If e depends on the active rows, the share of its terms that rounding makes uncertain.
    inherited_rounding: Option<T>,
}

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F>
where
    Self: Form<T>,
{
    /// It pays for what must follow, too. If it cannot, it changes nothing.
    #[inline]
    pub fn enter(&mut self, allowance: &mut impl Allowance) -> ControlFlow<Status, Entry> {
        self.pay(allowance, [Piece::Step, Piece::Border])?;
        let (direction, side) = (self.find_direction(), self.entering_side());
        let r = self.scratch.line(0, self.count());
        let blocker = match self.is_criss_cross() {
            false => self.active.first_to_block(r, side),
            true => direction
                .inherited_rounding
                .and_then(|_| self.first_to_exchange(side)),
        };
        if let Some(rounding) = direction.inherited_rounding {
            if blocker.is_none() {
                self.pay(allowance, [Piece::Certificate])?;
                if self.proves_infeasible(side) {
                    return Continue(Entry::Infeasible);
                }
            }
            // Swapping the row in for a violation that is only rounding could cycle. With nothing to
            // swap, any violation is rounding.
            self.pay(allowance, [Piece::Tolerance])?;
            if let Some(residual) =
                self.tolerable_residual(blocker.map_or(T::INFINITY, |_| rounding))
            {
                self.pay(allowance, [Piece::Solve])?;
                self.tolerate_violation(residual);
                return Continue(Entry::Tolerated);
            }
        }

        // A pivot that is mostly rounding may still lead to a point that passes the check.
        let full_step = match direction.pivot > T::ZERO {
            true => self.state.violation / direction.pivot,
            false => T::INFINITY,
        };
        let (step, entry) = match blocker {
            Some((place, step)) if step < full_step => (step, Entry::Blocked(place)),
            _ => (full_step, Entry::Added),
        };
        if !step.is_finite() {
            return Continue(Entry::Failed(match self.state.violation.is_finite() {
                true => Status::Stalled,
                false => Status::NotFinite,
            }));
        }
        if let Entry::Blocked(place) = entry {
            self.pay(allowance, [Piece::Removal(place)])?;
        }

        // y -= s t r,   violation -= t pivot
        let count = self.count() + 1;
        let r = self.scratch.line(0, count);
        add_scaled(self.active.multipliers, -side * step, r);
        self.advance(side * step);
        self.state.violation -= step * max(direction.pivot, T::ZERO);
        if let Entry::Added = entry {
            (self.state.active, self.state.is_entering) = (count, false);
        }
        Continue(entry)
    }

    #[inline]
    fn find_direction(&mut self) -> Direction<T> {
        // r = inverse(G[W, W]) G[W, e], with -1 for e itself
        let place = self.count();
        let pivot = self.border(self.active.row(place), place);
        self.finish_direction(place);
        self.scratch.put(place, -T::ONE);

        // The pivot is a difference of terms as large as `reach^2`. Within a rounding of that, it
        // may be zero.
        let (r, norms) = (self.scratch.line_mut(0, place), &*self.active.signed_norms);
        let norm = norms.at(place).abs();
        let reach = norm + dot_and_magnitude(r, norms).1;
        let has_room = place < self.tables.sizes().most_active();
        let is_dependent = !(has_room && pivot > Self::least_pivot() * reach * reach);
        if is_dependent {
            let negligible = T::from_f64(DIRECTION_ROUNDINGS) * T::EPSILON * reach;
            combine(r, norms, |entry, &norm| {
                match (entry * norm).abs() > negligible {
                    true => entry,
                    false => T::ZERO,
                }
            });
        }
        Direction {
            pivot: if has_room { pivot } else { T::ZERO },
            inherited_rounding: is_dependent.then(|| T::EPSILON * reach / norm),
        }
    }

    /// s
    #[inline]
    pub fn entering_side(&self) -> T {
        let is_upper = self.active.signed_norms.at(self.count()) > T::ZERO;
        if is_upper { T::ONE } else { -T::ONE }
    }

    #[inline]
    pub fn abandon_entering_row(&mut self) {
        if core::mem::take(&mut self.state.is_entering) {
            self.active.remove(self.state.active, 0);
        }
    }
}

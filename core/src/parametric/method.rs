//! The dual active-set method, on tables.
//!
//! Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic
//! programs". The factor of `G[W, W]` depends on the form of the tables: see `gram.rs` and
//! `square_root.rs`.
//!
//! H must be positive definite. The tables hold K, for which `z = K p` if no row is active, and
//! `G = C inverse(H) C'`. A row's *norm* is the root of its diagonal entry of G. With the active set W
//! at its bounds:
//!
//! ```text
//! G[W, W] y = (K p)[W] - bounds[W]            the multipliers
//! z = K p - G[:, W] y                         every row's value
//!
//! while a multiplier has the wrong sign:      drop the worst, and solve for y again
//! while a row e violates a bound, on side s = +1 (upper) or -1 (lower):
//!     r = inverse(G[W, W]) G[W, e],   pivot = G[e, e] - G[e, W] r
//!     y -= s t r,   y[e] += s t,   violation -= t pivot,   for the least t at which
//!         the violation is zero:     add e to W
//!         a multiplier is zero:      drop its row, and go on with e
//!     if there is no such t, the rows of r and e cannot all hold
//! ```
//!
//! Each step raises the dual objective, so no active set comes twice. A tick starts from a guess
//! of W. Where iterations are cheap, the search for a violation stops at the first block that has one
//! (partial pricing). A game has no such objective: see `criss_cross.rs`.
//!
//! Under a budget of work the run may end after any piece, so it settles the earliest rows first.
//! Each search begins at the first block, and all rows with a wrong sign go at once.

use core::iter::repeat;
use core::ops::ControlFlow::{self, Break, Continue};

use super::check::Violation;
use super::entering::Entry;
use super::form::{Form, Verdict};
use super::sizes::{BLOCK, Sizes};
use super::tables::Block;
use super::work::{Allowance, Piece};
use super::workspace::Workspace;
use crate::kernels::compact::update;
use crate::kernels::linalg::{Entries, clamp};
use crate::kernels::short::{assign, combine, each};
use crate::{Real, Status};

/// One iteration.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Drop the row in this place, whose multiplier has the wrong sign.
    Drop(usize),
    /// Drop every such row.
    DropAll,
    /// Move towards the bound of the entering row.
    Enter,
    /// Correct the point by its residuals.
    Refine,
    /// Empty the active set: it has led nowhere, perhaps with the factor of other tables.
    Restart,
}

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F>
where
    Self: Form<T>,
{
    /// What to do next, or how the run ends. Asking twice gives the same answer.
    #[inline]
    pub fn next_step<P: Allowance>(&mut self, allowance: &mut P) -> ControlFlow<Status, Step> {
        if self.state.is_entering {
            return Continue(Step::Enter);
        }
        self.pay(allowance, [Piece::Signs])?;
        let (dual_norm, wrong) = match self.active.dual_norm(self.count()) {
            _ if self.is_criss_cross() => self.begin_criss_cross(),
            Some(dual_norm) => (dual_norm, None),
            None if P::IS_BOUNDED => return Continue(Step::DropAll),
            None => return Continue(Step::Drop(self.active.most_wrong(self.count()))),
        };
        let is_violated = self.find_entering_row(dual_norm, allowance)?;
        if let Some(place) = wrong
            && (!is_violated || self.active.row(place) < self.active.row(self.count()))
        {
            self.abandon_entering_row();
            return Continue(Step::Drop(place));
        }
        if is_violated {
            return Continue(Step::Enter);
        }
        self.pay(allowance, [Piece::Check])?;
        match self.check(dual_norm, allowance)? {
            Verdict::Solved => Break(Status::Solved),
            Verdict::Refine => Continue(Step::Refine),
            Verdict::Failed(status) => self.restart_or(status),
        }
    }

    #[inline]
    pub fn take(&mut self, mut step: Step, allowance: &mut impl Allowance) -> ControlFlow<Status> {
        if let Step::Enter = step {
            step = match self.enter(allowance)? {
                Entry::Added => return Continue(()),
                Entry::Blocked(place) => Step::Drop(place),
                Entry::Tolerated => {
                    self.abandon_entering_row();
                    self.solve_multipliers();
                    return Continue(());
                }
                Entry::Infeasible => return Break(Status::Infeasible),
                Entry::Failed(status) => self.restart_or(status)?,
            };
        }
        match step {
            Step::Drop(place) => self.drop_row(place),
            Step::DropAll => self.drop_wrong_signs(allowance)?,
            Step::Refine => {
                self.pay(allowance, [Piece::Refinement])?;
                self.refine();
                self.state.refinements += 1;
            }
            Step::Restart => {
                self.pay(allowance, [Piece::Opening])?;
                self.restart();
            }
            Step::Enter => {}
        }
        Continue(())
    }

    /// A failure is final only if the run began from an empty active set.
    #[inline]
    fn restart_or(&self, failure: Status) -> ControlFlow<Status, Step> {
        if self.state.began_cold {
            Break(failure)
        } else {
            Continue(Step::Restart)
        }
    }

    /// Leaves the point of a run that is not solved in `values`, within the variables' bounds.
    /// Past so many `blocks`, z is NaN.
    #[inline]
    pub fn publish(&mut self, status: Status, blocks: usize) {
        for block in 0..blocks {
            self.evaluate(block, usize::MAX, self.state.rows_in_play());
        }
        let rest = self.values.as_chunks_mut::<BLOCK>().0.get_mut(blocks..);
        assign(rest.unwrap_or_default(), repeat([T::NAN; BLOCK]));
        let bounds = self.tables.lower().iter().zip(self.tables.upper());
        let x = self.values.line_mut(0, self.tables.sizes().variables());
        combine(x, bounds, |value, (&lower, &upper)| {
            clamp(
                if value.is_finite() { value } else { T::ZERO },
                lower,
                upper,
            )
        });
        if status == Status::Infeasible {
            let side = self.entering_side();
            update(self.active.multipliers, |place, _| {
                -side * self.scratch.at(place)
            });
        }
    }

    /// `G[W, W] y = (K p)[W] - bounds[W]`
    #[inline(always)]
    pub fn solve_multipliers(&mut self) {
        let (count, active) = (self.count(), &mut self.active);
        let pairs = active.rows.iter().zip(&*active.bounds);
        let excesses = pairs.map(|(&row, &bound)| self.unconstrained.at(row as usize) - bound);
        assign(active.multipliers.line_mut(0, count), excesses);
        self.solve();
    }

    /// A block of `z = K p - G[:, W] y` for the first `count` rows of W, which it also leaves in
    /// `values`.
    #[inline(always)]
    fn evaluate(&mut self, block: usize, width: usize, count: usize) -> Block<T> {
        let mut values = self.unconstrained.as_chunks().0.at(block);
        self.respond(&mut values, block, width, count);
        self.values.as_chunks_mut().0.put(block, values);
        values
    }

    /// Goes round the blocks, and makes the worst violation of the first that has one the entering
    /// row, or the worst of all. If none has, `values` holds all of z.
    #[inline]
    fn find_entering_row<P: Allowance>(
        &mut self,
        dual_norm: T,
        allowance: &mut P,
    ) -> ControlFlow<Status, bool> {
        let blocks = self.tables.sizes().blocks();
        let mut turn = if P::IS_BOUNDED {
            0
        } else {
            usize::from(self.state.turn)
        };
        let (mut worst, count) = (None, self.count());
        for _ in 0..blocks {
            turn = if turn < blocks { turn } else { 0 };
            let (block, width) = self.tables.block_in_turn(turn);
            self.pay(allowance, [Piece::Block(width)])?;
            let values = self.evaluate(block, width, count);
            self.find_worse_violation(block, &values, dual_norm, &mut worst);
            if worst.is_some() && (P::IS_BOUNDED || !Self::SEARCHES_ALL_BLOCKS) {
                break;
            }
            turn += 1;
        }
        let Some(Violation {
            row,
            bound,
            signed_norm,
            excess,
        }) = worst
        else {
            return Continue(false);
        };
        self.active.put(count, row, bound, signed_norm);
        let state = &mut *self.state;
        (state.is_entering, state.violation, state.turn) = (true, excess, turn as u16);
        if self.tables.sizes().is_game() {
            state.entries = state.entries.saturating_add(1);
        }
        Continue(true)
    }

    /// While a row is entering, the step has already set the other multipliers.
    #[inline]
    fn drop_row(&mut self, place: usize) {
        self.release(place);
        if !self.state.is_entering {
            self.solve_multipliers();
        }
    }

    /// The last go first, since they cost least and make the others cheaper.
    #[inline]
    fn drop_wrong_signs(&mut self, allowance: &mut impl Allowance) -> ControlFlow<Status> {
        self.pay(allowance, [Piece::Signs, Piece::Solve])?;
        let outcome = each((0..self.count()).rev()).try_for_each(|place| {
            if self.active.has_wrong_sign(place) {
                self.pay(allowance, [Piece::Removal(place)])?;
                self.release(place);
            }
            Continue(())
        });
        self.solve_multipliers();
        outcome
    }

    #[inline]
    fn release(&mut self, place: usize) {
        // z is about to change, so its memory is free.
        self.remove(place);
        self.active.remove(place, self.state.rows_in_play());
        self.state.active -= 1;
    }

    #[inline]
    fn restart(&mut self) {
        self.active.forget_members();
        let state = &mut *self.state;
        (state.active, state.is_entering, state.turn) = (0, false, 0);
        (state.began_cold, state.refinements) = (true, 0);
        self.forget_point();
    }
}

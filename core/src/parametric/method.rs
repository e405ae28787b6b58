//! The dual active-set method, on tables.
//!
//! Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic
//! programs". The factor is that of Arnstrom, Bemporad and Axehill, "A dual active-set solver for
//! embedded quadratic programming using recursive LDL' updates".
//!
//! H must be positive definite. With the active set W held at its limits:
//!
//! ```text
//! G[W, W] y = (K p)[W] - limits[W]            the multipliers
//! z = K p - G[:, W] y                         every row's value
//!
//! while a multiplier has the wrong sign:      drop the worst, and solve for y again
//! while a row e breaches a limit, on side s = +1 (upper) or -1 (lower):
//!     r = inverse(G[W, W]) G[W, e],   pivot = G[e, e] - G[e, W] r
//!     y -= s t r,   y[e] += s t,   breach -= t pivot,   for the least t at which
//!         the breach is zero:        add e to W
//!         a multiplier is zero:      drop its row, and go on with e
//!     if there is no such t, the rows of r and e cannot all hold
//! ```
//!
//! Each step raises the dual objective, so no active set comes twice. A tick starts from a guess
//! of W. The search for a breach stops at the first block that has one (partial pricing), so an
//! iteration seldom evaluates all rows.

use core::ops::ControlFlow::{self, Break, Continue};

use super::check::Verdict;
use super::tables::{Block, Sizes};
use super::workspace::Workspace;
use crate::kernels::linalg::{Entries, clamp, max};
use crate::kernels::short::{add_scaled, dot_and_magnitude, each};
use crate::{Real, Status};

/// A pivot is the difference of terms as large as the square of the rows' summed norms. Within so
/// many roundings of that it may be zero, and the entering row depends on the active ones.
const PIVOT_ROUNDINGS: f64 = 1.0;
/// For a dependent row, an entry of r within so many roundings of the whole is taken for zero.
const DIRECTION_ROUNDINGS: f64 = 64.0;

/// One iteration.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Drop the row in this place, whose multiplier has the wrong sign.
    Drop(usize),
    /// Move towards the limit of the entering row.
    Enter,
    /// Correct the multipliers by the residuals that the check left in `scratch`.
    Refine,
    /// Empty the active set: it has led nowhere, perhaps with the factor of other tables.
    Restart,
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    /// What to do next, or how the run ends. Asking twice gives the same answer.
    #[inline]
    pub fn next_step(&mut self) -> ControlFlow<Status, Step> {
        if self.state.is_entering {
            return Continue(Step::Enter);
        }
        let Some(force) = self.active.force(self.count()) else {
            return Continue(Step::Drop(self.active.most_wrong(self.count())));
        };
        if self.find_entering_row(force) {
            return Continue(Step::Enter);
        }
        match self.check(force) {
            Verdict::Solved => Break(Status::Solved),
            Verdict::Refine => Continue(Step::Refine),
            Verdict::Failed(status) if self.state.began_cold => Break(status),
            Verdict::Failed(_) => Continue(Step::Restart),
        }
    }

    #[inline]
    pub fn take(&mut self, step: Step) -> ControlFlow<Status> {
        let step = match step {
            Step::Enter => match self.enter() {
                Continue(Some(next)) => next,
                Continue(None) => return Continue(()),
                Break(Status::Stalled | Status::NotFinite) if !self.state.began_cold => {
                    Step::Restart
                }
                Break(status) => return Break(status),
            },
            step => step,
        };
        match step {
            Step::Drop(place) => self.drop_row(place),
            Step::Refine => self.refine(),
            Step::Restart => self.restart(),
            Step::Enter => {}
        }
        Continue(())
    }

    /// Leaves the point of a run that is not solved in `values`, within the variables' limits.
    #[inline]
    pub fn publish(&mut self, status: Status) {
        for block in each(0..self.tables.sizes().blocks()) {
            self.evaluate(block, self.state.rows_in_play());
        }
        let limits = self.tables.lower().iter().zip(self.tables.upper());
        let x = self.values.line_mut(0, self.tables.sizes().variables());
        for (value, (&lower, &upper)) in each(x.iter_mut().zip(limits)) {
            let finite = if value.is_finite() { *value } else { T::ZERO };
            *value = clamp(finite, lower, upper);
        }
        if status == Status::Infeasible {
            let side = self.entering_side();
            for (weight, &rate) in each(self.active.multipliers.iter_mut().zip(&*self.scratch)) {
                *weight = -side * rate;
            }
        }
    }

    /// `G[W, W] y = (K p)[W] - limits[W]`
    #[inline]
    pub fn solve_multipliers(&mut self) {
        let (count, active) = (self.count(), &mut self.active);
        if count == 0 {
            return;
        }
        let multipliers = active.multipliers.line_mut(0, count);
        let held = active.rows.iter().zip(&*active.limits);
        for (multiplier, (&row, &limit)) in each(multipliers.iter_mut().zip(held)) {
            *multiplier = self.unconstrained.at(row as usize) - limit;
        }
        self.factor.solve(active.multipliers, count);
    }

    /// A block of `z = K p - G[:, W] y` for the first `count` rows of W, which it also leaves in `values`.
    #[inline(always)]
    fn evaluate(&mut self, block: usize, count: usize) -> Block<T> {
        let mut values = self.unconstrained.as_chunks().0.at(block);
        if count > 0 {
            let rows = self.active.rows.line(0, count);
            self.tables
                .subtract_columns(&mut values, block, rows, self.active.multipliers);
        }
        self.values.as_chunks_mut().0.put(block, values);
        values
    }

    /// Goes round the blocks, and makes the worst breach of the first that has one the entering
    /// row. If none has, `values` holds all of z.
    #[inline]
    fn find_entering_row(&mut self, force: T) -> bool {
        let blocks = self.tables.sizes().blocks();
        let (mut block, count) = (self.state.block, self.count());
        for _ in each(0..blocks) {
            block = if block < blocks { block } else { 0 };
            let values = self.evaluate(block, count);
            if let Some(breach) = self.worst_breach(block, &values, force) {
                let state = &mut *self.state;
                self.active
                    .put(count, breach.row, breach.limit, breach.signed_norm);
                (state.is_entering, state.breach, state.block) = (true, breach.excess, block);
                return true;
            }
            block += 1;
        }
        false
    }

    /// One step of the inner loop: adds the entering row, or finds the row to drop that blocks it.
    #[inline]
    fn enter(&mut self) -> ControlFlow<Status, Option<Step>> {
        let place = self.count();
        let (row, side) = (self.active.row(place), self.entering_side());
        let norm = self.active.signed_norms.at(place).abs();

        // r = inverse(G[W, W]) G[W, e], with -1 for e itself
        let pivot = self.border(row, place);
        self.factor.finish_solve(self.scratch, place);
        self.scratch.put(place, -T::ONE);

        let r = self.scratch.line_mut(0, place);
        let reach = norm + dot_and_magnitude(r, self.active.signed_norms).1;
        let has_room = place < self.tables.sizes().most_active();
        let is_dependent = !(has_room && pivot > roundings::<T>(PIVOT_ROUNDINGS) * reach * reach);
        if is_dependent {
            let negligible = roundings::<T>(DIRECTION_ROUNDINGS) * reach;
            for (entry, &norm) in each(r.iter_mut().zip(&*self.active.signed_norms)) {
                *entry = if (*entry * norm).abs() > negligible {
                    *entry
                } else {
                    T::ZERO
                };
            }
        }
        let blocker = self.active.first_to_block(r, side);
        if is_dependent {
            if blocker.is_none() && self.proves_infeasible(side) {
                return Break(Status::Infeasible);
            }
            // The row inherits the rounding of those that it depends on. Swapping it in for a
            // breach of that size could cycle, and with nothing to swap, any breach is rounding.
            if self.tolerate_breach(blocker.map_or(T::INFINITY, |_| T::EPSILON * reach / norm)) {
                self.abandon_entering_row();
                self.solve_multipliers();
                return Continue(None);
            }
        }

        // A pivot that is mostly rounding may still lead to a point that passes the check.
        let full_step = match has_room && pivot > T::ZERO {
            true => self.state.breach / pivot,
            false => T::INFINITY,
        };
        let blocker = blocker.filter(|&(_, partial_step)| partial_step < full_step);
        let step = blocker.map_or(full_step, |(_, partial_step)| partial_step);
        if !step.is_finite() {
            return Break(if self.state.breach.is_finite() {
                Status::Stalled
            } else {
                Status::NotFinite
            });
        }
        // y -= s t r
        add_scaled(
            self.active.multipliers,
            -side * step,
            self.scratch.line(0, place + 1),
        );
        self.state.breach -= step * max(pivot, T::ZERO);
        if blocker.is_none() {
            (self.state.active, self.state.is_entering) = (place + 1, false);
        }
        Continue(blocker.map(|(place, _)| Step::Drop(place)))
    }

    /// Gives the factor this row after the first `count` active ones, and returns its pivot.
    #[inline]
    pub fn border(&mut self, row: usize, count: usize) -> T {
        let column = self.scratch.line_mut(0, count);
        for (entry, &other) in each(column.iter_mut().zip(&*self.active.rows)) {
            *entry = self.tables.gram(row, other as usize);
        }
        self.factor
            .border(self.scratch, count, self.tables.gram(row, row))
    }

    /// s
    #[inline]
    fn entering_side(&self) -> T {
        let is_upper = self.active.signed_norms.at(self.count()) > T::ZERO;
        if is_upper { T::ONE } else { -T::ONE }
    }

    /// While a row is entering, the step has already set the other multipliers.
    #[inline]
    fn drop_row(&mut self, place: usize) {
        // z is about to change, so its memory is free.
        let count = self.count();
        self.factor.remove(place, count, self.scratch, self.values);
        self.active.remove(place, self.state.rows_in_play());
        self.state.active -= 1;
        if !self.state.is_entering {
            self.solve_multipliers();
        }
    }

    #[inline]
    pub fn abandon_entering_row(&mut self) {
        if core::mem::take(&mut self.state.is_entering) {
            self.active.remove(self.state.active, 0);
        }
    }

    /// `y += inverse(G[W, W]) (z[W] - limits[W])`
    #[inline]
    fn refine(&mut self) {
        let count = self.count();
        self.factor.solve(self.scratch, count);
        add_scaled(self.active.multipliers, T::ONE, self.scratch.line(0, count));
        self.state.is_refined = true;
    }

    #[inline]
    fn restart(&mut self) {
        self.active.forget_members();
        let state = &mut *self.state;
        (state.active, state.is_entering, state.block) = (0, false, 0);
        (state.began_cold, state.is_refined) = (true, false);
    }
}

#[inline]
fn roundings<T: Real>(count: f64) -> T {
    T::from_f64(count) * T::EPSILON
}

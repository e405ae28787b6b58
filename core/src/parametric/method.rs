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
//!     r = s inverse(G[W, W]) G[W, e],   pivot = G[e, e] - s G[e, W] r
//!     y -= t r,   y[e] += s t,   breach -= t pivot,   for the least t at which
//!         the breach is zero:        add e to W
//!         a multiplier is zero:      drop its row, and go on with e
//!     if there is no such t, the rows of r and e cannot all hold
//! ```
//!
//! Each step raises the dual objective, so no active set comes twice. A tick starts from the last
//! one's W. The search for a breach stops at the first block that has one (partial pricing), so an
//! iteration seldom evaluates all rows.

use core::ops::ControlFlow::{self, Break, Continue};

use super::check::Verdict;
use super::tables::{BLOCK, Block, Sizes};
use super::workspace::Workspace;
use crate::linalg::{Entries, add_scaled, clamp, magnitudes, max};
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
    /// Empty the active set: its factor does not fit the tables.
    Restart,
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    /// Opens a run for the parameters, from the last active set.
    #[inline]
    pub fn begin(&mut self) {
        let blocks = self.unconstrained.as_chunks_mut::<BLOCK>().0;
        for (block, unconstrained) in blocks.iter_mut().enumerate() {
            let mut sums = [T::ZERO; BLOCK];
            for (gains, &parameter) in self.tables.gains(block).iter().zip(&*self.parameters) {
                add_scaled(&mut sums, parameter, gains);
            }
            *unconstrained = sums;
        }
        self.abandon_entering_row();
        let state = &mut *self.state;
        (state.block, state.residual) = (0, T::ZERO);
        (state.began_cold, state.is_refined) = (state.active == 0, false);
        self.solve_multipliers();
    }

    /// What to do next, or how the run ends. Asking twice gives the same answer.
    #[inline]
    pub fn next_step(&mut self) -> ControlFlow<Status, Step> {
        if self.state.is_entering {
            return Continue(Step::Enter);
        }
        let (wrong_sign, force) = self.active.survey(self.state.active);
        if let Some(place) = wrong_sign {
            return Continue(Step::Drop(place));
        }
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
        match step {
            Step::Drop(place) => {
                self.drop_row(place);
                self.solve_multipliers();
            }
            Step::Enter => match self.enter() {
                Break(Status::Stalled | Status::NotFinite) if !self.state.began_cold => {
                    self.restart();
                }
                outcome => return outcome,
            },
            Step::Refine => self.refine(),
            Step::Restart => self.restart(),
        }
        Continue(())
    }

    /// Leaves the present point in `values`, within the variables' limits.
    #[cold]
    pub fn publish(&mut self) {
        for block in 0..self.tables.sizes().blocks() {
            let values = self.evaluate(block);
            self.values.as_chunks_mut().0.put(block, values);
        }
        let limits = self.tables.lower().iter().zip(self.tables.upper());
        let limits = limits.take(self.tables.sizes().variables());
        for (value, (&lower, &upper)) in self.values.iter_mut().zip(limits) {
            let finite = if value.is_finite() { *value } else { T::ZERO };
            *value = clamp(finite, lower, upper);
        }
    }

    /// `G[W, W] y = (K p)[W] - limits[W]`
    fn solve_multipliers(&mut self) {
        let active = &mut self.active;
        let multipliers = active.multipliers.get_mut(..self.state.active);
        let multipliers = multipliers.unwrap_or_default();
        let held = active.rows.iter().zip(&*active.limits);
        for (multiplier, (&row, &limit)) in multipliers.iter_mut().zip(held) {
            *multiplier = self.unconstrained.at(row as usize) - limit;
        }
        self.factor.solve(multipliers);
    }

    /// A block of `z = K p - G[:, W] y`.
    #[inline]
    fn evaluate(&self, block: usize) -> Block<T> {
        let mut values = self.unconstrained.as_chunks().0.at(block);
        let columns = self.active.rows.iter().zip(&*self.active.multipliers);
        for (&row, &multiplier) in columns.take(self.state.rows_in_play()) {
            self.tables
                .subtract_column(&mut values, block, row as usize, multiplier);
        }
        values
    }

    /// Goes round the blocks, and makes the worst breach of the first that has one the entering
    /// row. If none has, `values` holds all of z.
    #[inline]
    fn find_entering_row(&mut self, force: T) -> bool {
        let blocks = self.tables.sizes().blocks();
        for _ in 0..blocks {
            let block = self.state.block;
            let values = self.evaluate(block);
            self.values.as_chunks_mut().0.put(block, values);
            if !self.is_within_limits(block, &values) && self.choose_in_block(block, force) {
                return true;
            }
            self.state.block = if block + 1 < blocks { block + 1 } else { 0 };
        }
        false
    }

    #[inline]
    fn choose_in_block(&mut self, block: usize, force: T) -> bool {
        let Some(breach) = self.worst_breach(block, force) else {
            return false;
        };
        let place = self.state.active;
        self.active
            .put(place, breach.row, breach.limit, breach.signed_norm);
        (self.state.is_entering, self.state.breach) = (true, breach.excess);
        true
    }

    /// One step of the inner loop: adds the entering row, or drops a row that blocks it.
    fn enter(&mut self) -> ControlFlow<Status> {
        let place = self.state.active;
        let (row, signed_norm) = (self.active.row(place), self.active.signed_norms.at(place));
        let side = if signed_norm > T::ZERO {
            T::ONE
        } else {
            -T::ONE
        };
        if !self.state.breach.is_finite() {
            return Break(Status::NotFinite);
        }

        // r = s inverse(G[W, W]) G[W, e]
        let direction = self.scratch.get_mut(..place).unwrap_or_default();
        for (entry, &other) in direction.iter_mut().zip(&*self.active.rows) {
            *entry = self.tables.gram(row, other as usize);
        }
        let pivot = self.factor.border(direction, self.tables.gram(row, row));
        direction.iter_mut().for_each(|entry| *entry *= side);

        let reach = signed_norm.abs() + magnitudes(direction, self.active.signed_norms);
        let has_room = place < self.tables.sizes().most_active();
        let is_dependent = !(has_room && pivot > roundings::<T>(PIVOT_ROUNDINGS) * reach * reach);
        let negligible = match is_dependent {
            true => roundings::<T>(DIRECTION_ROUNDINGS) * reach,
            false => T::ZERO,
        };
        let (blocker, partial_step) = self.active.first_to_block(direction, negligible);
        if is_dependent {
            if blocker.is_none() && self.prove_infeasible(side, negligible) {
                return Break(Status::Infeasible);
            }
            // The row inherits the rounding of those that it depends on. Swapping it in for a
            // breach of that size could cycle, and with nothing to swap, any breach is rounding.
            let rounding = blocker.map_or(T::INFINITY, |_| T::EPSILON * reach / signed_norm.abs());
            if self.tolerate_breach(rounding) {
                self.abandon_entering_row();
                self.solve_multipliers();
                return Continue(());
            }
        }

        // A pivot that is mostly rounding may still lead to a point that passes the check.
        let full_step = match has_room && pivot > T::ZERO {
            true => self.state.breach / pivot,
            false => T::INFINITY,
        };
        match blocker {
            Some(blocker) if partial_step < full_step => {
                self.move_multipliers(partial_step, side);
                self.state.breach -= partial_step * max(pivot, T::ZERO);
                self.drop_row(blocker);
            }
            _ if full_step.is_finite() => {
                self.move_multipliers(full_step, side);
                self.factor.set_pivot(place, pivot);
                (self.state.active, self.state.is_entering) = (place + 1, false);
            }
            _ => return Break(Status::Stalled),
        }
        Continue(())
    }

    /// `y -= t r,  y[e] += s t`
    #[inline]
    fn move_multipliers(&mut self, step: T, side: T) {
        let count = self.state.active;
        self.scratch.put(count, -side);
        let direction = self.scratch.get(..=count).unwrap_or_default();
        add_scaled(self.active.multipliers, -step, direction);
    }

    fn drop_row(&mut self, place: usize) {
        self.factor
            .remove(place, self.state.active, self.scratch.as_chunks_mut().0);
        self.active.remove(place, self.state.rows_in_play());
        self.state.active -= 1;
    }

    #[inline]
    fn abandon_entering_row(&mut self) {
        if core::mem::take(&mut self.state.is_entering) {
            self.active.remove(self.state.active, 0);
        }
    }

    /// `y += inverse(G[W, W]) (z[W] - limits[W])`
    #[cold]
    fn refine(&mut self) {
        let residuals = self.scratch.get_mut(..self.state.active);
        let residuals = residuals.unwrap_or_default();
        self.factor.solve(residuals);
        add_scaled(self.active.multipliers, T::ONE, residuals);
        self.state.is_refined = true;
    }

    #[cold]
    fn restart(&mut self) {
        self.active.is_member.fill(0);
        let state = &mut *self.state;
        (state.active, state.is_entering, state.block) = (0, false, 0);
        (state.began_cold, state.is_refined) = (true, false);
    }
}

#[inline]
fn roundings<T: Real>(count: f64) -> T {
    T::from_f64(count) * T::EPSILON
}

//! The form that holds G itself, with `L D L'` of `G[W, W]`, or for a game `L D U`.
//!
//! Arnstrom, Bemporad and Axehill, "A dual active-set solver for embedded quadratic programming
//! using recursive LDL' updates".
//!
//! ```text
//! z = K p - G[:, W] y
//! ```
//!
//! That costs a term for each active row, but cancels where `K p` is far past the active bounds, and G has
//! the square of the rows' condition. A row's terms are at most `norm * dual_norm`, and a point is solved
//! only if their rounding is small beside the range of every variable.

use core::ops::ControlFlow::{self, Continue};

use super::estimate::MOST_ERROR;
use super::form::{Form, Verdict};
use super::sizes::Sizes;
use super::tables::{Block, Tables};
use super::work::Allowance;
use super::workspace::{Triangles, Workspace};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, max};
use crate::kernels::short::{add_scaled, assign, each};
use crate::kernels::tiled_ldl::{Factor, solve};
use crate::{Real, Status};

/// The share of a variable's range, or of the data's scale, that one rounding of the multipliers'
/// terms may reach. That bound is mostly tens of times the true error.
const MOST_ROUNDING: f64 = 1.0 / 128.0;
/// Below this share the error stayed under a third of what is allowed, on 26,000 ticks of hard
/// tunings. That spares most ticks the estimate.
const HARMLESS_ROUNDING: f64 = 1e-4;

impl<T: Real, S: Copy + Into<Sizes>> Form<T> for Workspace<'_, T, S, Triangles<'_, T>> {
    const SEARCHES_ALL_BLOCKS: bool = false;

    #[inline(always)]
    fn border(&mut self, row: usize, count: usize) -> T {
        let (tables, others) = (self.tables, self.active.rows.line(0, count));
        if tables.sizes().is_game() {
            return border_game(tables, self.factor.lent(), self.scratch, others, row);
        }
        border(
            tables,
            Factor(self.factor.lower.0),
            self.scratch,
            others,
            row,
        )
    }

    #[inline]
    fn finish_direction(&mut self, count: usize) {
        let upper = self.factor.upper(self.tables.sizes());
        upper.finish_solve(self.scratch, count);
    }

    #[inline]
    fn least_pivot() -> T {
        T::EPSILON
    }

    #[inline]
    fn advance(&mut self, _: T) {}

    #[inline]
    fn remove(&mut self, place: usize) {
        let count = self.count();
        match self.tables.sizes().is_game() {
            true => self
                .factor
                .lent()
                .remove(place, count, [self.scratch, self.values]),
            false => self
                .factor
                .lower
                .remove(place, count, self.scratch, self.values),
        }
    }

    #[inline(always)]
    fn solve(&mut self) {
        let count = self.count();
        if count > 0 {
            self.factor
                .solve(self.tables.sizes(), self.active.multipliers, count);
        }
    }

    #[inline]
    fn forget_point(&mut self) {}

    /// `y += inverse(G[W, W]) (z[W] - bounds[W])`, with the residuals that the check left in `scratch`.
    #[inline]
    fn refine(&mut self) {
        let count = self.count();
        self.factor.solve(self.tables.sizes(), self.scratch, count);
        add_scaled(self.active.multipliers, T::ONE, self.scratch.line(0, count));
    }

    #[inline(always)]
    fn respond(&self, values: &mut Block<T>, block: usize, _: usize, count: usize) {
        if count > 0 {
            let rows = self.active.rows.line(0, count);
            self.tables
                .subtract_columns(values, block, rows, self.active.multipliers);
        }
    }

    #[inline]
    fn terms(&self, row: usize, dual_norm: T) -> T {
        self.tables.norms().at(row) * dual_norm
    }

    #[inline]
    fn check(
        &mut self,
        dual_norm: T,
        allowance: &mut impl Allowance,
    ) -> ControlFlow<Status, Verdict> {
        let mut residual = T::ZERO;
        let active = &self.active;
        let rows = active.rows.line(0, self.count()).iter();
        let mut pairs = rows.zip(active.bounds.iter().zip(&*active.signed_norms));
        for ((&row, (&bound, norm)), violation) in pairs.clone().zip(&mut *self.scratch) {
            if let Some(value) = self.values.get_mut(row as usize) {
                (*violation, *value) = (*value - bound, bound);
            }
            let size = bound.abs() + norm.abs() * dual_norm;
            if !at_most(violation.abs(), residual * size) {
                residual = max(violation.abs() / size, residual);
            }
        }
        // The least range, or scale of the data, in which multipliers of this size leave enough digits.
        let needed = dual_norm * (T::EPSILON / T::from_f64(MOST_ROUNDING));
        let is_large_enough = |(&row, (bound, norm)): (&u16, (&T, &T))| {
            bound.abs() + self.unconstrained.at(row as usize).abs() >= needed * norm.abs()
        };
        let keeps_digits =
            needed <= self.tables.narrowest() && (self.count() == 0 || pairs.any(is_large_enough));
        Continue(if !(residual + dual_norm).is_finite() {
            Verdict::Failed(Status::NotFinite)
        } else if residual > self.polished() && self.state.refinements == 0 {
            Verdict::Refine
        } else if residual > self.tolerance
            || !keeps_digits
            || !at_most(
                self.judged_error(dual_norm, T::from_f64(HARMLESS_ROUNDING), allowance)?,
                T::from_f64(MOST_ERROR),
            )
        {
            Verdict::Failed(Status::Stalled)
        } else {
            self.state.residual = max(self.state.residual, residual);
            Verdict::Solved
        })
    }

    #[inline]
    fn gram(&self, row: usize, column: usize) -> T {
        self.tables.gram(row, column)
    }

    #[inline(always)]
    fn error_of(&mut self, row: usize) -> (T, T) {
        let (pivot, count) = (self.border(row, self.count()), self.count());
        // In a game the active rows reach this one by `G[e, W] inverse(G[W, W])`, which is not r.
        let is_game = self.tables.sizes().is_game();
        if is_game {
            self.factor.lower.finish_solve(self.factor.spare[0], count);
        }
        self.finish_direction(count);
        let reach = if is_game {
            &*self.factor.spare[0]
        } else {
            &*self.scratch
        };
        let mut error = T::ZERO;
        for place in rolled(count + 1) {
            let (share, source) = match place < count {
                true => (reach.at(place).abs(), self.active.row(place)),
                false => (T::ONE, row),
            };
            error += share * self.uncertainty(source);
        }
        (error, pivot)
    }
}

/// It is not given the workspace, so that the workspace can stay in registers.
#[inline(never)]
fn border<T: Real>(
    tables: Tables<'_, T, impl Copy + Into<Sizes>>,
    mut factor: Factor<'_, T>,
    column: &mut [T],
    others: &[u16],
    row: usize,
) -> T {
    assign(
        column,
        others.iter().map(|&other| tables.gram(row, other.into())),
    );
    factor.border(column, others.len(), tables.gram(row, row))
}

#[inline(never)]
fn border_game<T: Real>(
    tables: Tables<'_, T, impl Copy + Into<Sizes>>,
    factor: Triangles<'_, T>,
    column: &mut [T],
    others: &[u16],
    row: usize,
) -> T {
    let entries = column.iter_mut().zip(&mut *factor.spare[0]);
    for (&other, (down, across)) in each(others.iter().zip(entries)) {
        (*down, *across) = (
            tables.gram(other.into(), row),
            tables.gram(row, other.into()),
        );
    }
    factor.border(column, others.len(), tables.gram(row, row))
}

impl<'a, T: Real> Triangles<'a, T> {
    /// Fixed sizes settle this when the code is compiled.
    #[inline]
    fn upper(&self, sizes: Sizes) -> &Factor<'a, T> {
        if sizes.is_game() {
            &self.upper
        } else {
            &self.lower
        }
    }

    #[inline(always)]
    fn lent(&mut self) -> Triangles<'_, T> {
        let [first, second] = &mut self.spare;
        Triangles {
            lower: Factor(self.lower.0),
            upper: Factor(self.upper.0),
            spare: [first, second],
        }
    }

    #[inline(always)]
    fn solve(&self, sizes: Sizes, vector: &mut [T], count: usize) {
        solve(self.lower.0, self.upper(sizes).0, vector, count);
    }
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S, Triangles<'_, T>> {
    /// Half a rounding of the row's terms, and as much as the check moved it to put it on a bound.
    #[inline(always)]
    fn uncertainty(&self, row: usize) -> T {
        let (mut value, mut magnitude) = self.tables.unconstrained(row, self.parameters);
        for place in rolled(self.count()) {
            let term =
                self.tables.gram(row, self.active.row(place)) * self.active.multipliers.at(place);
            value -= term;
            magnitude += term.abs();
        }
        T::from_f64(0.5) * T::EPSILON * magnitude + (value - self.values.at(row)).abs()
    }
}

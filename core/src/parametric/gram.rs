//! The form that holds G itself, with `L D L'` of `G[W, W]`, or for a game `L D U`.
//!
//! Arnstrom, Bemporad and Axehill, "A dual active-set solver for embedded quadratic programming
//! using recursive LDL' updates".
//!
//! ```text
//! z = K p - G[:, W] y
//! ```
//!
//! That costs a term for each active row, but cancels where limits resist a strong pull, and G has
//! the square of the rows' condition. A row's terms are at most `norm * force`, and a point is solved
//! only if their rounding is small beside the range of every variable.

use core::ops::ControlFlow::{self, Continue};

use super::estimate::MOST_ERROR;
use super::form::{Form, Verdict};
use super::sizes::Sizes;
use super::tables::Block;
use super::work::Purse;
use super::workspace::{Triangles, Workspace};
use crate::kernels::compact::sum_of;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, max};
use crate::kernels::short::{add_scaled, assign};
use crate::kernels::tiled_ldl::Factor;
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
        let (tables, others) = (self.tables, self.active.rows.iter());
        let column = others.clone().map(|&other| tables.gram(other.into(), row));
        assign(self.scratch.line_mut(0, count), column);
        let (lower, diagonal) = (&mut self.factor.lower, tables.gram(row, row));
        match self
            .factor
            .upper
            .as_mut()
            .filter(|_| tables.sizes().is_game())
        {
            None => lower.border(self.scratch, count, diagonal),
            Some(upper) => {
                let across = others.map(|&other| tables.gram(row, other.into()));
                assign(upper.spare[0].line_mut(0, count), across);
                upper.border(lower, self.scratch, count, diagonal)
            }
        }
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
        let (lower, is_game) = (&mut self.factor.lower, self.tables.sizes().is_game());
        match self.factor.upper.as_mut().filter(|_| is_game) {
            None => lower.remove(place, count, self.scratch, self.values),
            Some(upper) => upper.remove(lower, place, count, [self.scratch, self.values]),
        }
    }

    #[inline]
    fn solve(&mut self) {
        let count = self.count();
        if count > 0 {
            self.factor
                .solve(self.tables.sizes(), self.active.multipliers, count);
        }
    }

    #[inline]
    fn forget_point(&mut self) {}

    /// `y += inverse(G[W, W]) (z[W] - limits[W])`, with the residuals that the check left in `scratch`.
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
    fn terms(&self, row: usize, force: T) -> T {
        self.tables.norms().at(row) * force
    }

    #[inline]
    fn check(&mut self, force: T, purse: &mut impl Purse) -> ControlFlow<Status, Verdict> {
        let mut residual = T::ZERO;
        let active = &self.active;
        let rows = active.rows.line(0, self.count()).iter();
        let mut held = rows.zip(active.limits.iter().zip(&*active.signed_norms));
        for ((&row, (&limit, norm)), off) in held.clone().zip(&mut *self.scratch) {
            if let Some(value) = self.values.get_mut(row as usize) {
                (*off, *value) = (*value - limit, limit);
            }
            let size = limit.abs() + norm.abs() * force;
            if !at_most(off.abs(), residual * size) {
                residual = max(off.abs() / size, residual);
            }
        }
        // The least range, or scale of the data, in which this force leaves enough digits.
        let needed = force * (T::EPSILON / T::from_f64(MOST_ROUNDING));
        let is_large_enough = |(&row, (limit, norm)): (&u16, (&T, &T))| {
            limit.abs() + self.unconstrained.at(row as usize).abs() >= needed * norm.abs()
        };
        let keeps_digits =
            needed <= self.tables.narrowest() && (self.count() == 0 || held.any(is_large_enough));
        Continue(if !(residual + force).is_finite() {
            Verdict::Failed(Status::NotFinite)
        } else if residual > self.polished() && self.state.refinements == 0 {
            Verdict::Refine
        } else if residual > self.tolerance
            || !keeps_digits
            || !at_most(
                self.judged_error(force, T::from_f64(HARMLESS_ROUNDING), purse)?,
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
        self.finish_direction(count);
        // In a game the active rows reach this one by `G[e, W] inverse(G[W, W])`, which is not r.
        if let Some(upper) = &mut self.factor.upper {
            self.factor.lower.finish_solve(upper.spare[0], count);
        }
        let reach = self
            .factor
            .upper
            .as_ref()
            .map_or(&*self.scratch, |upper| &*upper.spare[0]);
        let inherited = sum_of(count, |place| {
            reach.at(place).abs() * self.uncertainty(self.active.row(place))
        });
        (self.uncertainty(row) + inherited, pivot)
    }
}

impl<'a, T: Real> Triangles<'a, T> {
    /// Fixed sizes settle this when the code is compiled.
    #[inline]
    fn upper(&self, sizes: Sizes) -> &Factor<'a, T> {
        let own = self.upper.as_ref().filter(|_| sizes.is_game());
        own.map_or(&self.lower, |upper| &upper.triangle)
    }

    #[inline]
    fn solve(&self, sizes: Sizes, vector: &mut [T], count: usize) {
        self.lower.begin_solve(vector, count);
        self.upper(sizes).finish_solve(vector, count);
    }
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S, Triangles<'_, T>> {
    /// Half a rounding of the row's terms, and as much as the check moved it to put it on a limit.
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

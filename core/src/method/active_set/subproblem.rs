//! The minimum with the working set as equalities, by variable reduction.
//!
//! See Fletcher, "Practical methods of optimization", section 10.1. The step d from an origin
//! minimises `d'H d / 2 + g'd`, where each held row `a'd + e` is zero, or if it is soft costs
//! `weight (a'd + e)^2 / 2`. A held bound fixes its variable. A row replaces a free variable j by t:
//!
//! ```text
//! t = (a'd + e) / a_j,   so that   d_j = t - e / a_j - sum over l != j of (a_l / a_j) d_l
//! ```
//!
//! A hard row then fixes t at zero, and a soft row adds to t's diagonal entry. The hard rows go
//! first, and then the stiffest. So a heavy weight is only ever added where a heavier one stands,
//! and it cannot swamp the objective's curvature in the directions that the rows leave free.
//!
//! Soft rows that are left over are added to the objective as they stand. A hard row that is left
//! over depends on the others.

use super::work::{Qp, Work};
use crate::flow::{branch, rolled};
use crate::linalg::{Entries, add_scaled, add_transposed, all_finite, copy, dot, max, multiply};
use crate::{Real, Status, ldl};

/// An entry that has cancelled to this many roundings of its terms is zero. A few more would bend a
/// row by as much as the check allows.
const CANCELLED: f64 = 8.0;

/// What stands in a variable's place.
mod role {
    pub const FREE: u32 = 0;
    /// The excess of a soft row.
    pub const EXCESS: u32 = 1;
    /// Zero, by a bound or a hard row.
    pub const FIXED: u32 = 2;
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Solved,
    /// Solved without one hard row.
    Dependent(Dependent),
    Failed(Status),
}

/// A hard row that depends on the bounds and on the rows that were eliminated.
#[derive(Clone, Copy)]
pub(super) struct Dependent {
    pub row: usize,
    eliminated: usize,
}

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Sets x, which may leave the box, y, the gradient, and the products `H x`.
    #[inline(always)]
    pub fn solve_subproblem(&mut self) -> Outcome {
        self.choose_origin();
        let eliminated = self.eliminate_rows();
        let dependent = self.penalise_other_rows(eliminated);

        let (roles, [scratch, ..]) = (&*self.roles, &mut self.scratch);
        let source = self.y.is_empty().then_some(self.data.matrix);
        let is_fixed = |j| roles.at(j) == role::FIXED;
        if !ldl::factorise(self.sizes, self.hessian, source, scratch, is_fixed) {
            return Outcome::Failed(Status::Stalled);
        }
        // The step is kept negated, which spares negating the gradient.
        copy(self.step, self.gradient);
        ldl::solve(self.sizes, self.hessian, self.step);

        self.price_soft_rows(eliminated);
        self.take_step(eliminated);
        if !all_finite(self.x) {
            return Outcome::Failed(Status::NotFinite);
        }
        self.price_hard_limits(eliminated);
        dependent.map_or(Outcome::Solved, |row| {
            Outcome::Dependent(Dependent { row, eliminated })
        })
    }

    /// Puts x at the held bounds. Its other entries start from zero, so that most of the gradient's
    /// terms vanish, unless x is being refined.
    #[inline(always)]
    fn choose_origin(&mut self) {
        if !self.state.refines {
            branch();
            (0..self.x.len()).for_each(|j| self.x.put(j, T::ZERO));
        }
        for j in 0..self.x.len() {
            self.roles.put(j, role::FREE);
            if self.is_held(j) {
                branch();
                self.x.put(j, self.held_limit(j, self.data.bounds(j)));
                self.roles.put(j, role::FIXED);
            }
        }
        copy(self.gradient, self.data.offset);
        add_transposed(self.gradient, self.data.matrix, self.x);
    }

    /// Returns how many rows replaced a variable. They now lead the list of held rows.
    #[inline(always)]
    fn eliminate_rows(&mut self) -> usize {
        let n = self.x.len();
        if self.y.is_empty() {
            return 0;
        }
        copy(self.hessian, self.data.matrix);
        for place in rolled(self.rows_held()) {
            let row = self.held_row(place);
            let (entries, limits) = (self.data.rows.row(row), self.data.row_bounds(row));
            copy(self.reduced.line_mut(row, n), entries);
            copy(self.magnitudes.line_mut(row, n), entries);
            let miss = dot(entries, self.x) - self.held_limit(n + row, limits);
            self.misses.put(row, miss);
        }
        let mut eliminated = 0;
        while let Some((place, column)) = self.choose_pivot(eliminated) {
            let row = self.held_row(place);
            self.held_rows.put(place, self.held_rows.at(eliminated));
            self.held_rows.put(eliminated, row as u32);
            self.substitute(eliminated, row, column.min(n - 1));
            eliminated += 1;
        }
        eliminated
    }

    /// Of the rows from this place on: the first hard one that has a free variable, or else the
    /// stiffest, if it is stiffer than the objective. With it, the variable that it moves most cheaply.
    #[inline(always)]
    fn choose_pivot(&self, from: usize) -> Option<(usize, usize)> {
        let n = self.x.len();
        let (mut choice, mut stiffest) = (None, T::ONE);
        for place in rolled(self.rows_held()).starting_at(from) {
            let row = self.held_row(place);
            let (mut column, mut reach) = (0, T::ZERO);
            for (j, &entry) in self.reduced.line(row, n).iter().enumerate() {
                let through = entry * entry / self.hessian.at(j * n + j).abs();
                if self.roles.at(j) == role::FREE && through > reach {
                    (column, reach) = (j, through);
                }
            }
            match self.weight(row) {
                None if reach > T::ZERO => return Some((place, column)),
                Some(weight) if weight * reach > stiffest => {
                    (choice, stiffest) = (Some((place, column)), weight * reach);
                }
                _ => {}
            }
        }
        choice
    }

    /// `None` for a hard row.
    #[inline(always)]
    fn weight(&self, row: usize) -> Option<T> {
        let weight = self.data.rows.weights?.at(row);
        weight.is_finite().then_some(weight)
    }

    /// Replaces variable j by the row's t, in the objective and in the later rows. The row is left
    /// divided by its pivot, with zero in the pivot's place.
    #[inline(always)]
    fn substitute(&mut self, place: usize, row: usize, j: usize) {
        let (n, weight) = (self.x.len(), self.weight(row));
        let pivot = self.reduced.at(row * n + j);
        self.pivots.put(place, pivot);
        self.pivot_columns.put(place, j as u32);

        let [ratios, column, _] = &mut self.scratch;
        for (ratio, &entry) in ratios.iter_mut().zip(self.reduced.line(row, n)) {
            *ratio = entry / pivot;
        }
        ratios.put(j, T::ZERO);
        copy(self.reduced.line_mut(row, n), ratios);
        let shift = self.misses.at(row) / pivot;
        self.misses.put(row, shift);

        // With r the ratios and h column j:  g -= shift h,  g -= g_j r,  H -= r h' + (h - h_j r) r'
        copy(column, self.hessian.line(j, n));
        add_scaled(self.gradient, -shift, column);
        let (slope, curvature) = (self.gradient.at(j), column.at(j));
        add_scaled(self.gradient, -slope, ratios);
        for i in 0..n {
            let (ratio, line) = (ratios.at(i), self.hessian.line_mut(i, n));
            add_scaled(line, -ratio, column);
            add_scaled(line, curvature * ratio - column.at(i), ratios);
        }
        self.roles.put(j, role::FIXED);
        if let Some(weight) = weight {
            self.roles.put(j, role::EXCESS);
            self.hessian
                .put(j * n + j, curvature + weight * pivot * pivot);
        }

        for later in rolled(self.rows_held()).starting_at(place + 1) {
            self.substitute_in_row(self.held_row(later), row, j, pivot);
        }
    }

    #[inline(always)]
    fn substitute_in_row(&mut self, row: usize, pivot_row: usize, j: usize, pivot: T) {
        let n = self.x.len();
        let factor = self.reduced.at(row * n + j);
        let miss = self.misses.at(row) - factor * self.misses.at(pivot_row);
        self.misses.put(row, miss);
        if factor == T::ZERO {
            return;
        }
        let (own, share) = (self.magnitudes.at(row * n + j), factor / pivot);
        for l in rolled(n).filter(|&l| l != j) {
            let (here, there) = (row * n + l, pivot_row * n + l);
            let ratio = self.reduced.at(there);
            let brought = max(
                (own * ratio).abs(),
                (share * self.magnitudes.at(there)).abs(),
            );
            let magnitude = max(self.magnitudes.at(here).abs(), brought);
            let entry = self.reduced.at(here) - factor * ratio;
            let has_cancelled = entry.abs() <= T::from_f64(CANCELLED) * T::EPSILON * magnitude;
            self.reduced
                .put(here, if has_cancelled { T::ZERO } else { entry });
            self.magnitudes.put(here, magnitude);
        }
    }

    /// Adds the soft rows that replaced no variable to the objective, and returns a hard one.
    #[inline(always)]
    fn penalise_other_rows(&mut self, eliminated: usize) -> Option<usize> {
        let (n, mut dependent) = (self.x.len(), None);
        for place in rolled(self.rows_held()).starting_at(eliminated) {
            let row = self.held_row(place);
            let Some(weight) = self.weight(row) else {
                dependent = Some(row);
                continue;
            };
            let entries = self.reduced.line(row, n);
            add_scaled(self.gradient, weight * self.misses.at(row), entries);
            for i in rolled(n) {
                add_scaled(self.hessian.line_mut(i, n), weight * entries.at(i), entries);
            }
        }
        dependent
    }

    /// A soft row's excess is taken from the step: added to x, it could be lost in rounding.
    #[inline(always)]
    fn price_soft_rows(&mut self, eliminated: usize) {
        if self.data.rows.weights.is_none() {
            return;
        }
        for place in rolled(self.rows_held()) {
            let row = self.held_row(place);
            let excess = if place < eliminated {
                -self.pivots.at(place) * self.step.at(self.pivot_columns.at(place) as usize)
            } else {
                self.misses.at(row) - dot(self.reduced.line(row, self.x.len()), self.step)
            };
            self.y.put(
                row,
                self.weight(row).map_or(T::ZERO, |weight| weight * excess),
            );
        }
    }

    /// Undoes the substitutions, last first, and moves x.
    #[inline(always)]
    fn take_step(&mut self, eliminated: usize) {
        for turn in rolled(eliminated) {
            let place = eliminated - 1 - turn;
            let (row, j) = (self.held_row(place), self.pivot_columns.at(place) as usize);
            let others = dot(self.reduced.line(row, self.x.len()), self.step);
            self.step
                .put(j, self.step.at(j) + (self.misses.at(row) - others));
        }
        for (x, &step) in self.x.iter_mut().zip(&*self.step) {
            *x -= step;
        }
    }

    /// Takes the gradient at x from the user's data, and puts it through the substitutions. Each
    /// of its entries at a fixed place is then for one hard row or one bound to cancel.
    #[inline(always)]
    fn price_hard_limits(&mut self, eliminated: usize) {
        let n = self.x.len();
        let products = self.products.get_mut(..n).unwrap_or_default();
        multiply(products, self.data.matrix, self.x);
        for (j, gradient) in self.gradient.iter_mut().enumerate() {
            *gradient = products.at(j) + self.data.offset.at(j);
        }
        for place in rolled(eliminated) {
            let (row, j) = (self.held_row(place), self.pivot_columns.at(place) as usize);
            let slope = self.gradient.at(j);
            add_scaled(self.gradient, -slope, self.reduced.line(row, n));
        }
        // In this form, rows that conflict cannot leave the rounding of their huge forces elsewhere.
        for place in rolled(self.rows_held()).starting_at(eliminated) {
            let row = self.held_row(place);
            add_scaled(self.gradient, self.y.at(row), self.reduced.line(row, n));
        }
        self.price_hard_rows(eliminated);
    }

    #[inline(always)]
    fn price_hard_rows(&mut self, eliminated: usize) {
        for place in rolled(eliminated) {
            let (row, j) = (self.held_row(place), self.pivot_columns.at(place) as usize);
            if self.roles.at(j) == role::FIXED {
                self.y
                    .put(row, T::ZERO - self.gradient.at(j) / self.pivots.at(place));
            }
        }
    }

    /// Puts in place of the subproblem's multipliers a ray along which the held limits' forces
    /// cancel. The dual objective rises along it by `sign` times what the dependent row misses.
    #[inline(always)]
    pub fn find_ray(&mut self, Dependent { row, eliminated }: Dependent, sign: T) {
        let n = self.x.len();
        for place in rolled(self.rows_held()) {
            self.y.put(self.held_row(place), T::ZERO);
        }
        self.y.put(row, sign);
        for j in rolled(n) {
            self.gradient.put(j, sign * self.reduced.at(row * n + j));
        }
        self.price_hard_rows(eliminated);
    }
}

//! The minimum with the working set as equalities, by variable reduction.
//!
//! See Fletcher, "Practical methods of optimization", section 10.1. The step d from an origin
//! minimises `d'H d / 2 + g'd`, where each active row `a'd + e` is zero, or if it is soft costs
//! `weight (a'd + e)^2 / 2`. An active bound fixes its variable. A row replaces a free variable j by
//! t:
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
use crate::Real;
use crate::kernels::index_list::{indices_of, is_listed};
use crate::kernels::ldl;
use crate::kernels::linalg::{Entries, add_scaled, add_transposed, copy, dot, long_dot, multiply};

/// An entry that has cancelled to this many roundings of its terms is zero. A few more would bend a
/// row by as much as the check allows.
const CANCELLED: f64 = 4.0;

/// What stands in a variable's place.
mod role {
    pub const FREE: u32 = 0;
    /// The excess of a soft row.
    pub const EXCESS: u32 = 1;
    /// Zero, by a bound or a hard row.
    pub const FIXED: u32 = 2;
}

/// What the substitutions came to.
#[derive(Clone, Copy)]
pub(super) struct Reduction {
    /// How many rows replaced a variable.
    rank: usize,
    /// A hard row that was left out, since it depends on those and on the bounds.
    pub dependent: Option<usize>,
}

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Sets x, which may leave the box or overflow, y, the gradient, and the products `H x`.
    /// `None` if the Hessian is not positive definite where x can move.
    #[inline(always)]
    pub fn solve_subproblem(&mut self) -> Option<Reduction> {
        self.choose_origin();
        let reduction = self.eliminate_rows();
        self.penalise_soft_rows(reduction.rank);

        // With no rows the Hessian was not copied, and is read from the user's data.
        let (roles, source) = (&*self.roles, self.y.is_empty().then_some(self.data.matrix));
        let is_fixed = |j| roles.at(j) == role::FIXED;
        ldl::factorise(self.sizes, self.hessian, source, self.entries, is_fixed).then_some(())?;
        // The step is kept negated, which spares negating the gradient.
        copy(self.step, self.gradient);
        ldl::solve(self.sizes, self.hessian, self.step);

        self.find_soft_multipliers(reduction.rank);
        self.take_step(reduction.rank);
        self.find_hard_multipliers(reduction.rank);
        Some(reduction)
    }

    /// Puts x at the active bounds. Its other entries start from zero, so that most of the gradient's
    /// terms vanish, unless x is being refined.
    #[inline(always)]
    fn choose_origin(&mut self) {
        if !self.search.refines {
            self.x.fill(T::ZERO);
        }
        for j in 0..self.x.len() {
            self.roles.put(j, role::FREE);
            if self.is_active(j) {
                self.x.put(j, self.active_bound(j, self.data.bounds(j)));
                self.roles.put(j, role::FIXED);
            }
        }
        copy(self.gradient, self.data.offset);
        add_transposed(self.gradient, self.data.matrix, self.x);
    }

    #[inline(always)]
    fn eliminate_rows(&mut self) -> Reduction {
        let (mut rank, mut dependent) = (0, None);
        if !self.y.is_empty() {
            copy(self.hessian, self.data.matrix);
        }
        for place in self.active_rows.places() {
            let row = self.active_rows.at(place);
            if self.weight(row).is_none() {
                let violation = self.reduce(row, rank);
                match self.choose_pivot() {
                    Some((column, _)) => rank = self.substitute(rank, row, column, violation),
                    None => dependent = Some(row),
                }
            }
        }
        while let Some((row, weight, column)) = self.stiffest_soft_row(rank) {
            let violation = self.reduce(row, rank);
            rank = self.substitute(rank, row, column, violation);
            let (pivot, diagonal) = (self.entries.at(column), column * (self.x.len() + 1));
            self.hessian
                .put(diagonal, self.hessian.at(diagonal) + weight * pivot * pivot);
            self.roles.put(column, role::EXCESS);
        }
        Reduction { rank, dependent }
    }

    /// `None` for a hard row.
    #[inline(always)]
    fn weight(&self, row: usize) -> Option<T> {
        let weight = self.data.rows.weights?.at(row);
        weight.is_finite().then_some(weight)
    }

    /// The places in the list of active rows, or none if no row can be soft.
    #[inline(always)]
    fn places_if_soft(&self) -> impl Iterator<Item = usize> + use<T, P> {
        self.active_rows.places_if(self.data.rows.weights.is_some())
    }

    /// The row at this place and its weight, if it is soft and has replaced no variable.
    #[inline(always)]
    fn other_soft_row(&self, place: usize, rank: usize) -> Option<(usize, T)> {
        let row = self.active_rows.at(place);
        if is_listed(row, self.pivot_rows, rank) {
            return None;
        }
        Some((row, self.weight(row)?))
    }

    /// With its weight and its pivot's column, if it is stiffer than the objective.
    #[inline(always)]
    fn stiffest_soft_row(&mut self, rank: usize) -> Option<(usize, T, usize)> {
        let (mut choice, mut stiffest) = (None, T::ONE);
        for place in self.places_if_soft() {
            if let Some((row, weight)) = self.other_soft_row(place, rank) {
                self.reduce(row, rank);
                if let Some((column, reach)) = self.choose_pivot()
                    && weight * reach > stiffest
                {
                    (choice, stiffest) = (Some((row, weight, column)), weight * reach);
                }
            }
        }
        choice
    }

    /// The variable that the k-th substitution replaced.
    #[inline(always)]
    fn pivot_column(&self, k: usize) -> usize {
        (self.pivot_columns.at(k) as usize).min(self.x.len().saturating_sub(1))
    }

    /// Puts a row through the first substitutions. Leaves its a in the entries, and returns its e.
    #[inline(always)]
    fn reduce(&mut self, row: usize, rank: usize) -> T {
        let (n, bounds) = (self.x.len(), self.data.row_bounds(row));
        copy(self.entries, self.data.rows.row(row));
        let mut violation = long_dot(self.entries, self.x) - self.active_bound(n + row, bounds);
        for k in 0..rank.min(n) {
            let factor = self.entries.at(self.pivot_column(k));
            violation -= factor * self.shifts.at(k);
            for l in 0..n {
                let term = factor * self.ratios.at(k * n + l);
                let before = if k == 0 {
                    self.entries.at(l).abs()
                } else {
                    self.magnitudes.at(l)
                };
                let (entry, magnitude) = (self.entries.at(l) - term, before + term.abs());
                let has_cancelled = entry.abs() <= T::from_f64(CANCELLED) * T::EPSILON * magnitude;
                self.entries
                    .put(l, if has_cancelled { T::ZERO } else { entry });
                self.magnitudes.put(l, magnitude);
            }
        }
        violation
    }

    /// The free variable that moves the reduced row most for its cost, and by how much.
    #[inline(always)]
    fn choose_pivot(&self) -> Option<(usize, T)> {
        let (n, mut column, mut reach) = (self.x.len(), None, T::ZERO);
        for (j, &entry) in self.entries.iter().enumerate() {
            if self.roles.at(j) == role::FREE {
                let through = entry * entry / self.hessian.at(j * n + j).abs();
                if through > reach {
                    (column, reach) = (Some(j), through);
                }
            }
        }
        Some((column?, reach))
    }

    /// Replaces variable j by the reduced row's t, and returns the new rank.
    #[inline(always)]
    fn substitute(&mut self, rank: usize, row: usize, j: usize, violation: T) -> usize {
        let n = self.x.len();
        // Each substitution takes a free variable, so this holds. Said here, it spares the index
        // checks.
        if rank >= n || j >= n {
            return rank;
        }
        let pivot = self.entries.at(j);
        let (shift, ratios) = (violation / pivot, self.ratios.line_mut(rank, n));
        for (ratio, &entry) in ratios.iter_mut().zip(&*self.entries) {
            *ratio = entry / pivot;
        }
        ratios.put(j, T::ZERO);
        self.pivots.put(rank, pivot);
        self.shifts.put(rank, shift);
        self.pivot_rows.put(rank, row as u32);
        self.pivot_columns.put(rank, j as u32);
        self.roles.put(j, role::FIXED);

        // With r the ratios and h column j:  g -= shift h,  g -= g_j r,  H -= r h' + (h - h_j r) r'
        let column = &mut *self.step;
        copy(column, self.hessian.line(j, n));
        let curvature = column.at(j);
        let slope = self.gradient.at(j) - shift * curvature;
        add_scaled(self.gradient, -shift, column);
        add_scaled(self.gradient, -slope, ratios);
        for i in 0..n {
            let (ratio, line) = (ratios.at(i), self.hessian.line_mut(i, n));
            add_scaled(line, -ratio, column);
            add_scaled(line, curvature * ratio - column.at(i), ratios);
        }
        rank + 1
    }

    /// Adds the soft rows that replaced no variable to the objective.
    #[inline(always)]
    fn penalise_soft_rows(&mut self, rank: usize) {
        let n = self.x.len();
        for place in self.places_if_soft() {
            if let Some((row, weight)) = self.other_soft_row(place, rank) {
                let violation = self.reduce(row, rank);
                add_scaled(self.gradient, weight * violation, self.entries);
                for i in indices_of(self.x) {
                    let factor = weight * self.entries.at(i);
                    add_scaled(self.hessian.line_mut(i, n), factor, self.entries);
                }
            }
        }
    }

    /// A soft row's excess is taken from the step: added to x, it could be lost in rounding. The
    /// terms `y a` of those left over are summed as reduced, so that rows which conflict cannot leave
    /// the rounding of their huge multipliers where they do not act.
    #[inline(always)]
    fn find_soft_multipliers(&mut self, rank: usize) {
        if self.data.rows.weights.is_none() {
            return;
        }
        for k in indices_of(self.x).take(rank) {
            let row = self.pivot_rows.at(k) as usize;
            if let Some(weight) = self.weight(row) {
                let excess = -self.pivots.at(k) * self.step.at(self.pivot_column(k));
                self.y.put(row, weight * excess);
            }
        }
        self.soft_terms.fill(T::ZERO);
        for place in self.places_if_soft() {
            if let Some((row, weight)) = self.other_soft_row(place, rank) {
                let excess = self.reduce(row, rank) - dot(self.entries, self.step);
                self.y.put(row, weight * excess);
                add_scaled(self.soft_terms, weight * excess, self.entries);
            }
        }
    }

    /// Undoes the substitutions, last first, and moves x.
    #[inline(always)]
    fn take_step(&mut self, rank: usize) {
        let n = self.x.len();
        for k in (0..n).rev().filter(|&k| k < rank) {
            let (j, others) = (
                self.pivot_column(k),
                long_dot(self.ratios.line(k, n), self.step),
            );
            self.step
                .put(j, self.step.at(j) + (self.shifts.at(k) - others));
        }
        for (x, &step) in self.x.iter_mut().zip(&*self.step) {
            *x -= step;
        }
    }

    /// Takes the gradient at x from the user's data, and puts it through the substitutions. Each
    /// of its entries at a fixed place is then for one hard row or one bound to cancel.
    #[inline(always)]
    fn find_hard_multipliers(&mut self, rank: usize) {
        let n = self.x.len();
        let products = self.products.get_mut(..n).unwrap_or_default();
        multiply(products, self.data.matrix, self.x);
        for (j, gradient) in self.gradient.iter_mut().enumerate() {
            *gradient = products.at(j) + self.data.offset.at(j);
        }
        for k in 0..rank.min(n) {
            let slope = self.gradient.at(self.pivot_column(k));
            add_scaled(self.gradient, -slope, self.ratios.line(k, n));
        }
        if self.data.rows.weights.is_some() {
            add_scaled(self.gradient, T::ONE, self.soft_terms);
        }
        self.find_row_multipliers(rank);
    }

    #[inline(always)]
    fn find_row_multipliers(&mut self, rank: usize) {
        for k in 0..rank.min(self.x.len()) {
            let j = self.pivot_column(k);
            if self.roles.at(j) == role::FIXED {
                let multiplier = T::ZERO - self.gradient.at(j) / self.pivots.at(k);
                self.y.put(self.pivot_rows.at(k) as usize, multiplier);
            }
        }
    }

    /// By how much a dependent row is above its bound, where the others are at theirs.
    #[inline(always)]
    pub fn violation(&self, row: usize) -> T {
        let bound = self.active_bound(self.x.len() + row, self.data.row_bounds(row));
        dot(self.data.rows.row(row), self.x) - bound
    }

    /// Puts in place of the subproblem's multipliers a ray along which the terms `y a` of a dependent
    /// row and of the other active constraints cancel. On it that row's multiplier changes by `sign`.
    #[inline(always)]
    pub fn find_ray(&mut self, reduction: Reduction, row: usize, sign: T) {
        self.reduce(row, reduction.rank);
        for place in self.active_rows.places() {
            self.y.put(self.active_rows.at(place), T::ZERO);
        }
        self.y.put(row, sign);
        for j in indices_of(self.x) {
            self.gradient.put(j, sign * self.entries.at(j));
        }
        self.find_row_multipliers(reduction.rank);
    }
}

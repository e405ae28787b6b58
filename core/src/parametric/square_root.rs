//! The form that holds M, where `G = M M'`, with a thin QR of `M[W]'`.
//!
//! ```text
//! z = K p + M v,    v = -M[W]' y,    M[W]' = Q R,    G[W, W] = R' R
//! ```
//!
//! v is kept beside y, and never computed from it, so z has no terms much larger than `K p`. A soft
//! row adds a coordinate to v, in which its entry of M is `1 / sqrt(weight)`, the root of its softness.
//!
//! Where `K p` is very far past the bounds, even its rounding is too much. The point is then *rebased*:
//! `C x + D p` takes the place of `K p`, and v counts from there. That rounding now only shifts the
//! objective's gradient, which the multipliers take up, and no longer the bounds themselves.

use core::iter::repeat;
use core::ops::ControlFlow::{self, Continue};

use super::estimate::MOST_ERROR;
use super::form::{Form, Verdict};
use super::sizes::{BLOCK, Sizes};
use super::tables::Block;
use super::work::Allowance;
use super::workspace::{Root, Workspace};
use crate::kernels::linalg::{self, Entries, at_most, max};
use crate::kernels::short::{assign, combine, dot_and_magnitude, each, sum_and_magnitude};
use crate::{Real, Status};

/// The first refinement is a plain one, and each later one rebases. The third is for an active set
/// that the second has changed.
const MOST_REFINEMENTS: u8 = 3;
/// An estimated error of more than this share of a variable's range is worth refining.
const WANTED_ERROR: f64 = 1e-4;
/// A row depends on others if its own part is within so many roundings of its length.
const DEPENDENT_ROUNDINGS: f64 = 4.0;

impl<T: Real, S: Copy + Into<Sizes>> Form<T> for Workspace<'_, T, S, Root<'_, T>> {
    const SEARCHES_ALL_BLOCKS: bool = true;

    #[inline]
    fn border(&mut self, row: usize, count: usize) -> T {
        let Root { qr, direction, .. } = &mut self.factor;
        assign(direction, repeat([T::ZERO; _]));
        assign(direction.as_flattened_mut(), self.tables.row_of_root(row));
        if let Some((coordinate, root_softness)) = self.tables.root_softness(row) {
            direction.as_flattened_mut().put(coordinate, root_softness);
        }
        qr.append(direction, count, self.scratch)
    }

    #[inline]
    fn finish_direction(&mut self, count: usize) {
        self.factor.qr.solve(self.scratch.line_mut(0, count));
    }

    #[inline]
    fn least_pivot() -> T {
        let share = T::from_f64(DEPENDENT_ROUNDINGS) * T::EPSILON;
        share * share
    }

    #[inline]
    fn advance(&mut self, step: T) {
        for (v, direction) in each(self.factor.v.iter_mut().zip(&*self.factor.direction)) {
            linalg::add_scaled(v, -step, direction);
        }
    }

    #[inline]
    fn remove(&mut self, place: usize) {
        let count = self.count();
        let qr = &mut self.factor.qr;
        qr.remove(place, count, self.scratch, self.values);
    }

    /// `v = -(I - Q Q') base - Q inverse(R') excess`
    #[inline]
    fn solve(&mut self) {
        let (count, is_rebased) = (self.count(), self.is_rebased());
        assign(self.factor.v, repeat([T::ZERO; _]));
        if is_rebased {
            assign(self.factor.direction, self.factor.base.iter().copied());
            let Root { qr, direction, .. } = &mut self.factor;
            qr.append(direction, count, self.scratch);
            self.advance(T::ONE);
        } else {
            assign(self.factor.base, repeat([T::ZERO; _]));
        }
        if count > 0 {
            let Root { qr, v, .. } = &mut self.factor;
            let y = self.active.multipliers.line_mut(0, count);
            qr.solve_transposed(y);
            qr.subtract_product(v, y);
            match is_rebased {
                true => self.find_multipliers(),
                false => qr.solve(y),
            }
        }
    }

    fn forget_point(&mut self) {
        self.find_unconstrained();
        self.solve();
    }

    /// `v -= Q inverse(R') (z[W] - bounds[W])`
    fn refine(&mut self) {
        if self.state.refinements > 0 {
            self.rebase();
        }
        let count = self.count();
        for place in each(0..count) {
            let violation = self.value(self.active.row(place)).0 - self.active.bounds.at(place);
            self.scratch.put(place, violation);
        }
        let (Root { qr, v, .. }, residuals) = (&mut self.factor, self.scratch.line_mut(0, count));
        qr.solve_transposed(residuals);
        qr.subtract_product(v, residuals);
        self.find_multipliers();
    }

    #[inline(always)]
    fn respond(&self, values: &mut Block<T>, block: usize, width: usize, count: usize) {
        if count > 0 || self.is_rebased() {
            let columns = self.tables.root(block);
            let columns = columns.get(..width).unwrap_or(columns);
            let mut sums = [T::ZERO; BLOCK];
            for (column, &v) in each(columns.iter().zip(self.factor.v.as_flattened())) {
                linalg::add_scaled(&mut sums, v, column);
            }
            linalg::add_scaled(values, T::ONE, &sums);
        }
    }

    #[inline]
    fn terms(&self, row: usize, _: T) -> T {
        self.value(row).1
    }

    #[inline]
    fn least_terms(&self, row: usize, _: T) -> T {
        self.unconstrained.at(row).abs()
    }

    /// Both equations must hold on the tables, and the errors that they leave must be small.
    fn check(
        &mut self,
        dual_norm: T,
        allowance: &mut impl Allowance,
    ) -> ControlFlow<Status, Verdict> {
        let mut residual = self.imbalance();
        if residual != T::ZERO {
            residual /= dual_norm;
        }
        for place in each(0..self.count()) {
            let (row, bound) = (self.active.row(place), self.active.bounds.at(place));
            let (value, terms) = self.value(row);
            let (violation, size) = ((value - bound).abs(), bound.abs() + terms);
            if !at_most(violation, residual * size) {
                // At a bound of zero, a row's only term may be the rounding in an entry of v.
                let noise = T::EPSILON * self.active.signed_norms.at(place).abs() * dual_norm;
                residual = max(violation / (size + noise), residual);
            }
            self.factor
                .row_errors
                .put(place, violation + half_rounding(size));
            self.values.put(row, bound);
        }
        if !(residual + dual_norm).is_finite() {
            return Continue(Verdict::Failed(Status::NotFinite));
        }
        let (error, refinements) = (
            self.judged_error(dual_norm, T::ZERO, allowance)?,
            self.state.refinements,
        );
        let is_rough = residual > self.polished() && refinements == 0;
        let passes = |most| residual <= self.tolerance && error <= T::from_f64(most);
        Continue(
            if (is_rough || !passes(WANTED_ERROR)) && refinements < MOST_REFINEMENTS {
                Verdict::Refine
            } else if passes(MOST_ERROR) {
                self.state.residual = max(self.state.residual, residual);
                Verdict::Solved
            } else {
                Verdict::Failed(Status::Stalled)
            },
        )
    }

    fn gram(&self, row: usize, column: usize) -> T {
        let [left, right] = [row, column].map(|row| self.tables.row_of_root(row));
        let root_softness = self.tables.root_softness(row).filter(|_| row == column);
        let own = root_softness.map_or(T::ZERO, |(_, root_softness)| root_softness * root_softness);
        left.zip(right).fold(own, |sum, (a, b)| sum + a * b)
    }

    /// The active rows' errors reach the row through r, and the imbalances through its own part.
    /// They are many and independent, so they add as squares.
    fn error_of(&mut self, row: usize) -> (T, T) {
        let count = self.count();
        let pivot = self.border(row, count);
        self.finish_direction(count);
        let root = &self.factor;
        let inherited = self.scratch.line(0, count).iter().zip(&*root.row_errors);
        let own_part = root.direction.as_flattened().iter();
        let unbalanced = own_part.zip(root.imbalances.as_flattened());
        let mut error = half_rounding(self.value(row).1)
            + length(inherited.map(|(&r, &error)| r * error))
            + length(unbalanced.map(|(&part, &imbalance)| part * imbalance));
        if self.is_rebased() {
            let variables = 0..self.tables.sizes().variables();
            error += length(variables.map(|variable| self.error_from_base(row, variable)));
        } else {
            let inherited = self.scratch.line(0, count).iter().enumerate();
            let inherited = inherited.map(|(place, &r)| r * self.cancelled(self.active.row(place)));
            error += half_rounding(self.cancelled(row) + length(inherited));
        }
        (error, pivot)
    }
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S, Root<'_, T>> {
    #[inline]
    fn is_rebased(&self) -> bool {
        self.state.refinements > 1
    }

    /// A row of z, and the sum of the magnitudes of its terms.
    fn value(&self, row: usize) -> (T, T) {
        let (v, start) = (self.factor.v.as_flattened(), self.unconstrained.at(row));
        let (sum, mut terms) = self.times_row(row, v);
        let root_softness = self.tables.root_softness(row);
        let own = root_softness.map_or(T::ZERO, |(coordinate, root_softness)| {
            root_softness * v.at(coordinate)
        });
        terms += own.abs() + start.abs();
        if self.is_rebased() {
            terms += self.value_from_x(row).map_or(T::ZERO, |(_, terms)| terms);
        }
        (start + (sum + own), terms)
    }

    /// How much larger the terms of a row's `K p` are than their sum.
    fn cancelled(&self, row: usize) -> T {
        let (value, terms) = self.tables.unconstrained(row, self.parameters);
        terms - value.abs()
    }

    /// A row of `C x + D p` for the x in `unconstrained`, and its terms likewise.
    fn value_from_x(&self, row: usize) -> Option<(T, T)> {
        let (in_c, in_d) = self.tables.entries(row)?;
        let by_x = dot_and_magnitude(in_c, self.unconstrained);
        let by_p = dot_and_magnitude(in_d, self.parameters);
        Some((by_x.0 + by_p.0, by_x.1 + by_p.1))
    }

    fn times_row(&self, row: usize, vector: &[T]) -> (T, T) {
        let pairs = self.tables.row_of_root(row).zip(vector);
        sum_and_magnitude(pairs.map(|(entry, &factor)| entry * factor))
    }

    /// The soft rows' coordinates stay in v, since `C x + D p` leaves their violations out.
    fn rebase(&mut self) {
        let sizes = self.tables.sizes();
        for row in each(0..sizes.rows()) {
            let (value, _) = self.value_from_x(row).unwrap_or_else(|| self.value(row));
            self.unconstrained.put(row, value);
        }
        let v = self.factor.v.as_flattened_mut().iter_mut();
        let moved = v.take(sizes.variables()).map(core::mem::take);
        combine(self.factor.base.as_flattened_mut(), moved, |base, v| {
            base + v
        });
    }

    /// How far the rounding of one variable at the base moves this row, whose r is in `scratch`.
    fn error_from_base(&self, row: usize, variable: usize) -> T {
        let in_c = |row| match self.tables.entries(row) {
            Some((in_c, _)) => in_c.at(variable),
            None if row == variable => T::ONE,
            None => T::ZERO,
        };
        let by_p = self.tables.unconstrained(variable, self.parameters).1;
        let by_v = self.times_row(variable, self.factor.base.as_flattened()).1;
        (in_c(row) - self.sum_over_active(|r, other| r * in_c(other))) * half_rounding(by_p + by_v)
    }

    /// Leaves `-(base + v)` in `direction`.
    fn negate_whole_v(&mut self) {
        assign(self.factor.direction, repeat([T::ZERO; _]));
        let parts = self.factor.base.iter().zip(&*self.factor.v);
        for (sum, (base, v)) in each(self.factor.direction.iter_mut().zip(parts)) {
            linalg::add_scaled(sum, -T::ONE, base);
            linalg::add_scaled(sum, -T::ONE, v);
        }
    }

    /// `y = -inverse(R) Q' (base + v)`
    fn find_multipliers(&mut self) {
        self.negate_whole_v();
        let y = self.active.multipliers.line_mut(0, self.count());
        self.factor.qr.multiply_transposed(self.factor.direction, y);
        self.factor.qr.solve(y);
    }

    /// The largest entry of `base + v + M[W]' y`. It leaves each in `imbalances`, with half a
    /// rounding of its terms.
    fn imbalance(&mut self) -> T {
        self.negate_whole_v();
        assign(self.factor.imbalances, repeat([T::ZERO; _]));
        let rows = self.active.rows.line(0, self.count());
        let sums = self.factor.direction.as_flattened_mut();
        let terms = self.factor.imbalances.as_flattened_mut();
        for (&row, &y) in each(rows.iter().zip(&*self.active.multipliers)) {
            let entries = self.tables.row_of_root(row.into());
            for ((sum, terms), entry) in each(sums.iter_mut().zip(&mut *terms).zip(entries)) {
                *sum -= entry * y;
                *terms += (entry * y).abs();
            }
            if let Some((coordinate, root_softness)) = self.tables.root_softness(row.into()) {
                sums.put(coordinate, sums.at(coordinate) - root_softness * y);
            }
        }
        combine(terms, &*sums, |terms, sum| sum.abs() + half_rounding(terms));
        each(&*sums).fold(T::ZERO, |most, sum| max(sum.abs(), most))
    }
}

#[inline]
fn half_rounding<T: Real>(size: T) -> T {
    T::from_f64(0.5) * T::EPSILON * size
}

#[inline]
fn length<T: Real>(entries: impl Iterator<Item = T>) -> T {
    let squares = each(entries).fold(T::ZERO, |sum, entry| sum + entry * entry);
    squares.sqrt()
}

//! The conditions for an answer, linearised on the constraints that are active at it.
//!
//! ```text
//! free variable:    J dx + A' dy                      = -g
//! active variable:  J dx + A' dy - d(multiplier)      = 0,    dx = its distance from the bound
//! tied variable:    (I - P) dx + t P (J dx + A' dy)   = prox(x - t g, t) - x
//! active row:       A dx - softness dy                = bound - value
//! free row:         dy                                = -y
//! ```
//!
//! P is the derivative of the prox. There is one equation and one unknown for each index.

use super::basis::{Basis, one_sided_slopes, role};
use super::implied::Span;
use crate::check::size;
use crate::kernels::linalg::{Entries, add_scaled, clamp, copy, largest};
use crate::{Real, Set};

impl<T: Real, X: Set<T>> Basis<'_, T, X> {
    /// Multiplies the tied entries of a vector by P. False if the set cannot.
    fn project(&mut self, vector: &mut [T]) -> bool {
        let n = self.x.len();
        if !(0..n).any(|i| self.is_tied(i)) {
            return true;
        }
        copy(self.spare, vector);
        let is_known = self
            .set
            .prox_derivative(self.target, self.least_step, self.spare);
        for i in (0..n).filter(|&i| self.is_tied(i)) {
            vector.put(i, self.spare.at(i));
        }
        is_known
    }

    /// Finds the hard rows that the others imply. Their multipliers are not unique, but x may well
    /// be. It needs room for `n + m` numbers and for `n^2`.
    pub fn set_implied_rows_aside(&mut self, (numbers, vectors): (&mut [T], &mut [T])) {
        let (n, rows, peak) = (self.x.len(), self.rows, largest(self.x));
        let (units, row_sums) = numbers.split_at_mut_checked(n).unwrap_or_default();
        for (j, unit) in units.iter_mut().enumerate() {
            *unit = if self.moves_x(j) {
                size(self.x.at(j), peak)
            } else {
                T::ZERO
            };
        }
        let mut span = Span::balancing(
            rows,
            |r| self.is_hard_and_active(r),
            (units, row_sums),
            vectors,
        );
        // A row with a multiplier has the first claim.
        for has_multiplier in [true, false] {
            for r in 0..rows.len() {
                if self.is_hard_and_active(r) && (self.y.at(r) != T::ZERO) == has_multiplier {
                    let is_new = span.add(rows.row(r), |row| _ = self.project(row));
                    self.roles
                        .put(n + r, if is_new { role::ACTIVE } else { role::IMPLIED });
                }
            }
        }
    }

    fn is_hard_and_active(&self, r: usize) -> bool {
        self.roles.at(self.x.len() + r) != role::FREE && self.rows.softness(r) == T::ZERO
    }

    /// Writes what a unit change of `x_j`, or of a multiplier, does to each equation. False if the
    /// set has no derivative.
    fn write_effect(&mut self, j: usize, column: &mut [T]) -> bool {
        let n = self.x.len();
        for (i, entry) in column.iter_mut().enumerate() {
            *entry = match (i.checked_sub(n), j.checked_sub(n)) {
                (None, None) => self.jacobian.at(i * n + j),
                (None, Some(r)) => self.rows.entry(r, i),
                (Some(_), _) if !self.is_binding(i) => T::from_usize((i == j).into()),
                (Some(r), None) => self.rows.entry(r, j),
                (Some(r), Some(_)) if i == j => -self.rows.softness(r),
                _ => T::ZERO,
            };
            if self.is_tied(i) {
                *entry = *entry * self.steps.at(i) - T::from_usize((i == j).into());
            }
        }
        let is_known = self.project(column);
        if self.is_tied(j) {
            column.put(j, column.at(j) + T::ONE);
        }
        is_known
    }

    /// Writes the column of index `j`'s unknown. False if the set has no derivative.
    pub fn write_column(&mut self, j: usize, column: &mut [T]) -> bool {
        if self.moves_x(j) || (j >= self.x.len() && self.is_binding(j)) {
            return self.write_effect(j, column);
        }
        column.fill(T::ZERO);
        column.put(j, T::ONE);
        true
    }

    /// Writes how far each equation is from holding, once the active variables are on their bounds
    /// and the free rows have no multipliers.
    pub fn write_residuals(&mut self, residuals: &mut [T], column: &mut [T]) {
        let n = self.x.len();
        for (i, residual) in residuals.iter_mut().enumerate() {
            *residual = match (i.checked_sub(n), self.roles.at(i), self.set.coordinate(i)) {
                (Some(r), role::ACTIVE, _) => self.row_distance(r),
                (None, role::FREE, Some(within)) => {
                    let (left, right) = one_sided_slopes(within, self.x.at(i), self.gradient.at(i));
                    clamp(T::ZERO, left, right)
                }
                (None, role::TIED, _) => self.x.at(i) - self.projection.at(i),
                _ => T::ZERO,
            };
        }
        for j in 0..residuals.len() {
            let change = match (j.checked_sub(n), self.roles.at(j)) {
                (None, role::ACTIVE) => self.projection.at(j) - self.x.at(j),
                (Some(r), role::FREE) => -self.y.at(r),
                _ => T::ZERO,
            };
            if change != T::ZERO && self.write_effect(j, column) {
                add_scaled(residuals, change, column);
            }
        }
    }
}

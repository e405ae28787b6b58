//! How far rounding may have moved a solved point.
//!
//! Each row's value is a sum, known to one rounding of its terms. An error in an active row's sum
//! reaches the row e through `r = inverse(G[W, W]) G[W, e]`, so to first order
//!
//! ```text
//! error[e] = uncertainty[e] + sum over W of |r[i]| uncertainty[i]
//! ```
//!
//! An inactive row that is nearer to a limit than its error may really be past it. Adding it would
//! move x by `violation (G[:, e] - G[:, W] r) / pivot`, which counts too.

use super::tables::Sizes;
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::linalg::{Entries, max, min};

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    pub fn error_estimate(&mut self) -> T {
        let (count, sizes) = (self.count(), self.tables.sizes());
        let (mut of_values, mut of_the_set) = (T::ZERO, T::ZERO);
        for row in 0..sizes.rows() {
            let pivot = self.border(row, count);
            self.factor.finish_solve(self.scratch, count);
            let inherited = self.sum_over_active(|r, other| r.abs() * self.uncertainty(other));
            let error = self.uncertainty(row) + inherited;
            if row < sizes.variables() {
                of_values = max(error, of_values);
            }
            let value = self.values.at(row);
            let slack = min(
                value - self.tables.lower().at(row),
                self.tables.upper().at(row) - value,
            );
            if slack < error && !(0..count).any(|place| self.active.row(place) == row) {
                of_the_set = max(
                    (error - slack) * self.largest_response(row, pivot),
                    of_the_set,
                );
            }
        }
        of_values + of_the_set
    }

    /// The most that a variable moves as this row is moved by one, with its r in `scratch`.
    fn largest_response(&self, row: usize, pivot: T) -> T {
        let norms = self.tables.norms();
        let reach = norms.at(row) + self.sum_over_active(|r, other| r.abs() * norms.at(other));
        let variables = 0..self.tables.sizes().variables();
        if pivot <= T::EPSILON * reach * reach {
            // It would take the place of an active row, and the norms are all that says how far.
            let widest = variables
                .map(|variable| norms.at(variable))
                .fold(T::ZERO, max);
            return if reach > norms.at(row) {
                widest / norms.at(row)
            } else {
                T::ZERO
            };
        }
        let response = |variable| {
            let held = self.sum_over_active(|r, other| r * self.tables.gram(variable, other));
            (self.tables.gram(variable, row) - held).abs() / pivot
        };
        variables.map(response).fold(T::ZERO, max)
    }

    /// Of a term in each active row's entry of r, and in that row.
    fn sum_over_active(&self, term: impl Fn(T, usize) -> T) -> T {
        let terms =
            (0..self.count()).map(|place| term(self.scratch.at(place), self.active.row(place)));
        terms.fold(T::ZERO, |sum, term| sum + term)
    }

    /// Half a rounding of the row's terms, and as much as the check moved it to put it on a limit.
    fn uncertainty(&self, row: usize) -> T {
        let (mut value, mut magnitude) = self.tables.unconstrained(row, self.parameters);
        for place in 0..self.count() {
            let term =
                self.tables.gram(row, self.active.row(place)) * self.active.multipliers.at(place);
            value -= term;
            magnitude += term.abs();
        }
        T::from_f64(0.5) * T::EPSILON * magnitude + (value - self.values.at(row)).abs()
    }
}

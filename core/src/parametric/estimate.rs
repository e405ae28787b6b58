//! How far rounding may have moved a solved point.
//!
//! Each row's value is a sum, known to one rounding of its terms. An error in an active row's sum
//! reaches the variable j through `r = inverse(G[W, W]) G[W, j]`, so to first order
//!
//! ```text
//! error[j] <= uncertainty[j] + sum over W of |r[i]| uncertainty[i]
//! ```

use super::tables::Sizes;
use super::workspace::Workspace;
use crate::Real;
use crate::linalg::{Entries, max};

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    pub fn error_estimate(&mut self) -> T {
        let count = self.count();
        let mut largest = T::ZERO;
        for variable in 0..self.tables.sizes().variables() {
            for (entry, &row) in self.scratch.iter_mut().zip(self.active.rows.line(0, count)) {
                *entry = self.tables.gram(variable, row as usize);
            }
            self.factor.solve(self.scratch, count);
            let inherited =
                |place| self.scratch.at(place).abs() * self.uncertainty(self.active.row(place));
            let error = (0..count)
                .map(inherited)
                .fold(self.uncertainty(variable), |sum, term| sum + term);
            largest = max(error, largest);
        }
        largest
    }

    /// Half a rounding of the row's terms, and as much as the check moved it to put it on a limit.
    fn uncertainty(&self, row: usize) -> T {
        let mut value = self.unconstrained.at(row);
        let mut magnitude = self.tables.gain_magnitude(row, self.parameters);
        for place in 0..self.count() {
            let term =
                self.tables.gram(row, self.active.row(place)) * self.active.multipliers.at(place);
            value -= term;
            magnitude += term.abs();
        }
        T::from_f64(0.5) * T::EPSILON * magnitude + (value - self.values.at(row)).abs()
    }
}

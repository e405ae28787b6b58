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
use crate::linalg::{Entries, magnitudes, max};

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    pub fn error_estimate(&mut self) -> T {
        let count = self.state.active;
        for place in 0..count {
            let uncertainty = self.uncertainty(self.active.row(place));
            self.scratch.put(count + place, uncertainty);
        }
        let mut largest = T::ZERO;
        for variable in 0..self.tables.sizes().variables() {
            let own = self.uncertainty(variable);
            let parts = self.scratch.split_at_mut_checked(count);
            let (sensitivities, uncertainties) = parts.unwrap_or_default();
            for (entry, &row) in sensitivities.iter_mut().zip(&*self.active.rows) {
                *entry = self.tables.gram(variable, row as usize);
            }
            self.factor.solve(sensitivities);
            largest = max(own + magnitudes(sensitivities, uncertainties), largest);
        }
        largest
    }

    /// Half a rounding of the row's terms, and as much as the check moved it to put it on a limit.
    fn uncertainty(&self, row: usize) -> T {
        let mut value = self.unconstrained.at(row);
        let mut magnitude = self.tables.gain_magnitude(row, self.parameters);
        for place in 0..self.state.active {
            let term =
                self.tables.gram(row, self.active.row(place)) * self.active.multipliers.at(place);
            value -= term;
            magnitude += term.abs();
        }
        T::from_f64(0.5) * T::EPSILON * magnitude + (value - self.values.at(row)).abs()
    }
}

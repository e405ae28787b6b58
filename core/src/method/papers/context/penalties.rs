//! The rows' penalties.

use super::super::space::Units;
use super::{Context, Penalty, Posed};
use crate::Real;
use crate::kernels::compact::{peak_of, update};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max, min};

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// Sets the penalties, and returns the rows' stiffness.
    ///
    /// That is an upper bound on the scaled norm of `A' diag(penalties) A`: the lesser of its trace and
    /// the largest column sum of the same product of absolute values.
    #[inline(always)]
    pub fn set_penalties(&mut self, wanted: Penalty<T>) -> T {
        let (rows, units, mut trace) = (self.problem.rows(), Units(self.units), T::ZERO);
        let column_sums = &mut *self.candidate;
        update(column_sums, |_, _| T::ZERO);
        for r in rolled(rows.len()) {
            let row = rows.row(r);
            let entry = |j| row.at(j).abs() * units.of(j);
            let add = |(sum, squared), entry| (sum + entry, squared + entry * entry);
            let (sum, squared) = rolled(row.len()).map(entry).fold((T::ZERO, T::ZERO), add);
            let penalty = match (wanted, T::ONE / squared) {
                (Penalty::Given(penalty), _) => penalty,
                (_, inverse) if T::ZERO < inverse && inverse < T::MAX => inverse,
                _ => T::ONE,
            };
            update(column_sums, |j, column| column + penalty * sum * entry(j));
            trace += penalty * squared;
            self.penalties.put(r, penalty);
        }
        let stiffness = min(trace, peak_of(column_sums));
        let Penalty::Balanced(wanted) = wanted else {
            return stiffness;
        };
        let factor = wanted / max(stiffness, T::ONE);
        update(self.penalties, |_, penalty| factor * penalty);
        factor * stiffness
    }
}

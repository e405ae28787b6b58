//! Units from how far the variables could have to move, where F does not fix them.
//!
//! A flat F gives a variable no unit, and a skew one fixes only the products of two.

use super::super::space::shares_its_unit;
use super::units::is_usable;
use super::{Context, Posed};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max, min};
use crate::{Real, Set};

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// Mends the units in the candidate, where a flat variable's is zero.
    ///
    /// A flat variable gets a scaled range of `size`, and any other at least `size / leeway`. With no range
    /// it gets a scaled F of `size`, or if there is a `factor` above zero its old unit times that.
    #[inline(always)]
    pub(super) fn fit_ranges(&mut self, size: T, leeway: T, factor: T) {
        for j in rolled(self.units.len()) {
            let (unit, old) = (self.candidate.at(j), self.units.at(j));
            let fitted = match self.range(j) {
                Some(range) if unit > T::ZERO => min(unit, leeway * range / size),
                Some(range) if range.is_finite() => range / size,
                Some(_) if factor == T::ZERO => size / self.current.value.at(j).abs(),
                _ => max(unit, factor * old),
            };
            let fitted = if is_usable(fitted) { fitted } else { old };
            self.candidate.put(j, fitted);
        }
    }

    /// The lesser of the lengths that variable j's bounds and rows give it. `None` if its unit is not its own.
    #[inline(always)]
    fn range(&self, j: usize) -> Option<T> {
        let (set, rows, x) = (
            self.problem.set(),
            self.problem.rows(),
            &*self.current.point,
        );
        let bounds = set
            .coordinate(j)
            .filter(|_| !shares_its_unit(set, j, x.len()))?;
        // A mean over the rows, by the variable's part in each. The least would be nearly zero
        // wherever one row's terms are.
        let (mut sum, mut weights) = (T::ZERO, T::ZERO);
        for r in rolled(rows.len()).filter(|&r| rows.entry(r, j) != T::ZERO) {
            let (row, mut terms, mut squared) = (rows.row(r), T::ZERO, T::ZERO);
            for k in rolled(row.len()) {
                let scaled = row.at(k) * self.units.at(k);
                (terms, squared) = (
                    terms + (row.at(k) * x.at(k)).abs(),
                    squared + scaled * scaled,
                );
            }
            let finite = [rows.lower.at(r), rows.upper.at(r)]
                .into_iter()
                .filter(|bound| bound.is_finite());
            let (size, entry) = (
                finite.fold(terms, |size, bound| max(size, bound.abs())),
                row.at(j).abs(),
            );
            sum += entry / squared * size;
            weights += entry / squared * entry;
        }
        let known = |length| {
            if length > T::ZERO {
                length
            } else {
                T::INFINITY
            }
        };
        Some(min(
            known(sum / weights),
            known(bounds.upper - bounds.lower),
        ))
    }
}

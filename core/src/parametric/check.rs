//! What "solved" means. It is judged on the tables, never on the factor.
//!
//! With the multipliers y, each of the right sign, a row's *size* is `|bound|` plus the terms of its
//! value. A point is solved if
//!
//! - no row is past a bound, and no active row is off its bound, by more than `tolerance * size`;
//! - rounding is estimated to have moved each judged variable by a small share of its range.
//!
//! This file judges the inactive rows. Each form judges the active ones.

use super::form::Form;
use super::sizes::{BLOCK, Sizes};
use super::tables::Block;
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::linalg::{Entries, at_most, max, min};
use crate::kernels::short::{outside, set_bits};

/// A row that is past a bound.
pub(super) struct Violation<T> {
    pub row: usize,
    pub bound: T,
    pub signed_norm: T,
    /// Positive, or NaN.
    pub excess: T,
}

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F>
where
    Self: Form<T>,
{
    /// Replaces the `worst` by any inactive row of the block that is further past a bound, for its
    /// norm. If it is past by no more than rounding, it is put on its bound instead.
    #[inline]
    pub fn find_worse_violation(
        &mut self,
        block: usize,
        values: &Block<T>,
        dual_norm: T,
        worst: &mut Option<Violation<T>>,
    ) {
        let (lower, upper) = (self.tables.lower(), self.tables.upper());
        let outside = outside(values, lower.line(block, BLOCK), upper.line(block, BLOCK));
        let mut furthest = worst
            .as_ref()
            .map_or(T::ZERO, |worst| worst.excess / worst.signed_norm.abs());
        let rounding = min(T::EPSILON, self.tolerance);
        for within in set_bits(outside & !self.active.members.at(block)) {
            let row = block * BLOCK + within % BLOCK;
            let (value, norm) = (self.values.at(row), self.tables.norms().at(row));
            let (bound, signed_norm) = match upper.at(row) {
                upper if value > upper => (upper, norm),
                _ => (lower.at(row), -norm),
            };
            let excess = (value - bound).abs();
            if at_most(excess, furthest * norm) {
                continue;
            }
            if excess <= rounding * (bound.abs() + self.least_terms(row, dual_norm))
                && excess.is_finite()
            {
                self.values.put(row, bound);
            } else {
                furthest = excess / norm;
                *worst = Some(Violation {
                    row,
                    bound,
                    signed_norm,
                    excess,
                });
                if self.is_criss_cross() {
                    return;
                }
            }
        }
    }

    /// The entering row's relative violation, if that is at most `rounding` of the
    /// row's terms. It must also be within the tolerance of the data, but for a few roundings of
    /// the multipliers' terms, which can be far larger.
    #[inline]
    pub fn tolerable_residual(&self, rounding: T) -> Option<T> {
        let place = self.count();
        let row = self.active.row(place);
        let data =
            self.active.bounds.at(place).abs() + self.tables.unconstrained(row, self.parameters).1;
        let terms = self.terms(row, self.active.dual_norm(place).unwrap_or(T::ZERO));
        let residual = self.state.violation / (data + terms);
        let allowed = self.tolerance * data + self.polished() * terms;
        (residual <= rounding && self.state.violation <= allowed).then_some(residual)
    }

    /// Moves the entering row's `K p` so that its violation goes.
    #[inline]
    pub fn tolerate_violation(&mut self, residual: T) {
        let place = self.count();
        let (row, signed_norm) = (self.active.row(place), self.active.signed_norms.at(place));
        let shift = self.state.violation * (signed_norm.abs() / signed_norm);
        self.unconstrained
            .put(row, self.unconstrained.at(row) - shift);
        self.state.residual = max(self.state.residual, residual);
    }
}

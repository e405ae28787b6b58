//! What "solved" means. It is judged on the tables, never on the factor.
//!
//! With the multipliers y, each of the right sign, let `z = K p - G y`. A row's *size* is
//! `|limit| + norm * force`, where `force` is the sum of `norm * |y|` over the active rows: it bounds
//! the terms of that row's sum. A point is solved if
//!
//! - no row is past a limit, and no active row is off its limit, by more than `tolerance * size`;
//! - the rounding of those terms is small beside the range of every variable.

use super::tables::{BLOCK, Block, Sizes};
use super::workspace::Workspace;
use crate::kernels::linalg::{Entries, at_most, max, min};
use crate::kernels::short::{outside, set_bits};
use crate::{Real, Status};

/// An active row that is off its limit by more roundings of its size is worth refining.
const RESIDUAL_ROUNDINGS: f64 = 4.0;
/// The share of a variable's range, or of the data's scale, that one rounding of the multipliers'
/// terms may reach. That bound is mostly tens of times the true error.
const MOST_ROUNDING: f64 = 1.0 / 128.0;

pub(super) enum Verdict {
    Solved,
    /// `scratch` holds `z[W] - limits[W]`.
    Refine,
    Failed(Status),
}

/// A row that is past a limit.
pub(super) struct Violation<T> {
    pub row: usize,
    pub limit: T,
    pub signed_norm: T,
    /// Positive, or NaN.
    pub excess: T,
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    /// The inactive row of the block that is furthest past a limit, for its norm. One that is past
    /// by no more than rounding is put on its limit.
    #[inline]
    pub fn worst_violation(
        &mut self,
        block: usize,
        values: &Block<T>,
        force: T,
    ) -> Option<Violation<T>> {
        let (lower, upper) = (self.tables.lower(), self.tables.upper());
        let outside = outside(values, lower.line(block, BLOCK), upper.line(block, BLOCK));
        let (mut worst, mut furthest) = (None, T::ZERO);
        let rounding = min(T::EPSILON, self.tolerance);
        for within in set_bits(outside & !self.active.members.at(block)) {
            let row = block * BLOCK + within % BLOCK;
            let (value, norm) = (self.values.at(row), self.tables.norms().at(row));
            let (limit, signed_norm) = match upper.at(row) {
                upper if value > upper => (upper, norm),
                _ => (lower.at(row), -norm),
            };
            let excess = (value - limit).abs();
            if excess <= rounding * (limit.abs() + norm * force) && excess.is_finite() {
                self.values.put(row, limit);
            } else if !at_most(excess, furthest * norm) {
                furthest = excess / norm;
                worst = Some(Violation {
                    row,
                    limit,
                    signed_norm,
                    excess,
                });
            }
        }
        worst
    }

    /// Judges the active rows, once `values` holds z and no other row is violated. It puts them
    /// exactly on their limits.
    #[inline]
    pub fn check(&mut self, force: T) -> Verdict {
        let mut residual = T::ZERO;
        let active = &self.active;
        let rows = active.rows.line(0, self.count()).iter();
        let mut held = rows.zip(active.limits.iter().zip(&*active.signed_norms));
        for ((&row, (&limit, norm)), off) in held.clone().zip(&mut *self.scratch) {
            if let Some(value) = self.values.get_mut(row as usize) {
                (*off, *value) = (*value - limit, limit);
            }
            let size = limit.abs() + norm.abs() * force;
            if !at_most(off.abs(), residual * size) {
                residual = max(off.abs() / size, residual);
            }
        }
        // The least range, or scale of the data, in which this force leaves enough digits.
        let needed = force * (T::EPSILON / T::from_f64(MOST_ROUNDING));
        let is_large_enough = |(&row, (limit, norm)): (&u16, (&T, &T))| {
            limit.abs() + self.unconstrained.at(row as usize).abs() >= needed * norm.abs()
        };
        let keeps_digits =
            needed <= self.tables.narrowest() && (self.count() == 0 || held.any(is_large_enough));
        if !(residual + force).is_finite() {
            Verdict::Failed(Status::NotFinite)
        } else if residual > self.polished() && !self.state.is_refined {
            Verdict::Refine
        } else if residual > self.tolerance || !keeps_digits {
            Verdict::Failed(Status::Stalled)
        } else {
            self.state.residual = max(self.state.residual, residual);
            Verdict::Solved
        }
    }

    #[inline]
    fn polished(&self) -> T {
        min(T::from_f64(RESIDUAL_ROUNDINGS) * T::EPSILON, self.tolerance)
    }

    /// Moves the entering row's `K p` so that its violation goes, if that is at most `rounding` of the
    /// row's terms. It must also be within the tolerance of the data, but for a few roundings of
    /// the multipliers' terms, which can be far larger.
    #[inline]
    pub fn tolerate_violation(&mut self, rounding: T) -> bool {
        let place = self.count();
        let (row, signed_norm) = (self.active.row(place), self.active.signed_norms.at(place));
        let data =
            self.active.limits.at(place).abs() + self.tables.unconstrained(row, self.parameters).1;
        let terms = signed_norm.abs() * self.active.force(place).unwrap_or(T::ZERO);
        let residual = self.state.violation / (data + terms);
        if !(residual <= rounding
            && self.state.violation <= self.tolerance * data + self.polished() * terms)
        {
            return false;
        }
        let shift = self.state.violation * (signed_norm.abs() / signed_norm);
        self.unconstrained
            .put(row, self.unconstrained.at(row) - shift);
        self.state.residual = max(self.state.residual, residual);
        true
    }
}

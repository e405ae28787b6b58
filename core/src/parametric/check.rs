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
use crate::linalg::{Entries, at_most, max, min};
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
pub(super) struct Breach<T> {
    pub row: usize,
    pub limit: T,
    pub signed_norm: T,
    /// Positive, or NaN.
    pub excess: T,
}

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    /// False for a NaN.
    #[inline]
    pub fn is_within_limits(&self, block: usize, values: &Block<T>) -> bool {
        let lower = self.tables.lower().line(block, BLOCK);
        let limits = lower.iter().zip(self.tables.upper().line(block, BLOCK));
        (values.iter().zip(limits)).all(|(value, (lower, upper))| lower <= value && value <= upper)
    }

    /// The inactive row of the block that is furthest past a limit, for its norm. One that is past
    /// by no more than rounding is put on its limit.
    #[inline]
    pub fn worst_breach(&mut self, block: usize, force: T) -> Option<Breach<T>> {
        let (mut worst, mut furthest) = (None, T::ZERO);
        let rounding = min(T::EPSILON, self.tolerance);
        for row in (block * BLOCK..).take(BLOCK) {
            if self.active.contains(row) {
                continue;
            }
            let value = self.values.at(row);
            let (lower, upper) = (self.tables.lower().at(row), self.tables.upper().at(row));
            let norm = self.tables.norms().at(row);
            let (limit, signed_norm) = match value {
                _ if value > upper => (upper, norm),
                _ if value >= lower => continue,
                _ => (lower, -norm),
            };
            let excess = (value - limit).abs();
            if excess <= rounding * (limit.abs() + norm * force) && excess.is_finite() {
                self.values.put(row, limit);
            } else if !at_most(excess, furthest * norm) {
                furthest = excess / norm;
                worst = Some(Breach {
                    row,
                    limit,
                    signed_norm,
                    excess,
                });
            }
        }
        worst
    }

    /// Judges the active rows, once `values` holds z and no other row is breached. It puts them
    /// exactly on their limits.
    #[inline]
    pub fn check(&mut self, force: T) -> Verdict {
        let (mut residual, mut scale) = (T::ZERO, T::ZERO);
        for place in 0..self.state.active {
            let (row, limit) = (self.active.row(place), self.active.limits.at(place));
            let norm = self.active.signed_norms.at(place).abs();
            let off = self.values.at(row) - limit;
            let size = limit.abs() + norm * force;
            if !at_most(off.abs(), residual * size) {
                residual = max(off.abs() / size, residual);
            }
            scale += (limit.abs() + self.unconstrained.at(row).abs()) / norm;
            self.scratch.put(place, off);
            self.values.put(row, limit);
        }
        let polished = min(T::from_f64(RESIDUAL_ROUNDINGS) * T::EPSILON, self.tolerance);
        let most_force =
            T::from_f64(MOST_ROUNDING) / T::EPSILON * min(scale, self.tables.narrowest());
        if !(residual + force).is_finite() {
            Verdict::Failed(Status::NotFinite)
        } else if residual > polished && !self.state.is_refined {
            Verdict::Refine
        } else if residual > self.tolerance || force > most_force {
            Verdict::Failed(Status::Stalled)
        } else {
            self.state.residual = max(self.state.residual, residual);
            Verdict::Solved
        }
    }

    /// Moves the entering row's `K p` so that its breach goes, if that is within the tolerance and
    /// within `rounding`, relative to the row's terms.
    pub fn tolerate_breach(&mut self, rounding: T) -> bool {
        let place = self.state.active;
        let (row, signed_norm) = (self.active.row(place), self.active.signed_norms.at(place));
        let force = self.active.survey(place).1;
        let size = self.active.limits.at(place).abs()
            + signed_norm.abs() * force
            + self.tables.gain_magnitude(row, self.parameters);
        let residual = self.state.breach / size;
        if !at_most(residual, min(rounding, self.tolerance)) {
            return false;
        }
        let shift = self.state.breach * (signed_norm.abs() / signed_norm);
        self.unconstrained
            .put(row, self.unconstrained.at(row) - shift);
        self.state.residual = max(self.state.residual, residual);
        true
    }
}

//! How far rounding may have moved a solved point.
//!
//! Each row's value is a sum, known to one rounding of its terms. An error in an active row's sum
//! reaches the row e through `r = inverse(G[W, W]) G[W, e]`, so to first order
//!
//! ```text
//! error[e] = uncertainty[e] + sum over W of |r[i]| uncertainty[i]
//! ```
//!
//! An inactive row that is nearer to a bound than its error may really be past it. Adding it would
//! move x by `violation (G[:, e] - G[:, W] r) / pivot`, which counts too.

use core::ops::ControlFlow::{self, Continue};

use super::form::Form;
use super::sizes::Sizes;
use super::work::{Allowance, Piece};
use super::workspace::Workspace;
use crate::kernels::compact::peak_of;
use crate::kernels::flow::seldom;
use crate::kernels::linalg::{Entries, at_most, dot, max, min};
use crate::kernels::short::each;
use crate::{Real, Status};

/// The share of its range by which a judged variable may be off, by its estimate. The promise is
/// 1e-3, and errors of 1.05 times the estimate have been seen.
pub(super) const MOST_ERROR: f64 = 7.5e-4;
/// A plan counts as no smaller than this share of the terms of `K p`, of which it may be all that
/// cancelling leaves.
const LEAST_PLAN: f64 = 1e-3;
/// A variable on a bound is exact, unless rounding has put it there. That is seldom, and by less than
/// this share of a rounding of its terms.
const WRONGLY_ACTIVE: f64 = 0.25;
/// The share of a range up to which a bound on the rounding of `K p` needs no closer look.
const HARMLESS_DATA: f64 = 2.5e-4;

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F>
where
    Self: Form<T>,
{
    /// The largest estimated error of a judged variable, as a share of its range. It passes over
    /// those for which a rounding of their terms is at most the `harmless` share.
    #[inline]
    pub fn judged_error(
        &mut self,
        dual_norm: T,
        harmless: T,
        allowance: &mut impl Allowance,
    ) -> ControlFlow<Status, T> {
        let (judged, may_cancel) = (self.tables.judged(), self.may_cancel());
        self.pay(allowance, [Piece::Screening(judged.len())])?;
        let rounding = |own: &Self, variable| T::EPSILON * own.terms(variable, dual_norm);
        let matters = |(variable, &(range, _))| rounding(self, variable) >= harmless * range;
        let mut worst = T::ZERO;
        if seldom(may_cancel || (dual_norm > T::ZERO && judged.iter().enumerate().any(matters))) {
            for (variable, &(range, twin)) in each(judged.iter().enumerate()) {
                self.pay(allowance, [Piece::Judgement])?;
                let is_active = self.active.contains(variable) || self.active.contains(twin.into());
                let range = self.range_of(variable, range, is_active);
                let rounding = rounding(self, variable);
                let of_data = match may_cancel {
                    true => T::EPSILON * self.tables.unconstrained(variable, self.parameters).1,
                    false => T::ZERO,
                };
                let error = if is_active || dual_norm == T::ZERO {
                    // The multiplier takes up the rounding of `K p`, and only the rest moves it.
                    let absorbed = self.tables.norms().at(variable) * dual_norm;
                    max(T::from_f64(WRONGLY_ACTIVE) * rounding, of_data - absorbed)
                } else if rounding + of_data < harmless * range {
                    rounding + of_data
                } else {
                    self.pay(allowance, [Piece::Estimate, Piece::Border])?;
                    self.error_of(variable).0
                };
                if !at_most(error, worst * range) {
                    worst = max(error / range, worst);
                }
            }
        }
        Continue(worst)
    }

    /// Whether the terms of `K p` may be so large that their rounding matters, as when a state and its
    /// reference are both far from zero.
    #[inline]
    fn may_cancel(&self) -> bool {
        let factor = self.tables.sensitivity() * (T::EPSILON / T::from_f64(HARMLESS_DATA));
        dot(self.parameters, self.parameters) > T::ONE / (factor * factor)
    }

    /// The `given` range, or for zero the size of the plan.
    #[inline]
    fn range_of(&self, variable: usize, given: T, is_active: bool) -> T {
        if given > T::ZERO {
            return given;
        }
        let mut terms = self.tables.unconstrained(variable, self.parameters).1;
        let peak = |z: &[T]| peak_of(z.line(0, self.tables.sizes().variables()));
        if is_active {
            // Bounds of zero may fix the whole plan, and then only `K p` gives it a scale.
            terms = max(terms, peak(self.unconstrained));
        }
        max(peak(self.values), T::from_f64(LEAST_PLAN) * terms)
    }

    pub fn error_estimate(&mut self) -> T {
        let sizes = self.tables.sizes();
        let (mut of_values, mut of_the_set) = (T::ZERO, T::ZERO);
        for row in 0..sizes.rows() {
            let (error, pivot) = self.error_of(row);
            if row < sizes.variables() {
                of_values = max(error, of_values);
            }
            let value = self.values.at(row);
            let slack = min(
                value - self.tables.lower().at(row),
                self.tables.upper().at(row) - value,
            );
            if slack < error && !self.active.contains(row) {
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
        if pivot <= Self::least_pivot() * reach * reach {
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
            let by_active = self.sum_over_active(|r, other| r * self.gram(variable, other));
            (self.gram(variable, row) - by_active).abs() / pivot
        };
        variables.map(response).fold(T::ZERO, max)
    }
}

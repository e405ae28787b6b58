//! Proofs that there is no answer, read from the column of a ray and verified on the data.
//!
//! Take a direction v in which the feasible set S is unbounded, and row weights w. For every x in S,
//!
//! ```text
//! v'F(x) <= v'offset + max over the box of (M'v - A'w)'x + max over the row bounds of w'r
//! ```
//!
//! If the right side is negative no x is a solution, and with v = 0 it shows that S is empty.

use super::search::Violation;
use super::stability::accumulated_rounding;
use super::system::System;
use super::tableau::Tableau;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::compact::{first_of, for_each, sum_of, update};
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, max};

/// A slope within this share of the default tolerance, beside its terms, counts as zero.
const FLAT_SLOPE: f64 = 1.0 / 8.0;
/// The proof must then hold for variables of up to this many times their present sizes.
const FLAT_REACH: f64 = 4.0;
/// The right side must be negative by this share of the default tolerance, beside its terms.
const MARGIN: f64 = 1.0 / 16.0;

/// The steps of refinement for a ray. In `f32` the second still proves more, and a third does not.
const REFINEMENTS: usize = 2;

/// What a ray can prove.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    /// With v = 0.
    Infeasible,
    /// There is no solution, whether or not S is empty.
    Unsolvable,
}

/// Improves column `r` by iterative refinement, since a proof needs all its digits.
#[inline(always)]
pub(crate) fn refine_column<T: Real>(
    tableau: &mut Tableau<'_, T, impl AffineModel<T>>,
    r: usize,
    [moves, residuals]: [&mut [T]; 2],
) {
    let (system, order) = (tableau.basis.system, tableau.order());
    for_each(REFINEMENTS, |_| {
        update(moves, |i, _| tableau.unknown_rate(i, r));
        // K moves gives the other basic values, and should leave all nonbasic ones but r as they are.
        for i in system.sizes().indices() {
            let image = sum_of(order, |j| system.entry(i, j) * moves.at(j));
            if tableau.basis.solves_for(i) {
                residuals.put(i, if i == r { image - T::ONE } else { image });
            } else {
                residuals.put(i, T::ZERO);
                tableau.set_entry(i, r, image);
            }
        }
        // T_.r -= T residual
        for i in system.sizes().indices() {
            let error = sum_of(order, |j| tableau.entry(i, j) * residuals.at(j));
            tableau.set_entry(i, r, tableau.entry(i, r) - error);
        }
    });
}

/// The most that a violation's ray proves, for variables of these sizes. It leaves v and -w in `ray`.
#[inline(always)]
pub(crate) fn prove<T: Real>(
    tableau: &Tableau<'_, T, impl AffineModel<T>>,
    violation: Violation<T>,
    sizes: &[T],
    ray: &mut [T],
) -> Option<Claim> {
    let system = tableau.basis.system;
    let mut claim = if system.problem.has_rows() {
        Claim::Infeasible
    } else {
        Claim::Unsolvable
    };
    while !Certificate::read(tableau, violation, claim, ray).holds(sizes) {
        if claim == Claim::Unsolvable || system.is_projection {
            return None;
        }
        claim = Claim::Unsolvable;
    }
    Some(claim)
}

struct Certificate<'a, T, P> {
    system: System<'a, T, P>,
    /// v, and then -w.
    ray: &'a [T],
}

impl<'a, T: Real, P: AffineModel<T>> Certificate<'a, T, P> {
    /// The ray along which a violation stays, without the entries that are rounding or that a proof
    /// of this claim cannot have.
    #[inline(always)]
    fn read(
        tableau: &Tableau<'a, T, P>,
        Violation { index: r, excess }: Violation<T>,
        claim: Claim,
        ray: &'a mut [T],
    ) -> Self {
        let system = tableau.basis.system;
        let rounding = accumulated_rounding::<T>() * tableau.column(r).length();
        update(ray, |i, _| {
            let rate = tableau.unknown_rate(i, r);
            let rate = if excess < T::ZERO { rate } else { -rate };
            let is_rounding =
                tableau.basis.solves_for(i) && (i == r || tableau.scaled(i, r) <= rounding);
            let is_allowed = match system.row_of(i) {
                None => claim == Claim::Unsolvable && !bound_towards(system, i, rate).is_finite(),
                Some(row) => {
                    bound_towards(system, i, -rate).is_finite()
                        && system.data().rows.softness(row) == T::ZERO
                }
            };
            if is_allowed && !is_rounding {
                rate
            } else {
                T::ZERO
            }
        });
        Self { system, ray }
    }

    /// Whether the right side is negative beyond its rounding, for variables of these sizes.
    #[inline(always)]
    fn holds(&self, sizes: &[T]) -> bool {
        let (system, data) = (self.system, self.system.data());
        let (mut right_side, mut margin) = (Sum::EMPTY, T::ZERO);
        for i in system.sizes().indices() {
            // (K' ray)_i: for a variable (M'v - A'w)_i, and for a row -(A v)_i
            let mut slope = Sum::EMPTY;
            for j in system.sizes().indices() {
                slope.add(system.entry(j, i) * self.ray.at(j));
            }
            let own = self.ray.at(i);
            if let Some(row) = system.row_of(i) {
                if !slope.is_flat() && bound_towards(system, i, -slope.value).is_finite() {
                    return false;
                }
                if own != T::ZERO {
                    right_side.add(-own * bound_towards(system, i, -own));
                }
                // As in the check, a row of zeros may be violated by the tolerance.
                if first_of(data.offset.len(), |j| data.rows.entry(row, j) != T::ZERO).is_none() {
                    margin += own.abs() * T::TOLERANCE;
                }
            } else {
                let mut size = sizes.at(i);
                right_side.add(own * data.offset.at(i));
                if slope.is_flat() {
                    margin += slope.value.abs() * size * T::from_f64(FLAT_REACH);
                } else {
                    let corner = bound_towards(system, i, slope.value);
                    right_side.add(slope.value * corner);
                    size = max(size, corner.abs());
                }
                right_side.terms += slope.terms * size;
            }
        }
        right_side.value + margin + right_side.terms * T::TOLERANCE * T::from_f64(MARGIN) < T::ZERO
    }
}

#[inline(always)]
fn bound_towards<T: Real>(system: System<'_, T, impl AffineModel<T>>, i: usize, direction: T) -> T {
    let (lower, upper) = system.bounds(i);
    if direction > T::ZERO { upper } else { lower }
}

#[derive(Clone, Copy)]
struct Sum<T> {
    value: T,
    /// The sum of the terms' magnitudes.
    terms: T,
}

impl<T: Real> Sum<T> {
    const EMPTY: Self = Self {
        value: T::ZERO,
        terms: T::ZERO,
    };

    #[inline(always)]
    fn add(&mut self, term: T) {
        (self.value, self.terms) = (self.value + term, self.terms + term.abs());
    }

    #[inline(always)]
    fn is_flat(self) -> bool {
        self.value.abs() <= T::TOLERANCE * T::from_f64(FLAT_SLOPE) * self.terms
    }
}

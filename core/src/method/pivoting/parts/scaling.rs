//! Automatic scaling: a natural magnitude, or *unit*, for each variable and row.
//!
//! Scaling F, a row or a variable scales the tableau's rows and columns alike, and pivots do not
//! care. Only comparisons do, so the data stay as they are and comparisons go through these units,
//! which follow any such scaling. In them the entries of M and A are about one at most.

use super::system::System;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::compact::{first_of, greatest_of};
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, at_most, invertible, max, min, weighted_squares};
use crate::kernels::products::all_invertible;
use crate::shape::Sizes;

/// The scaled entries of a symmetric monotone matrix are at most one. A row of M whose squares sum
/// to this much more than that allows is too skew for its diagonal to give its unit.
const SKEW_ALLOWANCE: usize = 16;

/// Balancing ends when no unit moves by this share, which no comparison would notice.
const BALANCED: f64 = 1.0 / 16.0;
/// It halves the logarithm of the imbalance about once a pass, so this spans any range of floats.
const BALANCING_PASSES: usize = 32;

#[inline(always)]
pub(crate) fn choose_units<T: Real>(problem: &impl AffineModel<T>, units: &mut [T]) {
    let (sizes, data) = (problem.sizes(), problem.data());
    let variables = sizes.variables();
    // unit_j = 1 / sqrt(M_jj), or zero while it is unknown
    let mut diagonal_suffices = true;
    for j in sizes.variable_indices() {
        let curvature = data.matrix.at(j * variables + j).abs();
        if curvature >= T::MIN_POSITIVE {
            units.put(j, T::ONE / curvature.sqrt());
        } else {
            units.put(j, T::ZERO);
            diagonal_suffices = false;
        }
    }
    for j in sizes.variable_indices() {
        let squares = weighted_squares(data.matrix.line(j, variables), units);
        let most = T::from_usize(variables + SKEW_ALLOWANCE);
        diagonal_suffices &= at_most(squares * units.at(j) * units.at(j), most);
    }
    // unit_r = the length of row r in the variables' units
    for row in sizes.row_indices() {
        units.put(
            variables + row,
            weighted_squares(data.rows.row(row), units).sqrt(),
        );
    }
    let rows_have_length = all_invertible(units.get(variables..).unwrap_or_default());
    if !(diagonal_suffices && rows_have_length) {
        Equilibration::complete(problem, units, !diagonal_suffices);
    }
}

/// Finds the units that the diagonal does not give, from the entries that couple the indices.
struct Equilibration<'a, T, P> {
    system: System<'a, T, P>,
    /// What K's row and column are multiplied by: a variable's unit, or the inverse of a row's.
    /// Zero while it is unknown.
    factors: &'a mut [T],
}

impl<'a, T: Real, P: AffineModel<T>> Equilibration<'a, T, P> {
    #[cold]
    #[inline(never)]
    fn complete(problem: &'a P, units: &'a mut [T], needs_balance: bool) {
        let sizes = problem.sizes();
        let Some(factors) = units.get_mut(..sizes.order()) else {
            return;
        };
        let system = System {
            problem,
            units: &[],
            is_projection: false,
        };
        let mut this = Self { system, factors };
        let rows = || sizes.indices().starting_at(sizes.variables());
        rows().for_each(|i| this.factors.put(i, T::ZERO));
        while this.spread() || this.seed() {}
        if needs_balance {
            this.balance();
        }
        rows().for_each(|i| this.factors.put(i, T::ONE / this.factors.at(i)));
    }

    /// The magnitude of an entry of K, without the rows' softness.
    #[inline(always)]
    fn coupling(&self, i: usize, j: usize) -> T {
        match self.system.row_of(i).and(self.system.row_of(j)) {
            Some(_) => T::ZERO,
            None => self.system.entry(i, j).abs(),
        }
    }

    /// Gives each index that is coupled to known ones the factor that makes its largest coupling one. Says
    /// whether there were any.
    #[inline(always)]
    fn spread(&mut self) -> bool {
        let (sizes, mut has_spread) = (self.system.sizes(), false);
        for i in sizes.indices() {
            if self.factors.at(i) == T::ZERO {
                let largest =
                    greatest_of(sizes.order(), |j| self.coupling(i, j) * self.factors.at(j));
                if largest > T::ZERO {
                    self.factors.put(i, invertible(T::ONE / largest));
                    has_spread = true;
                }
            }
        }
        has_spread
    }

    /// Starts on a part of the problem that has no curvature and no coupling to the rest. Says
    /// whether there was such a part.
    ///
    /// Its entries leave one factor open. That is set by an offset, as in a linear program, or else by
    /// making a bound as large as those of the rest: a part that looked much the larger would make the
    /// others' errors pass for its rounding.
    #[inline(always)]
    fn seed(&mut self) -> bool {
        let system = self.system;
        let offset = |i: usize| system.data().offset.at(i).abs();
        // The nearest bound to zero, but for zero itself
        let bound = |i: usize| {
            let (lower, upper) = system.bounds(i);
            let nonzero = |bound: T| {
                if bound == T::ZERO {
                    T::INFINITY
                } else {
                    bound.abs()
                }
            };
            min(nonzero(lower), nonzero(upper))
        };
        let (mut seed, mut best_rank, mut least_bound) = (None, 0, T::INFINITY);
        for i in system.sizes().indices() {
            let factor = self.factors.at(i);
            let rank = if offset(i) > T::ZERO {
                3
            } else {
                1 + u8::from(bound(i).is_finite())
            };
            if factor > T::ZERO {
                let scaled = system
                    .row_of(i)
                    .map_or(bound(i) / factor, |_| bound(i) * factor);
                least_bound = min(least_bound, scaled);
            } else if rank > best_rank {
                (seed, best_rank) = (Some(i), rank);
            }
        }
        let Some(i) = seed else {
            return false;
        };
        let unit = bound(i) / least_bound;
        let factor = match system.row_of(i) {
            _ if offset(i) > T::ZERO => T::ONE / offset(i),
            _ if !(T::ZERO < unit && unit < T::INFINITY) => T::ONE,
            None => unit,
            Some(_) => T::ONE / unit,
        };
        self.factors.put(i, invertible(factor));
        true
    }

    /// Brings the mean of each index's nonzero couplings to one. Unlike a balance of the largest couplings,
    /// this has a single limit.
    #[inline(always)]
    fn balance(&mut self) {
        let sizes = self.system.sizes();
        first_of(BALANCING_PASSES, |_| {
            let mut is_balanced = true;
            for i in sizes.indices() {
                let (own, mut count, mut sum) = (self.factors.at(i), T::ZERO, T::ZERO);
                for j in sizes.indices() {
                    let coupling = self.coupling(i, j);
                    if coupling > T::ZERO {
                        (count, sum) = (count + T::ONE, sum + coupling * self.factors.at(j) * own);
                    }
                }
                if sum > T::ZERO {
                    // The diagonal takes the change c twice: diagonal c^2 + 2 half c = count
                    let diagonal = self.coupling(i, i) * own * own;
                    let half = (sum - diagonal) * T::from_f64(0.5);
                    let change = count / (half + (half * half + diagonal * count).sqrt());
                    // The root is lost only by overflow, which a long step down cures.
                    self.factors
                        .put(i, invertible(own * max(T::ROOT_EPSILON, change)));
                    is_balanced &= (change - T::ONE).abs() < T::from_f64(BALANCED);
                }
            }
            is_balanced
        });
    }
}

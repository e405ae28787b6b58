//! The search that takes over where the tableau has lost its precision.
//!
//! It is the dual method of Goldfarb and Idnani, "A numerically stable dual method for solving
//! strictly convex quadratic programs", with a fresh factorisation for each basis:
//!
//! ```text
//! solve   M x + A' y = -offset on the free variables,  A x - softness y = bound on the active rows
//! if a multiplier has the wrong sign:  go from the last ones towards these, and free the first to vanish
//! else if a value is out of bounds:    activate the one that is furthest out
//! ```
//!
//! The tableau inverts M first. Where heavy rows conflict, what is left of them is then
//! `A inverse(M) A' + softness`, in which the softness is lost to rounding. Here the active rows are
//! eliminated first, so the softness is added to nothing larger than itself.

use super::basis::{Basis, Change, Side};
use super::point::Point;
use super::tableau::Tableau;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::compact::{for_each, update};
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, clamp, clear, min};
use crate::kernels::lu::Lu;
use crate::memory::Carver;
use crate::shape::Sizes;

/// A part of the residual of up to this many roundings is no violation.
const IGNORED_ROUNDINGS: f64 = 4.0;

/// A zero on the diagonal is factorised as this many squared roundings, which is more than the
/// elimination leaves of a row that depends on others. Such a basis then gives huge multipliers, whose
/// signs say what to free. Refinement takes the shift out of any other.
const SHIFT: f64 = 4.0;

/// The bases tried, besides two for each index.
const LEAST_BASES: usize = 8;
/// A factorisation costs about as much as a pivot for every third index, so a large problem gets
/// no more bases than this over its order.
const MOST_WORK: usize = 4096;

/// How far the search has come.
#[derive(Clone)]
pub(crate) struct Cursor {
    /// The bases begun in this run.
    bases: u16,
    /// The columns of the last that are eliminated.
    eliminated: u16,
}

impl Cursor {
    pub const NEW: Self = Self {
        bases: 0,
        eliminated: 0,
    };

    #[inline(always)]
    pub fn has_begun(&self) -> bool {
        self.bases > 0
    }
}

pub(crate) struct FreshSearch<'a, T, P> {
    basis: Basis<'a, T, P>,
    cursor: &'a mut Cursor,
    factors: &'a mut [T],
    row_swaps: &'a mut [T],
    /// The active indices' multipliers, all within their bounds.
    last_multipliers: &'a mut [T],
}

impl<'a, T: Real, P: AffineModel<T>> FreshSearch<'a, T, P> {
    /// It works in the tableau's memory.
    #[inline(always)]
    pub fn in_place_of(tableau: Tableau<'a, T, P>, cursor: &'a mut Cursor) -> Self {
        let (order, mut memory) = (tableau.order(), Carver(tableau.columns));
        Self {
            basis: tableau.basis,
            cursor,
            factors: memory.take(order * order),
            row_swaps: memory.take(order),
            last_multipliers: memory.take(order),
        }
    }

    /// Begins from the present sides.
    #[inline(always)]
    pub fn begin(&mut self) {
        clear(self.last_multipliers);
        for i in self.basis.system.sizes().indices() {
            if self.basis.side(i) == Side::SUPERBASIC {
                self.basis.set_side(i, Side::FREE);
            }
        }
        (self.cursor.bases, self.cursor.eliminated) = (1, 0);
    }

    /// Eliminates one column of the basis's equations, unless all are done. Says whether it did.
    #[inline(always)]
    pub fn eliminate(&mut self) -> bool {
        let (column, order) = (self.cursor.eliminated as usize, self.row_swaps.len());
        if column == 0 {
            for i in self.basis.system.sizes().indices() {
                for_each(order, |j| self.factors.put(i * order + j, self.entry(i, j)));
            }
        }
        if column < order {
            Lu::new(self.factors, self.row_swaps).eliminate(column);
            self.cursor.eliminated += 1;
        }
        column < order
    }

    /// Puts the active variables at their bounds, and all else at zero.
    #[inline(always)]
    pub fn place(&mut self, point: &mut Point<'_, T, P>) {
        point.clear();
        for index in self.basis.system.sizes().indices() {
            let to = self.basis.side(index);
            self.basis.apply(Change { index, to });
            // A row has no entry in x.
            point.x.put(index, self.basis.fixed_values.at(index));
        }
    }

    /// A Newton step from the point, whose products must be known.
    #[inline(always)]
    pub fn correct(&mut self, point: &mut Point<'_, T, P>, step: &mut [T]) {
        update(step, |i, _| match self.basis.solves_for(i) {
            true => {
                (point.multiplier_or_value(i) - self.basis.fixed_values.at(i))
                    * self.equation_weight(i)
            }
            false => T::ZERO,
        });
        Lu::new(self.factors, self.row_swaps).solve(step);
        for_each(step.len(), |i| {
            point.set_unknown(i, point.unknown(i) - step.at(i))
        });
    }

    /// The index to free, or else the one to activate, at the basis's point. `part` gives an index's part
    /// of the residual there.
    #[inline(always)]
    pub fn choose(&mut self, point: &Point<'_, T, P>, part: impl Fn(usize) -> T) -> Option<Change> {
        let (basis, sizes) = (&self.basis, self.basis.system.sizes());
        let basic = |i| {
            if basis.solves_for(i) {
                point.unknown(i)
            } else {
                point.multiplier_or_value(i)
            }
        };
        let (mut to_free, mut step) = (None, T::ONE);
        let (mut to_activate, mut furthest) = (None, T::ZERO);
        for index in sizes.indices() {
            let (excess, is_free) = (basis.excess(index, basic(index)), basis.is_free(index));
            // The check takes x to be in its box, so it has no say on a free variable.
            let is_checked = !is_free || index >= sizes.variables();
            if excess == T::ZERO
                || (is_checked && part(index) <= T::EPSILON * T::from_f64(IGNORED_ROUNDINGS))
            {
                continue;
            }
            let size = |value: T| basis.scaled(index, value).abs();
            if is_free {
                if size(excess) > furthest {
                    let to = Side::met(excess > T::ZERO);
                    (to_activate, furthest) = (Some(Change { index, to }), size(excess));
                }
            } else {
                // Of multipliers that were zero, the one that is now furthest out vanishes first.
                let last = self.last_multipliers.at(index);
                let share = (size(last) + T::EPSILON * T::EPSILON) / size(basic(index) - last);
                if to_free.is_none() || share < step {
                    let to = Side::FREE;
                    (to_free, step) = (Some(Change { index, to }), min(share, T::ONE));
                }
            }
        }
        // last += step (multiplier - last)
        update(self.last_multipliers, |i, last| {
            let (lower, upper) = basis.basic_bounds(i);
            let multiplier = clamp(last + step * (basic(i) - last), lower, upper);
            if basis.is_free(i) {
                T::ZERO
            } else {
                multiplier
            }
        });
        to_free.or(to_activate)
    }

    /// Zeroes the multipliers that have the wrong sign, so that the point can be checked.
    #[inline(always)]
    pub fn drop_wrong_signs(&self, point: &mut Point<'_, T, P>) {
        let variables = point.x.len();
        update(point.y, |row, y| {
            if self.basis.excess(variables + row, -y) == T::ZERO {
                y
            } else {
                T::ZERO
            }
        });
    }

    /// Goes on to the next basis, unless the search has tried enough. Says whether it did.
    #[inline(always)]
    pub fn change(&mut self, change: Change) -> bool {
        let order = self.row_swaps.len();
        let most = LEAST_BASES + (2 * order).min(MOST_WORK / order.max(1));
        self.basis.apply(change);
        (self.cursor.bases, self.cursor.eliminated) = (self.cursor.bases.saturating_add(1), 0);
        self.cursor.bases as usize <= most
    }

    /// What makes equation `i` a pure number. The variables' equations are played down, so that
    /// the elimination takes a row wherever one will do.
    #[inline(always)]
    fn equation_weight(&self, i: usize) -> T {
        let system = self.basis.system;
        match system.row_of(i) {
            Some(_) => T::ONE / system.unit(i),
            None => T::ROOT_EPSILON * system.unit(i),
        }
    }

    /// An entry of the basis's weighted equations. An unknown outside the basis stays as it is.
    #[inline(always)]
    fn entry(&self, i: usize, j: usize) -> T {
        let basis = &self.basis;
        if !(basis.solves_for(i) && basis.solves_for(j)) {
            return if i == j { T::ONE } else { T::ZERO };
        }
        let mut entry = basis.system.entry(i, j);
        if i == j && entry == T::ZERO {
            let shift = T::EPSILON * T::EPSILON * T::from_f64(SHIFT);
            entry = basis.scaled(i, basis.scaled(i, shift));
        }
        entry * self.equation_weight(i)
    }
}

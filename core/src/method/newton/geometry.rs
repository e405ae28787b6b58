//! The set and the rows' bounds, as they act on the unknowns `u = (x, y)`.
//!
//! An unknown is one of three kinds:
//!
//! - It has a staircase of its own.
//! - It is a share of a simplex. It then has the staircase of `x >= 0`, and the force that keeps the
//!   sum is removed by taking values relative to the *key*, the largest share (Dantzig and Van
//!   Slyke, "Generalized upper bounding techniques").
//! - It is *curved*: its set is known only by its prox. All such share one weight.

use super::staircase::Staircase;
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, copy};
use crate::problem::Rows;
use crate::set::{Coordinate, Shares};
use crate::{Problem, Real, Set, Shape};

pub(super) struct Geometry<'a, T, X> {
    pub set: &'a X,
    pub rows: Rows<'a, T>,
}

impl<'a, T: Real, X: Set<T>> Geometry<'a, T, X> {
    #[inline(always)]
    pub fn of<F>(problem: &'a Problem<'_, impl Shape<Scalar = T>, F, X>) -> Self {
        Self {
            set: &problem.set,
            rows: problem.row_view(),
        }
    }

    #[inline(always)]
    pub fn variables(&self) -> usize {
        self.rows.variables
    }

    #[inline(always)]
    pub fn unknowns(&self) -> usize {
        self.variables() + self.rows.len()
    }

    /// Nothing for a curved variable.
    #[inline(always)]
    pub fn staircase(&self, i: usize) -> Option<Staircase<T>> {
        if let Some(r) = self.rows.of_unknown(i) {
            return Some(Staircase::of_row(
                self.rows.lower.at(r),
                self.rows.upper.at(r),
            ));
        }
        let coordinate = self.set.coordinate(i).or_else(|| {
            let is_point = self.set.shares(i, self.variables())?.total == T::ZERO;
            let upper = if is_point { T::ZERO } else { T::INFINITY };
            Some(Coordinate::between(T::ZERO, upper))
        });
        coordinate.map(Staircase::of_variable)
    }

    #[inline(always)]
    pub fn curved(&self) -> impl Iterator<Item = usize> {
        (0..self.variables()).filter(|&i| self.staircase(i).is_none())
    }

    /// The simplices that have more than one point.
    #[inline(always)]
    pub fn simplices(&self) -> impl Iterator<Item = Shares<T>> {
        let mut next = 0;
        core::iter::from_fn(move || {
            while next < self.variables() {
                let shares = self.set.shares(next, self.variables());
                next = shares.map_or(next + 1, |shares| shares.end);
                if shares.is_some_and(|shares| shares.total > T::ZERO) {
                    return shares;
                }
            }
            None
        })
    }

    /// The key at `point` of the simplex in which unknown `i` is a share, if there is one.
    #[inline(always)]
    pub fn key_of(&self, i: usize, point: &[T]) -> Option<usize> {
        let shares = self.set.shares(i, self.variables());
        shares
            .filter(|_| i < self.variables())
            .map(|shares| shares.key(point))
    }

    /// Whether the set ties any variables together.
    #[inline(always)]
    pub fn has_ties(&self) -> bool {
        (0..self.variables()).any(|i| self.set.coordinate(i).is_none())
    }

    /// Takes each share's entry of `values` relative to that of its key at `point`.
    #[inline(always)]
    pub fn subtract_keys(&self, point: &[T], values: &mut [T]) {
        for shares in self.simplices() {
            let level = values.at(shares.key(point));
            shares
                .of(values)
                .iter_mut()
                .for_each(|value| *value -= level);
        }
    }

    /// Gives each simplex its total. Scaling, unlike a projection, keeps the digits of tiny shares.
    #[inline(always)]
    pub fn rescale_shares(&self, point: &mut [T]) {
        for shares in self.simplices() {
            let entries = shares.of(point);
            let factor = shares.total / entries.iter().fold(T::ZERO, |sum, &share| sum + share);
            entries.iter_mut().for_each(|share| *share *= factor);
        }
    }

    /// Moves a point that may have strayed into X, with multipliers of the right signs.
    #[inline(always)]
    pub fn put_in_set(&self, point: &mut [T]) {
        for i in rolled(self.unknowns()) {
            if let Some(staircase) = self.staircase(i) {
                point.put(i, staircase.bounds.clamp(point.at(i)));
            }
        }
        self.rescale_shares(point);
        if self.curved().next().is_some() {
            self.set.prox(point.line_mut(0, self.variables()), T::ZERO);
        }
    }

    /// The step of the curved variables' prox, if there are any: the inverse of their weight.
    #[inline(always)]
    pub fn curved_step(&self, weights: &[T]) -> Option<T> {
        self.curved().next().map(|i| T::ONE / weights.at(i))
    }

    /// The squared norm of `u - prox(u - G / weights)`, where G is `values`.
    #[inline(always)]
    pub fn natural_residual(&self, point: &[T], values: &[T], weights: &[T], spare: &mut [T]) -> T {
        if let Some(step) = self.curved_step(weights) {
            copy(spare, point);
            crate::kernels::linalg::add_scaled(spare, -step, values);
            self.set.prox(spare.line_mut(0, self.variables()), step);
        }
        indices(self.unknowns()).fold(T::ZERO, |sum, i| {
            let (position, weight) = (point.at(i), weights.at(i));
            let residual = match self.staircase(i) {
                Some(staircase) => staircase.natural_residual(position, values.at(i), weight),
                None => position - spare.at(i),
            };
            sum + weight * residual * residual
        })
    }
}

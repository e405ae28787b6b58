//! The set and the rows' bounds, as they act on the unknowns `u = (x, y)`.
//!
//! An unknown is one of three kinds:
//!
//! - It has a subdifferential of its own.
//! - It is a share of a simplex. It then has the subdifferential of `x >= 0`, and the force that keeps the
//!   sum is removed by taking values relative to the *key*, the largest share (Dantzig and Van
//!   Slyke, "Generalized upper bounding techniques").
//! - It is *curved*: its set is known only by its prox.

use super::subdifferential::Subdifferential;
use crate::kernels::compact::for_each;
use crate::kernels::linalg::{Entries, add_scaled, copy};
use crate::problem::Rows;
use crate::set::{Coordinate, Shares};
use crate::shape::Sizes;
use crate::{Problem, Real, Set, Shape};

/// All of a problem but F.
pub(super) trait Geometry<T: Real> {
    fn sizes(&self) -> impl Sizes;
    fn set(&self) -> &impl Set<T>;
    fn row_view(&self) -> Rows<'_, T>;

    fn variables(&self) -> usize {
        self.sizes().variables()
    }

    fn unknowns(&self) -> usize {
        self.variables() + self.sizes().rows()
    }

    /// Nothing for a curved variable.
    fn subdifferential(&self, i: usize) -> Option<Subdifferential<T>> {
        let rows = self.row_view();
        if let Some(r) = rows.of_unknown(i) {
            return Some(Subdifferential::of_row(rows, r));
        }
        let coordinate = self.set().coordinate(i).or_else(|| {
            let is_point = self.set().shares(i, self.variables())?.total == T::ZERO;
            let upper = if is_point { T::ZERO } else { T::INFINITY };
            Some(Coordinate::between(T::ZERO, upper))
        });
        coordinate.map(Subdifferential::of_variable)
    }

    fn curved(&self) -> impl Iterator<Item = usize> {
        (0..self.variables()).filter(|&i| self.subdifferential(i).is_none())
    }

    fn is_curved(&self) -> bool {
        self.curved().next().is_some()
    }

    /// Whether the set ties any variables together.
    fn has_ties(&self) -> bool {
        (0..self.variables()).any(|i| self.set().coordinate(i).is_none())
    }

    /// The simplices that have more than one point.
    fn simplices(&self) -> impl Iterator<Item = Shares<T>> {
        let mut next = 0;
        core::iter::from_fn(move || {
            while next < self.variables() {
                let shares = self.set().shares(next, self.variables());
                next = shares.map_or(next + 1, |shares| shares.end);
                if shares.is_some_and(|shares| shares.total > T::ZERO) {
                    return shares;
                }
            }
            None
        })
    }

    /// The key at `point` of the simplex in which unknown `i` is a share, if there is one.
    fn key_of(&self, i: usize, point: &[T]) -> Option<usize> {
        let shares = self.set().shares(i, self.variables());
        shares
            .filter(|_| i < self.variables())
            .map(|shares| shares.key(point))
    }

    /// Takes each share's entry of `values` relative to that of its key at `point`.
    fn subtract_keys(&self, point: &[T], values: &mut [T]) {
        for shares in self.simplices() {
            let of_key = values.at(shares.key(point));
            shares
                .of(values)
                .iter_mut()
                .for_each(|value| *value -= of_key);
        }
    }

    /// Gives each simplex its total. Scaling, unlike a projection, keeps the digits of tiny shares.
    fn rescale_shares(&self, point: &mut [T]) {
        for shares in self.simplices() {
            let entries = shares.of(point);
            let factor = shares.total / entries.iter().fold(T::ZERO, |sum, &share| sum + share);
            entries.iter_mut().for_each(|share| *share *= factor);
        }
    }

    /// Moves a point that may have strayed into X, with multipliers of the right signs.
    #[inline(never)]
    fn put_in_set(&self, point: &mut [T]) {
        for_each(self.unknowns(), |i| {
            if let Some(graph) = self.subdifferential(i) {
                point.put(i, graph.nearest(point.at(i)));
            }
        });
        self.rescale_shares(point);
        if self.is_curved() {
            self.prox(point, T::ZERO);
        }
    }

    /// Applies the set's prox to the variables of `point`.
    fn prox(&self, point: &mut [T], step: T) {
        self.set().prox(point.line_mut(0, self.variables()), step);
    }

    /// The squared norm of `u - prox(u - G / W)`, where G is `values`. Curved variables cannot each
    /// take their own step, so they take a common one and their part is scaled back.
    fn natural_residual(
        &self,
        point: &[T],
        values: &[T],
        (weights, prox_step): (&[T], T),
        spare: &mut [T],
    ) -> T {
        if self.is_curved() {
            copy(spare, point);
            add_scaled(spare, -prox_step, values);
            self.prox(spare, prox_step);
        }
        let mut sum = T::ZERO;
        for i in 0..self.unknowns() {
            let (position, weight) = (point.at(i), weights.at(i));
            let residual = match self.subdifferential(i) {
                Some(graph) => graph.natural_residual(position, values.at(i), weight),
                None => (position - spare.at(i)) / (prox_step * weight),
            };
            sum += weight * residual * residual;
        }
        sum
    }
}

impl<T: Real, S: Shape<Scalar = T>, F, X: Set<T>> Geometry<T> for Problem<'_, S, F, X> {
    fn sizes(&self) -> impl Sizes {
        self.shape
    }

    fn set(&self) -> &impl Set<T> {
        &self.set
    }

    fn row_view(&self) -> Rows<'_, T> {
        Problem::row_view(self)
    }
}

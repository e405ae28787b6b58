//! Proofs that there is no answer, read from a column and verified on the data.
//!
//! Take a direction v in which S is unbounded, and row weights w. For every x in S,
//!
//! ```text
//! v'F(x) <= v'offset + max over the box of (M'v - A'w)'x + max over the row bounds of w'r
//! ```
//!
//! If the right side is negative no x is a solution, and with v = 0 it shows that S is empty.

use super::Engine;
use super::engine::side;
use super::search::{doubt, noise};
use crate::Real;
use crate::check::Scales;
use crate::linalg::{Entries, max};
use crate::set::Boxed;
use crate::shape::Sizes;

pub(super) enum Proof {
    /// y holds the weights.
    Infeasible,
    /// There is no solution, whether or not S is empty.
    Unsolvable,
    None,
}

/// A sum, and the sum of its terms' magnitudes.
#[derive(Clone, Copy)]
struct Sum<T>(T, T);

impl<T: Real> Sum<T> {
    const EMPTY: Self = Self(T::ZERO, T::ZERO);

    fn add(&mut self, term: T) {
        *self = Self(self.0 + term, self.1 + term.abs());
    }

    fn is_rounding(self) -> bool {
        self.0.abs() <= T::TOLERANCE * T::from_f64(1.0 / 8.0) * self.1
    }
}

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// What the ray along independent value `r` proves. x must be the present point.
    #[inline(never)]
    pub(super) fn prove(&mut self, r: usize, direction: T) -> Proof {
        let size = self.column_size(r);
        let attempts = if self.state.feasibility_only { 2 } else { 4 };
        for attempt in 0..core::hint::black_box(attempts) {
            let rows_alone = attempt < 2;
            let negligible = size
                * if attempt % 2 == 0 {
                    doubt()
                } else {
                    noise::<T>()
                };
            self.read_ray(r, direction, negligible, rows_alone);
            if self.ray_is_proof() {
                if !rows_alone {
                    return Proof::Unsolvable;
                }
                let weights = self.scratch.iter().skip(self.variables());
                self.y
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(y, &weight)| *y = weight);
                return Proof::Infeasible;
            }
        }
        Proof::None
    }

    /// Improves column `r` by one step of iterative refinement. It spoils the products.
    #[inline(never)]
    pub(super) fn refine_column(&mut self, r: usize) {
        let order = self.order();
        for i in self.indices() {
            let change = if self.moves_itself(i) {
                self.entry(i, r)
            } else if i == r {
                T::ONE
            } else {
                T::ZERO
            };
            self.scratch.put(i, change);
        }
        for i in self.indices() {
            let terms = self
                .indices()
                .map(|j| self.first_entry(i, j) * self.scratch.at(j));
            let mut miss = terms.fold(T::ZERO, |sum, term| sum + term);
            if !self.moves_itself(i) {
                self.grid.put(r * order + i, core::mem::take(&mut miss));
            } else if i == r {
                miss -= T::ONE;
            }
            self.products.put(i, miss);
        }
        for i in self.indices() {
            let terms = self
                .indices()
                .map(|j| self.entry(i, j) * self.products.at(j));
            self.grid.put(
                r * order + i,
                terms.fold(self.entry(i, r), |sum, term| sum - term),
            );
        }
    }

    /// Whether index `i`'s dependent value is its x or its -y, rather than a product of them.
    #[inline(always)]
    fn moves_itself(&self, i: usize) -> bool {
        (self.sides.at(i) == side::FREE) == (i < self.variables())
    }

    /// Writes v and w to the scratch vector, without the entries that a proof cannot hold.
    fn read_ray(&mut self, r: usize, direction: T, negligible: T, rows_alone: bool) {
        for i in self.indices() {
            let row = i.checked_sub(self.variables());

            let change = match (self.moves_itself(i), i == r) {
                (true, false) if self.scaled(i, r).abs() > negligible => {
                    direction * self.entry(i, r)
                }
                (false, true) => direction,
                _ => T::ZERO,
            };
            let (lower, upper) = self.bounds(i);
            let (entry, allowed) = match row {
                None => (
                    change,
                    !rows_alone && !if change > T::ZERO { upper } else { lower }.is_finite(),
                ),
                Some(row) => {
                    let bound = if change < T::ZERO { upper } else { lower };
                    (
                        T::ZERO - change,
                        bound.is_finite() && self.data.rows.softness(row) == T::ZERO,
                    )
                }
            };
            self.scratch.put(i, if allowed { entry } else { T::ZERO });
        }
    }

    fn ray_is_proof(&self) -> bool {
        let (variables, terms) = (self.variables(), self.terms());
        let (mut bound, mut margin) = (Sum::EMPTY, T::ZERO);
        for i in self.indices() {
            let ((lower, upper), own) = (self.bounds(i), self.scratch.at(i));
            let mut slope = Sum::EMPTY;
            if let Some(row) = i.checked_sub(variables) {
                let mut empty = true;
                for (&entry, &v) in self.data.rows.row(row).iter().zip(&*self.scratch) {
                    slope.add(entry * v);
                    empty &= entry == T::ZERO;
                }
                if !slope.is_rounding() && if slope.0 > T::ZERO { upper } else { lower }.is_finite()
                {
                    return false;
                }
                if own != T::ZERO {
                    bound.add(own * if own > T::ZERO { upper } else { lower });
                }
                // As in the check, a row of zeros may miss by the tolerance.
                margin += if empty {
                    own.abs() * T::TOLERANCE
                } else {
                    T::ZERO
                };
                continue;
            }
            for j in self.indices() {
                let entry = match j.checked_sub(variables) {
                    None => self.data.matrix.at(j * variables + i),
                    Some(row) => -self.data.rows.row(row).at(i),
                };
                slope.add(entry * self.scratch.at(j));
            }
            bound.add(own * self.data.offset.at(i));
            let mut size = terms.size(i);
            if slope.is_rounding() {
                margin += slope.0.abs() * size * T::from_f64(4.0);
            } else {
                let corner = if slope.0 > T::ZERO { upper } else { lower };
                bound.add(slope.0 * corner);
                size = max(size, corner.abs());
            }
            bound.1 += slope.1 * size;
        }
        bound.0 + margin + bound.1 * T::TOLERANCE * T::from_f64(1.0 / 16.0) < T::ZERO
    }
}

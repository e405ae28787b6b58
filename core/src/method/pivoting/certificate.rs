//! Proofs that there is no answer, read from a column and verified on the data.
//!
//! Take a direction v in which S is unbounded, and row weights w. For every x in S,
//!
//! ```text
//! v'F(x) <= v'offset + max over the box of (M'v - A'w)'x + max over the row bounds of w'r
//! ```
//!
//! If the right side is negative no x is a solution, and with v = 0 it shows that S is empty.

use super::engine::side;
use super::repair::{doubt, noise};
use super::verify::find_sizes;
use super::{Engine, Store};
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::copy;
use crate::kernels::linalg::{Entries, max};
use crate::set::Intervals;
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

/// What the ray along independent value `r` proves. x must be the present point. It puts
/// the variables' sizes in place of their products.
#[inline(always)]
pub(super) fn prove<T: Real, P>(store: &mut impl Store<T, P>, model: &P, r: usize) -> Proof {
    let size = store.engine(model).column_square(r).sqrt();
    find_sizes(store, model);
    let engine = &mut store.engine(model);
    copy(engine.products, engine.scratch);
    let has_rows = engine.sizes.rows() > 0;
    for attempt in rolled(if engine.asks_feasibility() { 2 } else { 4 }) {
        let rows_alone = attempt < 2 && has_rows;
        let negligible = if attempt % 2 == 0 {
            doubt()
        } else {
            noise::<T>()
        };
        engine.read_ray(r, negligible * size, rows_alone);
        if engine.ray_is_proof() {
            if !rows_alone {
                return Proof::Unsolvable;
            }
            let weights = engine.scratch.iter().skip(engine.variables());
            engine
                .y
                .iter_mut()
                .zip(weights)
                .for_each(|(y, &weight)| *y = weight);
            return Proof::Infeasible;
        }
    }
    Proof::None
}

/// Improves column `r` by one step of iterative refinement. It spoils the products.
#[inline(always)]
pub(super) fn refine_column<T: Real, P>(store: &mut impl Store<T, P>, model: &P, r: usize) {
    let engine = &mut store.engine(model);
    let order = engine.order();
    if r >= order {
        return;
    }
    for i in engine.indices() {
        engine.scratch.put(i, engine.change(i, r));
    }
    for i in engine.indices() {
        let terms = engine
            .indices()
            .map(|j| engine.first_entry(i, j) * engine.scratch.at(j));
        let mut miss = terms.fold(T::ZERO, |sum, term| sum + term);
        if !engine.moves_itself(i) {
            engine.grid.put(r * order + i, core::mem::take(&mut miss));
        } else if i == r {
            miss -= T::ONE;
        }
        engine.products.put(i, miss);
    }
    for i in engine.indices() {
        let terms = engine
            .indices()
            .map(|j| engine.entry(i, j) * engine.products.at(j));
        let refined = terms.fold(engine.entry(i, r), |sum, term| sum - term);
        engine.grid.put(r * order + i, refined);
    }
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Whether index `i`'s dependent value is its x or its -y, rather than a product of them.
    #[inline(always)]
    pub(super) fn moves_itself(&self, i: usize) -> bool {
        (self.sides.at(i) == side::FREE) == self.row_of(i).is_none()
    }

    /// How much x or -y changes in index `i` for each unit of independent value `r`.
    #[inline(always)]
    pub(super) fn change(&self, i: usize, r: usize) -> T {
        match (self.moves_itself(i), i == r) {
            (true, _) => self.entry(i, r),
            (false, true) => T::ONE,
            (false, false) => T::ZERO,
        }
    }

    /// Writes v and w to the scratch vector, without the entries that a proof cannot hold.
    #[inline(always)]
    fn read_ray(&mut self, r: usize, negligible: T, rows_alone: bool) {
        let direction = if self.state.search.excess < T::ZERO {
            T::ONE
        } else {
            -T::ONE
        };
        for i in self.indices() {
            let row = self.row_of(i);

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

    #[inline(always)]
    fn ray_is_proof(&self) -> bool {
        let variables = self.variables();
        let (mut bound, mut margin) = (Sum::EMPTY, T::ZERO);
        for i in self.indices() {
            let ((lower, upper), own) = (self.bounds(i), self.scratch.at(i));
            let mut slope = Sum::EMPTY;
            if let Some(row) = self.row_of(i) {
                let mut empty = true;
                for j in rolled(variables) {
                    let entry = self.data.rows.entry(row, j);
                    slope.add(entry * self.scratch.at(j));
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
                let entry = match self.row_of(j) {
                    None => self.data.matrix.at(j * variables + i),
                    Some(row) => -self.data.rows.entry(row, i),
                };
                slope.add(entry * self.scratch.at(j));
            }
            bound.add(own * self.data.offset.at(i));
            let mut size = self.products.at(i);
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

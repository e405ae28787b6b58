//! Counting the breaches, and choosing the greedy search's next.

use super::engine::side;
use super::point::suits;
use super::{Engine, Store};
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, at_most};
use crate::set::Intervals;
use crate::shape::Sizes;

/// The free rows whose dependent values break their bounds. Only a wary search keeps those values.
#[inline(never)]
pub(super) fn broken_free_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> IndexSet {
    let (engine, mut broken) = (store.engine(model), IndexSet::NONE);
    for row in rolled(engine.sizes.rows()) {
        let i = engine.variables() + row;
        let (value, (lower, upper)) = (engine.dependent(i), engine.data.row_bounds(row));
        if engine.sides.at(i) == side::FREE && (value > upper || value < lower) {
            broken.add(i);
        }
    }
    broken
}

/// Counts the breaches among the suspects, and notes the one whose repair would move the point
/// furthest. It gives zero if none matters. The variables among them are moved into the box.
#[inline(never)]
pub(super) fn count_breaches<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    suspects: IndexSet,
) -> usize {
    let engine = &mut store.engine(model);
    let (mut breaches, mut best) = (0, -T::ONE);
    for i in suspects.below(engine.order()) {
        let Some(excess) = engine.breach_at(i) else {
            continue;
        };
        let weight = engine.weights.at(i);
        let curvature = match engine.free_row(i) {
            // Its column is not made. Rows come late, since their pivots cost most.
            Some(_) => T::from_f64(4.0),
            None => engine.entry(i, i).abs() * weight * weight + T::from_f64(1.0 / 1024.0),
        };
        let score = (excess * weight) * (excess * weight) / curvature;
        breaches += 1;
        if !at_most(score, best) && engine.matters(i, excess) {
            (engine.state.search.breach, engine.state.search.excess) = (i, excess);
            best = score;
        }
    }
    if best < T::ZERO { 0 } else { breaches }
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// The excess of index `i`, if it breaks its limits.
    #[inline(always)]
    fn breach_at(&mut self, i: usize) -> Option<T> {
        let (side, mut value, (lower, upper)) =
            (self.sides.at(i), self.dependent(i), self.bounds(i));
        if side != side::FREE {
            return (!suits(side, value) && lower != upper).then_some(value);
        }
        if self.row_of(i).is_some() && !self.state.search.wary {
            value = self.products.at(i);
            self.set_dependent(i, value);
        }
        let bound = if value > upper {
            upper
        } else {
            (value < lower).then_some(lower)?
        };
        // A row has no entry in x, so for one this does nothing.
        self.x.put(i, bound);
        Some(value - bound)
    }

    /// Whether a breach of this size is more than rounding, and is not put up with.
    #[inline(always)]
    pub(super) fn matters(&self, i: usize, excess: T) -> bool {
        excess.abs() * self.weights.at(i) > self.rounding(i)
            && !(self.state.search.wary && self.marks.at(i) != 0)
    }

    #[inline(always)]
    pub(super) fn rounding(&self, i: usize) -> T {
        let held = self.sides.at(i) != side::FREE;
        self.state.rounding.at(held.into())
    }
}

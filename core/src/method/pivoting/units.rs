//! Automatic scaling: a natural magnitude for each variable and row.
//!
//! Scaling F, a row or a variable scales the tableau's rows and columns alike, and pivots do not
//! care. Only comparisons do, so the data stay as they are and comparisons go through these units,
//! which follow any such scaling.

use super::Engine;
use crate::Real;
use crate::linalg::{Entries, max, min};
use crate::set::Boxed;
use crate::shape::Sizes;

/// Each pass of balancing halves the exponent of the imbalance.
const BALANCING_PASSES: usize = 8;

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// Finds units in which the fresh tableau's largest entry in each row is about one.
    ///
    /// Until the end `units` holds the weights of that tableau, with zero for "not yet known".
    #[inline(never)]
    pub(super) fn choose_units(&mut self) {
        let (variables, mut unknown, mut lopsided) = (self.variables(), 0_usize, false);
        for i in self.indices() {
            let curvature = if i < variables {
                self.entry(i, i).abs()
            } else {
                T::ZERO
            };
            let known = curvature >= T::MIN_POSITIVE;
            self.units.put(
                i,
                if known {
                    T::ONE / curvature.sqrt()
                } else {
                    T::ZERO
                },
            );
            unknown += usize::from(!known);
        }
        for i in self.indices().take(variables) {
            let weight = self.units.at(i);
            lopsided |= weight == T::ZERO || weight * self.reach(i) > T::from_f64(4.0);
        }
        while unknown > 0 {
            let found = self.spread_weights();
            if found == 0 {
                self.seed_weight();
            }
            unknown = unknown.saturating_sub(found.max(1));
        }
        if lopsided {
            self.balance();
        }
        for unit in self.units.iter_mut().skip(variables) {
            *unit = T::ONE / *unit;
        }
    }

    /// The largest weighted entry that ties index `i` to the others.
    #[inline(never)]
    fn reach(&self, i: usize) -> T {
        let column = self.grid.line(i, self.order()).iter().zip(&*self.units);
        let mut reach = column.fold(T::ZERO, |most, (&entry, &weight)| {
            max(most, entry.abs() * weight)
        });
        // A soft row's give says nothing of its magnitude.
        if i >= self.variables() && self.data.rows.weights.is_some() {
            let row = self
                .data
                .rows
                .row(i - self.variables())
                .iter()
                .zip(&*self.units);
            reach = row.fold(T::ZERO, |most, (&entry, &weight)| {
                max(most, entry.abs() * weight)
            });
        }
        reach
    }

    /// Weighs the indices that are tied to known ones, and counts them.
    fn spread_weights(&mut self) -> usize {
        let mut found = 0;
        for i in self.indices() {
            if self.units.at(i) == T::ZERO {
                let reach = self.reach(i);
                if reach > T::ZERO {
                    self.units.put(i, usable(T::ONE / reach));
                    found += 1;
                }
            }
        }
        found
    }

    /// Weighs one index of a part with no curvature, as in a linear program, by its vectors.
    fn seed_weight(&mut self) {
        let mut unknown = self.indices().filter(|&i| self.units.at(i) == T::ZERO);
        let first = unknown.clone().next().unwrap_or(0);
        let (i, weight) = match unknown.find(|&i| self.data.offset.at(i) != T::ZERO) {
            Some(i) => (i, T::ONE / self.data.offset.at(i).abs()),
            None => (first, T::ONE),
        };
        self.units.put(i, usable(weight));
    }

    /// Ruiz's equilibration, for a tableau whose diagonal does not bound its other entries.
    fn balance(&mut self) {
        for _ in 0..core::hint::black_box(BALANCING_PASSES) {
            for i in self.indices() {
                self.scratch.put(i, self.reach(i) * self.units.at(i));
            }
            for i in self.indices() {
                if self.scratch.at(i) > T::ZERO {
                    self.units
                        .put(i, usable(self.units.at(i) / self.scratch.at(i).sqrt()));
                }
            }
        }
    }
}

/// Keeps a weight and its inverse finite and positive.
#[inline(always)]
fn usable<T: Real>(weight: T) -> T {
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}

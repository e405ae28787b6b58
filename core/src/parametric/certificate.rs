//! Proving that the limits cannot all hold, by Farkas' lemma, on the hard rows' own entries.
//!
//! Weights w, positive at upper limits and negative at lower ones, prove it if
//!
//! ```text
//! w' (C x + D p - limits) > 0   for every x within the variables' limits
//! ```

use super::tables::Sizes;
use super::workspace::Workspace;
use crate::Real;
use crate::linalg::{Entries, copy, dot, magnitudes};

impl<T: Real, S: Copy + Into<Sizes>> Workspace<'_, T, S> {
    /// Tries the weights that are `side` on the entering row and `-r` on the active ones, with r in
    /// `scratch`. If they are a proof, it publishes the point and puts them in place of y.
    #[cold]
    pub fn prove_infeasible(&mut self, side: T, negligible: T) -> bool {
        let count = self.state.rows_in_play();
        self.scratch.put(count - 1, -side);
        for place in 0..count {
            let weight = -self.scratch.at(place);
            let counts = weight * self.active.signed_norms.at(place) > negligible
                && self.active.row(place) < self.tables.sizes().first_soft_row();
            self.scratch
                .put(count + place, if counts { weight } else { T::ZERO });
        }
        let is_proof = self.is_certificate(self.scratch.line(1, count));
        if is_proof {
            self.publish();
            copy(self.active.multipliers, self.scratch.line(1, count));
        }
        is_proof
    }

    fn is_certificate(&self, weights: &[T]) -> bool {
        let hard_rows = || {
            weights.iter().enumerate().filter_map(|(place, &weight)| {
                let (in_c, in_d) = self.tables.hard_row(self.active.row(place))?;
                Some((weight, in_c, in_d, self.active.limits.at(place)))
            })
        };
        let (mut gap, mut size) = (T::ZERO, T::ZERO);
        for (weight, _, in_d, limit) in hard_rows() {
            gap += weight * (dot(in_d, self.parameters) - limit);
            size += weight.abs() * (magnitudes(in_d, self.parameters) + limit.abs());
        }
        for variable in 0..self.tables.sizes().variables() {
            let terms = hard_rows().map(|(weight, in_c, ..)| weight * in_c.at(variable));
            let (slope, magnitude) = terms.fold((T::ZERO, T::ZERO), |(sum, magnitude), term| {
                (sum + term, magnitude + term.abs())
            });
            let bounds = if slope > T::ZERO {
                self.tables.lower()
            } else {
                self.tables.upper()
            };
            let bound = bounds.at(variable);
            if bound.abs() < T::MAX {
                gap += slope * bound;
                size += magnitude * bound.abs();
            } else if slope.abs() > T::ROOT_EPSILON * magnitude {
                // The weights solve a system in G, so they have about half of the digits.
                return false;
            }
        }
        gap > self.tolerance * size
    }
}

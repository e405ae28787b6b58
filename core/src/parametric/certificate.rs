//! Proving that the rows cannot all hold, by Farkas' lemma, on the hard rows' own entries.
//!
//! Weights w, positive at upper bounds and negative at lower ones, prove it if
//!
//! ```text
//! w' (C x + D p - bounds) > 0   for every x within the variables' bounds
//! ```
//!
//! A game's G is twice the size, so its tables go without C. There `t = w' G[:, x]` is `w' C inverse(H)`,
//! the variables' bounds have weights too, and with `|H[j, k]| <= m[j] m[k]` it is enough that
//!
//! ```text
//! w' (K p - bounds) > (sum of |t[j]| m[j]) (sum of m[k] |x - K p|[k])
//! ```

use super::sizes::Sizes;
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max};
use crate::kernels::short::{dot_and_magnitude, sum_and_magnitude};

impl<T: Real, S: Copy + Into<Sizes>, F> Workspace<'_, T, S, F> {
    /// Tries the weights that are s on the entering row and `-s r` on the active ones, with r in
    /// `scratch`. A soft row may be violated, so it may have none.
    #[inline]
    pub fn proves_infeasible(&self, side: T) -> bool {
        let weights =
            || (0..self.state.rows_in_play()).map(|place| (place, -side * self.scratch.at(place)));
        let is_soft = |place| self.active.row(place) >= self.tables.sizes().first_soft_row();
        if weights().any(|(place, weight)| weight != T::ZERO && is_soft(place)) {
            return false;
        }
        if self.tables.sizes().is_game() {
            return self.proves_game_infeasible(side);
        }
        let hard_rows = || {
            weights().filter_map(|(place, weight)| {
                let row = Some(self.active.row(place)).filter(|_| !is_soft(place))?;
                let (in_c, in_d) = self.tables.entries(row)?;
                Some((weight, in_c, in_d, self.active.bounds.at(place)))
            })
        };
        let (mut gap, mut size) = (T::ZERO, T::ZERO);
        for (weight, _, in_d, bound) in hard_rows() {
            let (offset, magnitude) = dot_and_magnitude(in_d, self.parameters);
            gap += weight * (offset - bound);
            size += weight.abs() * (magnitude + bound.abs());
        }
        for variable in rolled(self.tables.sizes().variables()) {
            let terms = hard_rows().map(|(weight, in_c, ..)| weight * in_c.at(variable));
            let (slope, magnitude) = sum_and_magnitude(terms);
            let corner = if slope > T::ZERO {
                self.tables.lower()
            } else {
                self.tables.upper()
            };
            let bound = corner.at(variable);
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

    #[inline]
    fn proves_game_infeasible(&self, side: T) -> bool {
        let (tables, places) = (self.tables, || rolled(self.state.rows_in_play()));
        let weight = |place| -side * self.scratch.at(place);
        let [mut gap, mut size, mut slope, mut reach] = [T::ZERO; 4];
        for place in places() {
            let (value, magnitude) = tables.unconstrained(self.active.row(place), self.parameters);
            let bound = self.active.bounds.at(place);
            gap += weight(place) * (value - bound);
            size += weight(place).abs() * (magnitude + bound.abs());
        }
        for variable in rolled(tables.sizes().variables()) {
            let terms =
                places().map(|place| weight(place) * tables.gram(self.active.row(place), variable));
            let ((t, magnitude), m) = (sum_and_magnitude(terms), tables.stiffness(variable));
            slope += (t.abs() + T::EPSILON * magnitude) * m;
            let [lower, upper, centre] =
                [tables.lower(), tables.upper(), self.unconstrained].map(|all| all.at(variable));
            if max(-lower, upper) < T::MAX {
                reach += m * max(upper - centre, centre - lower);
            } else if t.abs() > T::ROOT_EPSILON * magnitude {
                return false;
            }
        }
        gap > self.tolerance * size + slope * reach
    }
}

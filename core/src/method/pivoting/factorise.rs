//! Building the tableau of a wanted basis from the data, one pivot at a time.

use super::engine::side;
use super::search::noise;
use super::{Data, Engine, choose_units};
use crate::Real;
use crate::linalg::{Entries, max};
use crate::set::Boxed;
use crate::shape::Sizes;

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// Guesses the sides from x, which is in its box, and y.
    #[inline(never)]
    pub(super) fn guess_sides(&mut self, trust_rows_at_bounds: bool) {
        let variables = self.variables();
        for i in self.indices() {
            let (lower, upper) = self.bounds(i);
            let (at_lower, at_upper) = match i.checked_sub(variables) {
                None => (self.x.at(i) <= lower, self.x.at(i) >= upper),
                Some(row) => {
                    let (y, value) = (self.y.at(row), self.products.at(i));
                    let touches = |bound: T| {
                        trust_rows_at_bounds
                            && y == T::ZERO
                            && (value - bound).abs()
                                <= T::TOLERANCE * max(value.abs(), T::NOISE_SHARE)
                    };
                    (
                        lower == upper || (y < T::ZERO && lower.is_finite()) || touches(lower),
                        (y > T::ZERO && upper.is_finite()) || touches(upper),
                    )
                }
            };
            let guess = if at_lower {
                side::LOWER
            } else if at_upper {
                side::UPPER
            } else {
                side::FREE
            };
            self.sides.put(i, guess);
        }
    }

    /// Writes the tableau in which every variable is held and every row is free, and notes the
    /// present sides as the ones wanted.
    ///
    /// While only feasibility is asked, F is replaced by a pull towards the present x.
    #[inline(never)]
    pub(super) fn load(&mut self) {
        let order = self.order();
        for i in self.indices() {
            let wanted = self.sides.at(i);
            self.marks.put(i, wanted);
            if i >= self.variables() {
                self.sides.put(i, side::FREE);
            } else if wanted == side::FREE {
                self.sides.put(i, side::PARKED);
            }
        }
        let variables = self.variables();
        self.grid.fill(T::ZERO);
        self.state.delicate = false;
        for i in self.indices() {
            self.grid.put(i * order + i, self.first_entry(i, i));
            match i.checked_sub(variables) {
                Some(row) => {
                    for (j, &entry) in self.data.rows.row(row).iter().enumerate() {
                        self.grid.put(j * order + i, entry);
                        self.grid.put(i * order + j, -entry);
                    }
                }
                None if self.state.feasibility_only => {}
                None => {
                    for (j, &entry) in self.data.matrix.line(i, variables).iter().enumerate() {
                        self.grid.put(j * order + i, entry);
                    }
                }
            }
        }
        if !self.state.keeps_units {
            let Data {
                matrix,
                offset,
                rows,
                ..
            } = self.data;
            choose_units(matrix, offset, rows, self.units);
        }
    }

    /// An entry of that first tableau, `[M, -A'; A, softness]`.
    #[inline(never)]
    pub(super) fn first_entry(&self, i: usize, j: usize) -> T {
        let (variables, rows) = (self.variables(), &self.data.rows);
        match (i.checked_sub(variables), j.checked_sub(variables)) {
            (None, None) if !self.state.feasibility_only => self.data.matrix.at(i * variables + j),
            (None, None) if i == j => T::ONE / self.units.at(i) / self.units.at(i),
            (None, Some(row)) => -rows.row(row).at(i),
            (Some(row), None) => rows.row(row).at(j),
            (Some(row), Some(_)) if i == j => rows.softness(row),
            _ => T::ZERO,
        }
    }

    /// Makes the steadiest of the pivots still wanted, or returns false if none is sound.
    #[inline(never)]
    pub(super) fn install_next(&mut self) -> bool {
        let (mut r, mut diagonal) = (usize::MAX, -T::ONE);
        for i in self.indices() {
            if self.sides.at(i) != self.marks.at(i) && self.scaled(i, i).abs() > diagonal {
                (r, diagonal) = (i, self.scaled(i, i).abs());
            }
        }
        if r == usize::MAX {
            return false;
        }
        // As in Bunch and Parlett's factorisation, a pair goes first when it is much the larger.
        let (mut pair, mut coupling) = ((r, r), T::ZERO);
        if diagonal < T::from_f64(1.0 / 64.0) {
            let pending = |&i: &usize| self.sides.at(i) != self.marks.at(i);
            for j in self.indices().filter(pending) {
                for i in self.indices().take(j).filter(pending) {
                    let strength =
                        crate::linalg::min(self.scaled(i, j).abs(), self.scaled(j, i).abs());
                    if strength > coupling {
                        (pair, coupling) = ((i, j), strength);
                    }
                }
            }
        }
        self.state.delicate |= max(diagonal, coupling) < T::from_f64(1.0 / 64.0);
        if coupling > T::from_f64(4.0) * max(diagonal, noise()) {
            self.exchange(
                (pair.0, self.marks.at(pair.0)),
                (pair.1, self.marks.at(pair.1)),
            );
        } else if diagonal > T::from_f64(1.0 / 64.0)
            || diagonal > noise::<T>() * self.column_size(r).powi(2)
        {
            self.pivot((r, self.marks.at(r)));
        } else {
            self.marks.put(r, self.sides.at(r));
        }
        true
    }
}

//! Holding and releasing limits, and moving their multipliers.

use super::work::{Qp, Work};
use crate::Real;
use crate::flow::{branch, rolled};
use crate::linalg::{Entries, at_most, clamp};
use crate::shape::Sizes;

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Of a variable, or past those of a row.
    #[inline(always)]
    fn limits(&self, index: usize) -> (T, T) {
        match self.sizes.row_of(index) {
            None => self.data.bounds(index),
            Some(row) => self.data.row_bounds(row),
        }
    }

    #[inline(always)]
    pub fn is_held(&self, index: usize) -> bool {
        !self.sides.at(index).is_plus_zero()
    }

    /// The one of these limits at which `index` is held.
    #[inline(always)]
    pub fn held_limit(&self, index: usize, (lower, upper): (T, T)) -> T {
        if self.sides.at(index) > T::ZERO {
            upper
        } else {
            lower
        }
    }

    /// The row at this place in the list of those held.
    #[inline(always)]
    pub fn held_row(&self, place: usize) -> usize {
        (self.held_rows.at(place) as usize).min(self.y.len().saturating_sub(1))
    }

    #[inline(always)]
    pub fn rows_held(&self) -> usize {
        self.state.rows_held.min(self.y.len())
    }

    #[inline(always)]
    fn hold(&mut self, index: usize, at_upper: bool) {
        self.sides
            .put(index, if at_upper { T::ONE } else { -T::ONE });
        if let Some(row) = self.sizes.row_of(index) {
            self.held_rows.put(self.state.rows_held, row as u32);
            self.state.rows_held += 1;
        }
    }

    #[inline(always)]
    fn release(&mut self, index: usize) {
        self.sides.put(index, T::ZERO);
        self.multipliers.put(index, T::ZERO);
        self.state.has_released = true;
        if let Some(row) = self.sizes.row_of(index) {
            self.y.put(row, T::ZERO);
            let held = self.rows_held();
            if let Some(place) = rolled(held).find(|&place| self.held_row(place) == row) {
                self.held_rows.put(place, self.held_rows.at(held - 1));
                self.state.rows_held = held - 1;
            }
        }
    }

    #[inline(always)]
    pub fn release_row(&mut self, row: usize) {
        self.release(self.x.len() + row);
    }

    /// Holds the equalities, and for a start that was given the limits that it rests on.
    #[inline(always)]
    pub fn guess_working_set(&mut self, is_given: bool) {
        self.state.rows_held = 0;
        for index in rolled(self.sides.len()) {
            let (lower, upper) = self.limits(index);
            let (at_lower, at_upper) = match self.sizes.row_of(index) {
                None => (self.x.at(index) <= lower, self.x.at(index) >= upper),
                Some(row) => {
                    let y = self.y.at(row);
                    self.y.put(row, T::ZERO);
                    (
                        y < T::ZERO && lower.is_finite(),
                        y > T::ZERO && upper.is_finite(),
                    )
                }
            };
            self.sides.put(index, T::ZERO);
            self.multipliers.put(index, T::ZERO);
            if lower == upper || (is_given && (at_lower || at_upper)) {
                self.hold(index, at_upper);
            }
        }
    }

    /// Whether every limit that the last solve held is still finite.
    #[inline(always)]
    pub fn held_limits_remain(&self) -> bool {
        let (n, mut sum) = (self.x.len(), T::ZERO);
        for j in 0..n {
            if self.is_held(j) {
                branch();
                sum += self.held_limit(j, self.data.bounds(j)) * T::ZERO;
            }
        }
        for place in rolled(self.rows_held()) {
            let row = self.held_row(place);
            sum += self.held_limit(n + row, self.data.row_bounds(row)) * T::ZERO;
        }
        sum == T::ZERO
    }

    #[inline(always)]
    pub fn release_absent_limits(&mut self) {
        for index in rolled(self.sides.len()) {
            if self.is_held(index) && !self.held_limit(index, self.limits(index)).is_finite() {
                self.release(index);
            }
        }
    }

    /// The subproblem's multiplier of a limit that is held: v of the recurrence.
    #[inline(always)]
    fn target(&self, index: usize) -> T {
        match self.sizes.row_of(index) {
            None => -self.gradient.at(index),
            Some(row) => self.y.at(row),
        }
    }

    /// Whether this change, or this value, is against the sign of a held limit's multiplier. An
    /// equality's may have either sign.
    #[inline(always)]
    fn opposes(&self, index: usize, value: T) -> bool {
        self.sides.at(index) * value < T::ZERO && {
            branch();
            let (lower, upper) = self.limits(index);
            lower != upper
        }
    }

    #[inline(always)]
    pub fn has_wrong_sign(&self) -> bool {
        let (n, mut is_wrong) = (self.x.len(), false);
        for j in 0..n {
            if self.is_held(j) {
                branch();
                is_wrong |= self.opposes(j, self.target(j));
            }
        }
        for place in rolled(self.rows_held()) {
            let row = self.held_row(place);
            is_wrong |= self.opposes(n + row, self.y.at(row));
        }
        is_wrong
    }

    /// `u = v`.
    #[inline(always)]
    pub fn accept_target(&mut self) {
        let n = self.x.len();
        for j in 0..n {
            if self.is_held(j) {
                branch();
                self.multipliers.put(j, self.target(j));
            }
        }
        for place in rolled(self.rows_held()) {
            let row = self.held_row(place);
            self.multipliers.put(n + row, self.y.at(row));
        }
    }

    /// Moves u towards v until a multiplier reaches zero, and releases that limit.
    #[inline(always)]
    pub fn step_towards_target(&mut self) {
        self.step_to_first_zero(|work, index| work.target(index) - work.multipliers.at(index));
    }

    /// The same along a ray, which stands where the target does. False if none reaches zero.
    #[inline(always)]
    pub fn step_along_ray(&mut self) -> bool {
        self.step_to_first_zero(Self::target)
    }

    /// The ratio test. Only a multiplier whose target opposes it can block.
    #[inline(always)]
    fn step_to_first_zero(&mut self, direction: impl Fn(&Self, usize) -> T) -> bool {
        let mut first: Option<(usize, T)> = None;
        for index in rolled(self.sides.len()) {
            if self.is_held(index) && self.opposes(index, self.target(index)) {
                let room = self.sides.at(index) * self.multipliers.at(index);
                let length = if room > T::ZERO {
                    room / direction(self, index).abs()
                } else {
                    T::ZERO
                };
                if first.is_none_or(|(_, least)| length < least) {
                    first = Some((index, length));
                }
            }
        }
        let Some((blocking, length)) = first else {
            return false;
        };
        for index in rolled(self.sides.len()) {
            if self.is_held(index) {
                let moved = self.multipliers.at(index) + length * direction(self, index);
                self.multipliers.put(index, moved);
                if let Some(row) = self.sizes.row_of(index) {
                    self.y.put(row, moved);
                }
            }
        }
        self.release(blocking);
        true
    }

    #[inline(always)]
    pub fn is_in_box(&self) -> bool {
        self.x.iter().enumerate().all(|(j, &x)| {
            let (lower, upper) = self.data.bounds(j);
            at_most(lower, x) && {
                branch();
                at_most(x, upper)
            }
        })
    }

    #[inline(always)]
    pub fn enter_box(&mut self) {
        for j in rolled(self.x.len()) {
            let (lower, upper) = self.data.bounds(j);
            self.x.put(j, clamp(self.x.at(j), lower, upper));
        }
    }

    /// Holds the limit that is most broken, and says whether there was one. If it is a bound, so are
    /// all the broken bounds held: most of them will stay, and each spares a factorisation.
    #[inline(always)]
    pub fn hold_broken(&mut self) -> bool {
        let (mut worst, mut furthest) = (None, -T::ONE);
        for index in rolled(self.sides.len()) {
            let breach = self.breach(index);
            if breach != T::ZERO && !self.is_held(index) {
                let distance = breach * breach / self.give(index);
                if !at_most(distance, furthest) {
                    (worst, furthest) = (Some((index, breach)), distance);
                }
            }
        }
        match worst {
            Some((index, breach)) if index >= self.x.len() => self.hold(index, breach > T::ZERO),
            Some(_) => {
                for j in rolled(self.x.len()) {
                    let breach = self.breach(j);
                    if breach != T::ZERO {
                        self.hold(j, breach > T::ZERO);
                    }
                }
            }
            None => {}
        }
        worst.is_some()
    }

    /// How far a value is above its upper limit, or if negative below its lower one.
    #[inline(always)]
    fn breach(&self, index: usize) -> T {
        let (lower, upper) = self.limits(index);
        let value = self
            .x
            .get(index)
            .copied()
            .unwrap_or(self.products.at(index));
        value - clamp(value, lower, upper)
    }

    /// How far a unit multiplier would move a value, if the Hessian were its diagonal.
    #[inline(always)]
    fn give(&self, index: usize) -> T {
        let (n, rows) = (self.x.len(), self.data.rows);
        let curvature = |j| self.data.matrix.at(j * n + j).abs();
        match self.sizes.row_of(index) {
            None => T::ONE / curvature(index),
            Some(row) => (0..n).fold(rows.softness(row), |sum, j| {
                sum + rows.entry(row, j) * rows.entry(row, j) / curvature(j)
            }),
        }
    }
}

//! Adding and releasing constraints, and moving their multipliers.

use super::work::{Qp, Work};
use crate::Real;
use crate::kernels::index_list::indices_of;
use crate::kernels::linalg::{Entries, clamp};
use crate::shape::Sizes;

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Of a variable, or past those of a row.
    #[inline(always)]
    fn bounds(&self, index: usize) -> (T, T) {
        match self.sizes.row_of(index) {
            None => self.data.bounds(index),
            Some(row) => self.data.row_bounds(row),
        }
    }

    #[inline(always)]
    pub fn is_active(&self, index: usize) -> bool {
        !self.sides.at(index).is_plus_zero()
    }

    /// The one of these bounds at which `index` is active.
    #[inline(always)]
    pub fn active_bound(&self, index: usize, (lower, upper): (T, T)) -> T {
        if self.sides.at(index) > T::ZERO {
            upper
        } else {
            lower
        }
    }

    #[inline(always)]
    fn add(&mut self, index: usize, at_upper: bool) {
        self.sides
            .put(index, if at_upper { T::ONE } else { -T::ONE });
        if let Some(row) = self.sizes.row_of(index) {
            self.active_rows.push(row);
        }
    }

    #[inline(always)]
    fn release(&mut self, index: usize) {
        self.sides.put(index, T::ZERO);
        self.multipliers.put(index, T::ZERO);
        self.search.has_released = true;
        if let Some(row) = self.sizes.row_of(index) {
            self.y.put(row, T::ZERO);
            self.active_rows.remove(row);
        }
    }

    #[inline(always)]
    pub fn release_row(&mut self, row: usize) {
        self.release(self.x.len() + row);
    }

    /// Adds the equalities, and for a start that was given the bounds that it rests on.
    #[inline(always)]
    pub fn guess_working_set(&mut self, is_given: bool) {
        self.active_rows.clear();
        for index in indices_of(self.sides) {
            let (lower, upper) = self.bounds(index);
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
                self.add(index, at_upper);
            }
        }
    }

    /// Releases what is active at a bound that has become infinite, and says whether there was any.
    #[inline(always)]
    pub fn release_absent_bounds(&mut self) -> bool {
        let mut is_any = false;
        for index in indices_of(self.sides) {
            if self.is_active(index) && !self.active_bound(index, self.bounds(index)).is_finite() {
                self.release(index);
                is_any = true;
            }
        }
        is_any
    }

    /// The subproblem's multiplier of an active constraint: v of the recurrence.
    #[inline(always)]
    fn target(&self, index: usize) -> T {
        match self.sizes.row_of(index) {
            None => -self.gradient.at(index),
            Some(row) => self.y.at(row),
        }
    }

    /// Whether this change, or this value, is against the sign of an active constraint's multiplier. An
    /// equality's may have either sign.
    #[inline(always)]
    fn opposes(&self, index: usize, value: T) -> bool {
        self.sides.at(index) * value < T::ZERO && {
            let (lower, upper) = self.bounds(index);
            lower != upper
        }
    }

    /// The check would overlook a wrong sign that is small beside the multipliers of conflicting soft rows.
    #[inline(always)]
    pub fn has_wrong_sign(&self) -> bool {
        let n = self.x.len();
        for j in 0..n {
            if self.is_active(j) && self.opposes(j, self.target(j)) {
                return true;
            }
        }
        for place in self.active_rows.places() {
            let row = self.active_rows.at(place);
            if self.opposes(n + row, self.y.at(row)) {
                return true;
            }
        }
        false
    }

    /// `u = v`
    #[inline(always)]
    pub fn accept_target(&mut self) {
        self.each_active(|work, index| work.multipliers.put(index, work.target(index)));
    }

    /// Moves u towards v until a multiplier reaches zero, and releases that constraint.
    #[inline(always)]
    pub fn step_towards_target(&mut self) {
        self.step_to_first_zero(|work, index| work.target(index) - work.multipliers.at(index));
    }

    #[inline(always)]
    fn each_active(&mut self, mut visit: impl FnMut(&mut Self, usize)) {
        for index in indices_of(self.sides) {
            if self.is_active(index) {
                visit(self, index);
            }
        }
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
        for index in indices_of(self.sides) {
            if self.is_active(index) && self.opposes(index, self.target(index)) {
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
        self.each_active(|work, index| {
            let moved = work.multipliers.at(index) + length * direction(work, index);
            work.multipliers.put(index, moved);
            if let Some(row) = work.sizes.row_of(index) {
                work.y.put(row, moved);
            }
        });
        self.release(blocking);
        true
    }

    #[inline(always)]
    pub fn is_in_box(&self) -> bool {
        for (j, &x) in self.x.iter().enumerate() {
            if !is_within(x, self.data.bounds(j)) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub fn enter_box(&mut self) {
        for (j, x) in self.x.iter_mut().enumerate() {
            let (lower, upper) = self.data.bounds(j);
            *x = clamp(*x, lower, upper);
        }
    }

    /// Adds the constraint that is most violated, and says whether there was one. If it is a bound, so
    /// are all the violated bounds added: most of them will stay, and each spares a factorisation.
    ///
    /// A violation is measured by the cost of mending it, as if the Hessian were its diagonal.
    #[inline(always)]
    pub fn add_violated(&mut self) -> bool {
        let n = self.x.len();
        if let Some((row, violation, cost)) = self.most_violated_row()
            && !self.has_bound_that_costs(cost)
        {
            self.add(n + row, violation > T::ZERO);
            return true;
        }
        let mut is_any = false;
        for j in 0..n {
            let (x, bounds) = (self.x.at(j), self.data.bounds(j));
            if !is_within(x, bounds) {
                self.add(j, x > bounds.1);
                is_any = true;
            }
        }
        is_any
    }

    /// With its violation, and the cost of that.
    #[inline(always)]
    fn most_violated_row(&self) -> Option<(usize, T, T)> {
        let (n, rows) = (self.x.len(), self.data.rows);
        let mut worst: Option<(usize, T, T)> = None;
        for row in indices_of(self.y) {
            let (value, bounds) = (self.products.at(n + row), self.data.row_bounds(row));
            if !is_within(value, bounds) && !self.is_active(n + row) {
                let (violation, mut compliance) =
                    (value - clamp(value, bounds.0, bounds.1), rows.softness(row));
                for (j, &entry) in rows.row(row).iter().enumerate() {
                    compliance += entry * entry / self.curvature(j);
                }
                let cost = violation * violation / compliance;
                if worst.is_none_or(|(.., most)| cost > most) {
                    worst = Some((row, violation, cost));
                }
            }
        }
        worst
    }

    #[inline(always)]
    fn has_bound_that_costs(&self, cost: T) -> bool {
        for j in indices_of(self.x) {
            let (x, (lower, upper)) = (self.x.at(j), self.data.bounds(j));
            let violation = x - clamp(x, lower, upper);
            if violation * violation * self.curvature(j) > cost {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn curvature(&self, variable: usize) -> T {
        self.data.matrix.at(variable * (self.x.len() + 1)).abs()
    }
}

/// False for NaN.
#[inline(always)]
fn is_within<T: Real>(value: T, (lower, upper): (T, T)) -> bool {
    lower <= value && value <= upper
}

//! The conditions for an answer, linearised on the constraints that are active at it.
//!
//! ```text
//! free variable:  J dx + A' dy                      = -g
//! held variable:  J dx + A' dy - d(price)           = 0,    dx = its distance from the bound
//! tied variable:  (I - P) dx + t P (J dx + A' dy)   = prox(x - t g, t) - x
//! held row:       A dx - softness dy                = bound - value
//! free row:       dy                                = -y
//! ```
//!
//! P is the derivative of the prox. There is one equation and one unknown for each index.

use super::tangent::{Tangent, half_epsilon};
use crate::check::size;
use crate::kernels::linalg::{
    Entries, add_scaled, add_transposed, clamp, copy, dot, largest, length,
};
use crate::kernels::linalg::{magnitudes, max, min};
use crate::memory::Carver;
use crate::problem::Rows;
use crate::set::{Coordinate, Surface};
use crate::{Real, Set};

/// A held row that is within this many roundings of a sum of the others adds nothing to them.
const DEPENDENT: f64 = 64.0;

/// What an index is in the basis. Kept as a byte among the numbers.
mod role {
    pub const FREE: u8 = 0;
    pub const HELD: u8 = 1;
    pub const TIED: u8 = 2;
    /// A held row that the others imply. Its multiplier stays as it is.
    pub const IMPLIED: u8 = 3;
}

/// `6 n + m` numbers.
pub(super) struct Basis<'a, T, X> {
    set: &'a X,
    rows: Rows<'a, T>,
    x: &'a [T],
    y: &'a [T],
    jacobian: &'a [T],
    roles: &'a mut [u8],
    gradient: &'a mut [T],
    /// Of each tied variable, t and `x - t g`. The prox is taken with the least t.
    steps: &'a mut [T],
    target: &'a mut [T],
    least_step: T,
    /// Where each held or tied variable belongs.
    levels: &'a mut [T],
    /// What rounding does to each equation.
    pub rounding: &'a mut [T],
    spare: &'a mut [T],
}

/// The slopes of the gradient and phi to the left and to the right of `level`, infinite past a bound.
/// A variable is held there if they enclose zero.
fn one_sided_slopes<T: Real>(within: Coordinate<T>, level: T, gradient: T) -> (T, T) {
    let weight = within.weight.unwrap_or_default();
    let slope = |is_above_kink| gradient + if is_above_kink { weight } else { -weight };
    (
        if level == within.lower {
            -T::INFINITY
        } else {
            slope(level > T::ZERO)
        },
        if level == within.upper {
            T::INFINITY
        } else {
            slope(level >= T::ZERO)
        },
    )
}

impl<'a, T: Real, X: Set<T>> Basis<'a, T, X> {
    /// `rounding` has F's, and room for the rows'.
    pub fn new(
        (set, rows): (&'a X, Rows<'a, T>),
        (x, y): (&'a [T], &'a [T]),
        tangent: &'a Tangent<'_, T>,
        rounding: &'a mut [T],
        scratch: &mut Carver<'a, T>,
    ) -> Self {
        let [gradient, steps, target, levels, spare] = scratch.take_each(x.len());
        let order = x.len() + y.len();
        let roles = bytemuck::try_cast_slice_mut(scratch.take(order)).unwrap_or_default();
        copy(gradient, tangent.value);
        add_transposed(gradient, rows.matrix, y);
        let mut basis = Self {
            set,
            rows,
            x,
            y,
            jacobian: tangent.jacobian,
            roles,
            gradient,
            steps,
            target,
            least_step: T::MAX.sqrt(),
            levels,
            rounding,
            spare,
        };
        basis.place_rows();
        basis.place_variables();
        basis
    }

    fn row_value(&self, r: usize) -> T {
        dot(self.rows.row(r), self.x) - self.rows.softness(r) * self.y.at(r)
    }

    /// How far a row is from the bound that its multiplier names, or else outside its bounds.
    fn row_miss(&self, r: usize) -> T {
        let (value, lower, upper) = (
            self.row_value(r),
            self.rows.lower.at(r),
            self.rows.upper.at(r),
        );
        let named = if self.y.at(r) > T::ZERO { upper } else { lower };
        let is_named = self.y.at(r) != T::ZERO && named.is_finite();
        value
            - if is_named {
                named
            } else {
                clamp(value, lower, upper)
            }
    }

    fn place_rows(&mut self) {
        let n = self.x.len();
        for (r, &y) in self.y.iter().enumerate() {
            let (row, lower, upper) = (
                self.rows.row(r),
                self.rows.lower.at(r),
                self.rows.upper.at(r),
            );
            let value = self.row_value(r);
            let terms = magnitudes(row, self.x) + value.abs() + (self.rows.softness(r) * y).abs();
            self.rounding.put(n + r, half_epsilon::<T>() * terms);
            let is_priced = y != T::ZERO && if y > T::ZERO { upper } else { lower }.is_finite();
            // A row that is within rounding of a bound may be past it in the true data.
            let is_touching = min(value - lower, upper - value) <= T::EPSILON * terms;
            self.roles.put(
                n + r,
                if is_priced || is_touching {
                    role::HELD
                } else {
                    role::FREE
                },
            );
            for (rounding, &entry) in self.rounding.iter_mut().zip(row) {
                *rounding += half_epsilon::<T>() * (entry * y).abs();
            }
        }
    }

    fn place_variables(&mut self) {
        let (n, peak) = (self.x.len(), largest(self.x));
        // The scale of each component of the gradient.
        for i in 0..n {
            let own = self.jacobian.at(i * n + i).abs() * size(T::ZERO, peak);
            let scale = self.rounding.at(i) / half_epsilon() + own;
            self.spare.put(i, scale + T::MIN_POSITIVE);
        }
        let (mut tied_until, mut has_own_phi) = (0, false);
        for i in 0..n {
            let (x, gradient) = (self.x.at(i), self.gradient.at(i));
            if let Some(within) = self.set.coordinate(i) {
                let step = min(size(x, peak) / self.spare.at(i), T::MAX.sqrt());
                let level = within.prox(x - step * gradient, step);
                let (left, right) = one_sided_slopes(within, level, gradient);
                let is_held = left < T::ZERO && T::ZERO < right;
                self.roles
                    .put(i, if is_held { role::HELD } else { role::FREE });
                self.levels.put(i, if is_held { level } else { x });
                continue;
            }
            self.roles.put(i, role::TIED);
            if i >= tied_until {
                let (shares, tie) = (self.set.shares(i, n), self.set.tie(i, n));
                tied_until = shares.map_or(tie.end, |shares| shares.end);
                has_own_phi |= shares.is_none() && matches!(tie.surface, Surface::Unknown);
                self.choose_step(i..tied_until, peak);
            }
        }
        for i in 0..n {
            if has_own_phi {
                self.steps.put(i, self.least_step);
            }
            let pull = if self.is_tied(i) {
                self.steps.at(i) * self.gradient.at(i)
            } else {
                T::ZERO
            };
            self.target.put(i, self.x.at(i) - pull);
        }
        copy(self.spare, self.target);
        self.set.prox(self.spare, self.least_step);
        for i in 0..n {
            if self.is_tied(i) {
                self.levels.put(i, self.spare.at(i));
            }
        }
    }

    /// Gives a run of tied variables one step, and their equations the rounding of a prox.
    fn choose_step(&mut self, block: core::ops::Range<usize>, peak: T) {
        let most = |of: &dyn Fn(usize) -> T| block.clone().map(of).fold(T::ZERO, max);
        let reach = most(&|i| self.x.at(i).abs());
        // A share at zero has no say, however high its cost.
        let has_say = |i| self.x.at(i) != T::ZERO || reach == T::ZERO;
        let scale = most(&|i| {
            if has_say(i) {
                self.spare.at(i)
            } else {
                T::ZERO
            }
        });
        let step = min(size(reach, peak) / scale, T::MAX.sqrt());
        self.least_step = min(self.least_step, step);
        for i in block.clone().filter(|&i| self.set.coordinate(i).is_none()) {
            let own = if has_say(i) {
                step * self.rounding.at(i)
            } else {
                T::ZERO
            };
            self.steps.put(i, step);
            self.rounding.put(i, own + half_epsilon::<T>() * reach);
        }
    }

    fn is_tied(&self, i: usize) -> bool {
        self.roles.at(i) == role::TIED
    }

    /// Whether the unknown of index `i` is a change in x.
    pub fn moves_x(&self, i: usize) -> bool {
        i < self.x.len() && self.roles.at(i) != role::HELD
    }

    /// Whether rounding in equation `i` can reach any other.
    pub fn is_binding(&self, i: usize) -> bool {
        i < self.x.len() || self.roles.at(i) == role::HELD
    }

    /// How far a held variable is from its bound, as rounded or not.
    pub fn gap(&self, i: usize) -> T {
        (self.x.at(i) - self.levels.at(i)).abs() + half_epsilon::<T>() * self.x.at(i).abs()
    }

    /// Multiplies the tied entries of a vector by P. False if the set cannot.
    fn project(&mut self, vector: &mut [T]) -> bool {
        let n = self.x.len();
        if !(0..n).any(|i| self.is_tied(i)) {
            return true;
        }
        copy(self.spare, vector);
        let is_known = self
            .set
            .prox_derivative(self.target, self.least_step, self.spare);
        for i in (0..n).filter(|&i| self.is_tied(i)) {
            vector.put(i, self.spare.at(i));
        }
        is_known
    }

    /// A natural magnitude for a move of variable `j`, or zero if it is held. Its size is too large
    /// for one in small units, and the move that outweighs a row is too small where that row's
    /// terms are only rounding, so this is their geometric mean.
    fn reach(&self, j: usize, peak: T) -> T {
        let terms = |r| self.rounding.at(self.x.len() + r) / half_epsilon::<T>();
        let limits = (0..self.y.len()).map(|r| terms(r) / self.rows.entry(r, j).abs());
        let most = if self.moves_x(j) {
            size(self.x.at(j), peak)
        } else {
            T::ZERO
        };
        most.sqrt()
            * limits
                .filter(|&limit| limit > T::ZERO)
                .fold(most, min)
                .sqrt()
    }

    /// Finds the hard rows that the others imply, by Gram and Schmidt's process in `room`.
    /// Their multipliers are not unique, but x may well be.
    pub fn set_implied_rows_aside(&mut self, room: &mut [T]) {
        let (n, peak, mut kept) = (self.x.len(), largest(self.x), 0);
        for r in 0..self.y.len() {
            if self.roles.at(n + r) == role::FREE || self.rows.softness(r) > T::ZERO {
                continue;
            }
            let (earlier, rest) = room.split_at_mut_checked(kept * n).unwrap_or_default();
            let own = rest.line_mut(0, n);
            let whole = length(0..n, |j| self.rows.entry(r, j) * self.reach(j, peak));
            copy(own, self.rows.row(r));
            self.project(own);
            for (j, entry) in own.iter_mut().enumerate() {
                *entry *= self.reach(j, peak);
            }
            // Twice, since once leaves the rounding of earlier rows behind.
            for other in (0..2 * kept).map(|k| earlier.line(k % kept, n)) {
                add_scaled(own, -dot(own, other), other);
            }
            let left = length(0..n, |j| own.at(j));
            let is_new = left > T::from_f64(DEPENDENT) * T::EPSILON * whole;
            self.roles
                .put(n + r, if is_new { role::HELD } else { role::IMPLIED });
            own.iter_mut().for_each(|entry| *entry /= left);
            kept += usize::from(is_new);
        }
    }

    /// Writes what a unit change of `x_j`, or of a multiplier, does to each equation. False if the
    /// set has no derivative.
    fn write_effect(&mut self, j: usize, column: &mut [T]) -> bool {
        let n = self.x.len();
        for (i, entry) in column.iter_mut().enumerate() {
            *entry = match (i.checked_sub(n), j.checked_sub(n)) {
                (None, None) => self.jacobian.at(i * n + j),
                (None, Some(r)) => self.rows.entry(r, i),
                (Some(_), _) if !self.is_binding(i) => T::from_usize((i == j).into()),
                (Some(r), None) => self.rows.entry(r, j),
                (Some(r), Some(_)) if i == j => -self.rows.softness(r),
                _ => T::ZERO,
            };
            if self.is_tied(i) {
                *entry = *entry * self.steps.at(i) - T::from_usize((i == j).into());
            }
        }
        let is_known = self.project(column);
        if self.is_tied(j) {
            column.put(j, column.at(j) + T::ONE);
        }
        is_known
    }

    /// Writes the column of index `j`'s unknown. False if the set has no derivative.
    pub fn write_column(&mut self, j: usize, column: &mut [T]) -> bool {
        if self.moves_x(j) || (j >= self.x.len() && self.is_binding(j)) {
            return self.write_effect(j, column);
        }
        column.fill(T::ZERO);
        column.put(j, T::ONE);
        true
    }

    /// Writes how far each equation is from holding, once the held variables are on their bounds
    /// and the free rows have no multipliers.
    pub fn write_misses(&mut self, misses: &mut [T], column: &mut [T]) {
        let n = self.x.len();
        for (i, miss) in misses.iter_mut().enumerate() {
            *miss = match (i.checked_sub(n), self.roles.at(i), self.set.coordinate(i)) {
                (Some(r), role::HELD, _) => self.row_miss(r),
                (None, role::FREE, Some(within)) => {
                    let (left, right) = one_sided_slopes(within, self.x.at(i), self.gradient.at(i));
                    clamp(T::ZERO, left, right)
                }
                (None, role::TIED, _) => self.x.at(i) - self.levels.at(i),
                _ => T::ZERO,
            };
        }
        for j in 0..misses.len() {
            let change = match (j.checked_sub(n), self.roles.at(j)) {
                (None, role::HELD) => self.levels.at(j) - self.x.at(j),
                (Some(r), role::FREE) => -self.y.at(r),
                _ => T::ZERO,
            };
            if change != T::ZERO && self.write_effect(j, column) {
                add_scaled(misses, change, column);
            }
        }
    }

    /// Frees each bound and row whose price is no more than its own error, since the true answer
    /// may leave it. Says whether there were any.
    pub fn free_weakly_held(&mut self, errors: &[T]) -> bool {
        let mut has_freed = false;
        for (i, &error) in errors.iter().enumerate() {
            let price = match (i.checked_sub(self.x.len()), self.roles.at(i)) {
                (Some(r), role::HELD) if self.rows.lower.at(r) != self.rows.upper.at(r) => {
                    self.y.at(r).abs()
                }
                (None, role::HELD) => self.set.coordinate(i).map_or(T::ZERO, |within| {
                    let (left, right) =
                        one_sided_slopes(within, self.levels.at(i), self.gradient.at(i));
                    min(-left, right)
                }),
                _ => T::INFINITY,
            };
            if price <= error && price.is_finite() {
                self.roles.put(i, role::FREE);
                has_freed = true;
            }
        }
        has_freed
    }
}

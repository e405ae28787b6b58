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

use super::implied::Span;
use super::tangent::{Tangent, half_epsilon};
use crate::check::size;
use crate::kernels::linalg::{Entries, add_scaled, add_transposed, clamp, copy, dot, largest};
use crate::kernels::linalg::{magnitudes, max, min};
use crate::memory::Carver;
use crate::problem::Rows;
use crate::set::{Coordinate, Surface};
use crate::{Real, Set};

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
    /// `rounding` has F's, and then any that the rows have beyond that of their terms.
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

    /// How far a row is from the bound that its multiplier names, or else from the nearer one.
    fn row_miss(&self, r: usize) -> T {
        let (value, y) = (self.row_value(r), self.y.at(r));
        let (above, below) = (value - self.rows.upper.at(r), value - self.rows.lower.at(r));
        let named = if y > T::ZERO { above } else { below };
        if y != T::ZERO && named.is_finite() {
            named
        } else if above.abs() < below.abs() {
            above
        } else {
            below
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
            let rounding = max(half_epsilon::<T>() * terms, self.rounding.at(n + r));
            self.rounding.put(n + r, rounding);
            let is_priced = y != T::ZERO && if y > T::ZERO { upper } else { lower }.is_finite();
            // A row that is within rounding of a bound may be past it in the true data.
            let is_touching = min(value - lower, upper - value) <= rounding + rounding;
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

    /// The error in `x_i`, given that of index `i`'s unknown. For a held variable it is the distance
    /// from its bound, as rounded or not.
    pub fn error_in_x(&self, i: usize, of_unknown: T) -> T {
        if self.moves_x(i) {
            of_unknown
        } else {
            (self.x.at(i) - self.levels.at(i)).abs() + half_epsilon::<T>() * self.x.at(i).abs()
        }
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

    /// Finds the hard rows that the others imply. Their multipliers are not unique, but x may well
    /// be. It needs room for `n + m` numbers and for `n^2`.
    pub fn set_implied_rows_aside(&mut self, (numbers, vectors): (&mut [T], &mut [T])) {
        let (n, rows, peak) = (self.x.len(), self.rows, largest(self.x));
        let (units, row_sums) = numbers.split_at_mut_checked(n).unwrap_or_default();
        for (j, unit) in units.iter_mut().enumerate() {
            *unit = if self.moves_x(j) {
                size(self.x.at(j), peak)
            } else {
                T::ZERO
            };
        }
        let mut span = Span::balancing(
            rows,
            |r| self.is_hard_and_held(r),
            (units, row_sums),
            vectors,
        );
        // A row with a price has the first claim.
        for is_priced in [true, false] {
            for r in 0..rows.len() {
                if self.is_hard_and_held(r) && (self.y.at(r) != T::ZERO) == is_priced {
                    let is_new = span.add(rows.row(r), |row| _ = self.project(row));
                    self.roles
                        .put(n + r, if is_new { role::HELD } else { role::IMPLIED });
                }
            }
        }
    }

    fn is_hard_and_held(&self, r: usize) -> bool {
        self.roles.at(self.x.len() + r) != role::FREE && self.rows.softness(r) == T::ZERO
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

    /// Holds each bound and row whose distance is no more than its own error, since the true answer
    /// may be on it. Says whether there were any.
    pub fn hold_nearly_active(&mut self, errors: &mut [T]) -> bool {
        let (n, mut has_held) = (self.x.len(), false);
        let errors = errors.line_mut(0, n);
        for (j, error) in errors.iter_mut().enumerate() {
            *error = self.error_in_x(j, *error);
        }
        for r in 0..self.y.len() {
            let error = magnitudes(self.rows.row(r), errors) + self.rounding.at(n + r);
            if self.roles.at(n + r) == role::FREE && self.row_miss(r).abs() <= error {
                self.roles.put(n + r, role::HELD);
                has_held = true;
            }
        }
        for (j, (&x, &error)) in self.x.iter().zip(&*errors).enumerate() {
            if let (role::FREE, Some(within)) = (self.roles.at(j), self.set.coordinate(j))
                && let Some(bound) = [within.lower, within.upper]
                    .into_iter()
                    .find(|&bound| (x - bound).abs() <= error)
            {
                self.roles.put(j, role::HELD);
                self.levels.put(j, bound);
                has_held = true;
            }
        }
        has_held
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

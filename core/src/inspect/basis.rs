//! A basis: which bounds and rows are active at x, and where each variable then belongs.

use super::tangent::{Tangent, half_epsilon};
use crate::check::size;
use crate::kernels::linalg::{Entries, add_transposed, copy, dot, largest};
use crate::kernels::linalg::{magnitudes, max, min};
use crate::memory::Carver;
use crate::problem::Rows;
use crate::set::{Coordinate, Surface};
use crate::{Real, Set};

/// What an index is in the basis. Kept as a byte among the numbers.
pub(super) mod role {
    pub const FREE: u8 = 0;
    pub const ACTIVE: u8 = 1;
    pub const TIED: u8 = 2;
    /// An active row that the others imply. Its multiplier stays as it is.
    pub const IMPLIED: u8 = 3;
}

/// `6 n + m` numbers.
pub(super) struct Basis<'a, T, X> {
    pub set: &'a X,
    pub rows: Rows<'a, T>,
    pub x: &'a [T],
    pub y: &'a [T],
    pub jacobian: &'a [T],
    pub roles: &'a mut [u8],
    pub gradient: &'a mut [T],
    /// Of each tied variable, t and `x - t g`. The prox is taken with the least t.
    pub steps: &'a mut [T],
    pub target: &'a mut [T],
    pub least_step: T,
    /// Where each active or tied variable belongs.
    pub projection: &'a mut [T],
    /// What rounding does to each equation.
    pub rounding: &'a mut [T],
    pub spare: &'a mut [T],
}

/// The slopes of the gradient and phi to the left and to the right of `point`, infinite past a bound.
/// A variable is active there if they enclose zero.
pub(super) fn one_sided_slopes<T: Real>(within: Coordinate<T>, point: T, gradient: T) -> (T, T) {
    let weight = within.weight.unwrap_or_default();
    let slope = |is_above_kink| gradient + if is_above_kink { weight } else { -weight };
    (
        if point == within.lower {
            -T::INFINITY
        } else {
            slope(point > T::ZERO)
        },
        if point == within.upper {
            T::INFINITY
        } else {
            slope(point >= T::ZERO)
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
        let [gradient, steps, target, projection, spare] = scratch.take_each(x.len());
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
            projection,
            rounding,
            spare,
        };
        basis.place_rows();
        basis.place_variables();
        basis
    }

    pub fn row_value(&self, r: usize) -> T {
        dot(self.rows.row(r), self.x) - self.rows.softness(r) * self.y.at(r)
    }

    /// How far a row is from the bound that its multiplier names, or else from the nearer one.
    pub fn row_distance(&self, r: usize) -> T {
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
            let has_multiplier =
                y != T::ZERO && if y > T::ZERO { upper } else { lower }.is_finite();
            // A row that is within rounding of a bound may be past it in the true data.
            let is_touching = min(value - lower, upper - value) <= rounding + rounding;
            self.roles.put(
                n + r,
                if has_multiplier || is_touching {
                    role::ACTIVE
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
                let projected = within.prox(x - step * gradient, step);
                let (left, right) = one_sided_slopes(within, projected, gradient);
                let is_active = left < T::ZERO && T::ZERO < right;
                self.roles
                    .put(i, if is_active { role::ACTIVE } else { role::FREE });
                self.projection
                    .put(i, if is_active { projected } else { x });
                continue;
            }
            self.roles.put(i, role::TIED);
            if i >= tied_until {
                let (shares, tie) = (self.set.shares(i, n), self.set.tie(i, n));
                tied_until = shares.map_or(tie.end, |shares| shares.end);
                has_own_phi |= shares.is_none() && matches!(tie.surface, Surface::Unknown);
                let radius = match tie.surface {
                    Surface::Sphere { radius, .. } => radius,
                    _ => T::ZERO,
                };
                self.choose_step(i..tied_until, peak, radius);
            }
        }
        for i in 0..n {
            if has_own_phi {
                self.steps.put(i, self.least_step);
            }
            let descent = if self.is_tied(i) {
                self.steps.at(i) * self.gradient.at(i)
            } else {
                T::ZERO
            };
            self.target.put(i, self.x.at(i) - descent);
        }
        copy(self.spare, self.target);
        self.set.prox(self.spare, self.least_step);
        for i in 0..n {
            if self.is_tied(i) {
                self.projection.put(i, self.spare.at(i));
            }
        }
    }

    /// Gives a run of tied variables one step, and their equations the rounding of a prox, which
    /// on a ball includes that of its radius.
    fn choose_step(&mut self, block: core::ops::Range<usize>, peak: T, radius: T) {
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
            self.rounding
                .put(i, own + half_epsilon::<T>() * (reach + radius));
        }
    }

    pub fn is_tied(&self, i: usize) -> bool {
        self.roles.at(i) == role::TIED
    }

    /// Whether the unknown of index `i` is a change in x.
    pub fn moves_x(&self, i: usize) -> bool {
        i < self.x.len() && self.roles.at(i) != role::ACTIVE
    }

    /// Whether rounding in equation `i` can reach any other.
    pub fn is_binding(&self, i: usize) -> bool {
        i < self.x.len() || self.roles.at(i) == role::ACTIVE
    }

    /// The error in `x_i`, given that of index `i`'s unknown. For an active variable it is the distance
    /// from its bound, as rounded or not.
    pub fn error_in_x(&self, i: usize, of_unknown: T) -> T {
        if self.moves_x(i) {
            of_unknown
        } else {
            (self.x.at(i) - self.projection.at(i)).abs() + half_epsilon::<T>() * self.x.at(i).abs()
        }
    }
}

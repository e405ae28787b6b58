//! Solving the linear model, by following the path of its normal map.
//!
//! After Ralph, "Global convergence of damped Newton's method for nonsmooth equations via the path
//! search". A *guess* is a point v with forces that suit it, and so an active set. Its residual is
//!
//! ```text
//! r = G(u) + K (v - u) + mu W (v - centre) + force
//! ```
//!
//! Each piece of work solves for the step that removes r on the present active set, and then:
//!
//! ```text
//! if no unknown meets a corner of its staircase:   take the step, which solves the model
//! if carrying them all round their corners cuts r: leap there
//! otherwise:                                       go to the first corner, and turn it
//! ```
//!
//! For a monotone K, r falls along the path and no active set recurs. For another K the path may
//! turn back, and is then followed away from `r = 0`, as in Lemke's method. Curved sets make the path
//! bend, so with them a step is also halved until it cuts r.

use super::geometry::Geometry;
use super::staircase::{Interval, Staircase};
use super::system::{CURVED, FREE, HELD, ProxDerivative, Regularised, Role, System};
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, add_scaled, all_finite, copy, max, min};
use crate::shape::Sizes;
use crate::{Real, Set};
use core::ops::ControlFlow::{self, Break, Continue};

/// The model counts as solved once its squared residual has fallen by this factor.
const FORCING: f64 = 1e-8;
/// A leap must bring the squared residual under this share of the least so far.
const LEAP_GAIN: f64 = 0.9;
/// Armijo's rule along a curved set: the share of the squared residual that a unit of length removes.
const CURVE_GAIN: f64 = 0.25;
/// The residual may grow by this factor, so that a short step can cross a kink of the prox.
const CURVE_ALLOWANCE: f64 = 1.01;

/// Steps allowed for a model: Lemke's method seldom takes more than a few for each unknown.
fn most_steps(unknowns: usize) -> usize {
    16 + 4 * unknowns
}

fn role(is_held: bool) -> Role {
    if is_held { HELD } else { FREE }
}

#[derive(Clone, Copy)]
pub struct Path<T> {
    steps: usize,
    /// The squared residual that counts as zero.
    goal: T,
    /// The least squared residual so far.
    least: T,
    /// The unknown that has just turned a corner, and the sign with which it must go on: zero if
    /// there is none. An `Option` would not be all zero bits, and would put a static solver in flash.
    entering: (usize, T),
}

impl<T: Real> Path<T> {
    pub(super) const NEW: Self = Self {
        steps: 0,
        goal: T::ZERO,
        least: T::ZERO,
        entering: (0, T::ZERO),
    };

    /// Whether it has led to the model's answer.
    pub(super) fn has_arrived(&self) -> bool {
        self.least <= self.goal
    }
}

pub(super) struct Guess<'a, T> {
    pub point: &'a mut [T],
    pub force: &'a mut [T],
    pub residual: &'a mut [T],
    pub roles: &'a mut [Role],
}

/// Where a step first takes an unknown to a corner.
#[derive(Clone, Copy)]
struct Corner<T> {
    length: T,
    unknown: usize,
}

pub(super) struct Model<'a, T, Z, X> {
    pub geometry: &'a Geometry<'a, T, X>,
    pub matrix: Regularised<'a, T>,
    /// u, and G there.
    pub base: &'a [T],
    pub values: &'a [T],
    pub centre: &'a [T],
    pub path: &'a mut Path<T>,
    pub system: System<'a, T, Z>,
    pub guess: Guess<'a, T>,
    pub next: Guess<'a, T>,
    /// The change in each free unknown, in each held one's force, and in each curved one's z.
    pub step: &'a mut [T],
    pub spare: &'a mut [T],
}

impl<T: Real, Z: Sizes, X: Set<T>> Model<'_, T, Z, X> {
    /// Guesses u itself, with the forces that best balance G there. A squared residual under
    /// `rounding` is not worth a further step.
    #[inline(always)]
    pub fn open(&mut self, rounding: T) {
        let (guess, weights) = (&mut self.guess, self.matrix.weights);
        for i in indices(self.geometry.unknowns()) {
            let pull = self.matrix.mu * weights.at(i) * (self.base.at(i) - self.centre.at(i));
            guess.point.put(i, self.base.at(i));
            guess.residual.put(i, self.values.at(i) + pull);
        }
        self.geometry.subtract_keys(guess.point, guess.residual);
        for i in indices(self.geometry.unknowns()) {
            let (mut force, mut held) = (T::ZERO, false);
            if let Some(staircase) = self.geometry.staircase(i) {
                let (forces, wanted) = (staircase.forces(self.base.at(i)), -guess.residual.at(i));
                force = forces.clamp(wanted);
                held = force == wanted && forces.low < forces.high;
            }
            guess.force.put(i, force);
            guess.residual.put(i, guess.residual.at(i) + force);
            if guess.roles.at(i) != role(held) {
                guess.roles.put(i, role(held));
                *self.system.order = 0;
            }
        }
        if self.geometry.has_ties() {
            *self.system.order = 0;
        }
        if let Some(length) = self.geometry.curved_step(weights) {
            // The curved variables start from the natural map, `z = u - G / W`.
            self.step.fill(T::ZERO);
            for i in self.geometry.curved() {
                self.step.put(i, -length * guess.residual.at(i));
            }
            self.try_step(T::ONE);
            self.take_next();
        }
        let least = self.squared_norm(self.guess.residual);
        *self.path = Path {
            goal: max(least * T::from_f64(FORCING), rounding),
            least,
            ..Path::NEW
        };
    }

    /// Takes one step along the path. It breaks off at the answer, or where the path leads no
    /// further. Either way the guess is a point of X, which the search will judge.
    #[inline(always)]
    pub fn advance(&mut self) -> ControlFlow<()> {
        self.path.steps += 1;
        self.find_step();
        let (entering, sign) = core::mem::take(&mut self.path.entering);
        let turns_back = self.step.at(entering) * sign < T::ZERO;
        let is_curved = self.geometry.curved().next().is_some();
        if !turns_back && !is_curved && self.take_whole_step() {
            return Break(());
        }

        *self.system.order = 0;
        if turns_back {
            rolled(self.step.len()).for_each(|i| self.step.put(i, -self.step.at(i)));
        }
        let corner = self.first_corner();
        let is_ray = turns_back && (is_curved || corner.length == T::INFINITY);
        if is_ray || !all_finite(self.step) || self.path.steps > most_steps(self.step.len()) {
            return Break(());
        }
        if !turns_back && self.try_step(T::ONE) < self.path.least * T::from_f64(LEAP_GAIN) {
            self.take_next();
        } else if corner.length == T::ZERO && self.hold_blocked() {
            return Continue(());
        } else if !is_curved {
            self.go_to_corner(corner, turns_back);
        } else if !self.follow_curve(corner) {
            return Break(());
        }
        let residual = self.squared_norm(self.guess.residual);
        self.path.least = min(self.path.least, residual);
        if residual <= self.path.goal {
            Break(())
        } else {
            Continue(())
        }
    }

    /// Takes the whole step, if that takes no unknown past a corner, and says whether it did.
    #[inline(always)]
    fn take_whole_step(&mut self) -> bool {
        for i in indices(self.geometry.unknowns()) {
            if let Some(staircase) = self.geometry.staircase(i) {
                let (value, interval) = self.moving(i, staircase);
                if !interval.contains(value + self.step.at(i)) {
                    return false;
                }
            }
        }
        self.path.least = T::ZERO;
        // The forces are not needed again.
        add_scaled(self.guess.point, T::ONE, self.next.residual);
        self.geometry.rescale_shares(self.guess.point);
        true
    }

    /// Solves for the step that removes the residual, if no unknown meets a corner.
    #[inline(always)]
    fn find_step(&mut self) {
        let (geometry, guess, weights) = (self.geometry, &self.guess, self.matrix.weights);
        let mut prox = geometry.curved_step(weights).map(|step| {
            copy(self.next.point, guess.point);
            geometry.curved().for_each(|i| {
                self.next
                    .point
                    .put(i, guess.point.at(i) + step * guess.force.at(i));
            });
            ProxDerivative {
                set: geometry.set,
                roles: guess.roles.line(0, geometry.variables()),
                step,
                z: self.next.point,
                point: guess.point,
                spare: self.next.force,
            }
        });
        if *self.system.order == 0 {
            let at = (&*guess.point, &*guess.roles);
            self.system
                .factorise(self.matrix, geometry, at, prox.as_mut(), self.spare);
        }
        // The motion is the step of the unknowns alone, and stays here for a whole step to use.
        let motion = &mut *self.next.residual;
        self.system.solve(guess.residual, motion, self.spare);
        copy(self.step, motion);
        if let Some(prox) = &mut prox {
            prox.apply(motion);
        }
        // A held unknown's force takes up its residual, and whatever the motion adds to it.
        for i in rolled(geometry.unknowns()).filter(|&i| guess.roles.at(i) == HELD) {
            let key = geometry.key_of(i, guess.point);
            let level = key.map_or(T::ZERO, |key| self.matrix.times(key, motion));
            self.step.put(
                i,
                level - self.matrix.times(i, motion) - guess.residual.at(i),
            );
        }
    }

    /// The quantity of unknown `i` that a step changes, and the interval in which it can.
    #[inline(always)]
    fn moving(&self, i: usize, staircase: Staircase<T>) -> (T, Interval<T>) {
        let (position, force) = (self.guess.point.at(i), self.guess.force.at(i));
        if self.guess.roles.at(i) == FREE {
            (position, staircase.tread(force))
        } else {
            (force, staircase.forces(position))
        }
    }

    /// How much of the step takes unknown `i` to a corner, if any does.
    #[inline(always)]
    fn room(&self, i: usize) -> T {
        let rate = self.step.at(i);
        match self.geometry.staircase(i) {
            Some(staircase) if rate != T::ZERO => {
                let (value, interval) = self.moving(i, staircase);
                (if rate > T::ZERO {
                    interval.high
                } else {
                    interval.low
                } - value)
                    / rate
            }
            _ => T::INFINITY,
        }
    }

    /// The ratio test. Ties go to the least index, which by Murty's rule cannot cycle.
    #[inline(always)]
    fn first_corner(&self) -> Corner<T> {
        let mut first = Corner {
            length: T::INFINITY,
            unknown: 0,
        };
        for unknown in rolled(self.geometry.unknowns()) {
            let length = self.room(unknown);
            if length < first.length {
                first = Corner { length, unknown };
            }
        }
        first
    }

    /// Moves the guess to the first corner, and turns it. The residual only changes its length.
    #[inline(always)]
    fn go_to_corner(&mut self, corner: Corner<T>, turns_back: bool) {
        let length = if turns_back {
            corner.length
        } else {
            min(T::ONE, corner.length)
        };
        let left = if turns_back {
            T::ONE + length
        } else {
            T::ONE - length
        };
        for i in rolled(self.geometry.unknowns()) {
            if let Some(staircase) = self.geometry.staircase(i) {
                let (value, interval) = self.moving(i, staircase);
                self.set_moving(i, interval.clamp(value + length * self.step.at(i)));
            }
            self.guess.residual.put(i, left * self.guess.residual.at(i));
        }
        self.geometry.rescale_shares(self.guess.point);
        self.geometry
            .subtract_keys(self.guess.point, self.guess.residual);
        if length == corner.length {
            self.turn(corner.unknown);
        }
    }

    #[inline(always)]
    fn set_moving(&mut self, i: usize, value: T) {
        if self.guess.roles.at(i) == FREE {
            self.guess.point.put(i, value);
        } else {
            self.guess.force.put(i, value);
        }
    }

    /// Puts unknown `i` exactly on the corner that it has reached, and holds or frees it.
    #[inline(always)]
    fn turn(&mut self, i: usize) {
        if let Some(staircase) = self.geometry.staircase(i) {
            let ((_, interval), rising) = (self.moving(i, staircase), self.step.at(i) > T::ZERO);
            self.set_moving(i, if rising { interval.high } else { interval.low });
            self.guess
                .roles
                .put(i, role(self.guess.roles.at(i) == FREE));
            self.path.entering = (i, if rising { T::ONE } else { -T::ONE });
        }
    }

    /// Holds every free unknown that cannot move at all, and says whether there was any. Their
    /// forces go some way up the risers, so that the path does not start in a tie.
    #[inline(always)]
    fn hold_blocked(&mut self) -> bool {
        let mut any = false;
        for i in rolled(self.geometry.unknowns()) {
            let Some(staircase) = self.geometry.staircase(i) else {
                continue;
            };
            if self.guess.roles.at(i) == FREE
                && self.room(i) == T::ZERO
                && self.guess.residual.at(i) != T::ZERO
            {
                let (force, residual) = (self.guess.force.at(i), self.guess.residual.at(i));
                let push = if self.step.at(i) > T::ZERO {
                    residual.abs()
                } else {
                    -residual.abs()
                };
                let far = staircase.forces(self.guess.point.at(i)).clamp(force + push);
                let rise = (far - force) * crate::kernels::linalg::uneven(i);
                self.guess.force.put(i, force + rise);
                self.guess.residual.put(i, residual + rise);
                self.guess.roles.put(i, HELD);
                any = true;
            }
        }
        any
    }

    /// Goes to the first corner, or as far towards it as cuts the residual. Says whether it could.
    #[inline(always)]
    fn follow_curve(&mut self, corner: Corner<T>) -> bool {
        let present = self.squared_norm(self.guess.residual);
        let mut length = if corner.length < T::ONE {
            corner.length
        } else {
            T::from_f64(0.5)
        };
        loop {
            if self.try_step(length)
                <= present * (T::from_f64(CURVE_ALLOWANCE) - length * T::from_f64(CURVE_GAIN))
            {
                let before = self.guess.roles.at(corner.unknown);
                self.take_next();
                if length == corner.length && self.guess.roles.at(corner.unknown) == before {
                    self.turn(corner.unknown);
                }
                self.path.entering = Path::NEW.entering;
                return true;
            }
            length *= T::from_f64(0.5);
            if length < T::EPSILON * T::ROOT_EPSILON {
                return false;
            }
        }
    }

    /// Makes `next` the guess after `length` of the step, and returns its squared residual. What
    /// is left of a move at a corner goes on round it, converted by the unknown's weight.
    #[inline(always)]
    fn try_step(&mut self, length: T) -> T {
        let (geometry, weights) = (self.geometry, self.matrix.weights);
        let (guess, next) = (&self.guess, &mut self.next);
        if let Some(step) = geometry.curved_step(weights) {
            copy(next.force, guess.point);
            add_scaled(next.force, step, guess.force);
            add_scaled(next.force, length, self.step);
            copy(next.point, next.force);
            geometry
                .set
                .prox(next.point.line_mut(0, geometry.variables()), step);
        }
        for i in rolled(geometry.unknowns()) {
            let Some(staircase) = geometry.staircase(i) else {
                next.force
                    .put(i, (next.force.at(i) - next.point.at(i)) * weights.at(i));
                next.roles.put(i, CURVED);
                continue;
            };
            let (mut position, mut force) = (guess.point.at(i), guess.force.at(i));
            let change = length * self.step.at(i);
            let held;
            if guess.roles.at(i) == FREE {
                let target = position + change;
                position = staircase.tread(force).clamp(target);
                force = staircase
                    .forces(position)
                    .clamp(force + (target - position) * weights.at(i));
                held = position != target;
            } else {
                let target = force + change;
                force = staircase.forces(position).clamp(target);
                held = force == target;
                if !held {
                    position = staircase
                        .tread(force)
                        .clamp(position + (target - force) / weights.at(i));
                }
            }
            next.point.put(i, position);
            next.force.put(i, force);
            next.roles.put(i, role(held));
        }
        geometry.rescale_shares(next.point);

        copy(self.spare, next.point);
        add_scaled(self.spare, -T::ONE, self.base);
        for i in rolled(geometry.unknowns()) {
            let pull = self.matrix.mu * weights.at(i) * (self.base.at(i) - self.centre.at(i));
            let value = self.values.at(i) + next.force.at(i) + pull;
            next.residual
                .put(i, value + self.matrix.times(i, self.spare));
        }
        geometry.subtract_keys(next.point, next.residual);
        self.squared_norm(self.next.residual)
    }

    #[inline(always)]
    fn take_next(&mut self) {
        copy(self.guess.point, self.next.point);
        copy(self.guess.force, self.next.force);
        copy(self.guess.residual, self.next.residual);
        copy(self.guess.roles, self.next.roles);
    }

    #[inline(always)]
    fn squared_norm(&self, values: &[T]) -> T {
        let square = |i: usize| values.at(i) / self.matrix.weights.at(i) * values.at(i);
        indices(values.len()).fold(T::ZERO, |sum, i| sum + square(i))
    }
}

//! A *guess* at the model's answer: a point with forces that suit it, and so an active set.

use super::staircase::{Interval, Staircase};
use crate::Real;
use crate::kernels::linalg::{Entries, copy};

/// An unknown's part in an active set. It is a byte, so that it can lie among the numbers.
pub(super) type Role = u8;
/// On a tread, or curved.
pub(super) const FREE: Role = 0;
/// On a riser.
pub(super) const HELD: Role = 1;

pub(super) fn role(is_held: bool) -> Role {
    if is_held { HELD } else { FREE }
}

pub(super) struct Guess<'a, T> {
    pub point: &'a mut [T],
    pub force: &'a mut [T],
    /// What the model's equations miss by.
    pub residual: &'a mut [T],
    pub roles: &'a mut [Role],
}

impl<T: Real> Guess<'_, T> {
    pub fn is_held(&self, i: usize) -> bool {
        self.roles.at(i) == HELD
    }

    /// The quantity of unknown `i` that a step changes, and the interval in which it can.
    pub fn moving(&self, i: usize, staircase: Staircase<T>) -> (T, Interval<T>) {
        let (position, force) = (self.point.at(i), self.force.at(i));
        if self.is_held(i) {
            (force, staircase.forces(position))
        } else {
            (position, staircase.tread(force))
        }
    }

    pub fn set_moving(&mut self, i: usize, value: T) {
        if self.is_held(i) {
            self.force.put(i, value);
        } else {
            self.point.put(i, value);
        }
    }

    /// The position, force and role of unknown `i` after `change`. What is left of it at a corner
    /// goes on round the corner, converted by the unknown's weight.
    pub fn after(&self, i: usize, staircase: Staircase<T>, change: T, weight: T) -> (T, T, Role) {
        let (value, interval) = self.moving(i, staircase);
        let (wanted, position, force) = (value + change, self.point.at(i), self.force.at(i));
        let reached = interval.clamp(wanted);
        match (self.is_held(i), reached == wanted) {
            (true, true) => (position, reached, HELD),
            (false, true) => (reached, force, FREE),
            (true, false) => {
                let position = position + (wanted - reached) / weight;
                (staircase.tread(reached).clamp(position), reached, FREE)
            }
            (false, false) => {
                let force = force + (wanted - reached) * weight;
                (reached, staircase.forces(reached).clamp(force), HELD)
            }
        }
    }

    pub fn assign(&mut self, other: &Guess<'_, T>) {
        copy(self.point, other.point);
        copy(self.force, other.force);
        copy(self.residual, other.residual);
        copy(self.roles, other.roles);
    }
}

//! A *guess* at the model's answer: a point with forces that suit it, and so an active set.

use super::subdifferential::{Interval, Subdifferential};
use crate::Real;
use crate::kernels::linalg::{Entries, copy};

/// An unknown's part in an active set. It is a byte, so that it can lie among the numbers.
pub(super) type Role = u8;
/// It can move, or is curved.
pub(super) const FREE: Role = 0;
/// It stays at a bound or a kink.
pub(super) const ACTIVE: Role = 1;

pub(super) fn role(is_active: bool) -> Role {
    if is_active { ACTIVE } else { FREE }
}

pub(super) struct Guess<'a, T> {
    pub point: &'a mut [T],
    pub force: &'a mut [T],
    /// Of the model's equations.
    pub residual: &'a mut [T],
    pub roles: &'a mut [Role],
}

impl<T: Real> Guess<'_, T> {
    pub fn is_active(&self, i: usize) -> bool {
        self.roles.at(i) == ACTIVE
    }

    /// The quantity of unknown `i` that a step changes, and the interval in which it can.
    pub fn moving(&self, i: usize, graph: Subdifferential<T>) -> (T, Interval<T>) {
        let (position, force) = (self.point.at(i), self.force.at(i));
        if self.is_active(i) {
            (force, graph.forces(position))
        } else {
            (position, graph.positions(force))
        }
    }

    pub fn set_moving(&mut self, i: usize, value: T) {
        if self.is_active(i) {
            self.force.put(i, value);
        } else {
            self.point.put(i, value);
        }
    }

    /// The position, force and role of unknown `i` after `change`. What is left of it at a corner
    /// goes on round the corner, converted by the unknown's weight.
    pub fn after(&self, i: usize, graph: Subdifferential<T>, change: T, weight: T) -> (T, T, Role) {
        let (value, interval) = self.moving(i, graph);
        let (wanted, position, force) = (value + change, self.point.at(i), self.force.at(i));
        let reached = interval.clamp(wanted);
        match (self.is_active(i), reached == wanted) {
            (true, true) => (position, reached, ACTIVE),
            (false, true) => (reached, force, FREE),
            (true, false) => {
                let position = position + (wanted - reached) / weight;
                (graph.positions(reached).clamp(position), reached, FREE)
            }
            (false, false) => {
                let force = force + (wanted - reached) * weight;
                (reached, graph.forces(reached).clamp(force), ACTIVE)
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

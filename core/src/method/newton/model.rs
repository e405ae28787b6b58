//! The linear model of the problem at u, and its Newton step on one active set.
//!
//! A guess v with its forces has the residual
//!
//! ```text
//! r = G(u) + K (v - u) + mu W (v - centre) + force
//! ```
//!
//! The step that removes r moves each free unknown, and changes the force on each active one. If it
//! takes none of them past a corner of its subdifferential, it solves the model. Otherwise `path` changes
//! the active set.

use super::geometry::Geometry;
use super::guess::{FREE, Guess, role};
use super::prox_derivative::ProxDerivative;
use super::system::System;
use crate::Real;
use crate::kernels::compact::{for_each, sum_of};
use crate::kernels::linalg::{Entries, add_scaled, copy};

pub(super) struct Model<'a, T, G> {
    pub geometry: &'a G,
    pub system: System<'a, T, G>,
    /// u, and G there.
    pub base: &'a [T],
    pub values: &'a [T],
    pub centre: &'a [T],
    pub prox_step: T,
    pub guess: Guess<'a, T>,
    /// A guess on trial. Until there is one, its `residual` holds the *motion*: the step of the
    /// unknowns alone.
    pub next: Guess<'a, T>,
    /// The change in each free unknown, in each active one's force, and in each curved one's z.
    pub step: &'a mut [T],
    pub spare: &'a mut [T],
}

impl<T: Real, G: Geometry<T>> Model<'_, T, G> {
    /// Entry `i` of `G(u) + mu W (u - centre)`.
    fn value_at_base(&self, i: usize) -> T {
        let from_centre = self.base.at(i) - self.centre.at(i);
        self.values.at(i) + self.system.mu * self.system.weights.at(i) * from_centre
    }

    /// Guesses u itself, with the forces that best balance G there.
    pub fn open(&mut self) {
        let geometry = self.geometry;
        copy(self.guess.point, self.base);
        for i in 0..geometry.unknowns() {
            self.guess.residual.put(i, self.value_at_base(i));
        }
        geometry.subtract_keys(self.base, self.guess.residual);
        let mut has_changed = 0;
        for i in 0..geometry.unknowns() {
            let value = self.guess.residual.at(i);
            let (force, is_active) = match geometry.subdifferential(i) {
                Some(graph) => graph.balance(self.base.at(i), value),
                None => (T::ZERO, false),
            };
            self.guess.force.put(i, force);
            self.guess.residual.put(i, value + force);
            has_changed |= self.guess.roles.at(i) ^ role(is_active);
            self.guess.roles.put(i, role(is_active));
        }
        // The equations of tied variables depend on the point.
        *self.system.is_factored &= has_changed == 0 && !geometry.has_ties();
        if geometry.is_curved() {
            // These start from the natural map, `z = u - prox_step G`.
            self.step.fill(T::ZERO);
            for i in geometry.curved() {
                self.step
                    .put(i, -self.prox_step * self.guess.residual.at(i));
            }
            self.try_step(T::ONE);
            self.guess.assign(&self.next);
        }
    }

    /// Finds the step that removes the residual, and says whether it passes no corner and no curve.
    pub fn find_step(&mut self) -> bool {
        self.find_motion();
        self.find_forces() && self.stays_free()
    }

    /// `(K + mu W) motion = -r`, for the free unknowns.
    fn find_motion(&mut self) {
        let (geometry, guess) = (self.geometry, &self.guess);
        let mut prox = geometry.is_curved().then(|| {
            // z = v + prox_step force
            copy(self.next.point, guess.point);
            for i in geometry.curved() {
                let z = guess.point.at(i) + self.prox_step * guess.force.at(i);
                self.next.point.put(i, z);
            }
            ProxDerivative {
                geometry,
                step: self.prox_step,
                z: self.next.point,
                point: guess.point,
                spare: self.next.force,
            }
        });
        if !*self.system.is_factored {
            self.system.factorise(guess, prox.as_mut(), self.spare);
        }
        let motion = &mut *self.next.residual;
        self.system.solve(guess.residual, motion);
        copy(self.step, motion);
        if let Some(prox) = &mut prox {
            prox.apply(motion);
        }
    }

    /// `change of force = -r - K motion`, for the active unknowns. Says whether all stay active.
    fn find_forces(&mut self) -> bool {
        let (geometry, guess, motion) = (self.geometry, &self.guess, &*self.next.residual);
        let mut all_stay = true;
        for_each(geometry.unknowns(), |i| {
            if guess.is_active(i)
                && let Some(graph) = geometry.subdifferential(i)
            {
                let key = geometry.key_of(i, guess.point);
                let of_key = key.map_or(T::ZERO, |key| self.system.times(key, motion));
                let change =
                    of_key - self.system.derivative.times(i, motion) - guess.residual.at(i);
                self.step.put(i, change);
                all_stay &= graph.is_active(guess.point.at(i), guess.force.at(i) + change);
            }
        });
        all_stay
    }

    fn stays_free(&self) -> bool {
        let (guess, motion) = (&self.guess, &*self.next.residual);
        (0..self.geometry.unknowns()).all(|i| {
            self.geometry.subdifferential(i).is_some_and(|graph| {
                let positions = graph.positions(guess.force.at(i));
                guess.is_active(i) || positions.contains(guess.point.at(i) + motion.at(i))
            })
        })
    }

    /// Moves the guess to the model's answer. Its forces are not brought along.
    pub fn take_whole_step(&mut self) {
        add_scaled(self.guess.point, T::ONE, self.next.residual);
        self.geometry.rescale_shares(self.guess.point);
    }

    /// Makes `next` the guess after `length` of the step, and returns its squared residual.
    pub fn try_step(&mut self, length: T) -> T {
        let (geometry, guess, next) = (self.geometry, &self.guess, &mut self.next);
        let z = &mut *self.spare;
        if geometry.is_curved() {
            // z = v + prox_step force + length step
            copy(z, guess.point);
            add_scaled(z, self.prox_step, guess.force);
            add_scaled(z, length, self.step);
            copy(next.point, z);
            geometry.prox(next.point, self.prox_step);
        }
        for_each(geometry.unknowns(), |i| {
            let (change, weight) = (length * self.step.at(i), self.system.weights.at(i));
            let (position, force, role) = match geometry.subdifferential(i) {
                Some(graph) => guess.after(i, graph, change, weight),
                None => {
                    let position = next.point.at(i);
                    (position, (z.at(i) - position) / self.prox_step, FREE)
                }
            };
            next.point.put(i, position);
            next.force.put(i, force);
            next.roles.put(i, role);
        });
        geometry.rescale_shares(next.point);

        // r = G(u) + mu W (u - centre) + force + (K + mu W) (v - u)
        copy(self.spare, next.point);
        add_scaled(self.spare, -T::ONE, self.base);
        for_each(geometry.unknowns(), |i| {
            let fixed = self.value_at_base(i) + self.next.force.at(i);
            let residual = fixed + self.system.times(i, self.spare);
            self.next.residual.put(i, residual);
        });
        geometry.subtract_keys(self.next.point, self.next.residual);
        self.squared_norm(self.next.residual)
    }

    /// `values' values / W`
    pub fn squared_norm(&self, values: &[T]) -> T {
        sum_of(values.len(), |i| {
            values.at(i) / self.system.weights.at(i) * values.at(i)
        })
    }
}

//! The model's equations on one active set, and their factors.
//!
//! The active unknowns stay, so only the others enter: `(K + mu W) motion = -residual`. On a simplex
//! each equation is taken less the key's, whose own place goes to `sum of motion = 0`.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::guess::Guess;
use super::prox_derivative::ProxDerivative;
use crate::Real;
use crate::kernels::linalg::{Entries, clear};
use crate::kernels::masked_lu::{self, ABSENT};

pub(super) struct System<'a, T, G> {
    pub derivative: Derivative<'a, T, G>,
    pub weights: &'a [T],
    pub mu: T,
    pub factors: &'a mut [T],
    /// The unknown whose equation is in each row of the factors.
    pub labels: &'a mut [u32],
    /// Whether the factors are those of the active set.
    pub is_factored: &'a mut bool,
}

impl<T: Real, G: Geometry<T>> System<'_, T, G> {
    /// Entry `i` of `(K + mu W) motion`.
    pub fn times(&self, i: usize, motion: &[T]) -> T {
        self.derivative.times(i, motion) + self.mu * self.weights.at(i) * motion.at(i)
    }

    /// Writes and factorises the equations of the guess's active set.
    pub fn factorise(
        &mut self,
        guess: &Guess<'_, T>,
        mut prox: Option<&mut ProxDerivative<'_, T, G>>,
        scales: &mut [T],
    ) {
        let geometry = self.derivative.geometry;
        for i in 0..geometry.unknowns() {
            let (line, weight) = (
                self.factors.line_mut(i, geometry.unknowns()),
                self.weights.at(i),
            );
            scales.put(i, T::ONE / weight);
            if guess.is_active(i) {
                self.labels.put(i, ABSENT);
                clear(line);
                continue;
            }
            self.labels.put(i, i as u32);
            self.derivative.write_line(i, line);
            line.put(i, line.at(i) + self.mu * weight);
            if let Some(prox) = &mut prox {
                prox.rewrite(i, line);
            }
        }
        self.tie_shares(guess);
        masked_lu::factorise(geometry.sizes(), self.factors, self.labels, scales);
        *self.is_factored = true;
    }

    /// Rewrites the equations of each simplex about its key.
    fn tie_shares(&mut self, guess: &Guess<'_, T>) {
        let geometry = self.derivative.geometry;
        let order = geometry.unknowns();
        for shares in geometry.simplices() {
            let (members, key) = (shares.start..shares.end, shares.key(guess.point));
            for i in members.clone().filter(|&i| i != key && !guess.is_active(i)) {
                for j in 0..order {
                    let (own, of_key) = (i * order + j, key * order + j);
                    self.factors
                        .put(own, self.factors.at(own) - self.factors.at(of_key));
                }
            }
            let sum = self.factors.line_mut(key, order);
            sum.fill(T::ZERO);
            shares.of(sum).fill(self.weights.at(key));
        }
    }

    /// Writes the step that removes the `residual` of the free unknowns. The active ones get zero.
    pub fn solve(&self, residual: &[T], step: &mut [T]) {
        let sizes = self.derivative.geometry.sizes();
        masked_lu::solve(sizes, self.factors, self.labels, residual, step);
    }
}

//! IDM-II's step in the norm of R: the z that minimises
//!
//! ```text
//! (z - x)' R (z - x) / 2 + length * (direction' z + phi(z))
//! ```
//!
//! It is found by accelerated proximal gradients with restarts, whose first step is the answer
//! when R is a multiple of the identity. Only such an R comes with units other than one.

use super::super::Metric;
use super::super::space::Space;
use crate::kernels::linalg::{Entries, copy, largest, max};
use crate::{Real, Set};

/// Enough to reach rounding error in `f64` when R's condition number is a million.
const MOST_STEPS: u16 = 50_000;
/// A step rounds its gradient and then its sum, so a change within two roundings is none.
const STEP_ROUNDINGS: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct ProjectionState<T> {
    steps: u16,
    since_restart: u16,
    /// The inverse of a bound on R's largest eigenvalue.
    rate: T,
}

impl<T: Real> ProjectionState<T> {
    pub const NEW: Self = Self {
        steps: 0,
        since_restart: 0,
        rate: T::ZERO,
    };

    pub fn new(r: Metric<'_, T>, size: usize) -> Self {
        Self {
            rate: T::ONE / r.bound(size),
            ..Self::NEW
        }
    }
}

pub struct Projection<'a, T> {
    pub state: &'a mut ProjectionState<T>,
    pub r: Metric<'a, T>,
    pub x: &'a [T],
    pub direction: &'a [T],
    pub last: &'a mut [T],
    pub lookahead: &'a mut [T],
}

impl<T: Real> Projection<'_, T> {
    /// Takes one step into `z`, and says whether that is the answer.
    #[inline(always)]
    pub fn advance(&mut self, space: &Space<T, impl Set<T>>, length: T, z: &mut [T]) -> bool {
        let rate = self.state.rate;
        if self.state.steps == 0 {
            copy(self.last, self.x);
            copy(self.lookahead, self.x);
        }
        let moves = self
            .lookahead
            .iter()
            .zip(self.x)
            .map(|(&ahead, &x)| ahead - x);
        self.r.multiply(z, moves, |i, z, product| {
            *z = self.lookahead.at(i)
                - rate * (product + space.units.step(i, length) * self.direction.at(i));
        });
        let rounding = T::from_f64(STEP_ROUNDINGS) * T::EPSILON * max(largest(z), largest(self.x));
        space.units.prox(space.set, z, rate * length);

        let (mut change, mut overshoot) = (T::ZERO, T::ZERO);
        for (&z, (&last, &ahead)) in z.iter().zip(self.last.iter().zip(&*self.lookahead)) {
            change = max(change, (ahead - z).abs());
            overshoot += (ahead - z) * (z - last);
        }
        let ProjectionState {
            steps,
            since_restart,
            ..
        } = self.state;
        if matches!(self.r, Metric::Uniform(_)) || change <= rounding || *steps >= MOST_STEPS {
            (*steps, *since_restart) = (0, 0);
            return true;
        }
        *steps = steps.wrapping_add(1);
        *since_restart = if overshoot > T::ZERO {
            0
        } else {
            since_restart.wrapping_add(1)
        };
        let count = T::from_usize((*since_restart).into());
        // Nesterov's k / (k + 3)
        let momentum = count / (count + T::from_f64(3.0));
        for (&z, (last, ahead)) in z.iter().zip(self.last.iter_mut().zip(&mut *self.lookahead)) {
            (*ahead, *last) = (z + momentum * (z - *last), z);
        }
        false
    }
}

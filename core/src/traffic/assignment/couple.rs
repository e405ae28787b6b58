//! The interior-point method's pairs of positive numbers, whose products fall to zero.

use crate::Real;
use crate::kernels::linalg::max;

/// How much of the way to zero a number may go in one iteration.
const MOST_SHARE: f64 = 0.95;
/// A step that is too long for a multiplier leaves it this share, so that it stays positive.
const LEAST_MULTIPLIER_SHARE: f64 = 1e-3;

/// A complementary pair: a route's flow and reduced cost, or a limit's slack and toll.
#[derive(Clone, Copy, Default)]
pub(super) struct Couple {
    pub amount: f64,
    pub multiplier: f64,
    /// The pair's trips or the limit; zero for a route that takes no part.
    pub size: f64,
    /// Of the amount, kept apart so that a small one is not rounded away.
    pub change: f64,
    /// The next step of the amount and of the multiplier.
    pub step: (f64, f64),
}

impl Couple {
    /// A start near the present values, with a product of at least `mu * size`. A multiplier is usually
    /// of the order of `cost`.
    pub fn near(amount: f64, multiplier: f64, size: f64, mu: f64, cost: f64) -> Self {
        let lifted = max(amount, size * mu / (multiplier + Real::sqrt(mu * cost)));
        Self {
            amount: lifted,
            multiplier: max(multiplier, size * mu / lifted),
            size,
            change: lifted - amount,
            step: (0.0, 0.0),
        }
    }

    pub fn takes_part(&self) -> bool {
        self.size > 0.0
    }

    pub fn advance(&mut self, length: f64) {
        self.amount += length * self.step.0;
        self.change += length * self.step.0;
        self.multiplier = max(
            self.multiplier + length * self.step.1,
            LEAST_MULTIPLIER_SHARE * self.multiplier,
        );
    }

    /// The share of the amount that a whole step would take away.
    pub fn fall(&self) -> f64 {
        -self.step.0 / self.amount
    }
}

/// The longest step, up to a whole one, that these falls allow.
pub(super) fn longest(falls: impl Iterator<Item = f64>) -> f64 {
    MOST_SHARE / falls.fold(MOST_SHARE, max)
}

//! The logarithmic-quadratic proximal (LQP) step on one variable, in closed form.
//!
//! Measured from a bound, so that `old >= 0`, it is the root `z >= 0` of
//!
//! ```text
//! z - target + weight * (z - old + mu * (old - old^2 / z)) = 0
//! ```
//!
//! That is `z^2 - 2 p z - q^2 = 0`, whose root `p + sqrt(p^2 + q^2)` cancels for negative p and
//! overflows or underflows in the squares. Both are avoided here. An inactive variable shrinks
//! quadratically and soon underflows to zero, from which it can still return.
//!
//! A step that stays clear of the bound is then taken as a change from `old`, by the same equation:
//!
//! ```text
//! z - old = (target - old) / (1 + weight * (1 + mu * old / z))
//! ```
//!
//! So a variable at rest does not move by rounding, and a distant bound costs it no digits.

use crate::Real;
use crate::kernels::linalg::{clamp, max};

#[derive(Clone, Copy)]
pub struct Lqp<T> {
    /// `1 / (1 + weight)`
    target_share: T,
    /// `(1 - mu) weight / (1 + weight)`
    old_share: T,
    /// `q / old`
    barrier: T,
}

impl<T: Real> Lqp<T> {
    #[inline(always)]
    pub fn new(weight: T, mu: T) -> Self {
        let target_share = T::ONE / (T::ONE + weight);
        let old_share = weight * target_share;
        Self {
            target_share,
            old_share: old_share * (T::ONE - mu),
            barrier: (mu * old_share).sqrt(),
        }
    }

    /// The step for a map of this slope, which may be zero, in the place of `z - target`.
    /// Its target is where the step would end if mu were zero.
    #[inline(always)]
    pub fn with_slope(slope: T, weight: T, mu: T) -> Self {
        let log_share = mu * (weight / (slope + weight));
        Self {
            target_share: T::ONE,
            old_share: -log_share,
            barrier: log_share.sqrt(),
        }
    }

    #[inline(always)]
    fn root(&self, target: T, old: T) -> T {
        let p = T::from_f64(0.5) * (self.target_share * target + self.old_share * old);
        let q = self.barrier * old;
        if p.abs() < q {
            let ratio = p / q;
            q * (ratio + (T::ONE + ratio * ratio).sqrt())
        } else if p == T::ZERO {
            p
        } else {
            let ratio = q / p.abs();
            let sum = T::ONE + (T::ONE + ratio * ratio).sqrt();
            if p > T::ZERO {
                p * sum
            } else {
                q * (ratio / sum)
            }
        }
    }

    /// The step within an interval. The barrier is at the lower bound, or at the upper if there is
    /// no other. With no bound at all, only the quadratic term is left.
    #[inline(always)]
    pub fn within(&self, target: T, old: T, lower: T, upper: T) -> T {
        let (bound, sign) = if lower > -T::INFINITY {
            (lower, T::ONE)
        } else if upper < T::INFINITY {
            (upper, -T::ONE)
        } else {
            return old + self.target_share * (target - old);
        };
        let before = max(sign * (old - bound), T::ZERO);
        let after = self.root(sign * (target - bound), before);
        let new = if after + after > before {
            let braking = T::ONE + self.barrier * self.barrier * (before / after);
            old + self.target_share / braking * (target - old)
        } else {
            bound + sign * after
        };
        clamp(new, lower, upper)
    }
}

#[cfg(test)]
mod tests {
    use super::Lqp;

    /// A seeded number whose logarithm is uniform between these powers of ten.
    fn spread(random: &mut fastrand::Rng, low: f64, high: f64) -> f32 {
        10_f64.powf(low + (high - low) * random.f64()) as f32
    }

    /// The left side of the equation times z, which rises through zero at the root. In `f64` the
    /// squares of any `f32` are in range.
    fn equation(z: f64, [target, old, weight, mu]: [f64; 4]) -> f64 {
        z * ((1.0 + weight) * z - target - weight * (1.0 - mu) * old) - weight * mu * old * old
    }

    #[test]
    fn root_is_right_across_the_whole_range_of_f32() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..200_000 {
            let sign = [-1.0, 1.0, -1.0, 1.0, 0.0][case % 5];
            let target = sign * spread(&mut random, -45.0, 38.0);
            let old = if case % 7 == 0 {
                0.0
            } else {
                spread(&mut random, -45.0, 38.0)
            };
            let (weight, mu) = (
                spread(&mut random, -8.0, 8.0),
                spread(&mut random, -6.0, -0.01),
            );
            let root = f64::from(Lqp::new(weight, mu).within(target, old, 0.0, f32::INFINITY));

            // It must be the root for data and a result that are off by a few roundings.
            let [target, old, weight, mu] = [target, old, weight, mu].map(f64::from);
            let (slack, tiny) = (1e-6, f64::from(f32::MIN_POSITIVE));
            let play = slack * (target.abs() + weight * old) + tiny * (1.0 + weight);
            let (below, above) = (root * (1.0 - slack) - tiny, root * (1.0 + slack) + tiny);
            let data = (target, old, weight, mu, root);
            assert!(root >= 0.0 && root.is_finite(), "{data:?}");
            assert!(
                equation(above, [target - play, old, weight, mu]) >= 0.0,
                "{data:?}"
            );
            let too_high = below > 0.0 && equation(below, [target + play, old, weight, mu]) > 0.0;
            assert!(!too_high, "{data:?}");
        }
    }

    #[test]
    fn a_variable_at_rest_stays_there_however_far_its_bound() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..10_000 {
            let lqp = Lqp::new(spread(&mut random, -8.0, 8.0), 0.01);
            let old = spread(&mut random, -6.0, 6.0);
            let far = 2.0 * old + spread(&mut random, -6.0, 30.0);
            assert_eq!(lqp.within(old, old, -far, f32::INFINITY), old);
            assert_eq!(lqp.within(old, old, f32::NEG_INFINITY, far), old);
        }
    }

    #[test]
    fn a_variable_underflows_to_its_bound_and_comes_back() {
        let lqp = Lqp::new(1.0_f32, 0.01);
        let first = lqp.root(-1000.0, 1.0);
        assert!((first / 1.000_991e-5 - 1.0).abs() < 1e-5, "{first}");
        let resting = (0..5).fold(first, |old, _| lqp.root(-1000.0, old));
        assert_eq!(resting, 0.0);
        assert_eq!(lqp.root(6.0, resting), 3.0);
    }
}

//! F near a point: its value, its Jacobian, and how much of the value is rounding.

use crate::kernels::linalg::{
    Entries, add_scaled, copy, dot, largest, magnitudes, max, min, quasi_random,
};
use crate::memory::Carver;
use crate::{Operator, Problem, Real, Set, Shape};

/// The evaluations that sample F's rounding.
const NOISE_SAMPLES: usize = 4;
/// They move x by this share of the root of epsilon, over which F's curvature is far below rounding.
const NOISE_STEP: f64 = 1.0 / 16.0;

/// A slope that is mere bending falls by well over half as its step is divided by this.
const SHORTENING: f64 = 8.0;

/// A difference is taken backwards if X leaves this many times more room that way.
const CRAMPED: f64 = 2.0;

/// The share of the largest variable that [`typical`] gives at the least.
const LEAST_SHARE: f64 = 1.0 / 16.0;

/// `n^2 + 3 n` numbers.
pub(super) struct Tangent<'a, T> {
    pub value: &'a mut [T],
    /// By rows.
    pub jacobian: &'a mut [T],
    /// Whether the operator gave the Jacobian. If not, it is from differences.
    pub is_given: bool,
    /// Another point, and F there.
    pub trial: &'a mut [T],
    pub trial_value: &'a mut [T],
}

impl<'a, T: Real> Tangent<'a, T> {
    pub fn carve(scratch: &mut Carver<'a, T>, n: usize) -> Self {
        let [value, trial, trial_value] = scratch.take_each(n);
        Self {
            value,
            jacobian: scratch.take(n * n),
            is_given: false,
            trial,
            trial_value,
        }
    }

    pub fn slope(&self, row: usize, column: usize) -> T {
        self.jacobian.at(row * self.value.len() + column)
    }

    /// Takes the value and the Jacobian at a point of X.
    pub fn take<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        x: &[T],
    ) {
        problem.operator.evaluate(x, self.value);
        self.is_given = problem.operator.jacobian(x, self.jacobian);
        if self.is_given {
            return;
        }
        for j in 0..x.len() {
            let length = self.nudge(problem, x, j, T::ROOT_EPSILON * typical(x, j));
            for i in 0..x.len() {
                let change = self.trial_value.at(i) - self.value.at(i);
                self.jacobian.put(i * x.len() + j, change / length);
            }
        }
    }

    /// Zeroes each difference that falls by half over a shorter step. It showed only F's bending, as
    /// near a double root, and would make x look well determined.
    pub fn discount_bending<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        x: &[T],
    ) {
        for j in 0..x.len() {
            let first = self.nudge(problem, x, j, T::ROOT_EPSILON * typical(x, j));
            let length = self.nudge(problem, x, j, first / T::from_f64(SHORTENING));
            for i in 0..x.len() {
                let slope = (self.trial_value.at(i) - self.value.at(i)) / length;
                if (slope + slope).abs() < self.slope(i, j).abs() {
                    self.jacobian.put(i * x.len() + j, T::ZERO);
                }
            }
        }
    }

    /// Evaluates F at the point of X nearest to x with variable `j` moved, either way, by `length`.
    /// Returns the move asked for, or for a variable with bounds the one made, if any.
    pub fn nudge<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        x: &[T],
        j: usize,
        length: T,
    ) -> T {
        let mut moved = |length: T| {
            copy(self.trial, x);
            self.trial.put(j, x.at(j) + length);
            problem.set.prox(self.trial, T::ZERO);
            self.trial.at(j) - x.at(j)
        };
        let backwards = moved(-length).abs() > T::from_f64(CRAMPED) * moved(length).abs();
        let length = if backwards { -length } else { length };
        let made = moved(length);
        problem.operator.evaluate(self.trial, self.trial_value);
        if problem.set.coordinate(j).is_some() && made != T::ZERO {
            made
        } else {
            length
        }
    }

    /// Writes the rounding in each component of F: that of its terms, or more if F strays further
    /// from its tangent close by, as it does where constants cancel within it.
    pub fn measure_rounding<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        x: &[T],
        rounding: &mut [T],
    ) {
        let n = x.len();
        for (i, rounding) in rounding.iter_mut().enumerate() {
            let (value, slopes) = (self.value.at(i), self.jacobian.line(i, n));
            let constant = value - dot(slopes, x);
            let terms = value.abs() + constant.abs() + magnitudes(slopes, x);
            *rounding = half_epsilon::<T>() * terms;
        }
        // In proportion, so that a tiny share stays where its logarithm is nearly straight.
        let reach = |x: T| {
            min(
                T::from_f64(NOISE_STEP) * T::ROOT_EPSILON * x.abs() + T::EPSILON,
                x.abs(),
            )
        };
        for sample in 0..NOISE_SAMPLES {
            for (j, (trial, &x)) in self.trial.iter_mut().zip(x).enumerate() {
                *trial = x + reach(x) * quasi_random(sample * n + j);
            }
            problem.set.prox(self.trial, T::ZERO);
            problem.operator.evaluate(self.trial, self.trial_value);
            add_scaled(self.trial, -T::ONE, x);
            // A projection may have moved a small variable much further.
            if self
                .trial
                .iter()
                .zip(x)
                .any(|(moved, &x)| moved.abs() > reach(x) + reach(x))
            {
                continue;
            }
            for (i, rounding) in rounding.iter_mut().enumerate() {
                let change = self.trial_value.at(i) - self.value.at(i);
                let stray = (change - dot(self.jacobian.line(i, n), self.trial)).abs();
                if stray.is_finite() {
                    // It is the difference of two roundings.
                    *rounding = max(*rounding, stray * T::from_f64(0.5));
                }
            }
        }
    }
}

/// The largest relative error of a rounding.
pub(super) fn half_epsilon<T: Real>() -> T {
    T::EPSILON * T::from_f64(0.5)
}

/// A length over which F may be expected to bend in variable `j`. One at zero borrows the others'.
pub(super) fn typical<T: Real>(x: &[T], j: usize) -> T {
    let peak = largest(x);
    let borrowed = if peak > T::LEAST_SIZE { peak } else { T::ONE };
    max(x.at(j).abs(), borrowed * T::from_f64(LEAST_SHARE))
}

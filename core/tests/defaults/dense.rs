//! An affine problem in f64, how to give it to a solver, and an independent judge of answers.

use crate::common::definition::{Claim, Within};
use crate::common::numbers::{dot, narrow, peak, widen};
use equipoise::set::Bounds;
use equipoise::{
    AffineProblem, Dynamic, Method, Operator, Problem, Real, Set, Solver, memory_needed,
};

#[derive(Clone, Debug, Default)]
pub struct Dense<T = f64> {
    pub matrix: Vec<T>,
    pub offset: Vec<T>,
    pub lower: Vec<T>,
    pub upper: Vec<T>,
    pub rows: Vec<T>,
    pub row_lower: Vec<T>,
    pub row_upper: Vec<T>,
}

pub type Heaped<K, T> = Solver<K, Dynamic<T, Vec<T>>>;

/// A solver with just the memory for this problem, filled with NaN.
pub fn solver_for<T: Real, K: Method<Dynamic<T>, F, X>, F, X>(
    method: K,
    problem: &Problem<'_, Dynamic<T>, F, X>,
) -> Heaped<K, T> {
    let memory = vec![T::NAN; memory_needed(&method, problem.variables(), problem.rows())];
    Solver::with_memory(method, memory)
}

/// Each type of problem is one more copy of a method to compile, so most tests share this one.
pub fn any_problem<'a, T: Real>(
    variables: usize,
    operator: &'a dyn Operator<T>,
    set: &'a dyn Set<T>,
) -> Problem<'a, Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>> {
    let problem = Problem::dynamic(variables, operator).unwrap();
    problem.with_set(set).unwrap()
}

pub fn bits<T: Real>(values: &[T]) -> Vec<u64> {
    values
        .iter()
        .map(|value| value.to_f64().to_bits())
        .collect()
}

impl<T: Real> Dense<T> {
    pub fn problem(&self) -> AffineProblem<'_, Dynamic<T>, Bounds<&[T]>> {
        Problem::dynamic_affine(&self.matrix, &self.offset)
            .and_then(|problem| problem.with_bounds(&self.lower, &self.upper))
            .and_then(|problem| problem.with_rows(&self.rows, &self.row_lower, &self.row_upper))
            .unwrap()
    }
}

impl Dense {
    pub fn rounded<T: Real>(&self) -> Dense<T> {
        Dense {
            matrix: narrow(&self.matrix),
            offset: narrow(&self.offset),
            lower: narrow(&self.lower),
            upper: narrow(&self.upper),
            rows: narrow(&self.rows),
            row_lower: narrow(&self.row_lower),
            row_upper: narrow(&self.row_upper),
        }
    }

    pub fn row(&self, r: usize) -> &[f64] {
        self.rows.chunks(self.offset.len()).nth(r).unwrap()
    }

    /// `A' y`
    pub fn transposed(&self, y: &[f64]) -> Vec<f64> {
        let column = |j| (0..y.len()).map(|r| self.row(r)[j] * y[r]).sum();
        (0..self.offset.len()).map(column).collect()
    }

    /// `F(x) + A' y`
    pub fn gradient(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let terms = self
            .matrix
            .chunks(x.len())
            .zip(&self.offset)
            .zip(self.transposed(y));
        terms
            .map(|((row, offset), pull)| dot(row, x) + offset + pull)
            .collect()
    }

    /// See [`Claim::excess`]. `row_weights` is empty if the rows are hard.
    pub fn excess<T: Real>(&self, x: &[T], y: &[T], row_weights: &[f64]) -> f64 {
        let claim = Claim {
            x: &widen(x),
            y: &widen(y),
            value: self.gradient(&widen(x), &[]),
            offset: &self.offset,
            jacobian: &self.matrix,
            rows: &self.rows,
            row_lower: &self.row_lower,
            row_upper: &self.row_upper,
            row_weights,
        };
        claim.excess::<T>(Within::Bounds(&self.lower, &self.upper))
    }

    /// The rows made hard, each with a slack variable above `least` that costs `weight * slack^2 / 2`.
    pub fn with_slacks(&self, weights: &[f64], least: f64) -> Self {
        let (n, m) = (self.offset.len(), weights.len());
        let entry = |i: usize, j: usize| match (i < n && j < n, i == j) {
            (true, _) => self.matrix[i * n + j],
            (_, true) => weights[i - n],
            _ => 0.0,
        };
        let row =
            |r| (0..n + m).map(move |j| *self.row(r).get(j).unwrap_or(&f64::from(j == n + r)));
        let extended = |values: &[f64], filler| [values, &vec![filler; m]].concat();
        Self {
            matrix: (0..(n + m) * (n + m))
                .map(|k| entry(k / (n + m), k % (n + m)))
                .collect(),
            offset: extended(&self.offset, 0.0),
            lower: extended(&self.lower, least),
            upper: extended(&self.upper, f64::INFINITY),
            rows: (0..m).flat_map(row).collect(),
            ..self.clone()
        }
    }

    /// Whether row weights prove that no point is feasible, with slopes under `rounding` as zero.
    pub fn is_refuted_by(&self, weights: &[f64], rounding: f64) -> bool {
        let support = |slope: f64, lower: f64, upper: f64| match slope {
            _ if slope > 0.0 => slope * upper,
            _ if slope < 0.0 => slope * lower,
            _ => 0.0,
        };
        let slopes = self.transposed(weights).into_iter().enumerate();
        let slopes = slopes.filter(|(_, slope)| slope.abs() > rounding * peak(weights));
        let of_box: f64 = slopes
            .map(|(j, slope)| support(-slope, self.lower[j], self.upper[j]))
            .sum();
        let of_rows =
            (0..weights.len()).map(|r| support(weights[r], self.row_lower[r], self.row_upper[r]));
        of_box + of_rows.sum::<f64>() < 0.0
    }
}

/// Other units for F, each variable and each row.
#[derive(Clone, Debug)]
pub struct Units {
    pub operator: f64,
    pub variables: Vec<f64>,
    pub rows: Vec<f64>,
}

impl Units {
    /// The same problem in `x / variables`.
    pub fn apply(&self, dense: &Dense) -> Dense {
        let (n, d) = (dense.offset.len(), &self.variables);
        let map = |values: &[f64], factor: &dyn Fn(usize) -> f64| {
            values
                .iter()
                .enumerate()
                .map(|(i, value)| value * factor(i))
                .collect()
        };
        Dense {
            matrix: map(&dense.matrix, &|i| self.operator * d[i / n] * d[i % n]),
            offset: map(&dense.offset, &|i| self.operator * d[i]),
            lower: map(&dense.lower, &|i| 1.0 / d[i]),
            upper: map(&dense.upper, &|i| 1.0 / d[i]),
            rows: map(&dense.rows, &|i| self.rows[i / n] * d[i % n]),
            row_lower: map(&dense.row_lower, &|r| self.rows[r]),
            row_upper: map(&dense.row_upper, &|r| self.rows[r]),
        }
    }

    /// An answer to the scaled problem, in the first units.
    pub fn undo(&self, x: &[f64], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let x = x.iter().zip(&self.variables).map(|(x, unit)| x * unit);
        let y = y
            .iter()
            .zip(&self.rows)
            .map(|(y, unit)| y * unit / self.operator);
        (x.collect(), y.collect())
    }
}

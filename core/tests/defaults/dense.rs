//! An affine problem in f64, how to give it to a solver, and an independent judge of answers.

use equipoise::set::Bounds;
use equipoise::{AffineProblem, Dynamic, Method, Problem, Real, Solver, memory_needed};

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

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn peak(values: &[f64]) -> f64 {
    assert!(
        values.iter().all(|value| !value.is_nan()),
        "NaN in {values:?}"
    );
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    peak(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
}

pub fn widen<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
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
        let round = |values: &[f64]| values.iter().map(|&value| T::from_f64(value)).collect();
        Dense {
            matrix: round(&self.matrix),
            offset: round(&self.offset),
            lower: round(&self.lower),
            upper: round(&self.upper),
            rows: round(&self.rows),
            row_lower: round(&self.row_lower),
            row_upper: round(&self.row_upper),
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

    /// The natural residual, for data of about unit size.
    pub fn residual(&self, x: &[f64], y: &[f64]) -> f64 {
        let gradient = self.gradient(x, y);
        let variables =
            (0..x.len()).map(|j| x[j] - (x[j] - gradient[j]).clamp(self.lower[j], self.upper[j]));
        let rows = (0..y.len()).map(|r| {
            let value = dot(self.row(r), x);
            value - (value + y[r]).clamp(self.row_lower[r], self.row_upper[r])
        });
        peak(&variables.chain(rows).collect::<Vec<_>>())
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

//! Seeded nonlinear monotone problems on the orthant, built around their answer.

use equipoise::Real;
use equipoise::set::NonNegative;
use fastrand::Rng;

use crate::common::numbers::{dot, draw, narrow};
use crate::harness::{Case, Point};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Strongly monotone, with equality rows.
    Definite,
    /// The same, with about half of the rows inequalities.
    Inequalities,
    /// A skew-symmetric matrix and no more: monotone, but not strongly.
    Skew,
}

/// `F(x) = matrix * x + bend * atan(x) + offset`, in two blocks that only the rows tie together.
#[derive(Clone)]
pub struct Planted {
    matrix: Vec<f64>,
    bend: f64,
    offset: Vec<f64>,
    pub split: usize,
    pub rows: Vec<Vec<f64>>,
    row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    pub start: Vec<f64>,
    pub answer: Point,
}

/// `B B' + shift I`, by rows.
pub fn positive_definite(random: &mut Rng, size: usize, shift: f64) -> Vec<f64> {
    let factor: Vec<_> = (0..size).map(|_| draw(random, size)).collect();
    let entry = |i: usize, j: usize| dot(&factor[i], &factor[j]) + if i == j { shift } else { 0.0 };
    (0..size * size)
        .map(|k| entry(k / size, k % size))
        .collect()
}

impl Planted {
    pub fn new(seed: u64, kind: Kind) -> Self {
        let random = &mut Rng::with_seed(seed);
        let n = random.usize(3..=8);
        let (m, split) = (random.usize(1..=n / 3), random.usize(1..n));
        let curved = if kind == Kind::Skew { 0.0 } else { 1.0 };
        let (symmetric, twist) = (positive_definite(random, n, 0.5), draw(random, n * n));
        let entry = |i: usize, j: usize| {
            let same_block = f64::from((i < split) == (j < split));
            same_block * (curved * symmetric[i * n + j] + twist[i * n + j] - twist[j * n + i])
        };
        // The first variables are off their bound, so that the multipliers are unique.
        let mut place = |j| {
            if j > m && random.bool() {
                0.0
            } else {
                0.5 + 2.0 * random.f64()
            }
        };
        let x: Vec<f64> = (0..n).map(&mut place).collect();
        let rows: Vec<_> = (0..m).map(|_| draw(random, n)).collect();
        let values: Vec<f64> = rows.iter().map(|row| dot(row, &x)).collect();
        let mut planted = Self {
            matrix: (0..n * n).map(|k| entry(k / n, k % n)).collect(),
            bend: curved * 3.0 * random.f64(),
            offset: vec![0.0; n],
            split,
            rows,
            row_lower: values.clone(),
            row_upper: values,
            start: (0..n).map(|_| 0.1 + 5.0 * random.f64()).collect(),
            answer: Point {
                x,
                y: draw(random, m),
            },
        };
        if kind == Kind::Inequalities {
            planted.loosen_rows(random);
        }
        let gradient = planted.gradient(&planted.answer).into_iter();
        let price = |x: &f64| if *x == 0.0 { 0.5 } else { 0.0 };
        planted.offset = gradient
            .zip(&planted.answer.x)
            .map(|(g, x)| price(x) - g)
            .collect();
        planted
    }

    fn loosen_rows(&mut self, random: &mut Rng) {
        for (r, y) in self.answer.y.iter_mut().enumerate() {
            if random.u8(..3) == 0 {
                (*y, self.row_lower[r], self.row_upper[r]) =
                    (0.0, self.row_lower[r] - 1.0, self.row_upper[r] + 1.0);
            } else if *y > 0.0 {
                self.row_lower[r] = f64::NEG_INFINITY;
            } else {
                self.row_upper[r] = f64::INFINITY;
            }
        }
    }

    pub fn case<T: Real>(&self) -> Case<T> {
        let (matrix, offset) = (narrow::<T>(&self.matrix), narrow::<T>(&self.offset));
        let bend = T::from_f64(self.bend);
        let function = move |x: &[T], value: &mut [T]| {
            for (i, row) in matrix.chunks(x.len()).enumerate() {
                let terms = row.iter().zip(x).map(|(&entry, &x)| entry * x);
                value[i] = terms.fold(bend * x[i].atan() + offset[i], |sum, term| sum + term);
            }
        };
        Case::new(&self.start, function)
            .within(NonNegative)
            .with_rows(&self.rows.concat(), &self.row_lower, &self.row_upper)
    }

    /// `F(x) + A' y`
    pub fn gradient(&self, Point { x, y }: &Point) -> Vec<f64> {
        let component = |(i, row): (usize, &[f64])| {
            let pull: f64 = self.rows.iter().zip(y).map(|(row, y)| row[i] * y).sum();
            dot(row, x) + self.bend * x[i].atan() + self.offset[i] + pull
        };
        self.matrix
            .chunks(x.len())
            .enumerate()
            .map(component)
            .collect()
    }

    /// `A x`
    pub fn row_values(&self, x: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, x)).collect()
    }

    /// The largest component of the natural residual. A NaN counts as infinite.
    pub fn residual(&self, point: &Point) -> f64 {
        let variables = point.x.iter().zip(self.gradient(point));
        let variables = variables.map(|(&x, gradient)| if x < gradient { x } else { gradient });
        let rows = self.row_values(&point.x).into_iter().enumerate();
        let rows = rows.map(|(r, value)| {
            value - (value + point.y[r]).clamp(self.row_lower[r], self.row_upper[r])
        });
        let size = |error: f64| {
            if error.is_nan() {
                f64::INFINITY
            } else {
                error.abs()
            }
        };
        variables.chain(rows).map(size).fold(0.0, f64::max)
    }

    /// An upper bound on F's Lipschitz constant.
    pub fn lipschitz(&self) -> f64 {
        dot(&self.matrix, &self.matrix).sqrt() + self.bend
    }

    /// An upper bound on the norm of `A' A`.
    pub fn row_stiffness(&self) -> f64 {
        self.rows.iter().map(|row| dot(row, row)).sum()
    }
}

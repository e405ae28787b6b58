//! The tables' numbers, and their layout for the core.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::parametric::Sizes;
use nalgebra::DMatrix;

/// The most rows, the variables' among them. G takes two bytes for the square of this.
pub const MAX_ROWS: usize = 1000;
/// The core evaluates so many rows at a time.
pub const BLOCK: usize = 8;
/// The norm given to a row that no variable can move, since the core divides by it.
pub(super) const LEAST_NORM: f64 = 1e-18;

/// What `--method` and the reports call this method.
pub const METHOD: &str = "tables";

/// A parametric QP in least-distance form: minimise `|v|^2 / 2` with limits on
/// `z = gains p + root v`. The rows are the variables, the hard rows and the soft rows, in turn.
#[derive(Clone, Debug)]
pub struct Tables {
    /// K.
    pub gains: DMatrix<f64>,
    /// `C inverse(R)` for `H = R' R`, so that G is this times its transpose.
    pub root: DMatrix<f64>,
    /// Each row's lower limit.
    pub lower: Vec<f64>,
    /// Each row's upper limit.
    pub upper: Vec<f64>,
    /// The soft rows' weights.
    pub weights: Vec<f64>,
    /// The hard rows in terms of the variables, and then of the parameters.
    pub hard_rows: DMatrix<f64>,
    /// For a receding horizon, each row's counterpart one step earlier, or `u16::MAX`. Else empty.
    pub earlier: Vec<u16>,
}

impl Tables {
    /// The counts of parameters, variables, hard rows and soft rows.
    pub fn counts(&self) -> [usize; 4] {
        [
            self.gains.ncols(),
            self.root.ncols(),
            self.hard_rows.nrows(),
            self.weights.len(),
        ]
    }

    /// The same for the core.
    pub fn sizes(&self) -> Sizes {
        let [parameters, variables, hard, soft] = self.counts().map(|count| count as u16);
        Sizes::new(parameters, variables, hard, soft)
    }

    /// The most bytes that a solver takes in f32, on any target.
    pub fn solver_bytes(&self) -> usize {
        let buffer = self.sizes().memory_needed() * size_of::<f32>();
        let rest = size_of::<equipoise::parametric::Solver<f32, [f32; 0]>>();
        (buffer + rest).next_multiple_of(size_of::<u64>())
    }

    /// The numbers in the core's layout, as the named parts that follow each other.
    pub fn parts<T: Real>(&self) -> Result<Vec<(&'static str, Vec<T>)>> {
        let rows = self.lower.len();
        let blocks = rows.div_ceil(BLOCK);
        let gram = self.gram();
        let norm = |row: usize| gram[(row, row)].sqrt().max(LEAST_NORM);
        let largest = T::MAX.to_f64();
        let padded = |padding: f64, entry: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let value = |row| if row < rows { entry(row) } else { padding };
            (0..blocks * BLOCK).map(value).collect()
        };
        let range = |variable| (self.upper[variable] - self.lower[variable]) / norm(variable);
        let ranges = (0..self.root.ncols()).map(range);
        let narrowest = ranges.filter(|&range| range > 0.0).fold(largest, f64::min);

        let gains = (0..blocks).flat_map(|block| columns(&self.gains, block, self.gains.ncols()));
        let tiles = (0..blocks).flat_map(|block| columns(&gram, block, (block + 1) * BLOCK));
        let parts = [
            ("The narrowest range", vec![narrowest]),
            (
                "Lower limits",
                padded(-largest, &|row| self.lower[row].max(-largest)),
            ),
            (
                "Upper limits",
                padded(largest, &|row| self.upper[row].min(largest)),
            ),
            ("Norms", padded(1.0, &norm)),
            ("K", gains.collect()),
            ("G", tiles.collect()),
        ];
        let fits = |number: &f64| number.abs() <= largest;
        let has_digits =
            |row| norm(row) > LEAST_NORM || gram[(row, row)] == 0.0 || row >= self.root.ncols();
        ensure!(
            parts.iter().flat_map(|part| &part.1).all(fits) && (0..rows).all(has_digits),
            "the tables are beyond the range of {}: choose units and weights nearer to one",
            std::any::type_name::<T>()
        );
        // A hard row that overflows only fails to prove infeasibility.
        let hard = ("Hard rows", self.hard_rows.transpose().as_slice().to_vec());
        let round = |numbers: Vec<f64>| numbers.into_iter().map(T::from_f64).collect();
        let parts = parts.into_iter().chain([hard]);
        Ok(parts
            .map(|(name, numbers)| (name, round(numbers)))
            .collect())
    }

    /// G, with the soft rows' give on its diagonal.
    fn gram(&self) -> DMatrix<f64> {
        let mut gram = &self.root * self.root.transpose();
        let first_soft = gram.nrows() - self.weights.len();
        for (row, weight) in (first_soft..).zip(&self.weights) {
            gram[(row, row)] += 1.0 / weight;
        }
        gram
    }
}

/// The first `count` columns of a block of rows, padded with zeros.
pub(super) fn columns(
    matrix: &DMatrix<f64>,
    block: usize,
    count: usize,
) -> impl Iterator<Item = f64> {
    (0..count).flat_map(move |column| {
        let rows = block * BLOCK..(block + 1) * BLOCK;
        rows.map(move |row| matrix.get((row, column)).copied().unwrap_or(0.0))
    })
}

//! The tables' numbers, and their layout for the core.

use anyhow::{Context, Result, ensure};
use equipoise::Real;
use equipoise::parametric::Sizes;
use nalgebra::DMatrix;

/// The most rows, the variables' among them. G takes two bytes for the square of this.
pub const MAX_ROWS: usize = 1000;
/// The core evaluates so many rows at a time.
pub const BLOCK: usize = 8;
/// The norm given to a row that no variable can move, since the core divides by it.
pub(super) const LEAST_NORM: f64 = 1e-18;

/// What the tables hold of the rows' Gram matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The matrix itself, which is cheaper.
    Gram,
    /// Its square root, which keeps more digits.
    SquareRoot,
}

impl Form {
    /// As the setting `form` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gram => "gram",
            Self::SquareRoot => "square-root",
        }
    }
}

/// A parametric QP in least-distance form: minimise `|v|^2 / 2` with limits on
/// `z = gains p + root v`. The rows are the variables, the hard rows and the soft rows, in turn.
#[derive(Clone, Debug)]
pub struct Tables {
    /// K.
    pub gains: DMatrix<f64>,
    /// `C inverse(R)` for `H = R' R`, so that G is this times its transpose.
    pub root: DMatrix<f64>,
    /// For a game, C. Then `root` is `C inverse(H)`, and G is that times the transpose of this.
    pub reaction: Option<DMatrix<f64>>,
    /// Each row's lower limit.
    pub lower: Vec<f64>,
    /// Each row's upper limit.
    pub upper: Vec<f64>,
    /// The soft rows' weights.
    pub weights: Vec<f64>,
    /// The hard rows in terms of the variables, and then of the parameters.
    pub hard_rows: DMatrix<f64>,
    /// The same for the soft rows.
    pub soft_rows: DMatrix<f64>,
    /// The step at which each row holds. Zero without a horizon.
    pub steps: Vec<usize>,
    /// The range and the twin of each variable that the core is to judge.
    pub judged: Vec<(f64, u16)>,
    /// The layout for the core.
    pub form: Form,
    /// For a receding horizon, each row's counterpart one step earlier, or `u16::MAX`. Else empty.
    pub earlier: Vec<u16>,
    /// The limits that a tick sets. `lower` and `upper` have their usual values, which set the scale.
    pub moving: Vec<Moving>,
}

/// A limit with an end that is a term. Those terms follow the ones that `gains` multiplies.
#[derive(Clone, Debug)]
pub struct Moving {
    /// Its position among the model's limits.
    pub limit: usize,
    /// What a message calls it.
    pub name: String,
    /// The rows that have it.
    pub rows: Vec<usize>,
    /// The position among the terms of the lower and the upper end, where that moves.
    pub terms: [Option<usize>; 2],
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
        let sizes = Sizes::new(parameters, variables, hard, soft);
        match self.form {
            _ if self.reaction.is_some() => sizes.game(),
            Form::Gram => sizes,
            Form::SquareRoot => sizes.square_root(),
        }
    }

    /// For the core's `Tables::with_sensitivity`. Only a controller's input has that promise.
    pub fn sensitivity(&self) -> f64 {
        if self.earlier.is_empty() {
            return 0.0;
        }
        let judged = self.judged.iter().zip(self.gains.row_iter());
        let shares = judged.map(|(&(range, _), gains)| gains.norm() / range);
        let most = shares.filter(|share| share.is_finite()).fold(0.0, f64::max);
        most.min(f32::MAX.into())
    }

    /// The lower and then the upper limits in the core's layout, with their padding.
    pub fn limit_count(&self) -> usize {
        2 * self.lower.len().next_multiple_of(BLOCK)
    }

    /// For each end that moves in each row: its position among those limits, and that of its term.
    pub fn moving_ends(&self) -> Vec<(usize, usize)> {
        let mut ends = Vec::new();
        for moving in &self.moving {
            for (start, term) in [0, self.limit_count() / 2].into_iter().zip(moving.terms) {
                ends.extend(
                    moving
                        .rows
                        .iter()
                        .filter_map(|row| Some((start + row, term?))),
                );
            }
        }
        ends
    }

    /// The term that is this `side` of a row's limits, if that moves.
    pub fn moving_end(&self, row: usize, side: usize) -> Option<usize> {
        let moving = self.moving.iter().find(|moving| moving.rows.contains(&row));
        moving?.terms[side]
    }

    /// A row's limits at their widest, with the terms within these `ranges`.
    pub fn widest(&self, row: usize, ranges: &[[f64; 2]]) -> [f64; 2] {
        let fixed = [self.lower[row], self.upper[row]];
        [0, 1]
            .map(|side| (self.moving_end(row, side)).map_or(fixed[side], |term| ranges[term][side]))
    }

    /// The most that setting the moving limits takes, in a first tick, as for `max_work`.
    pub fn moving_work(&self) -> usize {
        match self.moving.len() {
            0 => 0,
            count => 60 + 20 * count + 2 * (self.limit_count() + self.moving_ends().len()),
        }
    }

    /// The same tables in this form.
    pub fn in_form(&self, form: Form) -> Self {
        Self {
            form,
            ..self.clone()
        }
    }

    /// The blocks by their earliest step, each with how many columns of `root` act on it. The Gram
    /// form has no use for that unless it `is_budgeted`.
    pub fn order(&self, is_budgeted: bool) -> Vec<[u16; 2]> {
        if self.form == Form::Gram && !is_budgeted {
            return Vec::new();
        }
        let steps = self.steps.chunks(BLOCK).enumerate();
        let mut blocks: Vec<(usize, &[usize])> = steps.collect();
        blocks.sort_by_key(|(_, steps)| steps.iter().min().copied());
        let with_width = |(block, steps): (usize, &[usize])| {
            let rows = self.root.rows(block * BLOCK, steps.len());
            let last = (0..rows.ncols()).rfind(|&column| rows.column(column).amax() != 0.0);
            [block, last.map_or(0, |last| last + 1)].map(|index| index as u16)
        };
        blocks.into_iter().map(with_width).collect()
    }

    /// The numbers in the core's layout, as the named parts that follow each other.
    pub fn parts<T: Real>(&self) -> Result<Vec<(&'static str, Vec<T>)>> {
        let rows = self.lower.len();
        let blocks = rows.div_ceil(BLOCK);
        let gram = self.gram();
        let widening = self.reaction.as_ref().map_or(1.0, |_| widening(&gram));
        let norm = |row: usize| (widening * gram[(row, row)].sqrt()).max(LEAST_NORM);
        let largest = T::MAX.to_f64();
        let padded = |padding: f64, entry: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let value = |row| if row < rows { entry(row) } else { padding };
            (0..blocks * BLOCK).map(value).collect()
        };
        let range = |variable| (self.upper[variable] - self.lower[variable]) / norm(variable);
        let ranges = (0..self.root.ncols()).map(range);
        let narrowest = ranges.filter(|&range| range > 0.0).fold(largest, f64::min);

        let by_blocks = |matrix: &DMatrix<f64>| -> Vec<f64> {
            let block = |block| columns(matrix, block, matrix.ncols());
            (0..blocks).flat_map(block).collect()
        };
        let by_rows = |matrix: &DMatrix<f64>| matrix.transpose().as_slice().to_vec();
        let mut stated = vec![("Hard rows", by_rows(&self.hard_rows))];
        let mut parts = vec![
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
            ("K", by_blocks(&self.gains)),
        ];
        match self.form {
            _ if self.reaction.is_some() => {
                let inverse = self.root.rows(0, self.root.ncols()).into_owned();
                let matrix = inverse
                    .try_inverse()
                    .context("the game's matrix is singular")?;
                let bounds = self::widening(&matrix) * matrix.diagonal().map(f64::sqrt);
                parts.push(("G", by_blocks(&gram)));
                stated = vec![("The bounds on H", bounds.data.into())];
            }
            Form::Gram => {
                let tiles = |block| columns(&gram, block, (block + 1) * BLOCK);
                parts.push(("G", (0..blocks).flat_map(tiles).collect()));
            }
            Form::SquareRoot => {
                let gives = self.weights.iter().map(|weight| weight.sqrt().recip());
                parts.extend([("Gives", gives.collect()), ("M", by_blocks(&self.root))]);
                stated.push(("Soft rows", by_rows(&self.soft_rows)));
            }
        }
        let fits = |number: &f64| number.abs() <= largest;
        let has_digits =
            |row| norm(row) > LEAST_NORM || gram[(row, row)] == 0.0 || row >= self.root.ncols();
        ensure!(
            parts.iter().flat_map(|part| &part.1).all(fits) && (0..rows).all(has_digits),
            "the tables are beyond the range of {}: choose units and weights nearer to one",
            std::any::type_name::<T>()
        );
        // A stated row may overflow: it then only fails to prove infeasibility, or to refine.
        let round = |numbers: Vec<f64>| numbers.into_iter().map(T::from_f64).collect();
        let parts = parts.into_iter().chain(stated);
        Ok(parts
            .map(|(name, numbers)| (name, round(numbers)))
            .collect())
    }

    /// G, with the soft rows' give on its diagonal.
    fn gram(&self) -> DMatrix<f64> {
        let mut gram = &self.root * self.reaction.as_ref().unwrap_or(&self.root).transpose();
        let first_soft = gram.nrows() - self.weights.len();
        for (row, weight) in (first_soft..).zip(&self.weights) {
            gram[(row, row)] += 1.0 / weight;
        }
        gram
    }
}

/// What the roots of a game's diagonal are multiplied by, so that their products bound its entries.
fn widening(matrix: &DMatrix<f64>) -> f64 {
    let roots = matrix.diagonal().map(|entry| entry.sqrt().max(LEAST_NORM));
    matrix
        .component_div(&(&roots * roots.transpose()))
        .amax()
        .max(1.0)
        .sqrt()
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

//! The file's data evaluated at an answer, and the natural residual there.
//!
//! Each variable counts as its own magnitude plus a share of the largest. A component of
//! `g = F(x) + A' y`, or a row, is measured against the sum of its terms' magnitudes.

use std::ops::Range;

use anyhow::Result;

use super::{dot, geometry, largest, norm, transposed_product};
use crate::file::{Map, ProblemFile, Shape, Vectors};
use crate::solve::{Answer, Precision};

const SHARE_OF_LARGEST: f64 = 1.0 / 64.0;

/// One stage's data at one answer.
pub struct Point<'a> {
    file: &'a ProblemFile,
    vectors: &'a Vectors,
    answer: &'a Answer,
    /// `F(x) + A' y`
    pub gradient: Vec<f64>,
    /// `A x`
    pub row_values: Vec<f64>,
    sizes: Vec<f64>,
    scales: Vec<f64>,
}

impl<'a> Point<'a> {
    /// Evaluates the data at an answer that was computed in `precision`.
    pub fn new(
        file: &'a ProblemFile,
        vectors: &'a Vectors,
        answer: &'a Answer,
        precision: Precision,
    ) -> Result<Self> {
        let (x, count) = (&answer.x, file.variable_count());
        // Without a least size, no point near an answer of zero could pass.
        let least_size = if precision == Precision::F32 {
            1e-5
        } else {
            1e-9
        };
        let shared_size = SHARE_OF_LARGEST * largest(x.iter().copied()) + least_size;
        let sizes: Vec<f64> = x.iter().map(|x| x.abs() + shared_size).collect();

        let mut value = vec![0.0; count];
        let mut jacobian = vec![
            0.0;
            if file.matrix().is_some() {
                0
            } else {
                count * count
            }
        ];
        match &file.map {
            Map::Matrix(matrix) => {
                let rows = matrix.chunks(count).zip(&vectors.offset);
                value = rows.map(|(row, offset)| dot(row, x) + offset).collect();
            }
            Map::Formulas(formulas) => {
                formulas.values.run(x, &vectors.parameters, &mut value);
                formulas.jacobian.run(x, &vectors.parameters, &mut jacobian);
            }
            Map::Named(named) => {
                let operator = named.operator()?;
                operator.evaluate(x, &mut value);
                operator.jacobian(x, &mut jacobian);
            }
        }
        let (mut gradient, mut scales) =
            transposed_product(&file.rows, &answer.row_multipliers, count);
        for (index, slopes) in file.matrix().unwrap_or(&jacobian).chunks(count).enumerate() {
            gradient[index] += value[index];
            scales[index] +=
                value[index].abs() + terms(slopes, &sizes) + vectors.l1[index] + f64::MIN_POSITIVE;
        }
        let row_values = file.rows.chunks(count).map(|row| dot(row, x)).collect();
        Ok(Self {
            file,
            vectors,
            answer,
            gradient,
            row_values,
            sizes,
            scales,
        })
    }

    /// The natural residual, relative to the data's scale. It is infinite where F is not finite.
    pub fn residual(&self) -> f64 {
        if !self.gradient.iter().all(|entry| entry.is_finite()) {
            return f64::INFINITY;
        }
        let of_parts = self
            .file
            .parts()
            .into_iter()
            .map(|(run, shape)| match shape {
                Some(shape) => self.set_residual(run, shape),
                None => largest(run.map(|index| self.variable_residual(index))),
            });
        largest(of_parts.chain((0..self.row_values.len()).map(|row| self.row_residual(row))))
    }

    /// The file's objective, or `x'Mx/2 + offset'x` if F is a matrix, and the sum of its terms'
    /// magnitudes.
    pub fn objective(&self) -> Option<(f64, f64)> {
        let x = &self.answer.x;
        if let Map::Formulas(formulas) = &self.file.map {
            let mut value = [0.0];
            formulas
                .objective
                .as_ref()?
                .run(x, &self.vectors.parameters, &mut value);
            return Some((value[0], value[0].abs() + terms(&self.scales, x)));
        }
        let rows = self
            .file
            .matrix()?
            .chunks(x.len())
            .zip(&self.vectors.offset)
            .zip(x);
        Some(
            rows.fold((0.0, 0.0), |(sum, magnitude), ((row, offset), own)| {
                (
                    sum + own * (0.5 * dot(row, x) + offset),
                    magnitude + own.abs() * (0.5 * terms(row, x) + offset.abs()),
                )
            }),
        )
    }

    /// The multiplier of a variable's bound, which is positive at an upper bound as a row's is.
    pub fn bound_price(&self, index: usize) -> f64 {
        let (gradient, weight) = (self.gradient[index], self.vectors.l1[index]);
        let x = self.answer.x[index];
        -gradient
            - if x == 0.0 {
                (-gradient).max(-weight).min(weight)
            } else {
                weight.copysign(x)
            }
    }

    /// The force with which a set holds its variables, unless that is within `tolerance` of none.
    pub fn set_price(&self, run: Range<usize>, shape: &Shape, tolerance: f64) -> Option<f64> {
        let force = &self.gradient[run.clone()];
        let is_active = norm(force) > tolerance * norm(&self.scales[run]);
        match shape {
            Shape::Simplex { .. } => Some(-force.iter().copied().fold(f64::INFINITY, f64::min)),
            Shape::HalfSpace { normal, .. } => is_active.then(|| norm(force) / norm(normal)),
            Shape::Ball { .. } => is_active.then(|| norm(force)),
            Shape::SecondOrderCone { .. } => is_active.then(|| norm(&force[1..])),
        }
    }

    /// Whether a row's multiplier matters to more than the share `tolerance` in any component.
    pub fn row_has_price(&self, row: usize, tolerance: f64) -> bool {
        self.row_force(row).abs() > tolerance
    }

    fn variable_residual(&self, index: usize) -> f64 {
        let (x, size, scale) = (self.answer.x[index], self.sizes[index], self.scales[index]);
        let moved = x - size * (self.gradient[index] / scale);
        let shrunk = (moved.abs() - size * (self.vectors.l1[index] / scale))
            .max(0.0)
            .copysign(moved);
        (x - shrunk.clamp(self.vectors.lower[index], self.vectors.upper[index])) / size
    }

    fn set_residual(&self, run: Range<usize>, shape: &Shape) -> f64 {
        let [x, gradient, sizes, scales] =
            [&self.answer.x, &self.gradient, &self.sizes, &self.scales]
                .map(|vector| &vector[run.clone()]);
        let (size, scale) = (
            largest(sizes.iter().copied()),
            largest(scales.iter().copied()),
        );
        let moved: Vec<f64> = x
            .iter()
            .zip(gradient)
            .map(|(x, slope)| x - size * (slope / scale))
            .collect();
        largest(
            x.iter()
                .zip(geometry::project(shape, &moved))
                .map(|(x, image)| x - image),
        ) / size
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.file.rows[row * self.sizes.len()..][..self.sizes.len()]
    }

    /// The largest share that a row's multiplier has in a component of the gradient, with its sign.
    fn row_force(&self, row: usize) -> f64 {
        let y = self.answer.row_multipliers[row];
        largest(
            self.row(row)
                .iter()
                .zip(&self.scales)
                .map(|(entry, scale)| entry * y / scale),
        )
        .copysign(y)
    }

    fn row_residual(&self, row: usize) -> f64 {
        let give = self.answer.row_multipliers[row] / self.vectors.row_weights[row];
        let (value, own_terms) = (
            self.row_values[row] - give,
            terms(self.row(row), &self.sizes),
        );
        // A row of zeros has no scale of its own.
        let scale = if own_terms > 0.0 { own_terms } else { 1.0 } + give.abs();
        let moved = value + scale * self.row_force(row);
        (value - moved.clamp(self.vectors.row_lower[row], self.vectors.row_upper[row])) / scale
    }
}

/// The sum of the magnitudes of a product's terms. An infinite slope excuses no error.
fn terms(slopes: &[f64], sizes: &[f64]) -> f64 {
    let products = slopes
        .iter()
        .zip(sizes)
        .map(|(slope, size)| (slope * size).abs());
    products.filter(|term| term.is_finite()).sum()
}

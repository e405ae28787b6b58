//! The file's data evaluated at an answer, and its residual as docs/memory.md defines "solved".
//!
//! A component of `g = F(x) + A' y`, or a row, is measured against the sum of its terms' magnitudes.

use std::ops::Range;

use anyhow::Result;
use equipoise::Real;

use super::tied::Block;
use super::{dot, largest, norm, transposed_product};
use crate::model::{Instance, Map, Shape, Vectors};
use crate::run::{Answer, Precision, narrow, widen};

/// The numbers in the definition of "solved".
#[derive(Clone, Copy)]
pub struct Definition {
    pub tolerance: f64,
    /// A variable's size is its magnitude, this share of the largest, and the least size.
    share_of_largest: f64,
    least_size: f64,
}

impl Definition {
    /// A formula's terms are measured by moving x this many tolerances of its size.
    const REACH: f64 = 8.0;

    pub fn of(precision: Precision) -> Self {
        let (tolerance, share_of_largest, least_size) = match precision {
            Precision::F32 => (1e-5, 1.0 / 64.0, 1e-4),
            Precision::F64 => (1e-10, 1.0 / 131_072.0, 1e-6),
        };
        Self {
            tolerance,
            share_of_largest,
            least_size,
        }
    }
}

/// One tick's data at one answer.
pub struct Point<'a> {
    instance: &'a Instance<'a>,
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
        instance: &'a Instance<'a>,
        answer: &'a Answer,
        precision: Precision,
    ) -> Result<Self> {
        let definition = Definition::of(precision);
        let share = definition.share_of_largest * largest(answer.x.iter().copied());
        Self::sized(instance, answer, precision, share + definition.least_size)
    }

    /// The same, with so much added to each variable's magnitude to make its size.
    pub fn sized(
        instance: &'a Instance<'a>,
        answer: &'a Answer,
        precision: Precision,
        shared_size: f64,
    ) -> Result<Self> {
        let (x, count, vectors) = (&answer.x, answer.x.len(), &instance.vectors);
        let sizes: Vec<f64> = x.iter().map(|x| x.abs() + shared_size).collect();
        let (value, own_scales) = match &*instance.map {
            Map::Matrix(matrix) => {
                let component = |(row, offset): (&[f64], &f64)| {
                    (dot(row, x) + offset, offset.abs() + terms(row, &sizes))
                };
                matrix
                    .chunks(count)
                    .zip(&vectors.offset)
                    .map(component)
                    .unzip()
            }
            _ => measure(&instance.map, vectors, (x, &sizes), precision)?,
        };
        let (mut gradient, mut scales) =
            transposed_product(&instance.rows, &answer.row_multipliers, count);
        for index in 0..count {
            gradient[index] += value[index];
            scales[index] += own_scales[index] + f64::MIN_POSITIVE;
        }
        let row_values = instance.rows.chunks(count).map(|row| dot(row, x)).collect();
        Ok(Self {
            instance,
            vectors,
            answer,
            gradient,
            row_values,
            sizes,
            scales,
        })
    }

    /// The residual that decides whether the answer is solved. It is infinite where F is not finite.
    pub fn residual(&self) -> f64 {
        if !self.gradient.iter().all(|entry| entry.is_finite()) {
            return f64::INFINITY;
        }
        let of_parts = self
            .instance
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
        if let Map::Formulas(formulas) = &*self.instance.map {
            let value = formulas
                .objective
                .as_ref()?
                .values(x, &self.vectors.parameters)[0];
            return Some((value, value.abs() + terms(&self.scales, x)));
        }
        let Map::Matrix(matrix) = &*self.instance.map else {
            return None;
        };
        let rows = matrix.chunks(x.len()).zip(&self.vectors.offset).zip(x);
        let (mut sum, mut magnitude) = (0.0, 0.0);
        for ((row, offset), own) in rows {
            sum += own * (0.5 * dot(row, x) + offset);
            magnitude += own.abs() * (0.5 * terms(row, x) + offset.abs());
        }
        Some((sum, magnitude))
    }

    /// The multiplier of a variable's bound, which is positive at an upper bound as a row's is.
    pub fn bound_multiplier(&self, index: usize) -> f64 {
        let (gradient, weight) = (self.gradient[index], self.vectors.l1[index]);
        let x = self.answer.x[index];
        -gradient
            - if x == 0.0 {
                (-gradient).max(-weight).min(weight)
            } else {
                weight.copysign(x)
            }
    }

    /// The multiplier of a set, unless that is within `tolerance` of zero.
    pub fn set_multiplier(&self, run: Range<usize>, shape: &Shape, tolerance: f64) -> Option<f64> {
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
    pub fn is_active(&self, row: usize, tolerance: f64) -> bool {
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
        Block {
            x,
            gradient,
            sizes,
            scales,
        }
        .residual(shape)
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.instance.rows[row * self.sizes.len()..][..self.sizes.len()]
    }

    /// The largest share that a row's multiplier has in a component of the gradient, with its sign.
    fn row_force(&self, row: usize) -> f64 {
        let y = self.answer.row_multipliers[row];
        let entries = self.row(row).iter().zip(&self.scales);
        largest(entries.map(|(entry, scale)| entry * y / scale)).copysign(y)
    }

    fn row_residual(&self, row: usize) -> f64 {
        let give = self.answer.row_multipliers[row] / self.vectors.row_weights[row];
        let value = self.row_values[row] - give;
        let own_terms = terms(self.row(row), &self.sizes);
        // A row of zeros has no scale of its own.
        let scale = if own_terms > 0.0 { own_terms } else { 1.0 } + give.abs();
        let moved = value + scale * self.row_force(row);
        (value - moved.clamp(self.vectors.row_lower[row], self.vectors.row_upper[row])) / scale
    }
}

fn evaluate<T: Real>(map: &Map, vectors: &Vectors, x: &[f64]) -> Result<Vec<f64>> {
    let (x, mut value) = (narrow::<T>(x), vec![T::ZERO; x.len()]);
    match map {
        Map::Formulas(formulas) => {
            formulas
                .values
                .run(&x, &narrow(&vectors.parameters), &mut value)
        }
        of_the_core => of_the_core.with_core_operator(|operator| {
            operator.evaluate(&x, &mut value);
            Ok(())
        })?,
    }
    Ok(widen(&value))
}

/// The value of an F that is no matrix, and the scale of each component. Its terms are its changes
/// as each variable moves: a slope at a pole or a root would excuse any residual.
fn measure(
    map: &Map,
    vectors: &Vectors,
    (x, sizes): (&[f64], &[f64]),
    precision: Precision,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let tolerance = Definition::of(precision).tolerance;
    let fraction = Definition::REACH * tolerance;
    let value = evaluate::<f64>(map, vectors, x)?;
    let changes = |other: Vec<f64>| -> Vec<f64> {
        let changes = other
            .iter()
            .zip(&value)
            .map(|(other, value)| (other - value).abs());
        changes
            .map(|change| if change.is_finite() { change } else { 0.0 })
            .collect()
    };
    let mut scales: Vec<f64> = value.iter().map(|value| value.abs()).collect();
    for (index, size) in sizes.iter().enumerate() {
        let [below, above] = [-fraction, fraction].map(|step| {
            let mut moved = x.to_vec();
            moved[index] = (x[index] + step * size)
                .max(vectors.lower[index])
                .min(vectors.upper[index]);
            evaluate::<f64>(map, vectors, &moved).map(changes)
        });
        for (scale, (below, above)) in scales.iter_mut().zip(below?.iter().zip(above?)) {
            *scale += below.max(above) / fraction;
        }
    }
    // The run knew F only as its own precision computes it.
    if precision == Precision::F32 {
        let roundings = changes(evaluate::<f32>(map, vectors, x)?);
        for (scale, rounding) in scales.iter_mut().zip(roundings) {
            *scale += rounding / tolerance;
        }
    }
    Ok((value, scales))
}

/// The sum of the magnitudes of a product's terms.
fn terms(slopes: &[f64], sizes: &[f64]) -> f64 {
    let products = slopes
        .iter()
        .zip(sizes)
        .map(|(slope, size)| (slope * size).abs());
    products.filter(|term| term.is_finite()).sum()
}

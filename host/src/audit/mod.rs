//! Judges the core's answers in f64, with numerical code that the core does not share.

mod certificate;
mod geometry;
mod monotone;
mod optimality;
mod point;
mod survey;
pub mod sweep;
mod tied;
mod verdict;

use monotone::is_affine_but_not_monotone;
pub use monotone::{explain_stall, warn_unless_monotone};
pub use optimality::Optimality;
pub use point::Point;
pub use survey::survey;
pub use verdict::{Finding, Verdict, judge};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |length, &value| length.hypot(value))
}

/// The largest magnitude. Unlike `f64::max`, this counts NaN as infinite.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let magnitude = |value: f64| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.abs()
        }
    };
    values.into_iter().map(magnitude).fold(0.0, f64::max)
}

/// `A' y` for rows of `size` entries, and the same sums of the terms' magnitudes.
fn transposed_product(rows: &[f64], y: &[f64], size: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut sums, mut magnitudes) = (vec![0.0; size], vec![0.0; size]);
    for (row, weight) in rows.chunks(size).zip(y) {
        for (index, entry) in row.iter().enumerate() {
            sums[index] += entry * weight;
            magnitudes[index] += (entry * weight).abs();
        }
    }
    (sums, magnitudes)
}

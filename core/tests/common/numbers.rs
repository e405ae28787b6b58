//! Vectors in `f64`, and seeded draws.

use equipoise::Real;
use fastrand::Rng;

/// How many problems a family tries: `PLANTED`, if that is set.
pub fn count(usual: u64) -> u64 {
    std::env::var("PLANTED").map_or(usual, |text| text.parse().unwrap())
}

pub fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

pub fn widen<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn peak(values: &[f64]) -> f64 {
    assert!(
        values.iter().all(|value| !value.is_nan()),
        "NaN in {values:?}"
    );
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The largest difference.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    peak(&minus(a, b))
}

pub fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * rng.f64()
}

/// A number whose logarithm to base ten is uniform between these.
pub fn decades(rng: &mut Rng, least: f64, most: f64) -> f64 {
    10_f64.powf(between(rng, least, most))
}

pub fn uniform(rng: &mut Rng, len: usize, least: f64, most: f64) -> Vec<f64> {
    (0..len).map(|_| between(rng, least, most)).collect()
}

/// Numbers from -1 to 1.
pub fn draw(rng: &mut Rng, len: usize) -> Vec<f64> {
    uniform(rng, len, -1.0, 1.0)
}

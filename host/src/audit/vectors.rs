//! The audit's own arithmetic on vectors.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |length, &value| length.hypot(value))
}

/// The largest magnitude. Unlike `f64::max`, this counts NaN as infinite.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let magnitude = |value: f64| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.abs()
        }
    };
    values.into_iter().map(magnitude).fold(0.0, f64::max)
}

/// The largest difference, as far as the shorter goes.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    largest(a.iter().zip(b).map(|(a, b)| a - b))
}

/// `A' y` for rows of `size` entries, and the same sums of the terms' magnitudes.
pub fn transposed_product(rows: &[f64], y: &[f64], size: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut sums, mut magnitudes) = (vec![0.0; size], vec![0.0; size]);
    for (row, weight) in rows.chunks(size).zip(y) {
        for (index, entry) in row.iter().enumerate() {
            sums[index] += entry * weight;
            magnitudes[index] += (entry * weight).abs();
        }
    }
    (sums, magnitudes)
}

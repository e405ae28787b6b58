//! Checks a proof of infeasibility: row weights w such that, all over X, `w' A x` exceeds the most
//! that the rows' bounds allow.

use super::{geometry, largest, transposed_product};
use crate::model::Instance;

/// Whether `weights` prove that no point meets the constraints. Along a direction in which X is
/// unbounded, the terms of `A' w` must cancel to within the share `tolerance`.
pub fn proves_infeasible(instance: &Instance<'_>, weights: &[f64], tolerance: f64) -> bool {
    let vectors = &instance.vectors;
    let (cost, magnitudes) = transposed_product(&instance.rows, weights, vectors.lower.len());
    let mut terms = Vec::new();
    for (run, shape) in instance.parts() {
        if let Some(shape) = shape {
            let noise = tolerance * largest(magnitudes[run.clone()].iter().copied());
            terms.push(geometry::least(shape, &cost[run], noise));
            continue;
        }
        for index in run {
            let bound = if cost[index] > 0.0 {
                vectors.lower[index]
            } else {
                vectors.upper[index]
            };
            if bound.is_finite() || cost[index].abs() > tolerance * magnitudes[index] {
                terms.push(cost[index] * bound);
            }
        }
    }
    for (row, &weight) in weights.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
        if vectors.row_weights[row].is_finite() {
            return false;
        }
        let bounds = if weight > 0.0 {
            &vectors.row_upper
        } else {
            &vectors.row_lower
        };
        terms.push(-weight * bounds[row]);
    }
    terms.iter().sum::<f64>() > 4.0 * f64::EPSILON * largest(terms.iter().copied())
}

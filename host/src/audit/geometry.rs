//! The least of a linear function over each simple set.

use super::{dot, largest, norm};
use crate::model::Shape;

fn combination(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// The least of `cost' x` over the set. A part of `cost` no larger than `noise` counts as zero
/// where it would make that infinite.
pub fn least(shape: &Shape, cost: &[f64], noise: f64) -> f64 {
    let if_bounded = |is_bounded, value| if is_bounded { value } else { f64::NEG_INFINITY };
    match shape {
        Shape::Simplex { total } => total * cost.iter().copied().fold(f64::INFINITY, f64::min),
        Shape::Ball { center, radius } => dot(cost, center) - radius * norm(cost),
        Shape::HalfSpace { normal, bound } => {
            let share = (dot(cost, normal) / dot(normal, normal)).min(0.0);
            if_bounded(
                largest(combination(cost, -share, normal)) <= noise,
                share * bound,
            )
        }
        Shape::SecondOrderCone { slope } => {
            if_bounded(slope * norm(&cost[1..]) <= cost[0] + noise, 0.0)
        }
    }
}

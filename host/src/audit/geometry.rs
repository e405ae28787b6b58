//! Projections on the simple sets, and the least of a linear function over them.

use super::{dot, largest, norm};
use crate::file::Shape;

fn combination(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

pub fn project(shape: &Shape, point: &[f64]) -> Vec<f64> {
    match shape {
        Shape::Simplex { total } => {
            let mut sorted = point.to_vec();
            sorted.sort_by(|a, b| b.total_cmp(a));
            let (mut excess, mut cut) = (-total, f64::NEG_INFINITY);
            for (count, value) in (1..).zip(sorted) {
                excess += value;
                cut = cut.max(excess / f64::from(count));
            }
            point.iter().map(|value| (value - cut).max(0.0)).collect()
        }
        Shape::Ball { center, radius } => {
            let spoke = combination(point, -1.0, center);
            combination(center, (radius / norm(&spoke)).min(1.0), &spoke)
        }
        Shape::HalfSpace { normal, bound } => {
            let excess = (dot(normal, point) - bound).max(0.0);
            combination(point, -excess / norm(normal) / norm(normal), normal)
        }
        Shape::SecondOrderCone { slope } => {
            let (head, length) = (point[0], norm(&point[1..]));
            if head >= 0.0 && length <= slope * head {
                return point.to_vec();
            }
            let height = ((head + slope * length) / (1.0 + slope * slope)).max(0.0);
            let shrink = if length > 0.0 {
                slope * height / length
            } else {
                0.0
            };
            let tail = point[1..].iter().map(|value| shrink * value);
            std::iter::once(height).chain(tail).collect()
        }
    }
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

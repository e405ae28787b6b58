//! The residual of variables that a set ties together.
//!
//! The set's constraint counts as one more row, with the multiplier that suits the point best.

use super::{dot, largest, norm};
use crate::model::Shape;

/// The tied variables' part of a point.
pub struct Block<'a> {
    pub x: &'a [f64],
    pub gradient: &'a [f64],
    pub sizes: &'a [f64],
    pub scales: &'a [f64],
}

impl Block<'_> {
    pub fn residual(&self, shape: &Shape) -> f64 {
        let x = self.x;
        match shape {
            Shape::Simplex { total } => self.on_simplex(*total),
            Shape::HalfSpace { normal, bound } => {
                self.within(normal, bound - dot(normal, x), x.len(), 1.0)
            }
            Shape::Ball { center, radius } => {
                let spoke: Vec<f64> = x.iter().zip(center).map(|(x, center)| x - center).collect();
                let length = norm(&spoke).max(f64::MIN_POSITIVE);
                let normal: Vec<f64> = spoke.iter().map(|entry| entry / length).collect();
                self.within(&normal, radius - length, 0, length)
            }
            Shape::SecondOrderCone { slope } => {
                let length = norm(&x[1..]).max(f64::MIN_POSITIVE);
                let tail = x[1..].iter().map(|entry| entry / length);
                let normal: Vec<f64> = std::iter::once(-slope).chain(tail).collect();
                let elsewhere = self.within(&normal, slope * x[0] - length, 1, length);
                let from_tip = largest(x.iter().zip(self.sizes).map(|(x, size)| x / size));
                // The tip balances any gradient in the dual cone, and the side only one on its surface.
                let outwards = slope * norm(&self.gradient[1..]) - self.gradient[0];
                let scale = self.scales[0] + slope * norm(&self.scales[1..]);
                let on_side = elsewhere.max((-outwards / scale).min(self.if_inactive()));
                on_side.min(from_tip).max(outwards / scale)
            }
        }
    }

    /// The residual with a multiplier of zero.
    fn if_inactive(&self) -> f64 {
        let entries = self.gradient.iter().zip(self.scales);
        largest(entries.map(|(entry, scale)| entry / scale))
    }

    /// No share that is in use may cost more than any other.
    fn on_simplex(&self, total: f64) -> f64 {
        let (x, gradient, sizes, scales) = (self.x, self.gradient, self.sizes, self.scales);
        let of_share = |i: usize| {
            let gains = (0..x.len()).map(|j| (gradient[i] - gradient[j]) / (scales[i] + scales[j]));
            gains.fold(0.0, f64::max).min(x[i] / sizes[i])
        };
        let of_sum = (x.iter().sum::<f64>() - total) / sizes.iter().sum::<f64>();
        largest((0..x.len()).map(of_share).chain([of_sum]))
    }

    /// For a constraint with this normal and slack. From component `turning` on, the normal turns
    /// as x moves round a circle of this radius.
    fn within(&self, normal: &[f64], slack: f64, turning: usize, radius: f64) -> f64 {
        let (gradient, sizes, scales) = (self.gradient, self.sizes, self.scales);
        let terms = normal.iter().zip(sizes);
        let terms: f64 = terms.map(|(entry, size)| (entry * size).abs()).sum();
        let slack = slack / terms.max(largest(sizes.iter().copied()) * f64::EPSILON);
        let force = largest(gradient[turning..].iter().copied());
        let scale = |i: usize| match i < turning {
            true => scales[i],
            false => scales[i] + (force * sizes[i] / radius).min(f64::MAX),
        };
        // With the best multiplier, the worst residual is that of two components against each other,
        // or of one that no positive multiplier helps.
        let mut if_active = slack;
        for i in 0..normal.len() {
            if gradient[i] * normal[i].signum() > 0.0 || normal[i] == 0.0 {
                if_active = if_active.max(gradient[i].abs() / scale(i));
            }
            for j in 0..i {
                let cross = gradient[i] * normal[j] - gradient[j] * normal[i];
                if_active = if_active
                    .max(cross.abs() / (scale(i) * normal[j].abs() + scale(j) * normal[i].abs()));
            }
        }
        self.if_inactive().min(if_active).max(-slack)
    }
}

//! Seeded convex constraints.

use crate::common::numbers::{dot, narrow, uniform, widen};
use equipoise::{ConstrainedSolver, Constraints, Dynamic, Real, constrained_memory_needed};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// `scale * (sum of curvature * (x - centre)^2 + growth * exp(slope . (x - centre)) - level)`
#[derive(Clone, Debug)]
pub struct Convex {
    pub centre: Vec<f64>,
    pub curvature: Vec<f64>,
    pub slope: Vec<f64>,
    pub growth: f64,
    pub level: f64,
    pub scale: f64,
    pub weight: f64,
}

impl Convex {
    pub fn draw(rng: &mut Rng, n: usize) -> Self {
        Self {
            centre: uniform(rng, n, -2.0, 2.0),
            curvature: (0..n).map(|_| 0.1 + rng.f64()).collect(),
            slope: uniform(rng, n, -1.0, 1.0),
            growth: if rng.bool() { rng.f64() } else { 0.0 },
            level: 0.0,
            scale: 10_f64.powi(rng.i32(-6..=6)),
            weight: INFINITY,
        }
    }

    pub fn disc(centre: &[f64], radius: f64) -> Self {
        Self {
            centre: centre.to_vec(),
            curvature: vec![1.0; centre.len()],
            slope: vec![0.0; centre.len()],
            growth: 0.0,
            level: radius * radius,
            scale: 1.0,
            weight: INFINITY,
        }
    }

    /// The value, the gradient, and the exponential's part of the value.
    pub fn at(&self, x: &[f64]) -> (f64, Vec<f64>, f64) {
        let away: Vec<_> = x
            .iter()
            .zip(&self.centre)
            .map(|(x, centre)| x - centre)
            .collect();
        let pull: Vec<_> = away
            .iter()
            .zip(&self.curvature)
            .map(|(a, c)| a * c)
            .collect();
        let rise = self.growth * dot(&self.slope, &away).min(700.0).exp();
        let gradient = pull
            .iter()
            .zip(&self.slope)
            .map(|(pull, slope)| self.scale * (2.0 * pull + rise * slope));
        (
            self.scale * (dot(&pull, &away) + rise - self.level),
            gradient.collect(),
            self.scale * rise,
        )
    }

    pub fn set_value_at(&mut self, x: &[f64], value: f64) {
        self.level += self.at(x).0 / self.scale - value;
    }
}

#[derive(Clone, Debug)]
pub struct List {
    pub each: Vec<Convex>,
    pub gives_curvature: bool,
}

impl<T: Real> Constraints<T> for List {
    fn count(&self) -> usize {
        self.each.len()
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        assert_eq!(
            (values.len(), gradients.len()),
            (self.each.len(), self.each.len() * x.len())
        );
        for (k, constraint) in self.each.iter().enumerate() {
            let (value, gradient, _) = constraint.at(&widen(x));
            values[k] = T::from_f64(value);
            gradients[k * x.len()..][..x.len()].copy_from_slice(&narrow(&gradient));
        }
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        for (g, &multiplier) in self.each.iter().zip(multipliers) {
            let rise = g.at(&widen(x)).2;
            for (k, entry) in matrix.iter_mut().enumerate() {
                let (i, j) = (k / x.len(), k % x.len());
                let own = if i == j {
                    2.0 * g.scale * g.curvature[i]
                } else {
                    0.0
                };
                *entry += multiplier * T::from_f64(own + rise * g.slope[i] * g.slope[j]);
            }
        }
        self.gives_curvature
    }

    fn weight(&self, index: usize) -> T {
        T::from_f64(self.each[index].weight)
    }
}

pub fn list(each: &[Convex]) -> List {
    List {
        each: each.to_vec(),
        gives_curvature: true,
    }
}

pub fn solver_for<T: Real>(n: usize, m: usize, p: usize) -> ConstrainedSolver<Dynamic<T, Vec<T>>> {
    ConstrainedSolver::with_memory(constrained_memory_needed(n, m, p).map(|len| vec![T::NAN; len]))
}

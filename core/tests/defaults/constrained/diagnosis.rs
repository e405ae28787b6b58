//! The diagnosis names each mistake that is planted in a constraint, and none in a sound one.

use super::convex::{Convex, List, list, solver_for};
use crate::common::numbers::{count, draw, narrow};
use equipoise::inspect::{Fault, constrained_scratch_needed};
use equipoise::{Constraints, Error, Problem, Real};
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
enum Mistake {
    None,
    Gradient,
    Curvature,
    Concave,
    NotFinite,
}

/// The constraints, with a mistake in the last one and its last variable.
struct Spoilt(List, Mistake);

impl<T: Real> Constraints<T> for Spoilt {
    fn count(&self) -> usize {
        self.0.each.len()
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        self.0.evaluate(x, values, gradients);
        match self.1 {
            Mistake::Gradient => *gradients.last_mut().unwrap() *= T::from_f64(1.5),
            Mistake::NotFinite => *values.last_mut().unwrap() = T::NAN,
            _ => {}
        }
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        if let Mistake::Curvature = self.1 {
            let scale = T::from_f64(self.0.each.last().unwrap().scale);
            matrix[x.len() - 1] += scale * *multipliers.last().unwrap();
        }
        self.0.add_curvature(x, multipliers, matrix)
    }
}

fn mistakes_are_named<T: Real>() {
    use Mistake::*;
    for seed in 0..count(200) {
        let rng = &mut Rng::with_seed(seed);
        let (n, p) = (rng.usize(2..=5), rng.usize(1..=3));
        let mistake = [None, Gradient, Curvature, Concave, NotFinite][seed as usize % 5];
        let mut each: Vec<_> = (0..p).map(|_| Convex::draw(rng, n)).collect();
        each.iter_mut()
            .for_each(|g| g.set_value_at(&vec![0.0; n], -1.0));
        if let Concave = mistake {
            (each[p - 1].curvature[0], each[p - 1].growth) = (-0.1, 0.0);
        }
        let identity: Vec<f64> = (0..n * n).map(|k| f64::from(k / n == k % n)).collect();
        let (matrix, offset) = (narrow::<T>(&identity), narrow::<T>(&draw(rng, n)));
        let problem = Problem::dynamic_affine(&matrix, &offset).unwrap();
        let (constraints, mut solver) = (Spoilt(list(&each), mistake), solver_for::<T>(n, 0, p));
        let _ = solver.solve(&problem, &constraints).unwrap();
        let mut scratch = vec![T::NAN; constrained_scratch_needed(n, 0, p)];
        let fault = solver
            .diagnose(&problem, &constraints, &mut scratch)
            .unwrap();
        let is_named = match (mistake, fault) {
            (None, fault) => fault.is_none(),
            (
                Gradient,
                Some(Fault::WrongGradient {
                    constraint, column, ..
                }),
            )
            | (
                Curvature,
                Some(Fault::WrongCurvature {
                    constraint,
                    row: 0,
                    column,
                    ..
                }),
            ) => (constraint, column) == (p - 1, n - 1),
            (Concave, Some(Fault::NotConvex { constraint }))
            | (NotFinite, Some(Fault::ConstraintNotFinite { constraint, .. })) => {
                constraint == p - 1
            }
            _ => false,
        };
        assert!(is_named, "seed {seed}, {mistake:?}: {fault:?}");
        let short = solver.error_estimate(&problem, &constraints, &mut scratch[1..]);
        assert!(matches!(short, Err(Error::Memory { .. })));
    }
}

#[test]
fn mistakes_in_constraints_are_named() {
    mistakes_are_named::<f32>();
    mistakes_are_named::<f64>();
}

//! Costs with a heavy `max(x - limit, 0)^2`, whose gradient is steep on one side of the limit only.

use crate::common::family::run_family;
use crate::common::numbers::{between, decades, distance, dot, narrow, uniform, widen};
use crate::family::{Case, diagonal};
use equipoise::inspect::scratch_needed;
use equipoise::method::{FirstOrder, Newton};
use equipoise::set::Free;
use equipoise::{Problem, Real, Solver, memory_needed};
use fastrand::Rng;

/// `|x - target|^2 / 2 + sum weight max(normal . x - limit, 0)^2 / 2`, for orthonormal normals.
#[derive(Clone, Debug)]
struct Hinges {
    target: Vec<f64>,
    each: Vec<(Vec<f64>, f64, f64)>,
}

impl Hinges {
    fn answer(&self) -> Vec<f64> {
        let mut x = self.target.clone();
        for (normal, limit, weight) in &self.each {
            let push = (dot(normal, &self.target) - limit).max(0.0) * weight / (1.0 + weight);
            x.iter_mut().zip(normal).for_each(|(x, a)| *x -= push * a);
        }
        x
    }

    /// The gradient and the Hessian.
    fn at<T: Real>(&self, x: &[T]) -> (Vec<T>, Vec<T>) {
        let (n, target) = (x.len(), narrow::<T>(&self.target));
        let mut value: Vec<T> = (0..n).map(|i| x[i] - target[i]).collect();
        let mut slopes = diagonal(vec![T::ONE; n]);
        for (normal, limit, weight) in &self.each {
            let (a, weight) = (narrow::<T>(normal), T::from_f64(*weight));
            let excess = crate::family::dot(&a, x) - T::from_f64(*limit);
            if excess > T::ZERO {
                (0..n).for_each(|i| value[i] += weight * excess * a[i]);
                (0..n * n).for_each(|k| slopes[k] += weight * a[k / n] * a[k % n]);
            }
        }
        (value, slopes)
    }

    fn case<T: Real>(&self, has_jacobian: bool) -> Case<T> {
        let (first, second) = (self.clone(), self.clone());
        let case = Case::new(move |x: &[T]| first.at(x).0, Free, Vec::new(), |_| 0.0);
        match has_jacobian {
            true => case.with_jacobian(move |x| second.at(x).1),
            false => case,
        }
    }
}

/// Solves for each target in turn, from the last answer. Only those `judged` count.
fn ticks<T: Real>(draw: fn(&mut Rng) -> Hinges, judged: fn(&Hinges) -> bool, share: f64) {
    let tally = run_family(300, |seed, tally| {
        let rng = &mut Rng::with_seed(seed);
        let mut hinges = draw(rng);
        let n = hinges.target.len();
        let memory = vec![T::NAN; memory_needed::<T, _>(&Newton, n, 0)];
        let mut solver = Solver::with_memory(Newton, memory);
        for tick in 0..6 {
            hinges.target = uniform(rng, n, -4.0, 4.0);
            let case = hinges.case::<T>(seed % 2 == 0);
            let problem = Problem::dynamic(n, &case).unwrap();
            let report = solver.solve(&problem).unwrap();
            let label = format!("seed {seed}, tick {tick}: {report:?}");
            if judged(&hinges) && tally.note(report.is_solved(), &label) {
                let error = distance(&widen(solver.x()), &hinges.answer());
                assert!(
                    error <= 40.0 * T::TOLERANCE.to_f64(),
                    "{label} is off by {error:e}"
                );
            }
        }
    });
    tally.declines_at_most(share);
}

fn on_each_variable(rng: &mut Rng) -> Hinges {
    let n = rng.usize(1..=4);
    let hinge = |i: usize| {
        let mut normal = vec![0.0; n];
        normal[i] = if rng.bool() { 1.0 } else { -1.0 };
        (normal, between(rng, -2.0, 2.0), decades(rng, 2.0, 9.0))
    };
    Hinges {
        target: vec![0.0; n],
        each: (0..n).map(hinge).collect(),
    }
}

fn across_variables(rng: &mut Rng) -> Hinges {
    let n = rng.usize(2..=4);
    let way = uniform(rng, n, -1.0, 1.0);
    let normal = way.iter().map(|a| a / dot(&way, &way).sqrt()).collect();
    let each = vec![(normal, between(rng, -2.0, 2.0), decades(rng, 2.0, 9.0))];
    Hinges {
        target: vec![0.0; n],
        each,
    }
}

#[test]
fn a_hinge_on_each_variable() {
    ticks::<f32>(on_each_variable, |_| true, 0.005);
    ticks::<f64>(on_each_variable, |_| true, 0.005);
}

/// An answer on such a hinge has the weight for its condition, so only those off it are judged.
#[test]
fn an_answer_that_has_left_a_hinge_across_variables() {
    let is_off = |hinges: &Hinges| hinges.answer() == hinges.target;
    ticks::<f32>(across_variables, is_off, 0.005);
    ticks::<f64>(across_variables, is_off, 0.005);
}

#[test]
fn a_point_beside_a_hinge_neither_passes_nor_is_estimated_near() {
    let hinge = |x: &[f32; 1]| [2.0 * (x[0] + 3.0) + 2e6 * (x[0] - 1.0).max(0.0)];
    let problem = Problem::new(hinge);
    for x in [0.999_997, 1.0, 1.000_001] {
        let mut solver = Solver::new(FirstOrder);
        solver.set_start(&[x], &[]).unwrap();
        assert!(solver.solve(&problem).unwrap().is_solved());
        assert!((solver.x()[0] + 3.0).abs() < 1e-4, "from {x}");

        let mut scratch = [0.0; scratch_needed(1, 0)];
        let estimate = problem.error_estimate(&[x], &[], &mut scratch).unwrap();
        assert!(
            estimate.is_some_and(|error| error > 2.0),
            "{x}: {estimate:?}"
        );
    }
}

//! A seeded problem, and the tally of a family of them.

use equipoise::method::Newton;
use equipoise::{Operator, Problem, Real, Set, Solver, Status, memory_needed};
use fastrand::Rng;

use crate::common::family::{Tally, run_family};
pub use crate::common::numbers::{decades, narrow, uniform};

pub type Function<T> = Box<dyn Fn(&[T]) -> Vec<T>>;
type Judge = Box<dyn Fn(&[f64]) -> f64>;

pub struct Case<T> {
    pub function: Function<T>,
    /// By rows. Every other seed does without it.
    pub jacobian: Option<Function<T>>,
    pub set: Box<dyn Set<T>>,
    /// `rows x <= limits`, of which the first `equalities` hold exactly.
    pub rows: Vec<f64>,
    pub limits: Vec<f64>,
    pub equalities: usize,
    pub start: Vec<f64>,
    /// How far a point is from right, in multiples of what one tolerance of residual explains.
    pub error: Judge,
}

impl<T: Real> Case<T> {
    pub fn new(
        function: impl Fn(&[T]) -> Vec<T> + 'static,
        set: impl Set<T> + 'static,
        start: Vec<f64>,
        error: impl Fn(&[f64]) -> f64 + 'static,
    ) -> Self {
        Self {
            function: Box::new(function),
            jacobian: None,
            set: Box::new(set),
            rows: Vec::new(),
            limits: Vec::new(),
            equalities: 0,
            start,
            error: Box::new(error),
        }
    }

    pub fn with_jacobian(self, jacobian: impl Fn(&[T]) -> Vec<T> + 'static) -> Self {
        Self {
            jacobian: Some(Box::new(jacobian)),
            ..self
        }
    }

    /// Returns its iterations, or none if it was declined. A wrong answer is a failure.
    pub fn solve(&self, label: &str, tally: &mut Tally) -> Option<u32> {
        let (n, m) = (self.start.len(), self.limits.len());
        let (rows, upper) = (narrow::<T>(&self.rows), narrow::<T>(&self.limits));
        let mut lower = vec![-T::INFINITY; m];
        lower[..self.equalities].copy_from_slice(&upper[..self.equalities]);
        let problem = Problem::dynamic(n, self)
            .and_then(|problem| problem.with_set(&*self.set))
            .and_then(|problem| problem.with_rows(&rows, &lower, &upper))
            .unwrap();
        let memory = vec![T::NAN; memory_needed::<T, _>(&Newton, n, m)];
        let mut solver = Solver::with_memory(Newton, memory);
        solver
            .set_start(&narrow(&self.start), &vec![T::ZERO; m])
            .unwrap();
        let report = solver.solve(&problem).unwrap();
        let x: Vec<f64> = solver.x().iter().map(|x| x.to_f64()).collect();
        assert_ne!(report.status(), Status::Infeasible, "{label}");
        if !tally.note(report.is_solved(), format_args!("{label}: {report:?}")) {
            return None;
        }
        let error = (self.error)(&x) / T::TOLERANCE.to_f64();
        assert!(
            error <= 1.0,
            "{label}: {error:e} times too far off at {x:?}"
        );
        Some(report.iterations())
    }
}

impl<T: Real> Operator<T> for Case<T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        value.copy_from_slice(&(self.function)(x));
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        let given = self.jacobian.as_ref();
        given
            .map(|jacobian| matrix.copy_from_slice(&jacobian(x)))
            .is_some()
    }
}

pub fn try_family<T: Real>(draw: fn(&mut Rng) -> Case<T>) -> Tally {
    let mut iterations = 0;
    let tally = run_family(600, |seed, tally| {
        let mut case = draw(&mut Rng::with_seed(seed));
        case.jacobian = case.jacobian.filter(|_| seed % 2 == 0);
        iterations += case.solve(&format!("seed {seed}"), tally).unwrap_or(0);
    });
    let mean = f64::from(iterations) / f64::from(tally.tried - tally.declined);
    println!("{mean:.1} iterations in the mean");
    tally
}

/// A test for each family, which may decline this share in either precision.
macro_rules! families {
    ($($family:ident: $share:expr),+ $(,)?) => {$(
        mod $family {
            use crate::family::try_family;

            #[test]
            fn in_f32() {
                try_family::<f32>(super::$family).declines_at_most($share);
            }

            #[test]
            fn in_f64() {
                try_family::<f64>(super::$family).declines_at_most($share);
            }
        }
    )+};
}
pub(crate) use families;

pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + a * b)
}

pub fn times<T: Real>(matrix: &[T], x: &[T]) -> Vec<T> {
    matrix.chunks(x.len()).map(|row| dot(row, x)).collect()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b) * (a - b))
        .sum::<f64>()
        .sqrt()
}

pub fn diagonal<T: Real>(entries: Vec<T>) -> Vec<T> {
    let n = entries.len();
    (0..n * n)
        .map(|k| {
            if k / n == k % n {
                entries[k / n]
            } else {
                T::ZERO
            }
        })
        .collect()
}

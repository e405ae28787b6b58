//! A seeded problem, and the tally of a family of them.

use equipoise::method::Newton;
use equipoise::{Operator, Problem, Real, Set, Solver, Status, memory_needed};
use fastrand::Rng;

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

    /// The evaluations and iterations that it took, unless it was declined. A wrong answer is an error.
    pub fn solve(&self, label: &str) -> Result<Option<(u32, u32)>, String> {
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
        if !report.is_solved() {
            println!("declined {label}: {report:?}");
            return Ok(None);
        }
        let error = (self.error)(&x) / T::TOLERANCE.to_f64();
        (error <= 1.0)
            .then_some(Some((report.evaluations(), report.iterations())))
            .ok_or_else(|| format!("{label}: {error:e} times too far off at {x:?}"))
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

/// The share of a family that is declined.
pub fn declined_share<T: Real>(name: &str, draw: fn(&mut Rng) -> Case<T>) -> f64 {
    let count = std::env::var("PLANTED").map_or(600, |text| text.parse().unwrap());
    let first: u64 = std::env::var("FIRST_SEED").map_or(0, |text| text.parse().unwrap());
    let (mut declined, mut evaluations, mut iterations) = (0, 0, 0);
    let mut wrong = Vec::new();
    for seed in first..first + count {
        let mut case = draw(&mut Rng::with_seed(seed));
        case.jacobian = case.jacobian.filter(|_| seed % 2 == 0);
        match case.solve(&format!("{name}, seed {seed}")) {
            Ok(Some(work)) => {
                (evaluations, iterations) = (evaluations + work.0, iterations + work.1)
            }
            Ok(None) => declined += 1,
            Err(fault) => wrong.push(fault),
        }
    }
    let mean = |sum: u32| f64::from(sum) / (count - declined) as f64;
    let (evaluations, iterations) = (mean(evaluations), mean(iterations));
    println!(
        "{name}: {declined} of {count} declined, {iterations:.1} iterations, {evaluations:.0} evaluations"
    );
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    declined as f64 / count as f64
}

/// A test for each family, which may decline this share in either precision.
macro_rules! families {
    ($($family:ident: $share:expr),+ $(,)?) => {$(
        mod $family {
            use crate::family::declined_share;

            #[test]
            fn in_f32() {
                assert!(declined_share::<f32>(concat!(stringify!($family), " in f32"), super::$family) <= $share);
            }

            #[test]
            fn in_f64() {
                assert!(declined_share::<f64>(concat!(stringify!($family), " in f64"), super::$family) <= $share);
            }
        }
    )+};
}
pub(crate) use families;

pub fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

pub fn uniform(rng: &mut Rng, len: usize, least: f64, most: f64) -> Vec<f64> {
    (0..len)
        .map(|_| least + (most - least) * rng.f64())
        .collect()
}

/// A number whose logarithm to base ten is uniform between these.
pub fn decades(rng: &mut Rng, least: f64, most: f64) -> f64 {
    10_f64.powf(least + (most - least) * rng.f64())
}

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

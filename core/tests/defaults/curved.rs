//! Planted nonlinear problems on every kind of set, with and without rows and derivatives.

use crate::common::definition::{Claim, Estimates, Within};
use crate::common::family::run_family;
use crate::common::numbers::{distance, dot, narrow, peak, uniform, widen};
use crate::common::sets::{SETS, some_set};
use crate::dense::{any_problem, solver_for};
use equipoise::inspect::scratch_needed;
use equipoise::method::{FirstOrder, Newton};
use equipoise::set::Free;
use equipoise::{Operator, Real, Set, Status};
use fastrand::Rng;

/// `M x + bend(x) + offset`, which is strongly monotone.
struct Bent<'a, T> {
    matrix: Vec<T>,
    offset: Vec<T>,
    bend: u8,
    has_jacobian: bool,
    set: &'a dyn Set<T>,
}

impl<T: Real> Bent<'_, T> {
    fn bend(&self, x: T) -> (T, T) {
        let (three, ten) = (T::from_f64(3.0), T::from_f64(10.0));
        match self.bend {
            0 => (ten * x.atan(), ten / (T::ONE + x * x)),
            1 => (x * x * x, three * x * x),
            2 => (x.exp(), x.exp()),
            _ => (T::ZERO, T::ZERO),
        }
    }

    /// See [`Claim::excess`].
    fn excess(
        &self,
        set: &dyn Set<f64>,
        (x, y): (&[T], &[T]),
        (rows, limits): (&[T], &[T]),
    ) -> f64 {
        let (x, offset) = (widen(x), widen(&self.offset));
        let exact = Bent {
            matrix: widen(&self.matrix),
            offset: offset.clone(),
            bend: self.bend,
            has_jacobian: true,
            set: &Free,
        };
        let (mut value, mut jacobian) = (x.clone(), exact.matrix.clone());
        exact.evaluate(&x, &mut value);
        exact.jacobian(&x, &mut jacobian);
        let claim = Claim {
            x: &x,
            y: &widen(y),
            value,
            offset: &offset,
            jacobian: &jacobian,
            rows: &widen(rows),
            row_lower: &vec![f64::NEG_INFINITY; y.len()],
            row_upper: &widen(limits),
            row_weights: &[],
        };
        claim.excess::<T>(Within::Set(set, 1.0))
    }
}

impl<T: Real> Operator<T> for Bent<'_, T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        let mut nearest = x.to_vec();
        self.set.prox(&mut nearest, T::ZERO);
        let (outside, size) = (distance(&widen(x), &widen(&nearest)), peak(&widen(x)));
        assert!(
            outside <= 100.0 * T::EPSILON.to_f64() * (1.0 + size),
            "F was called {outside:e} outside X"
        );
        for (i, row) in self.matrix.chunks(x.len()).enumerate() {
            let start = self.offset[i] + self.bend(x[i]).0;
            value[i] = row
                .iter()
                .zip(x)
                .fold(start, |sum, (&entry, &x)| sum + entry * x);
        }
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.copy_from_slice(&self.matrix);
        (0..x.len()).for_each(|i| matrix[i * x.len() + i] += self.bend(x[i]).1);
        self.has_jacobian
    }
}

fn numbers<T: Real>(rng: &mut Rng, len: usize, least: f64, most: f64) -> Vec<T> {
    narrow(&uniform(rng, len, least, most))
}

macro_rules! try_sets {
    ($method:expr, $float:ty, $count:expr) => {{
        let mut estimates = Estimates::default();
        let tally = run_family($count, |seed, tally| {
            let rng = &mut Rng::with_seed(seed);
            let n = rng.usize(2..=12);
            let m = if rng.bool() { 0 } else { rng.usize(..n / 2) };
            let exact = some_set::<f64>(&mut rng.clone(), seed % SETS, n, (1.0, 1.0));
            let set = some_set::<$float>(rng, seed % SETS, n, (1.0, 1.0));
            // The prox of any point is a solution, once F cancels the set's push there.
            let outside = numbers::<$float>(rng, n, -3.0, 3.0);
            let mut answer = outside.clone();
            set.prox(&mut answer, 1.0);
            let (rows, y) = (
                numbers::<$float>(rng, m * n, -1.0, 1.0),
                numbers::<$float>(rng, m, 0.1, 1.0),
            );
            let row_upper: Vec<_> = rows
                .chunks(n)
                .map(|row| dot(&widen(row), &widen(&answer)) as $float)
                .collect();
            // Rows that hold with room to spare on one side keep the multipliers bounded.
            let row_lower = vec![<$float>::NEG_INFINITY; m];

            let (factor, twist) = (
                numbers::<f64>(rng, n * n, -1.0, 1.0),
                numbers::<f64>(rng, n * n, -1.0, 1.0),
            );
            let entry = |i: usize, j: usize| {
                let square = dot(&factor[i * n..][..n / 2], &factor[j * n..][..n / 2]);
                square
                    + if i == j {
                        0.1
                    } else {
                        twist[i * n + j] - twist[j * n + i]
                    }
            };
            let matrix = (0..n * n).map(|k| entry(k / n, k % n) as $float).collect();
            let mut operator = Bent {
                matrix,
                offset: vec![0.0; n],
                bend: rng.u8(..4),
                has_jacobian: rng.bool(),
                set: &*set,
            };
            let mut value = vec![0.0; n];
            operator.evaluate(&answer, &mut value);
            for j in 0..n {
                let pull: $float = (0..m).map(|r| rows[r * n + j] * y[r]).sum();
                operator.offset[j] = answer[j] - outside[j] - value[j] - pull;
            }

            let problem = any_problem(n, &operator, &*set);
            let problem = problem.with_rows(&rows, &row_lower, &row_upper).unwrap();
            let mut solver = solver_for($method, &problem);
            solver
                .set_start(&numbers(rng, n, -8.0, 8.0), &vec![0.0; m])
                .unwrap();
            let report = solver.solve(&problem).unwrap();
            let error = distance(&widen(solver.x()), &widen(&answer));
            let label = format!(
                "seed {seed}, set{}/{}/{} {n}x{m}, {report:?}, error {error:e}",
                seed % SETS,
                operator.bend,
                operator.has_jacobian
            );
            assert_ne!(report.status(), Status::Infeasible, "{label}");
            if tally.note(report.is_solved(), &label) {
                let (x, y) = (solver.x(), solver.row_multipliers());
                let excess = operator.excess(&*exact, (x, y), (&rows, &row_upper));
                assert!(excess <= 1.0, "{label}, but {excess} times too far off");
                let mut scratch = vec![0.0; scratch_needed(n, m)];
                let estimate = solver.error_estimate(&problem, &mut scratch).unwrap();
                estimates.note(estimate, &widen(x), &widen(&answer), &label);
            }
        });
        // A set that gives only its prox has no estimate.
        estimates.assert_useful(0.8);
        tally
    }};
}

#[test]
fn newton_in_f64() {
    try_sets!(Newton, f64, 800).declines_at_most(0.005);
}

#[test]
fn newton_in_f32() {
    try_sets!(Newton, f32, 800).declines_at_most(0.005);
}

#[test]
fn first_order_in_f64() {
    try_sets!(FirstOrder, f64, 200).declines_at_most(0.02);
}

//! Safety filters whose rows conflict, and are made nearly hard by a heavy weight.

use crate::common::definition::Estimates;
use crate::common::family::run_family;
use crate::common::numbers::{distance, dot, narrow, widen};
use crate::dense::{Dense, solver_for};
use equipoise::inspect::scratch_needed;
use equipoise::method::Pivoting;
use equipoise::{Real, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// The input nearest to a wish, within bounds, with a weight on each row's shortfall.
struct Filter {
    hard: Dense,
    weights: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    SoftRows,
    /// A variable for each row's shortfall, with the weight as its curvature.
    Slacks,
}

impl Filter {
    /// With numbers that `f32` holds exactly, so that one answer serves both precisions.
    fn draw(rng: &mut Rng, weight: f64) -> Self {
        let n = [1, 2, 2, 2, 3][rng.usize(..5)];
        let (m, coarse, mixed) = (rng.usize(1..=5), rng.bool(), rng.usize(..4) == 0);
        let (steepness, limit) = ([1.0, 2.0, 8.0][rng.usize(..3)], rng.usize(1..=3) as f64);
        let weights = (0..m).map(|_| {
            weight
                / if mixed {
                    10_f64.powi(rng.i32(0..5))
                } else {
                    1.0
                }
        });
        let weights = weights.map(|weight| f64::from(weight as f32)).collect();
        // Coarse numbers make rows that are parallel, and entries that are zero.
        let grain = if coarse { 8.0 } else { 65_536.0 };
        let mut numbers = |len: usize, size: f64| -> Vec<f64> {
            let number = |_| (grain * size * (2.0 * rng.f64() - 1.0)).round() / grain;
            (0..len).map(number).collect()
        };
        let hard = Dense {
            matrix: (0..n * n).map(|k| f64::from(k / n == k % n)).collect(),
            offset: numbers(n, 2.0),
            lower: vec![-limit; n],
            upper: vec![limit; n],
            rows: numbers(m * n, steepness),
            row_lower: numbers(m, 3.0 * steepness),
            row_upper: vec![INFINITY; m],
        };
        Self { hard, weights }
    }

    fn shortfall(&self, r: usize, x: &[f64]) -> f64 {
        (self.hard.row_lower[r] - dot(self.hard.row(r), x)).max(0.0)
    }

    fn cost(&self, x: &[f64]) -> f64 {
        let penalty = |r: usize| self.weights[r] * self.shortfall(r, x).powi(2);
        let own = x
            .iter()
            .zip(&self.hard.offset)
            .map(|(x, q)| (x + q).powi(2));
        own.chain((0..self.weights.len()).map(penalty)).sum()
    }

    /// The cheapest of the least-squares points of every choice of active bounds and rows.
    fn answer(&self) -> Vec<f64> {
        let (n, m) = (self.hard.offset.len(), self.weights.len());
        let choices = (0..3_usize.pow(n as u32)).flat_map(|b| (0..1 << m).map(move |r| (b, r)));
        let points = choices.map(|(bounds, rows)| self.least_squares(bounds, rows));
        let costed = points.map(|x| (self.cost(&x), x));
        costed.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
    }

    /// By Givens rotations, which do not square the weights.
    fn least_squares(&self, bounds: usize, rows: usize) -> Vec<f64> {
        let (hard, n) = (&self.hard, self.hard.offset.len());
        let held = |j: usize| {
            [None, Some(hard.lower[j]), Some(hard.upper[j])][bounds / 3_usize.pow(j as u32) % 3]
        };
        // An upper triangle, and in the last column its right side.
        let mut triangle = [[0.0; 4]; 3];
        for (j, line) in triangle.iter_mut().enumerate().take(n) {
            (line[j], line[3]) = (1.0, held(j).unwrap_or(-hard.offset[j]));
        }
        for r in (0..self.weights.len()).filter(|r| rows >> r & 1 == 1) {
            let mut line = [0.0, 0.0, 0.0, hard.row_lower[r]];
            for (j, &entry) in hard.row(r).iter().enumerate() {
                match held(j) {
                    Some(level) => line[3] -= entry * level,
                    None => line[j] = entry,
                }
            }
            line = line.map(|entry| entry * self.weights[r].sqrt());
            for (j, own) in triangle.iter_mut().enumerate().take(n) {
                let length = own[j].hypot(line[j]);
                let (cos, sin) = (own[j] / length, line[j] / length);
                for (a, b) in own.iter_mut().zip(&mut line) {
                    (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                }
            }
        }
        let mut x = vec![0.0; n];
        for j in (0..n).rev() {
            x[j] = (triangle[j][3] - dot(&triangle[j][..n], &x)) / triangle[j][j];
        }
        (0..n)
            .map(|j| x[j].clamp(hard.lower[j], hard.upper[j]))
            .collect()
    }
}

/// Solves four ticks of each filter.
fn try_filters<T: Real>(form: Form, weight: f64) {
    let mut inexact = 0;
    let mut estimates = Estimates::default();
    let tally = run_family(250, |seed, tally| {
        let rng = &mut Rng::with_seed(seed);
        let (mut filter, mut solver) = (Filter::draw(rng, weight), None);
        for tick in 0..4 {
            let n = filter.hard.offset.len();
            let (exact, soft) = match form {
                Form::SoftRows => (filter.hard.clone(), &filter.weights[..]),
                Form::Slacks => (filter.hard.with_slacks(&filter.weights, 0.0), &[][..]),
            };
            let (given, weights) = (exact.rounded::<T>(), narrow::<T>(soft));
            let problem = match form {
                Form::SoftRows => given.problem().with_soft_rows(&weights).unwrap(),
                Form::Slacks => given.problem(),
            };
            let solver = solver.get_or_insert_with(|| solver_for(Pivoting, &problem));
            let report = solver.solve(&problem).unwrap();
            let (x, answer) = (widen(&solver.x()[..n]), filter.answer());
            let label = format!(
                "{form:?} at {weight:e}, seed {seed}.{tick}: {report:?} {x:?} for {answer:?}"
            );
            if tally.note(report.is_solved(), &label) {
                let (whole, y) = (solver.x(), solver.row_multipliers());
                assert!(exact.excess(whole, y, soft) <= 1.0, "{label}");
                // Where heavy rows are parallel x can be far off, and then the estimate must say so.
                // The answer is known too roughly to measure an error of `f64`.
                if size_of::<T>() < size_of::<f64>() {
                    let mut scratch = vec![T::NAN; scratch_needed(whole.len(), y.len())];
                    let estimate = solver.error_estimate(&problem, &mut scratch).unwrap();
                    estimates.note(estimate, &x, &answer, &label);
                }
                inexact += u32::from(distance(&x, &answer) > 1e-2);
            } else {
                assert_eq!(report.status(), Status::Stalled, "{label}");
            }
            for value in filter
                .hard
                .row_lower
                .iter_mut()
                .chain(&mut filter.hard.offset)
            {
                *value += f64::from(rng.i32(-4..=4)) / 8.0;
            }
        }
    });
    tally.declines_at_most(0.002);
    assert!(inexact * 200 <= tally.tried, "{form:?} at {weight:e}");
}

fn weights_up_to_a_billion<T: Real>(form: Form) {
    for weight in [1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9] {
        try_filters::<T>(form, weight);
    }
}

#[test]
fn soft_rows_in_f32() {
    weights_up_to_a_billion::<f32>(Form::SoftRows);
}

#[test]
fn slacks_in_f32() {
    weights_up_to_a_billion::<f32>(Form::Slacks);
}

#[test]
fn both_forms_in_f64() {
    weights_up_to_a_billion::<f64>(Form::SoftRows);
    weights_up_to_a_billion::<f64>(Form::Slacks);
}

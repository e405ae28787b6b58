//! Problems at the limits of the precision: how soon a run ends, and how far off it says it is.

use crate::common::definition::Estimates;
use crate::common::family::run_family;
use crate::common::numbers::{count, distance, dot, draw, peak, widen};
use crate::dense::{Dense, solver_for};
use crate::planted::{Kind, plant};
use equipoise::inspect::scratch_needed;
use equipoise::method::{Newton, Pivoting};
use equipoise::{Budget, Iterate, Real, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// Least squares with a few stiff directions, as a condensed controller of an unstable plant has,
/// and rows that each resemble the last. It is built around its answer.
fn stiff(seed: u64, condition: f64) -> (Dense, Vec<f64>) {
    let rng = &mut Rng::with_seed(seed);
    let n = rng.usize(3..=24);
    let m = if seed.is_multiple_of(3) {
        0
    } else {
        rng.usize(1..n)
    };
    let mut dense = Dense {
        matrix: (0..n * n).map(|k| f64::from(k / n == k % n)).collect(),
        offset: vec![0.0; n],
        lower: vec![-1.0; n],
        upper: vec![1.0; n],
        rows: draw(rng, m * n),
        ..Dense::default()
    };
    for t in 0..n {
        let (direction, weight) = (
            draw(rng, n),
            condition.powf((t as f64 / (n - 1) as f64).powi(3)),
        );
        for (k, entry) in dense.matrix.iter_mut().enumerate() {
            *entry += weight * (direction[k / n] * direction[k % n]);
        }
    }
    for k in n..m * n {
        dense.rows[k] = 0.9 * dense.rows[k - n] + 0.1 * dense.rows[k];
    }
    let x: Vec<f64> = draw(rng, n)
        .iter()
        .map(|x| (1.5 * x).clamp(-1.0, 1.0))
        .collect();
    let y: Vec<f64> = (0..m).map(|_| (4.0 * rng.f64() - 3.0).max(0.0)).collect();
    let room = |r: usize| if y[r] > 0.0 { 0.0 } else { 0.1 };
    dense.row_upper = (0..m).map(|r| dot(dense.row(r), &x) + room(r)).collect();
    dense.row_lower = vec![-INFINITY; m];
    let offset = |(gradient, x): (f64, &f64)| -x.trunc() * rng.f64() - gradient;
    dense.offset = dense
        .gradient(&x, &y)
        .into_iter()
        .zip(&x)
        .map(offset)
        .collect();
    (dense, x)
}

#[test]
fn a_run_that_has_lost_its_precision_ends_soon_on_a_fair_point() {
    let tally = run_family(600, |seed, tally| {
        let dense = stiff(seed, 10_f64.powi(5 + seed as i32 % 7))
            .0
            .rounded::<f32>();
        let problem = dense.problem();
        let (mut solver, mut first) = (solver_for(Pivoting, &problem), None);
        let watch = |at: &Iterate<f32>| _ = first.get_or_insert(at.residual());
        let report = solver
            .solve_within(&problem, Budget::new().observe(watch))
            .unwrap();
        let (order, label) = (
            problem.variables() + problem.rows(),
            format!("seed {seed}: {report:?}"),
        );
        assert!(
            report.iterations() as usize <= 10 * order + 50,
            "{label} for {order}"
        );
        if !tally.note(report.is_solved(), &label) {
            assert_eq!(report.status(), Status::Stalled, "{label}");
            assert!(Some(report.residual()) <= first, "{label} from {first:?}");
        }
    });
    tally.declines_at_most(0.02);
}

/// Solves by pivoting, and gives the point with its error estimate.
fn solve_and_estimate<T: Real>(dense: &Dense) -> Option<(Vec<f64>, Option<f64>)> {
    let given = dense.rounded::<T>();
    let problem = given.problem();
    let mut solver = solver_for(Pivoting, &problem);
    solver.solve(&problem).unwrap().is_solved().then_some(())?;
    assert!(dense.excess(solver.x(), solver.row_multipliers(), &[]) <= 1.0);
    let mut scratch = vec![T::NAN; scratch_needed(problem.variables(), problem.rows())];
    let estimate = solver.error_estimate(&problem, &mut scratch).unwrap();
    Some((widen(solver.x()), estimate.map(T::to_f64)))
}

/// The planted answers are right to the rounding of `f64`, so only `f32` has errors to measure.
fn assert_estimates_hold(problems: impl Iterator<Item = (Dense, Vec<f64>)>, least_share: f64) {
    let mut estimates = Estimates::default();
    for (index, (dense, answer)) in problems.enumerate() {
        if let Some((x, estimate)) = solve_and_estimate::<f32>(&dense) {
            estimates.note(estimate, &x, &answer, &format!("number {index}"));
        }
    }
    estimates.assert_useful(least_share);
}

#[test]
fn the_error_estimate_holds_on_planted_problems() {
    // These have active rows that nearly imply each other, or a row that is all but active.
    let degenerate = [29_270, 62_840, 248_407, 386_247, 391_777];
    let seeds = (0..count(2000)).chain(degenerate);
    let planted = seeds.map(|seed| plant(seed, 16));
    let in_units = planted.filter_map(|planted| {
        let answer = planted.answer?.into_iter().zip(&planted.units.variables);
        Some((
            planted.units.apply(&planted.dense),
            answer.map(|(x, unit)| x / unit).collect(),
        ))
    });
    assert_estimates_hold(in_units, 0.99);
}

#[test]
fn the_error_estimate_holds_as_the_condition_grows() {
    let problems = (0..count(600)).map(|seed| stiff(seed, 10_f64.powi(seed as i32 % 8)));
    assert_estimates_hold(problems, 0.5);
}

#[test]
fn an_answer_that_is_not_unique_has_no_estimate() {
    for seed in 0..count(300) {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(2..=12);
        // The rows and the factor of the matrix leave a direction open.
        let (rank, open) = (rng.usize(..n), rng.usize(1..=2));
        let m = rng.usize(..=(n - rank).saturating_sub(open));
        let (factor, inside) = (draw(rng, n * rank), draw(rng, n));
        let entry = |k: usize| {
            dot(
                &factor[k / n * rank..][..rank],
                &factor[k % n * rank..][..rank],
            )
        };
        let mut dense = Dense {
            matrix: (0..n * n).map(entry).collect(),
            offset: vec![0.0; n],
            lower: vec![-9.0; n],
            upper: vec![9.0; n],
            rows: draw(rng, m * n),
            ..Dense::default()
        };
        dense.offset = dense.gradient(&inside, &[]).iter().map(|g| -g).collect();
        dense.row_lower = (0..m).map(|r| dot(dense.row(r), &inside)).collect();
        dense.row_upper = dense.row_lower.clone();
        for found in [
            solve_and_estimate::<f32>(&dense),
            solve_and_estimate::<f64>(&dense),
        ] {
            assert_eq!(found.and_then(|found| found.1), None, "seed {seed}");
        }
    }
}

#[test]
fn repeated_rows_leave_the_estimate_a_number() {
    let planted = (0..count(2000)).map(|seed| plant(seed, 16));
    for planted in planted.filter(|planted| planted.kind == Kind::RepeatedRows) {
        if let Some(answer) = &planted.answer {
            let (x, estimate) = solve_and_estimate::<f64>(&planted.dense).unwrap();
            assert!(
                estimate.is_some_and(|estimate| estimate < 1e-6),
                "{estimate:?}"
            );
            assert!(distance(&x, answer) < 1e-6);
        }
    }
}

/// A controller at rest: some variables cost nothing, and the rows let all the others be zero. So
/// the gradient and the multipliers vanish at the optimum, but for rounding.
fn at_rest(seed: u64) -> Dense {
    let rng = &mut Rng::with_seed(seed);
    let (costly, n) = (rng.usize(1..=5), rng.usize(8..=14));
    let (price, unit) = (10_f64.powi(rng.i32(-6..=6)), 10_f64.powi(rng.i32(-2..=4)));
    let mut inside: Vec<f64> = draw(rng, n).iter().map(|x| unit * x).collect();
    inside[..costly].fill(0.0);
    let (weights, m) = (draw(rng, n), rng.usize(costly..n));
    let entry =
        |k: usize| f64::from(k / n == k % n && k / n < costly) * price * (1.1 + weights[k / n]);
    let sparse = draw(rng, m * n)
        .into_iter()
        .map(|entry| if rng.bool() { entry } else { 0.0 });
    let mut dense = Dense {
        matrix: (0..n * n).map(entry).collect(),
        offset: vec![0.0; n],
        lower: vec![-2.0 * unit; n],
        upper: vec![INFINITY; n],
        rows: sparse.collect(),
        ..Dense::default()
    };
    for r in 0..m {
        let value = dot(dense.row(r), &inside);
        dense
            .row_lower
            .push(if r < costly { value } else { -INFINITY });
        dense.row_upper.push(if r < costly {
            value
        } else {
            value + 0.1 * unit * rng.f64()
        });
    }
    dense
}

macro_rules! try_at_rest {
    ($method:expr, $float:ty) => {
        run_family(400, |seed, tally| {
            let dense = at_rest(seed);
            let given = dense.rounded::<$float>();
            let mut solver = solver_for($method, &given.problem());
            let status = solver.solve(&given.problem()).unwrap().status();
            assert!(
                !matches!(status, Status::Infeasible | Status::NoSolution),
                "seed {seed}"
            );
            let x = widen(solver.x());
            let is_costly = |j: &usize| dense.matrix[j * x.len() + j] > 0.0;
            let moved: Vec<f64> = (0..x.len()).filter(is_costly).map(|j| x[j]).collect();
            let allowed = 100.0 * f64::from(<$float>::TOLERANCE) * (peak(&x) - dense.lower[0]);
            assert!(
                status != Status::Solved || peak(&moved) <= allowed,
                "seed {seed}: {x:?}"
            );
            tally.note(status == Status::Solved, format_args!("seed {seed}"));
        })
    };
}

#[test]
fn an_optimum_at_which_the_multipliers_are_only_rounding() {
    try_at_rest!(Pivoting, f64).declines_at_most(0.005);
    try_at_rest!(Pivoting, f32).declines_at_most(0.01);
    try_at_rest!(Newton, f64).declines_at_most(0.01);
    try_at_rest!(Newton, f32).declines_at_most(0.01);
}

//! Kinds of affine problem that are known to break pivoting.

use crate::common::family::run_family;
use crate::common::numbers::{count, dot};
use crate::dense::{Dense, solver_for};
use crate::planted::plant;
use crate::sweep::judge;
use equipoise::Status;
use equipoise::method::Pivoting;
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

fn complementarity(n: usize, entry: impl Fn(usize, usize) -> f64) -> Dense {
    Dense {
        matrix: (0..n * n).map(|k| entry(k / n, k % n)).collect(),
        offset: vec![-1.0; n],
        lower: vec![0.0; n],
        upper: vec![INFINITY; n],
        ..Dense::default()
    }
}

#[test]
fn problems_on_which_fixed_rules_take_exponential_time() {
    let murty = |i: usize, j: usize| f64::from(u8::from(i == j) + 2 * u8::from(i < j));
    let fathi = |i: usize, j: usize| (0..32).map(|k| murty(k, i) * murty(k, j)).sum();
    let cases = [
        complementarity(32, murty),
        complementarity(32, |i, j| murty(j, i)),
        complementarity(32, fathi),
    ];
    for dense in cases {
        let mut solver = solver_for(Pivoting, &dense.problem());
        let report = solver.solve(&dense.problem()).unwrap();
        assert!(
            report.is_solved() && report.iterations() < 2000,
            "{report:?}"
        );
        assert!(dense.excess(solver.x(), &[], &[]) <= 1.0);
    }
}

/// A projection on rows of which two pull against each other, and differ by about `gap`.
fn sliver(rng: &mut Rng, gap: f64) -> Dense {
    let n = rng.usize(3..=8);
    let mut vector =
        |size: f64| -> Vec<f64> { (0..n).map(|_| size * (2.0 * rng.f64() - 1.0)).collect() };
    let (inside, offset, other, first, twist) = (
        vector(1.0),
        vector(5.0),
        vector(1.0),
        vector(1.0),
        vector(gap),
    );
    let second: Vec<f64> = first
        .iter()
        .zip(twist)
        .map(|(entry, twist)| twist - 3.0 * entry)
        .collect();
    let rows = [other, first, second];
    Dense {
        offset,
        lower: vec![-INFINITY; n],
        row_lower: vec![-INFINITY; 3],
        row_upper: rows.iter().map(|row| dot(row, &inside)).collect(),
        rows: rows.concat(),
        ..complementarity(n, |i, j| f64::from(u8::from(i == j)))
    }
}

#[test]
fn rows_that_are_nearly_parallel() {
    for digits in 3..=14 {
        let tally = run_family(200, |seed, tally| {
            let dense = sliver(&mut Rng::with_seed(seed), 10_f64.powi(-digits));
            let mut solver = solver_for(Pivoting, &dense.problem());
            let report = solver.solve(&dense.problem()).unwrap();
            let label = format!("{digits} digits, seed {seed}: {report:?}");
            assert!(
                !matches!(report.status(), Status::Infeasible | Status::NoSolution),
                "{label}"
            );
            if !tally.note(report.is_solved(), &label) {
                return;
            }
            let x = solver.x();
            assert!(
                (0..3).all(|r| dot(dense.row(r), x) <= dense.row_upper[r] + 1e-8),
                "{label}"
            );
            let y = solver.row_multipliers();
            assert!(dense.excess(x, y, &[]) <= 1.0, "{label}");
        });
        tally.declines_at_most(0.005);
    }
}

#[test]
fn a_search_that_is_restarted_takes_another_path() {
    // Each greedy search of this problem ends at the same doubtful pivot.
    let planted = plant(7728, 40);
    let dense = planted.units.apply(&planted.dense);
    let mut solver = solver_for(Pivoting, &dense.problem());
    let status = solver.solve(&dense.problem()).unwrap().status();
    assert_eq!(status, Status::Infeasible);
    assert_eq!(
        judge(&planted, status, solver.x(), solver.row_multipliers()),
        Ok(true)
    );
}

#[test]
fn a_row_on_saturated_variables_takes_the_place_of_a_bound() {
    // The running sums of x are limited, and the earliest variables are pushed up hardest.
    let n = 8;
    let mut dense = Dense {
        matrix: (0..n * n)
            .map(|k| 0.1 + f64::from(u8::from(k / n == k % n)))
            .collect(),
        offset: (0..n).map(|i| 5.0 * (i as f64 - 10.0)).collect(),
        lower: vec![0.0; n],
        upper: vec![1.0; n],
        rows: (0..n * n)
            .map(|k| f64::from(u8::from(k % n <= k / n)))
            .collect(),
        row_lower: vec![-INFINITY; n],
        ..Dense::default()
    };
    dense.row_upper = vec![0.0; n];
    let mut solver = solver_for(Pivoting, &dense.problem());
    for full in (0..n).rev() {
        // The later limits are the looser, so the first row to bind is on saturated variables.
        dense.row_upper = (0..n)
            .map(|r| full as f64 + 0.5 + r.saturating_sub(full) as f64 / 8.0)
            .collect();
        assert!(solver.solve(&dense.problem()).unwrap().is_solved());
        for (i, &x) in solver.x().iter().enumerate() {
            let expected = [1.0, 0.5, 0.125][usize::from(i >= full) + usize::from(i > full)];
            assert!(
                (x - expected).abs() < 1e-12,
                "{full} full: {:?}",
                solver.x()
            );
        }
    }
}

#[test]
fn a_long_search_with_rows_does_not_end_on_a_point_that_only_just_passes() {
    let mut unrefined = 0;
    let restarted_near_the_end = [3607, 12_401, 29_851];
    for seed in (0..count(2000)).chain(restarted_near_the_end) {
        let dense = plant(seed, 20).dense.rounded::<f32>();
        let mut solver = solver_for(Pivoting, &dense.problem());
        let report = solver.solve(&dense.problem()).unwrap();
        let was_long = !dense.rows.is_empty() && report.iterations() >= 8;
        if report.is_solved() && was_long && report.evaluations() == 1 {
            unrefined += 1;
            assert!(
                report.residual() <= solver.tolerance() / 4.0,
                "seed {seed}: {report:?}"
            );
        }
    }
    assert!(unrefined > 0);
}

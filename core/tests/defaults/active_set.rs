//! `ActiveSet` on planted problems, on heavy soft rows, and from tick to tick.

use crate::common::family::run_family;
use crate::common::numbers::{count, distance, dot, draw, peak, uniform, widen};
use crate::dense::{Dense, Heaped, bits, solver_for};
use crate::planted::{Planted, plant};
use crate::sweep::{is_well_scaled, sweep};
use equipoise::method::{ActiveSet, Pivoting};
use equipoise::{Budget, Iterate, OwnedProblem, Problem, Real, Solver, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// By elimination: symmetric, with pivots no smaller than the planted shift.
fn is_strictly_convex(dense: &Dense) -> bool {
    let (n, mut matrix) = (dense.offset.len(), dense.matrix.clone());
    let is_symmetric = (0..n * n).all(|k| matrix[k] == matrix[k % n * n + k / n]);
    is_symmetric
        && (0..n).all(|j| {
            for i in j + 1..n {
                let ratio = matrix[i * n + j] / matrix[j * n + j];
                (j..n).for_each(|l| matrix[i * n + l] -= ratio * matrix[j * n + l]);
            }
            matrix[j * n + j] > 0.099
        })
}

#[test]
fn planted_problems_are_solved_or_refuted() {
    let is_inside = |planted: &Planted| is_strictly_convex(&planted.dense);
    sweep!(ActiveSet, f64, 6000, 12, is_inside).declines_at_most(0.001);
    sweep!(ActiveSet, f32, 6000, 12, is_inside).declines_at_most(0.001);
}

#[test]
fn a_problem_outside_its_class_is_never_wrong() {
    let is_outside =
        |planted: &Planted| !is_strictly_convex(&planted.dense) && is_well_scaled(planted);
    assert!(sweep!(ActiveSet, f64, 6000, 12, is_outside).declined > 0);
    assert!(sweep!(ActiveSet, f32, 6000, 12, is_outside).declined > 0);
}

/// A safety filter in a box. Its rows often conflict, and some are the same or opposite.
fn filter(rng: &mut Rng, n: usize, m: usize) -> Dense {
    let mut number = || f64::from(2.0 * rng.f32() - 1.0);
    let mut dense = Dense {
        matrix: vec![0.0; n * n],
        offset: (0..n).map(|_| 2.0 * number()).collect(),
        lower: vec![-2.0; n],
        upper: vec![2.0; n],
        rows: (0..m * n).map(|_| number()).collect(),
        row_lower: (0..m).map(|_| number()).collect(),
        row_upper: vec![INFINITY; m],
    };
    (0..n).for_each(|j| dense.matrix[j * n + j] = 1.125 + number());
    if m > 1 && number() > 0.5 {
        let sign = number().signum();
        (0..n).for_each(|j| dense.rows[n + j] = sign * dense.rows[j]);
    }
    dense
}

/// By another method, with twice the digits.
fn penalised_minimum(dense: &Dense, weights: &[f64]) -> Vec<f64> {
    let problem = dense.problem().with_soft_rows(weights).unwrap();
    let mut solver = solver_for(Pivoting, &problem);
    assert!(solver.solve(&problem).unwrap().is_solved());
    solver.x().to_vec()
}

#[test]
fn heavy_soft_rows_and_slacks_are_solved_in_f32() {
    let tally = run_family(3000, |seed, tally| {
        let mut rng = Rng::with_seed(seed);
        let (n, m) = (rng.usize(2..=4), rng.usize(1..=8));
        let dense = filter(&mut rng, n, m);
        let (common, is_mixed) = (rng.i32(-2..=9), rng.bool());
        let mut weight = |_| 10_f32.powi(if is_mixed { rng.i32(-2..=9) } else { common });
        let weights: Vec<f32> = (0..m).map(&mut weight).collect();
        let answer = penalised_minimum(&dense, &widen(&weights));

        let (soft, slack) = (
            dense.rounded::<f32>(),
            dense.with_slacks(&widen(&weights), -INFINITY).rounded(),
        );
        let forms = [
            soft.problem().with_soft_rows(&weights).unwrap(),
            slack.problem(),
        ];
        for (form, problem) in forms.iter().enumerate() {
            let mut solver = solver_for(ActiveSet, problem);
            let report = solver.solve(problem).unwrap();
            let error = distance(&widen(&solver.x()[..n]), &answer);
            let label = format!("seed {seed}, form {form}: {report:?}, off by {error:e}");
            assert_ne!(report.status(), Status::Infeasible, "{label}");
            if tally.note(report.is_solved(), &label) {
                assert!(error < 2e-4, "{label}");
            }
        }
    });
    tally.declines_at_most(0.0005);
}

/// Moves every row and the Hessian a little, and now and then switches a row off or on.
fn drift(dense: &mut Dense, rng: &mut Rng) {
    let n = dense.offset.len();
    let mut wander = |value: &mut f64| *value = 0.99 * *value + 0.2 * (rng.f64() - 0.5);
    dense.rows.iter_mut().for_each(&mut wander);
    dense.offset.iter_mut().for_each(&mut wander);
    dense.matrix[1] = 0.2 * (rng.f64() - 0.5);
    dense.matrix[n] = dense.matrix[1];
    let row = rng.usize(..dense.row_lower.len());
    dense.row_lower[row] = if rng.usize(..4) == 0 {
        -INFINITY
    } else {
        rng.f64() - 0.8
    };
}

#[test]
fn every_shape_follows_changing_matrices_to_the_same_bits() {
    const N: usize = 3;
    const M: usize = 7;
    let mut rng = Rng::with_seed(1);
    let mut dense = filter(&mut rng, N, M);
    let mut owned = OwnedProblem::<f32, N, M>::zeroed();
    let (mut fixed, mut pivoting) = (Solver::for_owned(ActiveSet), Solver::for_owned(Pivoting));
    let mut dynamic: Heaped<_, f32> = solver_for(ActiveSet, &dense.rounded().problem());
    let mut outcomes = [0; 2];
    for tick in 0..3000 {
        drift(&mut dense, &mut rng);
        let given = dense.rounded::<f32>();
        let whole = |values: &[f32]| values.try_into().unwrap();
        owned
            .edit_matrix(|matrix| matrix.as_flattened_mut().copy_from_slice(&given.matrix))
            .unwrap();
        owned
            .edit_rows(|rows| rows.as_flattened_mut().copy_from_slice(&given.rows))
            .unwrap();
        owned.set_offset(whole(&given.offset)).unwrap();
        owned
            .set_bounds(whole(&given.lower), whole(&given.upper))
            .unwrap();
        owned
            .set_row_bounds(given.row_lower[..].try_into().unwrap(), [f32::INFINITY; M])
            .unwrap();

        let report = fixed.solve(&owned).unwrap();
        assert_eq!(
            report,
            dynamic.solve(&given.problem()).unwrap(),
            "tick {tick}"
        );
        assert_eq!(bits(fixed.x()), bits(dynamic.x()));
        assert_eq!(
            report.status(),
            pivoting.solve(&owned).unwrap().status(),
            "tick {tick}"
        );
        let y = widen(fixed.row_multipliers());
        if report.is_solved() {
            assert!(
                dense.excess(fixed.x(), fixed.row_multipliers(), &[]) <= 1.0,
                "tick {tick}"
            );
            assert!(
                distance(&widen(fixed.x()), &widen(pivoting.x())) < 1e-3,
                "tick {tick}"
            );
        } else {
            assert!(dense.is_refuted_by(&y, 1e-4), "tick {tick}");
        }
        outcomes[usize::from(report.is_solved())] += 1;
    }
    assert!(outcomes.iter().all(|&ticks| ticks > 20), "{outcomes:?}");
}

#[test]
fn a_run_that_is_cut_or_cloned_ends_on_the_same_bits() {
    for seed in 0..300 {
        let dense = filter(&mut Rng::with_seed(seed), 4, 9);
        let problem = dense.problem();
        let mut whole = solver_for(ActiveSet, &problem);
        let mut cut = whole.clone();
        let expected = whole.solve(&problem).unwrap();
        let report = loop {
            let in_box = |point: &Iterate<f64>| assert!(peak(point.x()) <= 2.0);
            let budget = Budget::new().until(|| true).observe(in_box);
            let report = cut.resume(&problem, budget).unwrap();
            assert!(peak(cut.x()) <= 2.0);
            if report.status() != Status::BudgetSpent {
                break report;
            }
            cut = cut.clone();
        };
        assert_eq!(
            (report, bits(cut.x())),
            (expected, bits(whole.x())),
            "seed {seed}"
        );

        if report.is_solved() {
            cut.reset();
            cut.set_start(whole.x(), whole.row_multipliers()).unwrap();
            let again = cut.solve_within(&problem, Budget::iterations(0)).unwrap();
            assert!(again.is_solved(), "seed {seed}");
        }
    }
}

#[test]
fn numbers_that_overflow_end_in_the_box_and_spoil_nothing() {
    let mut problem = Problem::affine(&[[1e-30_f32, 0.0], [0.0, 1.0]], [-1e30, 0.0])
        .and_then(|problem| problem.with_bounds([1.0, -1.0], [f32::INFINITY, 1.0]))
        .unwrap();
    let mut solver = Solver::new(ActiveSet);
    assert_eq!(solver.solve(&problem).unwrap().status(), Status::NotFinite);
    assert_eq!(solver.x(), &[1.0, 0.0]);
    problem.set_offset([1.0, -0.5]).unwrap();
    assert!(solver.solve(&problem).unwrap().is_solved());
    assert_eq!(solver.x(), &[1.0, 0.5]);
}

/// `B B'`, where B's rows add up to nothing. So the objective falls for ever as all variables do.
fn unbounded(rng: &mut Rng) -> Dense {
    let n = rng.usize(2..=6);
    let mut factor: Vec<_> = (1..n).map(|_| draw(rng, n)).collect();
    let last = (0..n).map(|j| -factor.iter().map(|row| row[j]).sum::<f64>());
    factor.push(last.collect());
    let entry = |k: usize| dot(&factor[k / n], &factor[k % n]);
    Dense {
        matrix: (0..n * n).map(entry).collect(),
        offset: uniform(rng, n, 0.1, 1.0),
        lower: vec![-INFINITY; n],
        upper: vec![INFINITY; n],
        ..Dense::default()
    }
}

#[test]
fn a_singular_matrix_that_rounding_makes_definite_has_no_answer_far_out() {
    fn solved<T: Real>() -> usize {
        let is_solved = |&seed: &u64| {
            let given = unbounded(&mut Rng::with_seed(seed)).rounded::<T>();
            let report = solver_for(ActiveSet, &given.problem()).solve(&given.problem());
            report.unwrap().is_solved()
        };
        (0..count(2000)).filter(is_solved).count()
    }
    assert_eq!([solved::<f32>(), solved::<f64>()], [0; 2]);
}

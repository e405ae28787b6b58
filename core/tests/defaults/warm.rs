//! One solver over many ticks: new data, restarts, failures and drift.

use crate::common::family::run_family;
use crate::common::numbers::{count, distance, peak, widen};
use crate::dense::{Dense, solver_for};
use crate::planted::{Kind, plant};
use crate::sweep::judge;
use equipoise::method::{Newton, Pivoting};
use equipoise::{Problem, Solver, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

macro_rules! assert_restarts_are_free {
    ($method:expr, $float:ty, $count:expr) => {
        for seed in 0..count($count) {
            let planted = plant(seed, 12);
            let given = planted.units.apply(&planted.dense).rounded::<$float>();
            let (problem, mut solver) = (given.problem(), solver_for($method, &given.problem()));
            if solver.solve(&problem).unwrap().is_solved() {
                let mut other = solver_for($method, &problem);
                other
                    .set_start(solver.x(), solver.row_multipliers())
                    .unwrap();
                for again in [solver.solve(&problem), other.solve(&problem)] {
                    let again = again.unwrap();
                    assert_eq!(
                        (again.status(), again.iterations()),
                        (Status::Solved, 0),
                        "{:?} in {}, seed {seed}",
                        $method,
                        stringify!($float)
                    );
                }
            }
        }
    };
}

#[test]
fn a_restart_at_the_answer_takes_no_iteration() {
    assert_restarts_are_free!(Pivoting, f64, 1000);
    assert_restarts_are_free!(Pivoting, f32, 1000);
    assert_restarts_are_free!(Newton, f64, 300);
}

#[test]
fn a_restart_needs_no_multipliers() {
    let problem = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-2.0, -3.0]).unwrap();
    let problem = problem
        .with_rows(&[[1.0, 1.0]], [-INFINITY], [1.0])
        .unwrap();
    let (mut pivoting, mut newton) = (Solver::new(Pivoting), Solver::new(Newton));
    pivoting.set_start(&[0.0, 1.0], &[0.0]).unwrap();
    newton.set_start(&[0.0, 1.0], &[0.0]).unwrap();
    for report in [pivoting.solve(&problem), newton.solve(&problem)].map(Result::unwrap) {
        assert_eq!((report.status(), report.iterations()), (Status::Solved, 0));
    }
    assert!(distance(pivoting.row_multipliers(), &[2.0]) < 1e-12);
    assert!(distance(newton.row_multipliers(), &[2.0]) < 1e-9);
}

/// Problems of every kind follow one another, so matrices change and many runs fail.
#[test]
fn no_solve_spoils_the_next() {
    let mut solvers = std::collections::HashMap::new();
    let tally = run_family(4000, |seed, tally| {
        let planted = plant(seed, 6);
        let given = planted.units.apply(&planted.dense);
        let problem = given.problem();
        let sizes = (problem.variables(), problem.rows());
        let solver = solvers
            .entry(sizes)
            .or_insert_with(|| solver_for(Pivoting, &problem));
        let status = solver.solve(&problem).unwrap().status();
        let verdict = judge(&planted, status, solver.x(), solver.row_multipliers());
        let label = format!("seed {seed}, {:?}: {status}", planted.kind);
        tally.note(
            verdict.unwrap_or_else(|fault| panic!("{label}: {fault}")),
            &label,
        );
    });
    tally.declines_at_most(0.001);
}

/// Moves the offset and the bounds. Bounds may vanish, close up or exclude the last answer.
fn shake(dense: &mut Dense, first: &Dense, rng: &mut Rng) {
    let size = [0.01, 0.1, 1.0][rng.usize(..3)];
    for (offset, first) in dense.offset.iter_mut().zip(&first.offset) {
        *offset = first + size * (2.0 * rng.f64() - 1.0);
    }
    let bounds = dense
        .lower
        .iter_mut()
        .zip(&mut dense.upper)
        .zip(first.lower.iter().zip(&first.upper));
    let rows = dense
        .row_lower
        .iter_mut()
        .zip(&mut dense.row_upper)
        .zip(first.row_lower.iter().zip(&first.row_upper));
    for ((lower, upper), (&low, &high)) in bounds.chain(rows) {
        let shift = size * (2.0 * rng.f64() - 1.0);
        (*lower, *upper) = match rng.usize(..20) {
            0 => (-INFINITY, INFINITY),
            1 if low.is_finite() => (low, low),
            _ => (low + shift, high + shift),
        };
    }
}

#[test]
fn a_warm_solve_agrees_with_a_cold_one() {
    let tally = run_family(500, |seed, tally| {
        // Past 32 indices the sets of suspects and of held rows share their bits.
        let variables = if seed % 10 == 0 { 40 } else { 12 };
        let (planted, mut rng) = (plant(seed, variables), Rng::with_seed(seed));
        let mut dense = planted.dense.clone();
        let mut warm = solver_for(Pivoting, &dense.problem());
        for tick in 0..20 {
            shake(&mut dense, &planted.dense, &mut rng);
            let (problem, label) = (dense.problem(), format!("seed {seed}, tick {tick}"));
            let mut cold = solver_for(Pivoting, &problem);
            let statuses =
                [warm.solve(&problem), cold.solve(&problem)].map(|report| report.unwrap().status());
            let gave_up = |status: &Status| matches!(status, Status::Stalled | Status::BudgetSpent);
            if !tally.note(!statuses.iter().any(gave_up), &label) {
                continue;
            }
            assert_eq!(statuses[0], statuses[1], "{label}");
            if statuses[0] == Status::Solved && planted.answer.is_some() {
                assert!(
                    distance(warm.x(), cold.x()) <= 1e-7 * (1.0 + peak(cold.x())),
                    "{label}"
                );
            }
        }
    });
    tally.declines_at_most(0.001);
}

#[test]
fn a_million_warm_solves_in_f32_do_not_drift() {
    let is_apt = |planted: &crate::planted::Planted| {
        planted.kind == Kind::Definite
            && (planted.dense.offset.len(), planted.dense.row_lower.len()) == (6, 3)
    };
    let mut exact = (0..).map(|seed| plant(seed, 6)).find(is_apt).unwrap().dense;
    (exact.lower, exact.upper) = (vec![-1.0; 6], vec![1.0; 6]);
    (exact.row_lower, exact.row_upper) = (vec![-0.5; 3], vec![0.5; 3]);
    let (mut single, mut rng) = (exact.rounded::<f32>(), Rng::with_seed(1));
    let mut solver = solver_for(Pivoting, &single.problem());
    let (mut pivots, mut errors) = (0, [0.0; 2]);
    for tick in 0..1_000_000 {
        single.offset[rng.usize(..6)] = 4.0 * rng.f32() - 2.0;
        let report = solver.solve(&single.problem()).unwrap();
        assert!(report.is_solved(), "tick {tick}: {report:?}");
        pivots += report.iterations();
        if !(2000..998_000).contains(&tick) {
            exact.offset = widen(&single.offset);
            let mut reference = solver_for(Pivoting, &exact.problem());
            assert!(reference.solve(&exact.problem()).unwrap().is_solved());
            errors[tick / 500_000] += distance(&widen(solver.x()), reference.x()) / 2000.0;
        }
    }
    println!("{pivots} pivots, mean errors {errors:?}");
    assert!(
        pivots > 500_000,
        "{pivots} pivots are too few to wear the tableau"
    );
    assert!(
        errors[1] <= 1.5 * errors[0] && errors[1] < 2e-6,
        "{errors:?}"
    );
}

#[test]
fn matrices_can_be_replaced() {
    let problem = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-2.0, -2.0]).unwrap();
    let mut problem = problem
        .with_rows(&[[1.0, 0.0]], [-INFINITY], [1.0])
        .unwrap();
    let mut solver = Solver::new(Pivoting);
    let mut assert_answer = |problem: &_, answer: [f64; 2]| {
        assert!(solver.solve(problem).unwrap().is_solved());
        assert!(distance(solver.x(), &answer) < 1e-12, "{solver:?}");
    };
    assert_answer(&problem, [1.0, 2.0]);
    problem.set_matrix(&[[1.0, 0.0], [0.0, 4.0]]).unwrap();
    assert_answer(&problem, [1.0, 0.5]);
    problem.set_rows(&[[0.0, 4.0]]).unwrap();
    assert_answer(&problem, [2.0, 0.25]);
}

#[test]
fn soft_rows_give_way_when_they_conflict() {
    let problem = Problem::affine(&[[1.0]], [0.0]).unwrap();
    let hard = problem
        .with_rows(&[[1.0], [1.0]], [2.0, -INFINITY], [INFINITY, 1.0])
        .unwrap();
    let (mut pivoting, mut newton) = (Solver::new(Pivoting), Solver::new(Newton));
    assert_eq!(pivoting.solve(&hard).unwrap().status(), Status::Infeasible);
    assert_eq!(pivoting.rows_at_fault().collect::<Vec<_>>(), [0, 1]);
    // x + 30 (x - 2) + 9 (x - 1) = 0, and then with the second row hard.
    for (weights, answer) in [([30.0, 9.0], 69.0 / 40.0), ([30.0, INFINITY], 1.0)] {
        let soft = hard.with_soft_rows(weights).unwrap();
        assert!(pivoting.solve(&soft).unwrap().is_solved());
        assert!(newton.solve(&soft).unwrap().is_solved());
        assert!(distance(&[pivoting.x()[0], newton.x()[0]], &[answer; 2]) < 1e-9);
        assert!((pivoting.row_multipliers()[0] - 30.0 * (answer - 2.0)).abs() < 1e-9);
    }
}

//! A run can be cut anywhere, watched and resumed, and ends on the same bits.

use crate::common::numbers::count;
use crate::dense::{bits, solver_for};
use crate::planted::plant;
use equipoise::method::{FirstOrder, Newton, Pivoting};
use equipoise::{Budget, Iterate, Problem, Solver, Status};
use std::cell::Cell;

const ITERATIONS: u32 = 300;

macro_rules! assert_cuts_change_nothing {
    ($method:expr, $float:ty, $count:expr) => {
        for seed in 0..count($count) {
            let planted = plant(seed, 12);
            let given = planted.units.apply(&planted.dense).rounded::<$float>();
            let problem = given.problem();
            let run = |iterations: u32, hurried: bool| {
                let mut solver = solver_for($method, &problem);
                let done = Cell::new(0);
                let report = loop {
                    let budget = Budget::iterations(iterations.min(ITERATIONS - done.get()))
                        .until(|| hurried)
                        .observe(|at: &Iterate<$float>| done.set(at.iteration()));
                    let report = solver.resume(&problem, budget).unwrap();
                    let mut bounds = given.lower.iter().zip(&given.upper).zip(solver.x());
                    assert!(bounds.all(|((lower, upper), x)| lower <= x && x <= upper));
                    if report.status() != Status::BudgetSpent || done.get() == ITERATIONS {
                        break report;
                    }
                };
                (report, bits(solver.x()), bits(solver.row_multipliers()))
            };
            let mut solver = solver_for($method, &problem);
            let report = solver
                .solve_within(&problem, Budget::iterations(ITERATIONS))
                .unwrap();
            let whole = (report, bits(solver.x()), bits(solver.row_multipliers()));
            assert_eq!(run(1, false), whole, "by iterations, seed {seed}");
            if report.status() != Status::BudgetSpent {
                assert_eq!(run(ITERATIONS, true), whole, "by the clock, seed {seed}");
            }
        }
    };
}

#[test]
fn pivoting() {
    assert_cuts_change_nothing!(Pivoting, f64, 500);
    assert_cuts_change_nothing!(Pivoting, f32, 500);
}

#[test]
fn newton() {
    assert_cuts_change_nothing!(Newton, f64, 100);
    assert_cuts_change_nothing!(Newton, f32, 100);
}

#[test]
fn first_order() {
    assert_cuts_change_nothing!(FirstOrder, f64, 100);
    assert_cuts_change_nothing!(FirstOrder, f32, 100);
}

#[test]
fn a_clock_is_read_between_the_evaluations_of_a_jacobian() {
    let evaluations = Cell::new(0);
    let problem = Problem::new(|x: &[f64; 20]| {
        evaluations.set(evaluations.get() + 1);
        x.map(|x| x.exp() - 2.0)
    });
    let mut solver = Solver::new(Newton);
    let budget = Budget::new().until(|| evaluations.get() >= 10);
    let report = solver.solve_within(&problem, budget).unwrap();
    assert_eq!(
        (report.status(), evaluations.get()),
        (Status::BudgetSpent, 10)
    );
    assert!(solver.resume(&problem, Budget::new()).unwrap().is_solved());
}

/// A poll looks no further than the first variable, which nearly passes.
#[test]
fn a_cut_first_order_run_reports_its_largest_residual() {
    let problem = Problem::new(|x: &[f64; 2]| [x[0] - 1.0, x[1] - 1.0]);
    let mut solver = Solver::new(FirstOrder);
    solver.set_start(&[1.000_001, 50.0], &[]).unwrap();
    let report = solver.step(&problem).unwrap();
    assert_eq!(report.status(), Status::BudgetSpent);
    assert!(report.residual() > 0.1, "{report:?}");
}

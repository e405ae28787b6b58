//! Small problems whose outcome can be seen.

use super::convex::{Convex, list, solver_for};
use crate::common::numbers::distance;
use crate::dense::bits;
use equipoise::set::{Ball, L1, Simplex};
use equipoise::{Budget, ConstrainedSolver, Error, Fixed, Iterate, Problem, Set, Status};

const INFINITY: f64 = f64::INFINITY;

const IDENTITY: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

#[test]
fn a_conflict_comes_and_goes_with_the_same_bits_however_it_is_run() {
    let (rows, row_bounds) = ([[1.0, 1.0]], ([-INFINITY], [4.0]));
    let problem = Problem::affine(&IDENTITY, [-1.0, -3.0]).unwrap();
    let problem = problem
        .with_rows(&rows, row_bounds.0, row_bounds.1)
        .unwrap();
    let sliced = Problem::dynamic_affine(IDENTITY.as_flattened(), &[-1.0, -3.0]).unwrap();
    let sliced = sliced
        .with_rows(&rows[0], &row_bounds.0, &row_bounds.1)
        .unwrap();
    let (mut whole, mut cut) = (
        ConstrainedSolver::<Fixed<f64, 2, 1>, 2>::new(),
        solver_for(2, 1, 2),
    );
    for tick in 0..60 {
        let apart = 2.0 + (0.3 * f64::from(tick) + 0.1).sin();
        let discs = list(&[
            Convex::disc(&[0.0, 0.0], 1.0),
            Convex::disc(&[apart, 0.0], 1.0),
        ]);
        let expected = whole.solve(&problem, &discs).unwrap();
        let status = if apart < 2.0 {
            Status::Solved
        } else {
            Status::Infeasible
        };
        assert_eq!(expected.status(), status, "tick {tick}");
        assert_eq!(
            whole.constraints_at_fault().count(),
            if apart < 2.0 { 0 } else { 2 }
        );

        let report = loop {
            let sees_x = |point: &Iterate<f64>| assert_eq!(point.x().len(), 2);
            let budget = Budget::iterations(1)
                .until(|| tick % 2 == 0)
                .observe(sees_x);
            let report = cut.resume(&sliced, &discs, budget).unwrap();
            if report.status() != Status::BudgetSpent {
                break report;
            }
            cut = cut.clone();
        };
        assert_eq!(
            (report, bits(cut.x())),
            (expected, bits(whole.x())),
            "tick {tick}"
        );
    }
}

#[test]
fn only_what_is_hard_can_be_at_fault() {
    let disc = list(&[Convex::disc(&[0.0, 0.0], 1.0)]);
    let free = Problem::affine(&IDENTITY, [0.0; 2]).unwrap();
    let rows = [[1.0, 0.0], [0.0, 1.0]];
    let mut problem = free.with_rows(&rows, [2.0, -5.0], [3.0, 5.0]).unwrap();
    let mut solver = ConstrainedSolver::<Fixed<f64, 2, 2>, 1>::new();
    assert_eq!(
        solver.solve(&problem, &disc).unwrap().status(),
        Status::Infeasible
    );
    assert!(solver.rows_at_fault().eq([0]) && solver.constraints_at_fault().eq([0]));
    assert!(distance(solver.x(), &[2.0, 0.0]) < 1e-8);
    problem.set_row_weights([1e3, INFINITY]).unwrap();
    assert!(solver.solve(&problem, &disc).unwrap().is_solved());
    assert!(distance(solver.x(), &[1.0, 0.0]) < 1e-8);

    let crossed = free
        .with_rows(&[[1.0, 0.0]; 2], [0.5, -1.0], [1.0, 0.0])
        .unwrap();
    assert_eq!(
        solver.solve(&crossed, &disc).unwrap().status(),
        Status::Infeasible
    );
    assert!(solver.rows_at_fault().eq([0, 1]) && solver.constraints_at_fault().eq([]));

    let mut nowhere = disc.clone();
    nowhere.each[0].level = -1.0;
    let mut solver = ConstrainedSolver::<Fixed<f64, 2>, 1>::new();
    solver.set_start(&[3.0, 4.0], &[], &[0.0]).unwrap();
    assert_eq!(
        solver.solve(&free, &nowhere).unwrap().status(),
        Status::Infeasible
    );
}

#[test]
fn constraints_go_with_any_set() {
    let free = Problem::affine(&IDENTITY, [-5.0, 0.0]).unwrap();
    let (near, far) = (
        list(&[Convex::disc(&[0.0, 1.0], 1.0)]),
        list(&[Convex::disc(&[0.0, 3.0], 1.0)]),
    );
    let mut solver = ConstrainedSolver::<Fixed<f64, 2>, 1>::new();

    let sets: [&dyn Set<f64>; 3] = [
        &Simplex::new(1.0),
        &Ball::new([0.0; 2], 1.0),
        &L1::new([1e3; 2]),
    ];
    let [simplex, ball, sparse] = sets.map(|set| free.with_set(set).unwrap());

    assert!(solver.solve(&simplex, &near).unwrap().is_solved());
    assert!((solver.x()[0] - 0.5_f64.sqrt()).abs() < 1e-8);
    assert_eq!(
        solver.solve(&simplex, &far).unwrap().status(),
        Status::Infeasible
    );

    assert!(solver.solve(&ball, &near).unwrap().is_solved());
    assert!(distance(solver.x(), &[0.75_f64.sqrt(), 0.5]) < 1e-8);
    assert_eq!(
        solver.solve(&ball, &far).unwrap().status(),
        Status::Infeasible
    );

    // However heavy, a term of the cost makes nothing infeasible.
    assert!(solver.solve(&sparse, &far).unwrap().is_solved());
    assert!(distance(solver.x(), &[0.0, 2.0]) < 1e-8);
}

#[test]
fn bad_input_is_named() {
    let problem = Problem::affine(&IDENTITY, [0.0; 2]).unwrap();
    let mut disc = list(&[Convex::disc(&[0.0, 0.0], 1.0)]);
    let error = ConstrainedSolver::<Fixed<f64, 2>, 1>::new().solve(&problem, &list(&[]));
    assert_eq!(
        error,
        Err(Error::Length {
            field: "constraints",
            expected: 1,
            found: 0
        })
    );

    let sliced = Problem::dynamic_affine(IDENTITY.as_flattened(), &[0.0; 2]).unwrap();
    assert!(matches!(
        solver_for(2, 0, 0).solve(&sliced, &disc),
        Err(Error::Memory { .. })
    ));
    let mut solver = solver_for(2, 0, 1);
    solver.set_start(&[0.0], &[], &[0.0, 0.0]).unwrap();
    assert!(matches!(
        solver.solve(&sliced, &disc),
        Err(Error::Length { field: "start", .. })
    ));

    solver.reset();
    disc.each[0].level = f64::NAN;
    assert_eq!(
        solver.solve(&sliced, &disc).unwrap().status(),
        Status::NotFinite
    );
    disc.each[0].weight = f64::NAN;
    assert!(matches!(
        solver.solve(&sliced, &disc),
        Err(Error::OutOfRange { index: 0, .. })
    ));
}

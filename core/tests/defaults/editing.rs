//! Problems that own their matrices or are edited in place, and solvers that are cloned.

use crate::common::numbers::distance;
use crate::dense::bits;
use equipoise::matrix::{copy_from_columns, from_columns};
use equipoise::method::{FirstOrder, InexactAdm, Kernel, Newton, Pivoting};
use equipoise::set::Ball;
use equipoise::{
    Budget, Error, Fixed, Method, Operator, Owned, OwnedProblem, Problem, Solver, Status,
};
use std::sync::Mutex;

#[test]
fn an_edit_is_seen_and_no_edit_keeps_the_factorisation() {
    type Both = (OwnedProblem<f64, 2, 1>, Solver<Pivoting, Owned<f64, 2, 1>>);
    static BOTH: Mutex<Both> = Mutex::new((OwnedProblem::zeroed(), Solver::for_owned(Pivoting)));
    let (problem, solver) = &mut *BOTH.lock().unwrap();
    let mut borrower = Solver::new(Pivoting);
    problem.set_row_bounds([1.0], [1.0]).unwrap();
    for tick in 0..40 {
        // The matrices change in every other tick, and come back to earlier values.
        let turn = f64::from(tick / 2 % 5);
        let (matrix, rows) = ([[2.0, turn], [-turn, 1.0]], [[1.0, turn - 2.0]]);
        let offset = [f64::from(tick).sin(), 1.0];
        problem.edit_matrix(|entries| *entries = matrix).unwrap();
        problem.edit_rows(|entries| *entries = rows).unwrap();
        problem.set_offset(offset).unwrap();
        let borrowed = Problem::affine(&matrix, offset).unwrap();
        let borrowed = borrowed.with_rows(&rows, [1.0], [1.0]).unwrap();

        // A stale or a needless factorisation would show in the counts or in the bits.
        let report = solver.solve(problem).unwrap();
        assert!(report.is_solved());
        assert_eq!(report, borrower.solve(&borrowed).unwrap(), "tick {tick}");
        assert_eq!(bits(solver.x()), bits(borrower.x()), "tick {tick}");
    }
}

#[test]
fn a_refused_edit_stands_until_that_part_is_mended() {
    let mut problem = Problem::affine(&[[1.0_f32]], [-1.0]).unwrap().into_owned();
    let mut solver = Solver::for_owned(Pivoting);
    let error = problem.edit_matrix(|matrix| matrix[0][0] = f32::INFINITY);
    assert_eq!(
        error,
        Err(Error::NotFinite {
            field: "matrix",
            index: 0
        })
    );
    problem.set_offset([-2.0]).unwrap();
    problem.edit_operator(|_| {}).unwrap();
    assert_eq!(
        solver.solve(&problem),
        Err(Error::Unsound { field: "matrix" })
    );
    problem.set_matrix([[4.0]]).unwrap();
    assert!(solver.solve(&problem).unwrap().is_solved());
    assert_eq!(solver.x(), &[0.5]);

    // Finite entries whose sum is not.
    let mut large = OwnedProblem::<f32, 2>::zeroed();
    assert_eq!(
        large.edit_matrix(|matrix| *matrix = [[f32::MAX; 2]; 2]),
        Ok(())
    );
}

struct Attraction([f64; 2]);

impl Operator<f64> for Attraction {
    fn evaluate(&self, x: &[f64], value: &mut [f64]) {
        (0..2).for_each(|j| value[j] = x[j] - self.0[j]);
    }

    fn validate(&self, _: usize) -> Result<(), Error> {
        let index = self.0.iter().position(|entry| !entry.is_finite());
        index.map_or(Ok(()), |index| {
            Err(Error::NotFinite {
                field: "target",
                index,
            })
        })
    }
}

#[test]
fn an_operator_a_set_and_owned_rows_change_in_place() {
    let mut problem = Problem::from_operator(Attraction([3.0, 4.0]))
        .and_then(|problem| problem.with_set(Ball::new([0.0; 2], 1.0)))
        .and_then(|problem| problem.with_owned_rows([[0.0; 2]], [-1.0], [0.0]))
        .unwrap();
    let mut solver = Solver::for_owned(Newton);
    let mut expect = |problem: &_, answer: Result<[f64; 2], &'static str>| match answer {
        Ok(answer) => {
            assert!(solver.solve(problem).unwrap().is_solved());
            assert!(distance(solver.x(), &answer) < 1e-8, "{solver:?}");
        }
        Err(field) => assert_eq!(solver.solve(problem), Err(Error::Unsound { field })),
    };
    expect(&problem, Ok([0.6, 0.8]));
    assert!(
        problem
            .edit_set(|ball| *ball = Ball::new([0.0; 2], -1.0))
            .is_err()
    );
    expect(&problem, Err("set"));
    problem
        .edit_set(|ball| *ball = Ball::new([0.0; 2], 2.0))
        .unwrap();
    expect(&problem, Ok([1.2, 1.6]));
    assert!(problem.edit_operator(|pull| pull.0[0] = f64::NAN).is_err());
    expect(&problem, Err("operator"));
    problem.edit_operator(|pull| pull.0[0] = -3.0).unwrap();
    expect(&problem, Ok([-1.2, 1.6]));
    problem.edit_rows(|rows| rows[0][1] = 1.0).unwrap();
    expect(&problem, Ok([-2.0, 0.0]));
}

#[derive(Clone)]
struct Controller<K: Kernel<f64>>(Solver<K, Fixed<f64, 2>>);

fn clone_in_mid_run<K: Method<Fixed<f64, 2>, F, X>, F, X>(
    method: K,
    problem: &Problem<'_, Fixed<f64, 2>, F, X>,
) {
    let mut first = Controller(Solver::new(method));
    let report = first
        .0
        .solve_within(problem, Budget::iterations(1))
        .unwrap();
    assert_eq!(report.status(), Status::BudgetSpent);
    let ends = [first.clone(), first].map(|Controller(mut solver)| {
        (
            solver.resume(problem, Budget::new()).unwrap(),
            bits(solver.x()),
        )
    });
    assert!(ends[0].0.is_solved());
    assert_eq!(ends[0], ends[1]);
}

#[test]
fn a_clone_goes_on_to_the_same_bits() {
    let problem = Problem::new(|x: &[f64; 2]| [x[0].powi(3) + x[0] + x[1] - 9.0, x[1] - x[0]]);
    clone_in_mid_run(Newton, &problem);
    clone_in_mid_run(FirstOrder, &problem);
    clone_in_mid_run(InexactAdm::new(), &problem);
}

#[test]
fn a_game_stored_by_columns_is_not_transposed() {
    let columns = [[2.0, -1.0], [1.0, 2.0]];
    let problem = Problem::affine(&from_columns(&columns), [-4.0, -3.0])
        .unwrap()
        .into_owned();
    let mut solver = Solver::for_owned(Pivoting);
    assert!(solver.solve(&problem).unwrap().is_solved());
    assert!(distance(solver.x(), &[1.0, 2.0]) < 1e-12);

    let error = copy_from_columns(&mut [0.0; 4], columns.as_flattened(), 2, 3);
    assert!(matches!(
        error,
        Err(Error::Length {
            expected: 6,
            found: 4,
            ..
        })
    ));
}

//! Problems that own their numbers and are edited in place.

use equipoise::method::ActiveSet;
use equipoise::set::Bounds;
use equipoise::{Error, Owned, OwnedProblem, Problem, Solver, matrix};

use crate::{assert_near, is_plain};

#[test]
fn a_problem_in_a_static_is_filled_and_edited() -> Result<(), Error> {
    let mut problem: OwnedProblem<f32, 2, 1> = const { OwnedProblem::zeroed() };
    let mut solver: Solver<_, Owned<f32, 2, 1>> = const { Solver::for_owned(ActiveSet) };
    is_plain(ActiveSet);
    problem.set_matrix(matrix::from_columns(&[[1.0, 0.0], [0.0, 2.0]]))?;
    problem.edit_matrix(|matrix| matrix[1][1] = 1.0)?;
    problem.set_offset([-3.0, -2.0])?;
    problem.edit_set(|set| *set = Bounds::new([0.0; 2], [9.0; 2]))?;
    problem.edit_rows(|rows| *rows = [[1.0, 1.0]])?;
    problem.set_row_bounds([0.0], [3.0])?;
    assert!(solver.solve(&problem)?.is_solved());
    assert_near(solver.x(), &[2.0, 1.0]);

    let borrowed = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-1.0, -1.0])?
        .with_bounds([0.0; 2], [9.0; 2])?
        .with_rows(&[[1.0, 1.0]], [0.0], [1.0])?;
    problem = borrowed.into_owned();
    problem.edit_operator(|_| ())?;
    assert!(solver.solve(&problem)?.is_solved());
    assert_near(solver.x(), &[0.5, 0.5]);
    Ok(())
}

#[test]
fn a_bad_entry_is_placed_by_row_and_column() -> Result<(), Error> {
    let mut by_rows = [0.0; 4];
    matrix::copy_from_columns(&mut by_rows, &[1.0, f64::NAN, 0.0, 1.0], 2, 2)?;
    let plain = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [0.0; 2])?;
    let rows = [[by_rows[0], by_rows[1]], [by_rows[2], by_rows[3]]];
    let refused = plain.with_owned_rows(rows, [0.0; 2], [1.0; 2]).err();
    let message = refused.map(|error| error.in_matrix(&by_rows, 2).to_string());
    assert_eq!(message.as_deref(), Some("rows has NaN in row 1, column 0"));
    Ok(())
}

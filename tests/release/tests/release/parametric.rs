//! The tables' solver on memory that it borrows. In the generated crates it owns an array.

use equipoise::parametric::{Sizes, Solver, Tables};
use equipoise::{Budget, Error, Status};

use crate::assert_near;

/// The tables of `crates/nearest`. Its parameters are 1, the goal and the width.
#[allow(dead_code)]
#[path = "../../crates/nearest/src/tables.rs"]
mod nearest;

#[test]
fn a_solver_on_borrowed_memory_reads_the_released_layout() -> Result<(), Error> {
    const SIZES: Sizes = Sizes::new(4, 2, 1, 0);
    assert!(Tables::new(SIZES, &[0.0_f32; 127]).is_ok() && Tables::new(SIZES, &[0.0_f32]).is_err());
    let (tables, parameters) = (nearest::tables()?, [1.0, 3.0, 2.0, 3.0]);
    let mut memory = [0.0; SIZES.memory_needed()];
    let mut solver = Solver::with_memory(&mut memory[..]);
    let cut = solver.solve_within(&tables, &parameters, Budget::iterations(0))?;
    assert_eq!(cut.status(), Status::BudgetSpent);
    assert!(solver.resume(&tables, Budget::iterations(9))?.is_solved());
    assert_eq!(solver.parameters(), parameters);
    assert_near(solver.x(), &[2.0, 1.0]);
    assert_near(&solver.z()[..3], &[2.0, 1.0, 0.0]);
    let (rows, multipliers): (Vec<usize>, Vec<f32>) = solver.multipliers().unzip();
    assert_eq!(rows, [2]);
    assert_near(&multipliers, &[1.0]);
    Ok(())
}

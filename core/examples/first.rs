//! The README's first example.

use equipoise::{Error, Problem, Solver, method::Pivoting};

fn main() -> Result<(), Error> {
    // F(x) = M x + q, on the box [0, 5] x [0, 1]. M need not be symmetric.
    let mut problem = Problem::affine(&[[2.0_f32, 1.0], [-1.0, 2.0]], [-4.0, -3.0])?
        .with_bounds([0.0, 0.0], [5.0, 1.0])?;
    let mut solver = Solver::new(Pivoting);
    assert!(solver.solve(&problem)?.is_solved());
    assert!((solver.x()[0] - 1.5).abs() < 1e-6);

    problem.set_offset([-5.0, -4.0])?; // The next tick starts from this answer.
    assert!(solver.solve(&problem)?.is_solved());
    Ok(())
}

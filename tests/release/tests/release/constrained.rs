//! Nonlinear constraints, the error estimate and the diagnosis.

use equipoise::inspect::{Fault, constrained_scratch_needed, scratch_needed};
use equipoise::method::Newton;
use equipoise::{Budget, ConstrainedSolver, Constraints, Error, Fixed, Owned, Problem, Solver};
use equipoise::{Status, constrained_memory_needed};

use crate::{assert_near, is_plain};

const IDENTITY: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

/// With only the methods that are required.
struct Disc(f64);

impl Constraints<f64> for Disc {
    fn count(&self) -> usize {
        1
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], gradients: &mut [f64]) {
        values[0] = x[0] * x[0] + x[1] * x[1] - self.0;
        gradients.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
    }
}

#[test]
fn a_point_is_kept_in_a_disc() -> Result<(), Error> {
    static _OWNED: ConstrainedSolver<Owned<f64, 2>, 1> = ConstrainedSolver::for_owned();
    let problem = Problem::affine(&IDENTITY, [-3.0, -4.0])?;
    let mut solver = const { ConstrainedSolver::<Fixed<f64, 2>, 1>::new() };
    solver.set_tolerance(10.0 * solver.tolerance())?;
    solver.set_start(&[0.1, 0.1], &[], &[0.0])?;
    let cut = solver.solve_within(&problem, &Disc(1.0), Budget::iterations(1))?;
    assert_eq!(cut.status(), Status::BudgetSpent);
    let rest = solver.resume(&problem, &Disc(1.0), Budget::iterations(100))?;
    assert!(rest.is_solved() && solver.row_multipliers().is_empty());
    assert_near(solver.x(), &[0.6, 0.8]);
    assert_near(solver.constraint_multipliers(), &[2.0]);

    let scratch = &mut [0.0; constrained_scratch_needed(2, 0, 1)];
    let error = solver.error_estimate(&problem, &Disc(1.0), scratch)?;
    assert!(error.is_some_and(|error| error < 1e-6));
    assert_eq!(solver.diagnose(&problem, &Disc(1.0), scratch)?, None);

    solver.reset();
    let status = solver.solve(&problem, &Disc(-1.0))?.status();
    assert_eq!(status, Status::Infeasible);
    assert!(solver.constraints_at_fault().eq([0]) && solver.rows_at_fault().eq([]));
    Ok(())
}

#[test]
fn the_sizes_may_be_known_only_at_run_time() -> Result<(), Error> {
    let problem = Problem::dynamic_affine(IDENTITY.as_flattened(), &[-3.0, -4.0])?;
    let memory = const { constrained_memory_needed(2, 0, 1) }.map(|size| vec![0.0; size]);
    let mut solver = ConstrainedSolver::with_memory(memory);
    assert!(solver.solve(&problem, &Disc(1.0))?.is_solved());
    assert_near(solver.x(), &[0.6, 0.8]);
    Ok(())
}

#[test]
fn an_answer_is_estimated_and_a_fault_is_named() -> Result<(), Error> {
    let scratch = &mut [0.0; scratch_needed(2, 0)];
    let problem = Problem::affine(&IDENTITY, [-3.0, -4.0])?;
    let mut solver = Solver::new(Newton);
    assert!(solver.solve(&problem)?.is_solved());
    let own = solver.error_estimate(&problem, scratch)?;
    assert!(own.is_some_and(|error| error < 1e-9));
    let other = problem.error_estimate(&[3.0, 4.001], &[], scratch)?;
    assert!(other.is_some_and(|error| error > 3e-4));

    let falling = Problem::affine(&[[1.0, 0.0], [0.0, -1.0]], [0.0; 2])?;
    let fault = solver.diagnose(&falling, scratch)?;
    assert_eq!(fault, Some(Fault::NotMonotone { variable: 1 }));
    is_plain(fault);
    Ok(())
}

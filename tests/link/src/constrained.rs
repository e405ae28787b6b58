//! The solver for nonlinear constraints, through every entry point.

use core::hint::black_box;

use equipoise::{Budget, ConstrainedSolver, Constraints, Error, Fixed, Iterate, Problem, Real};

use crate::{any, any_slice};

/// Constraints whose numbers could be any.
struct Hidden;

impl<T: Real> Constraints<T> for Hidden {
    fn count(&self) -> usize {
        any()
    }
    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        black_box((x, values, gradients));
    }
    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        black_box((x, multipliers, matrix));
        any()
    }
    fn weight(&self, _: usize) -> T {
        any()
    }
}

/// The solver is hidden before each call, so its state could be any.
macro_rules! drive {
    ($solver:expr, $problem:expr) => {{
        let (mut solver, problem) = ($solver, $problem);
        black_box(&mut solver).set_start(any_slice(), any_slice(), any_slice())?;
        black_box(&mut solver).set_tolerance(any())?;
        let budget =
            Budget::iterations(any())
                .until(any::<bool>)
                .observe(|iterate: &Iterate<'_, T>| {
                    black_box(iterate.x());
                });
        let _ =
            black_box(black_box(&mut solver).solve_within(black_box(&problem), &Hidden, budget)?);
        let _ = black_box(black_box(&mut solver).resume(black_box(&problem), &Hidden, budget)?);
        let seen = black_box(&solver);
        black_box((
            seen.x(),
            seen.row_multipliers(),
            seen.constraint_multipliers(),
        ));
        black_box((
            seen.rows_at_fault().last(),
            seen.constraints_at_fault().last(),
        ));
        black_box(&mut solver).reset();
        black_box(&solver);
        Ok(())
    }};
}

pub fn with_fixed_sizes<T: Real>() -> Result<(), Error> {
    let (matrix, rows): ([[T; 2]; 2], [[T; 2]; 1]) = any();
    let problem = Problem::affine(&matrix, any())?
        .with_bounds(any(), any())?
        .with_rows(&rows, any(), any())?;
    drive!(ConstrainedSolver::<Fixed<T, 2, 1>, 2>::new(), problem)
}

pub fn with_run_time_sizes<T: Real>() -> Result<(), Error> {
    let problem = Problem::dynamic_affine(any_slice::<T>(), any_slice())?.with_rows(
        any_slice(),
        any_slice(),
        any_slice(),
    )?;
    black_box(equipoise::constrained_memory_needed(any(), any(), any()));
    drive!(
        ConstrainedSolver::with_memory([any_slice(), any_slice()]),
        problem
    )
}

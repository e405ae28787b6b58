//! Shares a force and a torque among four thrusters, each of which can only push, up to a limit.
//!
//! It minimises `|B u - wanted|^2 + EFFORT |u|^2`, whose gradient is `(B'B + EFFORT I) u - B' wanted`.

use equipoise::{Budget, Error, Problem, Solver, method::Pivoting};
use std::array::from_fn;

/// B: the force and the torque that each thruster gives.
const EFFECT: [[f32; 4]; 2] = [[1.0, 1.0, 1.0, 1.0], [-0.3, -0.1, 0.1, 0.3]];
const EFFORT: f32 = 0.001;

fn main() -> Result<(), Error> {
    let [force, torque] = EFFECT;
    let matrix = from_fn(|i| {
        from_fn(|j| force[i] * force[j] + torque[i] * torque[j] + if i == j { EFFORT } else { 0.0 })
    });
    let mut problem = Problem::affine(&matrix, [0.0; 4])?.with_bounds([0.0; 4], [1.0; 4])?;
    let mut solver = Solver::new(Pivoting);

    for wanted in [[2.0, 0.0], [2.0, 0.2], [2.0, 0.35], [3.5, 0.35]] {
        problem.set_offset(from_fn(|i| -force[i] * wanted[0] - torque[i] * wanted[1]))?;
        // The factorisation is kept from tick to tick. Whatever the status, x is within its bounds.
        let report = solver.solve_within(&problem, Budget::iterations(8))?;
        assert!(report.is_solved());
        println!(
            "{wanted:.2?}: thrusts {:.2?} after {} pivots",
            solver.x(),
            report.iterations()
        );
    }
    Ok(())
}

//! Meets a load from a generator and a battery at the least cost, through a line that loses power.
//!
//! The loss grows with the square of what is sent, so "enough arrives" is a nonlinear convex
//! constraint. Its multiplier is the price of a kW at the load.

use equipoise::{ConstrainedSolver, Constraints, Error, Fixed, Problem, Status};

/// The kW lost for each square kW sent.
const LOSS: f32 = 0.02;

/// `load - (sent - LOSS sent^2) <= 0`
struct Delivery {
    load: f32,
}

impl Constraints<f32> for Delivery {
    fn count(&self) -> usize {
        1
    }

    fn evaluate(&self, x: &[f32], values: &mut [f32], gradients: &mut [f32]) {
        let sent: f32 = x.iter().sum();
        values.fill(self.load - sent + LOSS * sent * sent);
        gradients.fill(2.0 * LOSS * sent - 1.0);
    }

    // Optional: without it the solver takes finite differences.
    fn add_curvature(&self, _: &[f32], multipliers: &[f32], matrix: &mut [f32]) -> bool {
        let curvature = 2.0 * LOSS * multipliers.iter().sum::<f32>();
        matrix.iter_mut().for_each(|entry| *entry += curvature);
        true
    }
}

fn main() -> Result<(), Error> {
    // The marginal costs are 0.9 + 0.16 generator and 0.5 + 0.24 battery.
    let problem = Problem::affine(&[[0.16, 0.0], [0.0, 0.24]], [0.9, 0.5])?
        .with_bounds([0.0, -2.0], [6.0, 2.0])?;
    // Two variables, no rows, and one constraint.
    let mut solver = ConstrainedSolver::<Fixed<f32, 2>, 1>::new();

    for load in [1.0, 4.0, 6.5, 7.0] {
        let status = solver.solve(&problem, &Delivery { load })?.status();
        // At full power 6.72 kW arrives.
        assert_eq!(
            status,
            if load < 6.72 {
                Status::Solved
            } else {
                Status::Infeasible
            }
        );
        print!("load {load:.1} kW: {status} at {:.2?}", solver.x());
        match solver.constraints_at_fault().next() {
            Some(constraint) => println!(", constraint {constraint} cannot hold"),
            None => println!(", price {:.2?}", solver.constraint_multipliers()),
        }
    }
    Ok(())
}

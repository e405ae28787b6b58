//! Two chargers share a feeder, and each minimises its own cost: a Nash equilibrium.
//!
//! Charger i draws `x[i]` kW, values that at `WORTH[i] * ln(1 + x[i])`, and pays a price that rises
//! with the total. F stacks each one's derivative by its own variable, and is no function's gradient.

use equipoise::{Error, Problem, Real, Solver, method::Newton};

const WORTH: [f32; 2] = [6.0, 3.0];
/// The price of a kW for each kW drawn in all, as each charger is billed.
const TARIFF: [f32; 2] = [0.04, 0.03];

fn main() -> Result<(), Error> {
    let marginal_costs = |x: &[f32; 2]| {
        let total = x[0] + x[1];
        [0, 1].map(|i| TARIFF[i] * (total + x[i]) - WORTH[i] / (1.0 + x[i]))
    };
    let mut problem = Problem::new(marginal_costs)
        .with_bounds([0.0; 2], [11.0; 2])?
        .with_rows(&[[1.0, 1.0]], [0.0], [22.0])?;
    let mut solver = Solver::new(Newton);

    for limit in [22.0, 10.0, 6.0] {
        problem.set_row_bounds([0.0], [limit])?;
        assert!(solver.solve(&problem)?.is_solved());
        // The row's multiplier is the surcharge at which both would keep to the limit unasked.
        let (draws, [surcharge]) = (solver.x(), solver.row_multipliers());
        let values = [0, 1].map(|i| WORTH[i] * Real::ln(1.0 + draws[i]));
        println!(
            "limit {limit:2} kW: draws {draws:.2?}, worth {values:.1?}, surcharge {surcharge:.3}"
        );
    }
    Ok(())
}

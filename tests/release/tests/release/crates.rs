//! Uses every public item of the second release's generated crates. xtask's `codegen` tests also
//! build this file against what today's command writes, so it needs nothing else.

const FREE: f32 = f32::INFINITY;

#[track_caller]
fn assert_near<const N: usize>(found: &[f32; N], expected: [f32; N]) {
    let is_near = |(found, expected): (&f32, f32)| (found - expected).abs() < 1e-3;
    assert!(found.iter().zip(expected).all(is_near), "{found:?}");
}

/// What every `Solver` has. It leaves one that is reset.
macro_rules! solver_of {
    ($name:ident, $x:expr, $multipliers:expr) => {{
        use $name::{NAME, NOTE, ROWS, Report, Solver, Status, VARIABLES};
        static _IN_A_STATIC: Solver = Solver::new();
        assert_eq!((NAME, NOTE), (stringify!($name), ""));

        let mut solver = Solver::default();
        solver.set_tolerance(1e-5)?;
        solver.set_start([0.5; VARIABLES])?;
        let cut: Report<f32> = solver.solve_within(0, || true)?;
        assert_eq!(cut.status(), Status::BudgetSpent);
        assert!(solver.resume(100, || false)?.is_solved());
        assert!(solver.solve()?.is_solved());
        assert_near::<VARIABLES>(solver.x(), $x);
        assert_near::<ROWS>(solver.row_multipliers(), $multipliers);
        solver.reset();
        solver
    }};
}

#[test]
fn a_matrix() -> Result<(), trim::Error> {
    use trim::{ROW_NAMES, VARIABLE_NAMES, row, variable};
    assert_eq!((VARIABLE_NAMES, ROW_NAMES), (["left", "right"], ["total"]));
    assert_eq!([variable::LEFT, variable::RIGHT, row::TOTAL], [0, 1, 0]);

    let mut solver = solver_of!(trim, [2.5, 1.5], [1.0]);
    solver.set_offset([-8.0, -8.0])?;
    solver.set_bounds([0.0; 2], [1.0, FREE])?;
    solver.set_row_bounds([-FREE], [4.0])?;
    solver.set_row_weights([FREE])?;
    assert!(solver.solve()?.is_solved());
    assert_near(solver.x(), [1.0, 3.0]);
    Ok(())
}

#[test]
fn formulas_on_tables() -> Result<(), nearest::Error> {
    use nearest::{CONSTRAINT_NAMES, ROW_NAMES, VARIABLE_NAMES, constraint, row, variable};
    use nearest::{CONSTRAINTS, Parameters, Status};
    assert_eq!(VARIABLE_NAMES, ["x", "y"]);
    assert_eq!([ROW_NAMES, CONSTRAINT_NAMES], [["total"]; 2]);
    assert_eq!([variable::X, variable::Y], [0, 1]);
    assert_eq!([row::TOTAL, constraint::TOTAL], [0, 0]);

    let mut solver = solver_of!(nearest, [1.0, 1.0], [3.0]);
    solver.set_goal([3.0, 2.0])?;
    solver.set_width(3.0)?;
    assert!(solver.solve()?.is_solved());
    assert_near(solver.x(), [2.0, 1.0]);
    assert_near::<CONSTRAINTS>(&solver.prices(), [1.0]);

    let Parameters { goal, width } = Parameters::default();
    assert_eq!(Parameters { goal, width }, Parameters::FILE);
    solver.set_parameters(&Parameters { goal, width: -1.0 })?;
    assert_eq!(solver.solve()?.status(), Status::Infeasible);
    Ok(())
}

#[test]
fn formulas_with_a_nonlinear_constraint() -> Result<(), disc::Error> {
    use disc::{CONSTRAINT_NAMES, ROW_NAMES, VARIABLE_NAMES, constraint, row, variable};
    use disc::{CONSTRAINTS, Error, Parameters};
    assert_eq!(VARIABLE_NAMES, ["x", "y"]);
    assert_eq!([ROW_NAMES, CONSTRAINT_NAMES], [["gap"], ["rim"]]);
    assert_eq!([variable::X, variable::Y], [0, 1]);
    assert_eq!([row::GAP, constraint::RIM], [0, 0]);

    let mut solver = solver_of!(disc, [0.53, 0.848], [0.0]);
    solver.set_l1([0.0; 2])?;
    solver.set_bounds([-9.0; 2], [9.0; 2])?;
    solver.set_row_bounds([-FREE], [FREE])?;
    solver.set_gain([[0.0, 1.0], [1.0, 0.0]])?;
    solver.set_goal([6.0, 8.0])?;
    solver.set_radius(5.0)?;
    solver.set_is_on(1.0)?;
    assert!(solver.solve()?.is_solved());
    assert_near(solver.x(), [4.0, 3.0]);
    assert_near::<CONSTRAINTS>(&solver.prices(), [0.5]);

    let refused = solver.set_radius(f32::NAN);
    assert!(matches!(refused, Err(Error::NotFinite { .. })));
    solver.set_parameters(&Parameters {
        gain: Parameters::FILE.gain,
        goal: Parameters::default().goal,
        is_on: 0.0,
        radius: 1.0,
    })?;
    assert!(solver.solve()?.is_solved());
    assert_near(solver.x(), [3.0, 4.0]);
    Ok(())
}

#[test]
fn a_network() -> Result<(), roads::Error> {
    use roads::{DEMAND_NAMES, LIMIT_NAMES, LINK_NAMES, ROW_NAMES, VARIABLE_NAMES};
    use roads::{DEMANDS, LIMITS, LINKS, demand, limit, link, row, variable};
    assert_eq!(VARIABLE_NAMES, ["route 1 2"; 2]);
    assert_eq!(ROW_NAMES, ["limit 1 to 2", "demand 1 to 2"]);
    assert_eq!(LINK_NAMES, ["1 to 2"; LINKS]);
    assert_eq!([LIMIT_NAMES, DEMAND_NAMES], [["1 to 2"]; 2]);
    assert_eq!([variable::ROUTE_1_2, variable::VARIABLE_ROUTE_1_2], [0, 1]);
    assert_eq!([row::LIMIT_1_TO_2, row::DEMAND_1_TO_2], [0, 1]);
    assert_eq!([link::LINK_1_TO_2, link::LINK_1_TO_2_2], [0, 1]);
    assert_eq!([limit::LIMIT_1_TO_2, demand::DEMAND_1_TO_2], [0, 0]);

    let mut solver = solver_of!(roads, [4.0, 6.0], [4.0, -18.0]);
    solver.set_limits([20.0; LIMITS])?;
    solver.set_demands([12.0; DEMANDS])?;
    assert!(solver.solve()?.is_solved());
    assert_near(solver.x(), [7.0, 5.0]);
    Ok(())
}

#[test]
fn an_mpc() -> Result<(), heater::Error> {
    use heater::{CONTROL_HORIZON, DISTURBANCES, HORIZON, INPUTS, REFERENCES, STATES};
    use heater::{Controller, NAME, NOTE, Report, Status, disturbance, input, reference, state};
    use heater::{DISTURBANCE_NAMES, INPUT_NAMES, REFERENCE_NAMES, STATE_NAMES};
    static _IN_A_STATIC: Controller = Controller::new();
    assert_eq!((NAME, NOTE, STATE_NAMES), ("heater", "", ["air", "wall"]));
    assert_eq!(
        [REFERENCE_NAMES, DISTURBANCE_NAMES, INPUT_NAMES],
        [["comfort"], ["outside"], ["heat"]]
    );
    assert_eq!([state::AIR, state::WALL, input::HEAT], [0, 1, 0]);
    assert_eq!([reference::COMFORT, disturbance::OUTSIDE], [0, 0]);

    let mut controller = Controller::default();
    let (now, wanted, outside) = ([1.0, 0.0], [2.0; REFERENCES], [0.5; DISTURBANCES]);
    let (heat, report): ([f32; INPUTS], Report<f32>) =
        controller.control(&now, &wanted, &outside)?;
    assert_eq!((heat, report.status()), ([1.0], Status::Solved));
    let plan: &[[f32; INPUTS]] = controller.plan();
    assert_near(&plan[CONTROL_HORIZON - 1], [1.0833]);
    let states: Vec<[f32; STATES]> = controller.predicted_states().collect();
    assert_near(&states[HORIZON - 1], [1.9583, 0.75]);
    let error: Option<f32> = controller.clone().error_estimate();
    assert!(error.is_some_and(|error| error < 1e-4));

    controller.reset();
    controller.set_last_input(&[-0.5]);
    let (_, cut) = controller.control_within(&now, &wanted, &outside, 0, || true)?;
    assert_eq!(cut.status(), Status::BudgetSpent);
    assert_eq!(controller.resume(100, || false)?.0, [0.5]);

    let (_, report) = controller.control(&[20.0, 0.0], &wanted, &outside)?;
    assert_eq!(report.status(), Status::Infeasible);
    let faults: Vec<(&'static str, usize)> = controller.limits_at_fault().collect();
    assert!(faults.iter().any(|fault| fault.0 == "air"), "{faults:?}");
    Ok(())
}

//! A test for the crate that is generated from `town.toml`.

use town::{Error, Solver};

fn assert_near(found: [f32; 5], expected: [f32; 5]) {
    let is_near = |link: usize| (found[link] - expected[link]).abs() < 5e-3;
    assert!((0..5).all(is_near), "{found:?}");
}

#[test]
fn follows_new_limits_and_demands() -> Result<(), Error> {
    let mut solver = Solver::new();
    assert!(solver.solve()?.is_solved());
    assert_near(solver.link_flows(), [60.0, 40.0, 10.0, 1.0, 0.0]);
    assert_near(solver.tolls(), [9.0, 0.0, 0.0, 0.0, 0.0]);

    solver.set_limits([50.0])?;
    solver.set_demands([90.0])?;
    assert!(solver.set_demands([-1.0]).is_err());
    assert!(solver.solve()?.is_solved());
    assert_near(solver.link_flows(), [50.0, 40.0, 10.0, 1.0, 0.0]);
    assert_near(solver.tolls(), [10.0, 0.0, 0.0, 0.0, 0.0]);
    Ok(())
}

//! The generated crate, with its saved factorisation. The answers are those that the release gave.
#![allow(clippy::excessive_precision)]

use cbf_filter::{Error, ROWS, Solver, Status, VARIABLES};

use crate::assert_near;

#[test]
fn gives_the_answers_that_it_gave() -> Result<(), Error> {
    replay(&mut Solver::new())
}

#[test]
fn its_saved_factorisation_spares_the_first_solve_that_work() -> Result<(), Error> {
    // The clock is read after each piece of work, and each step of a factorisation is one.
    let mut pieces = 0;
    let report = Solver::new().solve_within(100, || {
        pieces += 1;
        false
    })?;
    assert!(report.is_solved());
    assert_eq!(pieces, report.iterations());
    Ok(())
}

#[test]
fn fits_in_the_ram_that_was_reported() {
    assert!(size_of::<Solver>() <= 912);
}

#[track_caller]
fn expect(
    solver: &mut Solver,
    status: Status,
    x: [f64; VARIABLES],
    y: [f64; ROWS],
) -> Result<(), Error> {
    assert_eq!(solver.solve()?.status(), status);
    assert_near(solver.x(), &x);
    assert_near(solver.row_multipliers(), &y);
    Ok(())
}

#[rustfmt::skip]
fn replay(solver: &mut Solver) -> Result<(), Error> {
    expect(solver, Status::Solved, [-0.9768938, 0.47158673, -0.1865341], [
        0.0, 0.051836036, 2.2517822, 0.35695463, 0.0, 0.0,
    ])?;

    solver.set_offset([-0.5843846, -1.6751826, -1.2599344])?;
    solver.set_row_bounds([
        f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY,
        f32::NEG_INFINITY, f32::NEG_INFINITY,
    ], [0.856111, 0.8904758, 1.6739299, 2.5465932, 2.9049134, 2.1912067])?;
    expect(solver, Status::Solved, [0.26531887, 0.8561883, 1.2624537], [
        0.0, 0.87895447, 0.0, 0.0, 0.0, 0.0,
    ])?;

    solver.set_offset([1.7141974, -1.4264897, -2.0027542])?;
    solver.set_row_bounds([
        f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY,
        f32::NEG_INFINITY, f32::NEG_INFINITY,
    ], [1.0971675, 0.1463122, 0.30484807, 1.2271856, 4.4797516, 3.936767])?;
    expect(solver, Status::Solved, [-1.1777973, 0.61540043, -0.15346622], [
        0.0, 0.6709209, 2.3022752, 0.0, 0.0, 0.0,
    ])?;

    solver.set_offset([2.4717999, 1.2205881, -1.5960298])?;
    solver.set_row_bounds([
        f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY,
        f32::NEG_INFINITY, f32::NEG_INFINITY,
    ], [2.2258308, 0.7999173, 0.052883256, 0.20956285, 4.335914, 4.4831843])?;
    expect(solver, Status::Solved, [-0.3096665, -1.4159406, 0.06649381], [
        0.0, 0.0, 0.5591407, 2.2192295, 0.0, 0.0,
    ])?;

    solver.set_offset([0.54910123, 1.8975556, 0.21964006])?;
    solver.set_row_bounds([
        f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY,
        f32::NEG_INFINITY, f32::NEG_INFINITY,
    ], [2.5173259, 3.7090392, 0.22283946, 0.032559875, 1.7520664, 3.1920397])?;
    expect(solver, Status::Solved, [-0.33502913, -1.8672236, -0.3065539], [
        0.0, 0.0, 0.0, 0.24675827, 0.05346747, 0.0,
    ])?;
    Ok(())
}

//! Changes a pilot's velocity as little as possible, so that a robot stays out of two discs.
//!
//! With h the squared distance from a disc's centre less its squared radius, the barrier condition
//! `dh/dt >= -GAIN h` is one row on the velocity. The rows change as the robot moves, so the problem
//! owns them, and sits in one struct with its solver.

use equipoise::{Error, Owned, OwnedProblem, Solver, method::ActiveSet};

const CENTRES: [[f32; 2]; 2] = [[2.0, 0.3], [4.5, -1.2]];
const RADIUS: f32 = 1.0;
const GAIN: f32 = 2.0;
const TICK: f32 = 0.05;

/// Two variables and two rows.
struct Filter {
    problem: OwnedProblem<f32, 2, 2>,
    solver: Solver<ActiveSet, Owned<f32, 2, 2>>,
}

impl Filter {
    fn new() -> Result<Self, Error> {
        let (mut problem, solver) = (OwnedProblem::zeroed(), Solver::for_owned(ActiveSet));
        problem.set_matrix([[1.0, 0.0], [0.0, 1.0]])?;
        problem.set_bounds([-1.5; 2], [1.5; 2])?;
        Ok(Self { problem, solver })
    }

    /// The safe velocity that is nearest to the one wanted, or a halt if there is none.
    fn allow(&mut self, place: [f32; 2], wanted: [f32; 2]) -> Result<[f32; 2], Error> {
        let away = CENTRES.map(|centre| [place[0] - centre[0], place[1] - centre[1]]);
        let least = away.map(|[x, y]| -0.5 * GAIN * (x * x + y * y - RADIUS * RADIUS));
        self.problem.set_offset(wanted.map(|speed| -speed))?;
        self.problem.edit_rows(|rows| *rows = away)?;
        self.problem.set_row_bounds(least, [f32::INFINITY; 2])?;
        let solved = self.solver.solve(&self.problem)?.is_solved();
        Ok(if solved { *self.solver.x() } else { [0.0; 2] })
    }
}

fn main() -> Result<(), Error> {
    let (mut filter, mut place) = (Filter::new()?, [0.0_f32; 2]);
    for tick in 0..=160 {
        let wanted = [1.0, -0.5 * place[1]];
        let velocity = filter.allow(place, wanted)?;
        if tick % 20 == 0 {
            println!("at {place:5.2?}: wanted {wanted:5.2?}, allowed {velocity:5.2?}");
        }
        place = [0, 1].map(|i| place[i] + TICK * velocity[i]);
        assert!(
            CENTRES
                .iter()
                .all(|[x, y]| (place[0] - x).hypot(place[1] - y) > RADIUS)
        );
    }
    assert!(place[0] > 5.0, "the robot got past both discs");
    Ok(())
}

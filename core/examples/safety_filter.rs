//! Changes a pilot's velocity as little as possible, so that a robot stays out of two discs.
//!
//! With h the squared distance from a disc's centre less its squared radius, the barrier condition
//! `dh/dt >= -GAIN h` is one row on the velocity. The rows change as the robot moves.

use equipoise::{Error, Problem, Solver, method::Pivoting};

const CENTRES: [[f32; 2]; 2] = [[2.0, 0.3], [4.5, -1.2]];
const RADIUS: f32 = 1.0;
const GAIN: f32 = 2.0;
const TICK: f32 = 0.05;
const IDENTITY: [[f32; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

fn main() -> Result<(), Error> {
    let (mut solver, mut place) = (Solver::new(Pivoting), [0.0_f32; 2]);
    for tick in 0..=160 {
        let wanted = [1.0, -0.5 * place[1]];
        let away = CENTRES.map(|centre| [place[0] - centre[0], place[1] - centre[1]]);
        let margins = away.map(|[x, y]| x * x + y * y - RADIUS * RADIUS);
        assert!(margins.iter().all(|&margin| margin > 0.0));

        // A problem borrows its matrices, so one whose rows change is made anew on each tick.
        let problem = Problem::affine(&IDENTITY, wanted.map(|speed| -speed))?
            .with_bounds([-1.5; 2], [1.5; 2])?
            .with_rows(&away, margins.map(|h| -0.5 * GAIN * h), [f32::INFINITY; 2])?;
        let solved = solver.solve(&problem)?.is_solved();
        let velocity = if solved { *solver.x() } else { [0.0; 2] };

        if tick % 20 == 0 {
            println!("at {place:5.2?}: wanted {wanted:5.2?}, allowed {velocity:5.2?}");
        }
        place = [0, 1].map(|i| place[i] + TICK * velocity[i]);
    }
    Ok(())
}

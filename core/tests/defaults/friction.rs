//! Contact with friction: a complementarity problem that is not monotone, solved from warm starts.

use crate::common::family::run_family;
use crate::common::numbers::{between, dot, narrow, uniform, widen};
use equipoise::method::Pivoting;
use equipoise::{Problem, Real, Solver, memory_needed};
use fastrand::Rng;

/// The matrix and offset of Stewart and Trinkle for a rod whose tip is on the ground. The unknowns
/// are the normal impulse, the friction each way, and the speed of sliding.
fn rod(angle: f64, velocity: &[f64], friction: f64) -> (Vec<f64>, Vec<f64>) {
    let (sin, cos) = angle.sin_cos();
    let ways = [
        [0.0, 1.0, -cos / 2.0],
        [1.0, 0.0, sin / 2.0],
        [-1.0, 0.0, -sin / 2.0],
    ];
    let mut matrix = Vec::new();
    for (a, sliding) in ways.iter().zip([0.0, 1.0, 1.0]) {
        matrix.extend(ways.map(|b| dot(a, &[b[0], b[1], 12.0 * b[2]])));
        matrix.push(sliding);
    }
    matrix.extend([friction, -1.0, -1.0, 0.0]);
    let speeds = ways.map(|way| dot(&way, velocity));
    (matrix, [&speeds[..], &[0.0]].concat())
}

fn ticks<T: Real>() {
    let (lower, upper) = ([T::ZERO; 4], [T::INFINITY; 4]);
    let tally = run_family(300, |seed, tally| {
        let rng = &mut Rng::with_seed(seed);
        let memory = vec![T::NAN; memory_needed::<T, _>(&Pivoting, 4, 0)];
        let mut solver = Solver::with_memory(Pivoting, memory);
        for tick in 0..10 {
            let velocity = uniform(rng, 3, -3.0, 3.0);
            let (matrix, offset) = rod(between(rng, 0.2, 2.9), &velocity, between(rng, 0.1, 1.2));
            let (entries, constants) = (narrow::<T>(&matrix), narrow::<T>(&offset));
            let problem = Problem::dynamic_affine(&entries, &constants).unwrap();
            let report = solver
                .solve(&problem.with_bounds(&lower, &upper).unwrap())
                .unwrap();
            let label = format!("seed {seed}, tick {tick}: {report:?}");
            if tally.note(report.is_solved(), &label) {
                let x = widen(solver.x());
                for (i, row) in matrix.chunks(4).enumerate() {
                    let miss = x[i].min(dot(row, &x) + offset[i]).abs();
                    assert!(miss <= 100.0 * T::TOLERANCE.to_f64(), "{label}");
                }
            }
        }
    });
    tally.declines_at_most(0.001);
}

#[test]
fn a_rod_on_the_ground_is_solved_from_any_last_answer() {
    ticks::<f32>();
    ticks::<f64>();
}

//! The vehicle's numbers: change these for your own.

use core::array;
use core::f32::consts::FRAC_1_SQRT_2 as DIAGONAL;

use equipoise::{AffineProblem, Error, Fixed, Problem};

/// The number of motors.
pub const MOTORS: usize = 8;
/// Thrust, roll, pitch and yaw.
pub const AXES: usize = 4;
/// The command at which the motors together carry the vehicle's weight.
pub const HOVER: f32 = 0.5;

/// B: what a full command of each motor adds to each axis. The arms are 45 degrees apart, and
/// neighbouring rotors turn in opposite directions.
const EFFECT: [[f32; MOTORS]; AXES] = [
    [1.0; MOTORS],
    [
        0.0, DIAGONAL, 1.0, DIAGONAL, 0.0, -DIAGONAL, -1.0, -DIAGONAL,
    ],
    [
        1.0, DIAGONAL, 0.0, -DIAGONAL, -1.0, -DIAGONAL, 0.0, DIAGONAL,
    ],
    [0.25, -0.25, 0.25, -0.25, 0.25, -0.25, 0.25, -0.25],
];

/// The diagonal of W squared. When motors saturate, roll and pitch are kept first.
const PRIORITY: [f32; AXES] = [1.0, 9.0, 9.0, 2.0];

/// The cost of leaving hover, which picks one of the many commands that meet a demand.
const EFFORT: f32 = 0.02;

/// `B' W^2 B + EFFORT * I`, worked out by the compiler and kept in flash.
static HESSIAN: [[f32; MOTORS]; MOTORS] = {
    let mut matrix = [[0.0; MOTORS]; MOTORS];
    let mut entry = 0;
    while entry < MOTORS * MOTORS {
        let (i, j) = (entry / MOTORS, entry % MOTORS);
        matrix[i][j] = if i == j { EFFORT } else { 0.0 };
        let mut axis = 0;
        while axis < AXES {
            matrix[i][j] += PRIORITY[axis] * (EFFECT[axis][i] * EFFECT[axis][j]);
            axis += 1;
        }
        entry += 1;
    }
    matrix
};

/// The allocation problem, before any demand.
pub(crate) fn problem() -> Result<AffineProblem<'static, Fixed<f32, MOTORS>>, Error> {
    Problem::affine(&HESSIAN, [0.0; MOTORS])?.with_bounds([0.0; MOTORS], [1.0; MOTORS])
}

/// `-B' W^2 demand - EFFORT * HOVER`.
pub(crate) fn offset(demand: &[f32; AXES]) -> [f32; MOTORS] {
    array::from_fn(|motor| {
        (0..AXES).fold(-EFFORT * HOVER, |sum, axis| {
            sum - PRIORITY[axis] * EFFECT[axis][motor] * demand[axis]
        })
    })
}

/// `B u`: the thrust and torques that these commands give.
pub fn effect(commands: &[f32; MOTORS]) -> [f32; AXES] {
    EFFECT.map(|row| {
        row.iter()
            .zip(commands)
            .map(|(gain, command)| gain * command)
            .sum()
    })
}

//! A solver in a loop with a plant.

use equipoise::method::Pivoting;
use equipoise::{Error, Fixed, Problem, Report, Solver, Status};
use equipoise_firmware::StackUse;
use equipoise_firmware::mpc::{Move, Simulation};
use equipoise_firmware::server::Platform;
use equipoise_firmware::ticks::{self, Change, Plant, Script, Simulated};

use crate::mocks::{Clock, Port};

/// Sensors that have these readings to give, and outputs that keep what they are told.
struct Rig<'a>(Vec<f32>, &'a mut Vec<f32>);

impl Plant<1, 1> for Rig<'_> {
    fn sense(&mut self) -> Option<[f32; 1]> {
        Some([self.0.pop()?])
    }

    fn act(&mut self, result: &[f32; 1], status: Status) {
        assert_eq!(status, Status::Solved);
        self.1.extend(result);
    }
}

/// The solution of 2 x + offset = 0.
fn halve(offset: &[f32; 1]) -> Result<([f32; 1], Report<f32>), Error> {
    let mut solver = Solver::<_, Fixed<f32, 1, 0>>::new(Pivoting);
    let report = solver.solve(&Problem::affine(&[[2.0]], *offset)?)?;
    Ok((*solver.x(), report))
}

fn run(plant: impl Plant<1, 1>, port: &mut Port) -> bool {
    let platform = Platform {
        name: "mock",
        counter: Clock::default(),
        stack_use: || StackUse { size: 9, peak: 3 },
    };
    ticks::run("half", plant, halve, port, &platform)
}

#[test]
fn a_plant_gets_each_result_until_a_reading_is_refused() {
    let (mut port, mut outputs) = (Port::default(), Vec::new());
    assert!(!run(
        Rig(vec![5.0, f32::NAN, 1.0, -3.0], &mut outputs),
        &mut port
    ));
    assert_eq!(outputs, [1.5, -0.5]);
    let printed = String::from_utf8(port.output).unwrap();
    let lines: Vec<_> = printed.lines().collect();
    assert_eq!(lines[0], "run=half; board=mock; hertz=1000000");
    assert!(
        lines[2].ends_with("cycles=10; microseconds=10; result=[-0.5]"),
        "{printed}"
    );
    assert!(lines[3].starts_with("error=tick 2: "), "{printed}");
    assert!(
        lines[4].starts_with("ticks=3; solved=2; mean_cycles=10;"),
        "{printed}"
    );
}

#[test]
fn a_port_that_fails_does_not_stop_the_plant() {
    let (mut port, mut outputs) = (Port::default(), Vec::new());
    port.cannot_write = true;
    assert!(run(Rig(vec![4.0, 2.0], &mut outputs), &mut port));
    assert_eq!(outputs, [-1.0, -2.0]);
}

#[test]
fn a_push_stays_in_the_simulated_plant_and_noise_does_not() {
    let script = Script {
        ticks: 5,
        first: [1.0],
        sense: |truth, given: &mut [f64; 1]| *given = *truth,
        next: |truth, result: &[f32; 1]| truth[0] += f64::from(result[0]),
        events: &[
            (1, 0, Change::Push, 10.0),
            (1, 0, Change::Noise, 0.5),
            (3, 0, Change::Set, 0.0),
        ],
    };
    let (mut plant, mut readings) = (Simulated::new(&script), Vec::new());
    while let Some(given) = plant.sense() {
        readings.extend(given);
        plant.act(&[2.0], Status::Solved);
    }
    assert_eq!(readings, [1.0, 13.5, 15.0, 0.0, 2.0]);
}

#[test]
fn a_linear_plant_follows_its_controller() {
    let simulation = Simulation {
        a: [[0.5]],
        b: [[2.0]],
        start: [4.0],
        references: &[[1.0], [3.0]],
    };
    let control = |_: &[f32; 1], &input: &[f32; 1]| {
        let (is_solved, iterations) = (true, 0);
        Ok::<_, ()>(Move {
            input,
            is_solved,
            iterations,
        })
    };
    assert_eq!(
        simulation.run(&Clock::default(), control, Move::log),
        Ok([8.0])
    );
}

//! The allocator's outputs and faults, and its flight against the simulated vehicle.

use equipoise::Status;
use equipoise_firmware::control::airframe::{self, AXES, MOTORS};
use equipoise_firmware::control::simulation::{self, RATE, SENSOR_DROPOUT, TICKS};
use equipoise_firmware::control::{Allocator, Fault, Settings};

use crate::mocks::{Clock, FULL_DUTY, Motor, Pin};

const GENTLE: [f32; AXES] = [4.2, 0.3, -0.2, 0.1];
const HARD_ROLL: [f32; AXES] = [4.0, 9.0, 0.0, 0.0];
const SAFE_COMMAND: f32 = 0.25;

#[derive(Default)]
struct Outputs {
    motors: [Motor; MOTORS],
    fault_pin: Pin,
}

impl Outputs {
    fn allocator(&self, iterations: u32) -> Allocator<Motor, Pin> {
        let settings = Settings {
            safe_command: SAFE_COMMAND,
            iterations,
        };
        Allocator::new(self.motors.clone(), self.fault_pin.clone(), settings).unwrap()
    }

    fn commands(&self) -> [f32; MOTORS] {
        self.motors
            .each_ref()
            .map(|motor| f32::from(motor.last()) / f32::from(FULL_DUTY))
    }

    #[track_caller]
    fn assert_meets(&self, demand: [f32; AXES]) {
        let effect = airframe::effect(&self.commands());
        assert!(
            effect
                .iter()
                .zip(demand)
                .all(|(got, wanted)| (got - wanted).abs() < 0.01),
            "{effect:?}"
        );
        assert!(!self.fault_pin.last());
    }

    #[track_caller]
    fn assert_safe(&self) {
        assert_eq!(
            (self.commands(), self.fault_pin.last()),
            ([SAFE_COMMAND; MOTORS], true)
        );
    }
}

#[test]
fn the_motors_are_off_until_the_first_tick() {
    let outputs = Outputs::default();
    let mut allocator = outputs.allocator(24);
    assert_eq!(
        (outputs.commands(), outputs.fault_pin.last()),
        ([0.0; MOTORS], true)
    );
    allocator.tick(&GENTLE).unwrap();
    outputs.assert_meets(GENTLE);
}

#[test]
fn a_demand_out_of_reach_saturates_and_is_no_fault() {
    let outputs = Outputs::default();
    outputs.allocator(24).tick(&HARD_ROLL).unwrap();
    assert_eq!(outputs.commands(), [0.5, 1.0, 1.0, 1.0, 0.5, 0.0, 0.0, 0.0]);
    assert!(!outputs.fault_pin.last());
}

#[test]
fn an_input_that_is_not_finite_gives_the_safe_output_for_one_tick() {
    let outputs = Outputs::default();
    let mut allocator = outputs.allocator(24);
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        for axis in 0..AXES {
            let mut demand = GENTLE;
            demand[axis] = bad;
            assert!(matches!(allocator.tick(&demand), Err(Fault::Input(_))));
            outputs.assert_safe();
            allocator.tick(&GENTLE).unwrap();
            outputs.assert_meets(GENTLE);
        }
    }
}

#[test]
fn a_huge_demand_does_not_spoil_the_next_tick() {
    let outputs = Outputs::default();
    let mut allocator = outputs.allocator(24);
    for huge in [1e6, -1e20, 1e37, f32::MAX] {
        let outcome = allocator.tick(&[4.0, huge, 0.0, -huge]);
        assert_eq!(outputs.fault_pin.last(), outcome.is_err());
        allocator.tick(&GENTLE).unwrap();
        outputs.assert_meets(GENTLE);
    }
}

#[test]
fn a_spent_budget_gives_the_safe_output_while_later_ticks_catch_up() {
    let outputs = Outputs::default();
    let mut allocator = outputs.allocator(2);
    assert_eq!(
        allocator.tick(&HARD_ROLL),
        Err(Fault::Unsolved(Status::BudgetSpent))
    );
    outputs.assert_safe();
    assert!((0..20).any(|_| allocator.tick(&HARD_ROLL).is_ok()));
    assert!(!outputs.fault_pin.last());
}

#[test]
fn a_broken_motor_makes_the_others_safe() {
    let outputs = Outputs::default();
    let mut allocator = outputs.allocator(24);
    outputs.motors[0].is_broken.set(true);
    assert_eq!(allocator.tick(&GENTLE), Err(Fault::Output));
    assert_eq!(outputs.commands()[1..], [SAFE_COMMAND; MOTORS - 1]);
    assert!(outputs.fault_pin.last());
}

#[test]
fn a_safe_command_outside_the_range_is_refused() {
    for safe_command in [-0.1, 1.1, f32::NAN] {
        let Outputs { motors, fault_pin } = Outputs::default();
        let allocator = Allocator::new(
            motors,
            fault_pin,
            Settings {
                safe_command,
                iterations: 24,
            },
        );
        assert!(matches!(allocator, Err(Fault::Input(_))));
    }
}

#[test]
fn the_flight_keeps_time_and_faults_only_during_the_dropout() {
    let (outputs, clock) = (Outputs::default(), Clock::default());
    let (motors, pin) = (outputs.motors.clone(), outputs.fault_pin.clone());
    let flight = simulation::fly(motors, pin, &mut clock.clone(), &clock).unwrap();
    assert!(
        flight.final_error < 1e-3 && flight.saturated > 50,
        "{flight:?}"
    );

    let during_flight = &outputs.fault_pin.history.borrow()[1..=TICKS as usize];
    let faults = (0..TICKS).filter(|&tick| during_flight[tick as usize]);
    assert!(faults.eq(SENSOR_DROPOUT));
    assert_eq!(outputs.commands(), [0.0; MOTORS]);
    let seconds = clock.0.get() as f32 / 1e6;
    assert!(
        (seconds * RATE as f32 / TICKS as f32 - 1.0).abs() < 0.005,
        "{seconds}"
    );
}

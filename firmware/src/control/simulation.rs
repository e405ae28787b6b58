//! The loop around the allocator, flown against a simulated vehicle.
//!
//! To fly a real one, keep [`fly`]'s loop and replace `Vehicle` with your sensors.

use core::array;
use core::cell::Cell;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::pwm::{ErrorType, SetDutyCycle};

use super::airframe::{self, AXES, HOVER, MOTORS};
use super::{Allocator, Fault, Settings};
use crate::Counter;
use crate::log::log;

/// Ticks in a second.
pub const RATE: u32 = 250;
/// Ticks in the flight.
pub const TICKS: u32 = 500;
/// The ticks in which the roll gyro reads NaN.
pub const SENSOR_DROPOUT: core::ops::Range<u32> = 300..303;

const PERIOD: f32 = 1.0 / RATE as f32;
const WEIGHT: [f32; AXES] = [HOVER * MOTORS as f32, 0.0, 0.0, 0.0];
/// The acceleration of each axis for a unit of thrust or torque.
const AGILITY: [f32; AXES] = [2.5, 20.0, 20.0, 10.0];
/// The rate loop's bandwidth, in radians a second.
const BANDWIDTH: f32 = 10.0;
/// The motors' time constant, in seconds.
const MOTOR_LAG: f32 = 0.02;

/// How a flight went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flight {
    /// The ticks that gave the safe output.
    pub faults: u32,
    /// The ticks in which some motor was at a limit.
    pub saturated: u32,
    /// The largest distance of a rate from its target at the end.
    pub final_error: f32,
    /// The counter's ticks in the first allocation, which factorises.
    pub cold_cost: u32,
    /// The counter's ticks in all later allocations together.
    pub warm_cost: u32,
    /// The counter's ticks in the slowest of the later ones.
    pub worst_warm_cost: u32,
}

/// Flies two seconds of manoeuvres that saturate the motors, with a sensor dropout on the way.
pub fn fly<C: Counter>(
    motors: [impl SetDutyCycle; MOTORS],
    fault_pin: impl OutputPin,
    delay: &mut impl DelayNs,
    counter: &C,
) -> Result<Flight, Fault> {
    let duties = [const { Cell::new(0.0) }; MOTORS];
    let mut taps = duties.iter();
    let motors = motors.map(|motor| Tapped {
        motor,
        duty: taps.next(),
    });
    let settings = Settings {
        safe_command: HOVER,
        iterations: 24,
    };
    let mut allocator = Allocator::new(motors, fault_pin, settings)?;
    let mut vehicle = Vehicle {
        rates: [0.0; AXES],
        thrusts: [HOVER; MOTORS],
    };
    let mut flight = Flight::default();

    for tick in 0..TICKS {
        let began = counter.now();
        let (target, rates) = (target(tick), vehicle.sense(tick));
        let demand = array::from_fn(|axis| {
            WEIGHT[axis] + BANDWIDTH / AGILITY[axis] * (target[axis] - rates[axis])
        });
        let (outcome, cost) = counter.measure(|| allocator.tick(&demand));
        if let Err(fault) = outcome {
            log!(warn, "tick {=u32}: {}", tick, fault);
        }

        let duties = duties.each_ref().map(Cell::get);
        vehicle.advance(&duties);
        flight.record(tick, outcome.is_err(), &duties, cost);

        let spent =
            counter.now().wrapping_sub(began) / (counter.ticks_per_second() / 1_000_000).max(1);
        delay.delay_us((1_000_000 / RATE).saturating_sub(spent));
    }
    for (target, rate) in target(TICKS).iter().zip(vehicle.rates) {
        flight.final_error = flight.final_error.max((target - rate).abs());
    }
    // The flight is over, so the motors stop.
    allocator.fall_back(0.0)?;
    Ok(flight)
}

impl Flight {
    /// Logs the flight in two lines.
    pub fn log(&self) {
        log!(
            info,
            "ticks={=u32}; saturated={=u32}; faults={=u32}; final_error={=f32}",
            TICKS,
            self.saturated,
            self.faults,
            self.final_error
        );
        log!(
            info,
            "cost of a tick; first={=u32}; mean={=u32}; worst={=u32}",
            self.cold_cost,
            self.warm_cost / (TICKS - 1),
            self.worst_warm_cost
        );
    }

    fn record(&mut self, tick: u32, faulted: bool, duties: &[f32; MOTORS], cost: u32) {
        self.faults += u32::from(faulted);
        self.saturated += u32::from(duties.iter().any(|&duty| duty == 0.0 || duty == 1.0));
        if tick == 0 {
            self.cold_cost = cost;
        } else {
            self.warm_cost = self.warm_cost.saturating_add(cost);
            self.worst_warm_cost = self.worst_warm_cost.max(cost);
        }
    }
}

/// The wanted climb rate in m/s, and roll, pitch and yaw rates in rad/s.
fn target(tick: u32) -> [f32; AXES] {
    match tick {
        0..25 => [0.0; AXES],
        25..125 => [1.0, 3.0, 0.0, 0.0],
        125..250 => [0.5, -3.0, 2.0, 1.0],
        _ => [0.0, 0.5, -0.5, -0.5],
    }
}

/// Four rates, each the integral of its axis's force, behind motors that lag.
struct Vehicle {
    rates: [f32; AXES],
    thrusts: [f32; MOTORS],
}

impl Vehicle {
    fn sense(&self, tick: u32) -> [f32; AXES] {
        let mut rates = self.rates;
        if SENSOR_DROPOUT.contains(&tick) {
            rates[1] = f32::NAN;
        }
        rates
    }

    fn advance(&mut self, duties: &[f32; MOTORS]) {
        for (thrust, duty) in self.thrusts.iter_mut().zip(duties) {
            *thrust += PERIOD / MOTOR_LAG * (duty - *thrust);
        }
        let forces = airframe::effect(&self.thrusts);
        for (axis, rate) in self.rates.iter_mut().enumerate() {
            *rate += PERIOD * AGILITY[axis] * (forces[axis] - WEIGHT[axis]);
        }
    }
}

/// A PWM output that also shows the vehicle each duty that it is given.
struct Tapped<'a, Motor> {
    motor: Motor,
    duty: Option<&'a Cell<f32>>,
}

impl<Motor: ErrorType> ErrorType for Tapped<'_, Motor> {
    type Error = Motor::Error;
}

impl<Motor: SetDutyCycle> SetDutyCycle for Tapped<'_, Motor> {
    fn max_duty_cycle(&self) -> u16 {
        self.motor.max_duty_cycle()
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Self::Error> {
        self.motor.set_duty_cycle(duty)?;
        if let Some(tap) = self.duty {
            tap.set(f32::from(duty) / f32::from(self.max_duty_cycle()));
        }
        Ok(())
    }
}

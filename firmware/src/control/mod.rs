//! A control loop to copy: thrust allocation for an octorotor.
//!
//! Each tick turns a demand for thrust and three torques into eight motor commands in [0, 1]:
//!
//! ```text
//! minimise  |W (B u - demand)|^2 / 2 + EFFORT * |u - HOVER|^2 / 2
//! ```
//!
//! Only the offset changes between ticks, so the solver keeps its factorisation and its active set.

pub mod airframe;
pub mod simulation;

use embedded_hal::digital::OutputPin;
use embedded_hal::pwm::SetDutyCycle;
use equipoise::method::Pivoting;
use equipoise::{AffineProblem, Budget, Error, Fixed, Solver, Status};

use airframe::{AXES, MOTORS};

/// What a loop does when it has no answer, and how long it may look for one.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The command of every motor during a fault.
    pub safe_command: f32,
    /// The most iterations in one tick.
    pub iterations: u32,
}

/// Why a tick gave the safe output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Fault {
    /// The demand was NaN, infinite, or so large that it overflowed.
    Input(Error),
    /// The solve ended with another status than solved.
    Unsolved(Status),
    /// A motor's output or the fault pin could not be set.
    Output,
}

/// The allocator, with its motors and its fault pin. The pin is high while the output is the safe one.
pub struct Allocator<Motor, Pin> {
    problem: AffineProblem<'static, Fixed<f32, MOTORS>>,
    solver: Solver<Pivoting, Fixed<f32, MOTORS>>,
    settings: Settings,
    motors: [Motor; MOTORS],
    fault_pin: Pin,
}

impl<Motor: SetDutyCycle, Pin: OutputPin> Allocator<Motor, Pin> {
    /// An allocator with its motors off and its fault pin high, until the first good tick.
    pub fn new(motors: [Motor; MOTORS], fault_pin: Pin, settings: Settings) -> Result<Self, Fault> {
        if !(0.0..=1.0).contains(&settings.safe_command) {
            let (name, condition) = ("safe_command", "0 <= safe_command <= 1");
            return Err(Fault::Input(Error::Parameter { name, condition }));
        }
        let problem = airframe::problem().map_err(Fault::Input)?;
        let solver = Solver::new(Pivoting);
        let mut allocator = Self {
            problem,
            solver,
            settings,
            motors,
            fault_pin,
        };
        allocator.fall_back(0.0)?;
        Ok(allocator)
    }

    /// Meets `demand` as nearly as the motors allow, or gives the safe output and says why.
    ///
    /// A fault lasts one tick: the next is tried afresh.
    pub fn tick(&mut self, demand: &[f32; AXES]) -> Result<(), Fault> {
        let outcome = self.allocate(demand).and_then(|commands| {
            self.drive(&commands)?;
            self.fault_pin.set_low().map_err(|_| Fault::Output)
        });
        if outcome.is_err() {
            self.fall_back(self.settings.safe_command)?;
        }
        outcome
    }

    fn allocate(&mut self, demand: &[f32; AXES]) -> Result<[f32; MOTORS], Fault> {
        // A NaN stops here, so it never reaches the solver's warm start.
        self.problem
            .set_offset(airframe::offset(demand))
            .map_err(Fault::Input)?;
        let budget = Budget::iterations(self.settings.iterations);
        let report = self
            .solver
            .solve_within(&self.problem, budget)
            .map_err(Fault::Input)?;
        match report.status() {
            Status::Solved => Ok(*self.solver.x()),
            status => Err(Fault::Unsolved(status)),
        }
    }

    fn fall_back(&mut self, command: f32) -> Result<(), Fault> {
        let pin = self.fault_pin.set_high().map_err(|_| Fault::Output);
        self.drive(&[command; MOTORS]).and(pin)
    }

    /// Sets every motor, even if one of them fails.
    fn drive(&mut self, commands: &[f32; MOTORS]) -> Result<(), Fault> {
        let mut outcome = Ok(());
        for (motor, command) in self.motors.iter_mut().zip(commands) {
            // The solver keeps its bounds exactly, so the duty needs no clamp.
            let duty = command * f32::from(motor.max_duty_cycle()) + 0.5;
            if motor.set_duty_cycle(duty as u16).is_err() {
                outcome = Err(Fault::Output);
            }
        }
        outcome
    }
}

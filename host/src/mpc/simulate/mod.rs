//! Closes the loop around an MPC file's plant, with the arithmetic of its generated controller.

pub mod export;
pub mod picture;
pub mod summary;

use anyhow::Result;
use equipoise::{Real, Status};
use fastrand::Rng;

use crate::mpc::{Controller, Limit, Model, MpcFile, Tick};
use crate::run::{Precision, Settings};

/// All that happened in a run.
pub struct Trace<'a> {
    /// The controller.
    pub file: &'a MpcFile,
    /// The controller's number type. The plant runs in f64.
    pub precision: Precision,
    /// One for each tick.
    pub samples: Vec<Sample>,
    /// Whether the run ended early, because the state grew beyond what the controller can be given.
    pub diverged: bool,
}

/// One tick.
pub struct Sample {
    /// The true state at its start, with the reference, the disturbance and the input before.
    pub tick: Tick,
    /// What was applied.
    pub input: Vec<f64>,
    /// How the solve ended.
    pub status: Status,
    /// What the solve took.
    pub iterations: u32,
}

impl Sample {
    /// An entry of `C x`.
    pub fn output(&self, model: &Model, index: usize) -> f64 {
        let factors = model.c.row(index);
        factors
            .iter()
            .zip(&self.tick.state)
            .map(|(factor, state)| factor * state)
            .sum()
    }

    /// Each tracked state or output.
    pub fn tracked(&self, model: &Model) -> Vec<f64> {
        model
            .tracked
            .iter()
            .map(|&index| self.output(model, index))
            .collect()
    }

    /// The quantity that a limit is on.
    pub fn value(&self, limit: &Limit) -> f64 {
        limit.value(&self.tick.state, &self.input, &self.tick.last_input)
    }
}

impl Trace<'_> {
    /// Whether the loop ran to its end, and every tick was solved.
    pub fn is_success(&self) -> bool {
        !self.diverged
            && self
                .samples
                .iter()
                .all(|sample| sample.status == Status::Solved)
    }

    /// The time from one tick to the next, if the file gives it.
    pub fn period(&self) -> Option<f64> {
        self.file.model.continuous.as_ref().map(|plant| plant.1)
    }
}

/// Runs so many ticks from the file's own state. The input is applied whatever the status.
pub fn run<'a>(file: &'a MpcFile, ticks: usize, settings: &Settings) -> Result<Trace<'a>> {
    let samples = match settings.precision {
        Precision::F32 => close_loop::<f32>(file, ticks, settings),
        Precision::F64 => close_loop::<f64>(file, ticks, settings),
    }?;
    Ok(Trace {
        file,
        precision: settings.precision,
        diverged: samples.len() < ticks,
        samples,
    })
}

fn close_loop<T: Real>(file: &MpcFile, ticks: usize, settings: &Settings) -> Result<Vec<Sample>> {
    let scenario = &file.scenario;
    let mut controller = Controller::<T>::new(file, settings)?;
    let mut events = scenario.schedule.iter().peekable();
    let rng = &mut Rng::with_seed(scenario.seed);
    let (mut tick, mut samples) = (file.stages[0].tick.clone(), Vec::new());
    for index in 0..ticks {
        while let Some(event) = events.next_if(|event| event.tick == index) {
            tick.reference = event.reference.clone().unwrap_or(tick.reference);
            tick.disturbance = event.disturbance.clone().unwrap_or(tick.disturbance);
            for (state, push) in tick.state.iter_mut().zip(event.push.iter().flatten()) {
                *state += push;
            }
        }
        let mut measured = tick.clone();
        add_noise(&mut measured.state, &scenario.measurement_noise, rng);
        if index > 0
            && !measured
                .state
                .iter()
                .all(|&state| T::from_f64(state).is_finite())
        {
            break;
        }
        let step = controller.control(&measured)?;
        samples.push(Sample {
            tick: tick.clone(),
            input: step.input.clone(),
            status: step.solution.status,
            iterations: step.solution.iterations,
        });
        tick.state = scenario
            .plant
            .step(&tick.state, &step.input, &tick.disturbance);
        add_noise(&mut tick.state, &scenario.process_noise, rng);
        tick.last_input = step.input;
    }
    Ok(samples)
}

/// Normal noise, by the method of Box and Muller.
fn add_noise(values: &mut [f64], deviations: &[f64], rng: &mut Rng) {
    for (value, deviation) in values.iter_mut().zip(deviations) {
        let radius = Real::sqrt(-2.0 * Real::ln(1.0 - rng.f64()));
        *value += deviation * radius * Real::cos(std::f64::consts::TAU * rng.f64());
    }
}

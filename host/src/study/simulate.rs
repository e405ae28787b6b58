//! Closes a model's loop, with the arithmetic of its generated crate.

use anyhow::{Context, Result, ensure};
use equipoise::{Real, Status};
use fastrand::Rng;

use crate::expr::Program;
use crate::model::closed_loop::{Estimator, Loop, Scenario};
use crate::model::method::Choice;
use crate::model::{Model, Tick};
use crate::run::{Answer, Precision, Runner, Settings};
use crate::syntax::document::MAX_VALUES;

const DEFAULT_TICKS: usize = 100;

/// All that happened in a run.
pub struct Trace<'a> {
    /// What was run.
    pub model: &'a Model,
    /// Its loop.
    pub closed_loop: &'a Loop,
    /// The solver's number type.
    pub precision: Precision,
    /// One for each tick.
    pub samples: Vec<Sample>,
    /// Why the next tick could not be solved, if the run ended early.
    pub divergence: Option<String>,
}

/// One tick.
pub struct Sample {
    /// The true parameters at its start, and then the loop's memory.
    pub parameters: Vec<f64>,
    /// The columns of the loop's view.
    pub readings: Vec<f64>,
    /// How the solve ended.
    pub status: Status,
    /// What the solve took.
    pub iterations: u32,
}

impl Trace<'_> {
    /// Whether the loop ran to its end, and every tick was solved.
    pub fn is_success(&self) -> bool {
        self.divergence.is_none()
            && self
                .samples
                .iter()
                .all(|sample| sample.status == Status::Solved)
    }

    /// One of the readings in every tick.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.samples
            .iter()
            .map(move |sample| sample.readings[column])
    }
}

/// Runs so many ticks, or else as many as the file says, and keeps them all.
pub fn trace<'a>(
    model: &'a Model,
    choice: &Choice,
    settings: &Settings,
    ticks: Option<usize>,
) -> Result<Trace<'a>> {
    let closed_loop = loop_of(model)?;
    let columns = closed_loop.readings.outputs.len();
    let (ticks, mut samples) = (ticks.unwrap_or(length(closed_loop)), Vec::new());
    // Many columns are constants or parameters, and are not counted against the limit.
    let most = MAX_VALUES / model.parameters.names.len().max(columns / 8).max(1);
    ensure!(
        ticks <= most,
        "every tick is kept, so a model of this size can run for at most {most}"
    );
    let divergence = run(model, choice, settings, ticks, |truth, _, answer| {
        let readings = closed_loop
            .readings
            .values(&answer.x, &truth.vectors.inputs());
        samples.push(Sample {
            parameters: truth.vectors.parameters.clone(),
            readings,
            status: answer.status,
            iterations: answer.iterations,
        });
    })?;
    Ok(Trace {
        model,
        closed_loop,
        precision: settings.precision,
        samples,
        divergence,
    })
}

/// The ticks that a solver is given in the loop that the file describes, up to `most`, with its answers.
/// There are none if the file describes no loop.
pub fn stated(
    model: &Model,
    choice: &Choice,
    settings: &Settings,
    most: usize,
) -> Result<Vec<(Vec<f64>, Answer)>> {
    let mut ticks = Vec::new();
    if let Some(closed_loop) = &model.closed_loop
        && closed_loop.scenario.is_some()
    {
        let keep =
            |_: &Tick, given: &Tick, answer| ticks.push((given.vectors.parameters.clone(), answer));
        run(model, choice, settings, length(closed_loop).min(most), keep)?;
    }
    Ok(ticks)
}

fn loop_of(model: &Model) -> Result<&Loop> {
    model.closed_loop.as_deref().context(
        "the problem has neither an `mpc` table nor `next`, so there is no loop to simulate",
    )
}

/// The ticks that the file asks for, or else the default.
pub fn length(closed_loop: &Loop) -> usize {
    closed_loop
        .scenario
        .as_ref()
        .and_then(|scenario| scenario.ticks)
        .unwrap_or(DEFAULT_TICKS)
}

/// Shows `visit` each true tick, the tick as the solver was given it, and the answer, which is applied
/// whatever its status. Returns why the loop ended early, if it did.
pub fn run(
    model: &Model,
    choice: &Choice,
    settings: &Settings,
    ticks: usize,
    mut visit: impl FnMut(&Tick, &Tick, Answer),
) -> Result<Option<String>> {
    let (closed_loop, calm) = (loop_of(model)?, Scenario::default());
    let scenario = closed_loop.scenario.as_ref().unwrap_or(&calm);
    let precision = if closed_loop.is_world {
        Precision::F64
    } else {
        settings.precision
    };
    let mut runner = Runner::new(model, choice, settings)?;
    let mut events = scenario.schedule.iter().peekable();
    let rng = &mut Rng::with_seed(scenario.seed);
    let mut truth = model.ticks.first.clone();
    truth.vectors.parameters.extend(&closed_loop.memory);
    let estimator = closed_loop.estimator.as_ref();
    for index in 0..ticks {
        let parameters = &mut truth.vectors.parameters;
        while let Some(event) = events.next_if(|event| event.tick == index) {
            for &(position, value) in &event.values {
                parameters[position] = value;
            }
            for (value, push) in parameters.iter_mut().zip(&event.push) {
                *value += push;
            }
        }
        let mut given = truth.clone();
        let seen = &mut given.vectors.parameters;
        seen.truncate(model.parameters.names.len());
        if let Some(estimator) = estimator {
            let world = &mut truth.vectors.parameters;
            let noise = &scenario.measurement_noise;
            measure(estimator, world, noise, settings.precision, rng);
            let estimate = &world[estimator.estimate.clone()];
            for (&position, &value) in estimator.estimated.iter().zip(estimate) {
                seen[position] = value;
            }
        } else {
            add_noise(seen, &scenario.measurement_noise, rng);
        }
        let answer = match runner.solve(&given) {
            Err(error) if index > 0 => return Ok(Some(format!("{error:#}"))),
            answer => answer?,
        };
        let next = precision.outputs(&closed_loop.next, &answer.x, &truth.vectors.inputs());
        visit(&truth, &given, answer);
        next.into_iter()
            .for_each(|(position, value)| truth.vectors.parameters[position] = value);
        if let Some(estimator) = estimator {
            let disturbance = &given.vectors.parameters[estimator.disturbance.clone()];
            let world = &mut truth.vectors.parameters;
            let step = &estimator.predict;
            update(estimator, step, disturbance, world, settings.precision);
        }
        add_noise(&mut truth.vectors.parameters, &scenario.process_noise, rng);
        (truth.start, truth.is_cold) = (None, false);
    }
    Ok(None)
}

/// Notes the noisy outputs in the `world`, and corrects its estimate by them.
fn measure(
    estimator: &Estimator,
    world: &mut [f64],
    noise: &[f64],
    precision: Precision,
    rng: &mut Rng,
) {
    let mut outputs = vec![f64::NAN; estimator.measurement.len()];
    if world[estimator.is_measured] != 0.0 {
        estimator.measure.run(&[], world, &mut outputs);
        add_noise(&mut outputs, noise, rng);
        update(estimator, &estimator.correct, &outputs, world, precision);
    }
    world[estimator.measurement.clone()].copy_from_slice(&outputs);
}

/// Runs one `step` of the estimator, which reads the applied input and then this `signal`.
fn update(
    estimator: &Estimator,
    step: &Program,
    signal: &[f64],
    world: &mut [f64],
    precision: Precision,
) {
    let given = [&world[estimator.applied.clone()], signal].concat();
    let estimate = &mut world[estimator.estimate.clone()];
    for (index, value) in precision.outputs(step, estimate, &given) {
        estimate[index] = value;
    }
}

/// Normal noise, by the method of Box and Muller.
fn add_noise(values: &mut [f64], deviations: &[f64], rng: &mut Rng) {
    for (value, deviation) in values.iter_mut().zip(deviations) {
        let radius = Real::sqrt(-2.0 * Real::ln(1.0 - rng.f64()));
        *value += deviation * radius * Real::cos(std::f64::consts::TAU * rng.f64());
    }
}

//! The one way to solve a tick, whatever the model, the method and the precision.

use anyhow::{Context, Result, bail, ensure};
use equipoise::Status;

use super::engine::{Engine, Extras};
use super::{Answer, Precision, Run, Settings, methods};
use crate::model::method::Choice;
use crate::model::{Model, Tick, faults};

/// Takes ticks and gives answers, each from the one before.
pub struct Runner<'a> {
    model: &'a Model,
    engine: Engine<'a>,
    method: String,
    precision: Precision,
    /// Whether a cold tick was refused, so that the next is cold in its place.
    is_cold: bool,
}

impl<'a> Runner<'a> {
    /// Fails if the method cannot take the model, or the precision cannot hold its numbers.
    pub fn new(model: &'a Model, choice: &Choice, settings: &Settings) -> Result<Self> {
        check_fixed_numbers(model, settings.precision)?;
        let engine = match settings.precision {
            Precision::F32 => methods::engine::<f32>(model, choice, *settings),
            Precision::F64 => methods::engine::<f64>(model, choice, *settings),
        };
        Ok(Self {
            model,
            engine: engine.with_context(|| choice.to_string())?,
            method: choice.to_string(),
            precision: settings.precision,
            is_cold: false,
        })
    }

    /// It is an error if the tick makes a number that no solver takes, as it is in a generated crate.
    pub fn solve(&mut self, tick: &Tick) -> Result<Answer> {
        self.solve_with(tick, Extras::default())
    }

    /// The same, with the solver's own estimate of its error.
    pub fn solve_and_estimate(&mut self, tick: &Tick) -> Result<Answer> {
        self.solve_with(tick, Extras::estimate(None))
    }

    /// The most that the same solver takes with fixed sizes, on any target.
    pub fn bytes(&self) -> usize {
        self.engine.bytes
    }

    fn solve_with(&mut self, tick: &Tick, extras: Extras<'_>) -> Result<Answer> {
        self.is_cold |= tick.is_cold;
        check_tick(self.model, tick, self.precision)?;
        let mut tick = tick.clone();
        tick.is_cold = self.is_cold;
        let answer = (self.engine.solve)(&tick, extras);
        self.is_cold &= answer.is_err();
        let fault = match &answer {
            Ok(answer) if answer.status == Status::NotFinite => {
                faults::negative_weight(self.model, &tick.vectors)
            }
            Err(error) if error.is::<equipoise::Error>() => {
                faults::in_new_tick(self.model, &tick.vectors)
            }
            _ => None,
        };
        match fault {
            Some(fault) => bail!("with these parameters, {fault}"),
            None => answer.with_context(|| self.method.clone()),
        }
    }
}

/// Solves the model's first problem, and then each step of its sequence.
pub fn every_tick(model: &Model, choice: &Choice, settings: &Settings) -> Result<Run> {
    let mut runner = Runner::new(model, choice, settings)?;
    let mut run = Run::new(choice.clone(), settings.precision, Vec::new());
    for (index, tick) in model.ticks.iter().enumerate() {
        let history = (settings.keep_history && index == 0).then_some(&mut run.history);
        let answer = runner.solve_with(&tick, Extras::estimate(history));
        run.answers.push(match index.checked_sub(1) {
            Some(step) => answer.with_context(|| format!("sequence[{step}]"))?,
            None => answer?,
        });
    }
    Ok(run)
}

/// Refuses a model that holds a number beyond the range of the precision.
pub fn check_range(model: &Model, precision: Precision) -> Result<()> {
    check_fixed_numbers(model, precision)?;
    model
        .ticks
        .iter()
        .try_for_each(|tick| check_tick(model, &tick, precision))
}

/// A bound may overflow to the `harmless` infinity, at which it bounds nothing.
fn check(key: &str, values: &[f64], harmless: f64, precision: Precision) -> Result<()> {
    let fits =
        |value: f64| precision.round(value).is_finite() || precision.round(value) == harmless;
    match values.iter().find(|&&value| !fits(value)) {
        Some(value) if value.is_nan() => bail!("{key} is not a number"),
        Some(value) => bail!("{key} holds {value:e}, which is beyond the range of {precision}"),
        None => Ok(()),
    }
}

fn first_beyond(values: &[f64], precision: Precision) -> Option<usize> {
    let is_beyond = |&value: &f64| !precision.round(value).is_finite();
    values.iter().position(is_beyond)
}

fn check_fixed_numbers(model: &Model, precision: Precision) -> Result<()> {
    let Some(problem) = model.inequality() else {
        return Ok(());
    };
    let (matrix, width) = (
        problem.matrix().unwrap_or_default(),
        problem.variable_count(),
    );
    for (key, matrix) in [("matrix", matrix), ("rows", &problem.rows)] {
        if let Some(index) = first_beyond(matrix, precision) {
            let (row, column) = (index / width, index % width);
            bail!(
                "`{key}` holds {:e} in row {row}, column {column}, which is beyond the range of {precision}",
                matrix[index]
            );
        }
    }
    let numbers: Vec<f64> = problem.evaluator.constants().collect();
    check("a formula or its derivative", &numbers, 0.0, precision)
}

fn check_tick(model: &Model, tick: &Tick, precision: Precision) -> Result<()> {
    let vectors = &tick.vectors;
    if let Some(problem) = model.inequality() {
        ensure!(
            (problem.has_l1 || !vectors.has_l1())
                && (problem.has_row_weights || !vectors.has_row_weights()),
            "a step can give `l1` or `row_weights` only if the file has some too"
        );
    }
    if let Some(index) = first_beyond(&vectors.parameters, precision) {
        let key = format!("`{}`", model.parameters.holding(index).name);
        check(&key, &[vectors.parameters[index]], 0.0, precision)?;
    }
    let others: [(&str, &[f64], f64); 7] = [
        ("`offset`", &vectors.offset, 0.0),
        ("`l1`", &vectors.l1, 0.0),
        ("`start`", tick.start.as_deref().unwrap_or_default(), 0.0),
        ("`lower`", &vectors.lower, f64::NEG_INFINITY),
        ("`upper`", &vectors.upper, f64::INFINITY),
        ("`row_lower`", &vectors.row_lower, f64::NEG_INFINITY),
        ("`row_upper`", &vectors.row_upper, f64::INFINITY),
    ];
    others
        .into_iter()
        .try_for_each(|(key, values, harmless)| check(key, values, harmless, precision))
}

//! A controller of either kind, as something that takes a list of numbers in each tick.

use crate::syntax::words;
use anyhow::{Result, ensure};
use equipoise::{Real, Status};
use serde_json::{Map, Value, json};

use crate::front::input::Input;
use crate::mpc::{self, MpcFile, Tick};
use crate::run::{Settings, Ticks};

/// A file, and what may vary in it.
pub struct Subject<'a> {
    input: &'a Input,
    settings: Settings,
    /// The low and high end of each number of a tick. They are equal where the file gives no range.
    pub ranges: Vec<[f64; 2]>,
    /// What a report calls each of those numbers.
    pub names: Vec<String>,
}

/// How a tick ended.
pub struct Outcome {
    pub status: Status,
    pub iterations: u32,
    /// An MPC's input, or a problem's variables.
    pub answer: Vec<f64>,
}

/// Solves tick after tick, each from the last.
pub trait Controller {
    /// Makes the next tick a cold one.
    fn reset(&mut self);
    /// Fails if the numbers make no problem.
    fn tick(&mut self, numbers: &[f64]) -> Result<Outcome>;
}

impl<'a> Subject<'a> {
    /// Fails if the file has no range to try. Of the settings, this takes the budget.
    pub fn new(input: &'a Input, settings: Settings) -> Result<Self> {
        let (ranges, names) = match input {
            Input::Mpc(file) => {
                let parts = Tick::KEYS.into_iter().zip(file.model.tick_names());
                let names = parts.flat_map(|(key, names)| {
                    names.into_iter().map(move |name| format!("{key} {name}"))
                });
                (file.flat_ranges(), names.collect())
            }
            Input::Problem(file) => (file.flat_ranges(), file.parameter_names.clone()),
        };
        ensure!(
            ranges.iter().any(|[low, high]| low < high),
            "there is nothing to sweep: give `ranges`, with `[low, high]` for parameters by name, or for an MPC \
             for each entry of `state`, `reference`, `disturbance` or `last_input`"
        );
        let mut ends = ranges.iter().zip(&names);
        if let Some((_, name)) =
            ends.find(|(range, _)| range.iter().any(|&end| !(end as f32).is_finite()))
        {
            anyhow::bail!("ranges: {} is beyond the range of f32", words::quoted(name));
        }
        Ok(Self {
            input,
            settings,
            ranges,
            names,
        })
    }

    /// The file's name for it.
    pub fn name(&self) -> &str {
        match self.input {
            Input::Mpc(file) => &file.name,
            Input::Problem(file) => &file.name,
        }
    }

    /// What the error is an error in.
    pub fn answer_name(&self) -> &'static str {
        match self.input {
            Input::Mpc(_) => "an input",
            Input::Problem(_) => "a variable",
        }
    }

    /// A controller that has solved nothing yet. Only in f32 does it keep to the budget.
    pub(super) fn controller<T: Real>(&self) -> Result<Box<dyn Controller + 'a>> {
        let settings = if T::EPSILON.to_f64() > f64::EPSILON {
            self.settings
        } else {
            Settings::default()
        };
        Ok(match self.input {
            Input::Mpc(file) => Box::new((&**file, mpc::Controller::<T>::new(file, &settings)?)),
            Input::Problem(file) => Box::new(Ticks::<T>::new(file, &settings)?),
        })
    }

    /// The keys with which a file gives this tick.
    pub fn keys(&self, numbers: &[f64]) -> Map<String, Value> {
        let keys = match self.input {
            Input::Mpc(file) => json!(file.tick_of(numbers)),
            Input::Problem(file) => {
                let entry = |parameter: &crate::front::problem::Parameter| {
                    (
                        parameter.name.clone(),
                        nested(
                            &numbers[parameter.positions.clone()],
                            &parameter.extent.lengths(),
                        ),
                    )
                };
                json!({ "parameters": file.parameters.iter().map(entry).collect::<Map<_, _>>() })
            }
        };
        keys.as_object().cloned().unwrap_or_default()
    }
}

fn nested(numbers: &[f64], lengths: &[usize]) -> Value {
    match lengths {
        [] => json!(numbers[0]),
        [length, inner @ ..] => numbers
            .chunks(numbers.len() / length)
            .map(|part| nested(part, inner))
            .collect(),
    }
}

impl<T: Real> Controller for (&MpcFile, mpc::Controller<'_, T>) {
    fn reset(&mut self) {
        self.1.reset();
    }

    fn tick(&mut self, numbers: &[f64]) -> Result<Outcome> {
        let step = self.1.control(&self.0.tick_of(numbers))?;
        Ok(Outcome {
            status: step.solution.status,
            iterations: step.solution.iterations,
            answer: step.input,
        })
    }
}

impl<T: Real> Controller for Ticks<'_, T> {
    fn reset(&mut self) {
        Ticks::reset(self);
    }

    fn tick(&mut self, numbers: &[f64]) -> Result<Outcome> {
        let answer = self.solve(numbers)?;
        Ok(Outcome {
            status: answer.status,
            iterations: answer.iterations,
            answer: answer.x,
        })
    }
}

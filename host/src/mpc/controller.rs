//! The controller on the host, with the very arithmetic of a generated crate.

use anyhow::{Context, Result, ensure};
use equipoise::{Real, Status};

use super::{Condensed, LimitKind, Model, MpcFile, Tick, Vector};
use crate::run::table_runner::{Runner, Solution};
use crate::run::{Precision, Settings, narrow, widen};

/// Gives an input for each tick, starting from the last tick's active limits.
#[derive(Clone)]
pub struct Controller<'a, T> {
    model: &'a Model,
    runner: Runner<T>,
    /// For each input that has a rate limit: its index, and the row of its first step.
    first_rates: Vec<(usize, usize)>,
    lower: Vec<T>,
    upper: Vec<T>,
}

/// The outcome of one tick.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// u_0, which is within its limits whatever the status.
    pub input: Vec<f64>,
    /// What the solver found.
    pub solution: Solution,
    /// Of the largest error in the plan, where that was asked for and the tick is solved.
    pub error_estimate: Option<f64>,
}

/// A controller's moves for the stages of a file.
#[derive(Clone, Debug)]
pub struct Run {
    /// The number type.
    pub precision: Precision,
    /// One for each stage.
    pub moves: Vec<Move>,
}

impl<'a, T: Real> Controller<'a, T> {
    /// A controller in the number type `T`.
    pub fn new(file: &'a MpcFile, settings: &Settings) -> Result<Self> {
        let tables = &file.condensed.tables;
        Ok(Self {
            model: &file.model,
            runner: Runner::new(tables, settings).context("mpc")?,
            first_rates: file.model.first_rates(),
            lower: narrow(&tables.lower),
            upper: narrow(&tables.upper),
        })
    }

    /// Solves one tick.
    pub fn control(&mut self, tick: &Tick) -> Result<Move> {
        for (key, part) in Tick::KEYS.into_iter().zip(tick.parts()) {
            let fits = part.iter().all(|&value| T::from_f64(value).is_finite());
            ensure!(
                fits,
                "`{key}` is beyond the range of {}",
                std::any::type_name::<T>()
            );
        }
        let solution = self.runner.solve(&narrow(&self.model.parameters(tick)))?;
        let z: Vec<T> = narrow(&solution.z);
        let mut input = z[..self.model.inputs.len()].to_vec();
        for &(index, row) in &self.first_rates {
            // The limit itself is exact, where the solver's sum has been rounded.
            let last = T::from_f64(tick.last_input[index]);
            let (least, most) = (last + self.lower[row], last + self.upper[row]);
            let value = match input[index] {
                value if z[row] >= self.upper[row] || value > most => most,
                value if z[row] <= self.lower[row] || value < least => least,
                value => value,
            };
            input[index] = match value {
                _ if value > self.upper[index] => self.upper[index],
                _ if value < self.lower[index] => self.lower[index],
                _ => value,
            };
        }
        Ok(Move {
            input: widen(&input),
            solution,
            error_estimate: None,
        })
    }

    /// Makes the next tick a cold one.
    pub fn reset(&mut self) {
        self.runner.reset();
    }
}

impl Model {
    /// The parameters of the tables.
    pub fn parameters(&self, tick: &Tick) -> Vec<f64> {
        let mut parameters = tick.flat();
        if !self.uses_last_input() {
            parameters.truncate(parameters.len() - self.inputs.len());
        }
        parameters
    }

    /// For each input that has a rate limit: its index, and the row of its first step.
    pub fn first_rates(&self) -> Vec<(usize, usize)> {
        let rows = self.rows().into_iter().enumerate();
        rows.filter_map(|(index, row)| match row.limit.kind {
            LimitKind::Rate(input) if row.step == 0 => Some((input, index)),
            _ => None,
        })
        .collect()
    }
}

impl Move {
    /// Whether the plan passed the check.
    pub fn is_solved(&self) -> bool {
        self.solution.status == Status::Solved
    }

    /// u_0 to u_(N-1).
    pub fn plan(&self, model: &Model) -> Vec<&[f64]> {
        let chosen: Vec<&[f64]> = self.solution.z[..model.variables()]
            .chunks(model.inputs.len())
            .collect();
        let at = |step: usize| match step.min(model.control_horizon - 1) {
            0 => &self.input[..],
            step => chosen[step],
        };
        (0..model.horizon).map(at).collect()
    }

    /// x_1 to x_N, for a solved tick.
    pub fn predicted_states(
        &self,
        model: &Model,
        condensed: &Condensed,
        tick: &Tick,
    ) -> Vec<Vec<f64>> {
        let parameters = Vector::from(model.parameters(tick));
        let multipliers = Vector::from_column_slice(&self.solution.multipliers);
        let mut anchors = condensed.anchors.iter().peekable();
        let mut state = tick.state.clone();
        let next = |(step, input)| {
            state = match anchors.next_if(|anchor| anchor.step == step) {
                Some(anchor) => (&anchor.by_parameters * &parameters
                    + &anchor.by_multipliers * &multipliers)
                    .data
                    .into(),
                None => model.plant.step(&state, input, &tick.disturbance),
            };
            state.clone()
        };
        (1..).zip(self.plan(model)).map(next).collect()
    }
}

impl Run {
    /// The status of the first stage that is not solved, if there is one.
    pub fn status(&self) -> Status {
        let unsolved = self.moves.iter().find(|step| !step.is_solved());
        unsolved.map_or(Status::Solved, |step| step.solution.status)
    }
}

/// Solves the file's first tick, and then each step of its sequence from the answer before.
pub fn run(file: &MpcFile, settings: &Settings) -> Result<Run> {
    fn moves<T: Real>(file: &MpcFile, settings: &Settings) -> Result<Vec<Move>> {
        let mut controller = Controller::<T>::new(file, settings)?;
        let mut moves = Vec::new();
        for (index, stage) in file.stages.iter().enumerate() {
            if stage.is_cold {
                controller.reset();
            }
            let step = match index.checked_sub(1) {
                Some(step) => controller
                    .control(&stage.tick)
                    .with_context(|| format!("sequence[{step}]")),
                None => controller.control(&stage.tick),
            }?;
            let error_estimate = controller.runner.error_estimate();
            moves.push(Move {
                error_estimate,
                ..step
            });
        }
        Ok(moves)
    }
    let moves = match settings.precision {
        Precision::F32 => moves::<f32>(file, settings),
        Precision::F64 => moves::<f64>(file, settings),
    };
    Ok(Run {
        precision: settings.precision,
        moves: moves?,
    })
}

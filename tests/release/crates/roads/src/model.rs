//! The network as a problem, and its answer link by link.

use equipoise::Error;
use equipoise::traffic::TrafficProblem;

use crate::{Engine, LINKS, ROWS, Solver, VARIABLES, data};

pub struct Model {
    pub problem: TrafficProblem<'static, f32, { data::NETWORK.index_len() }, VARIABLES, ROWS>,
    /// Each row's limit or trips.
    #[allow(dead_code, reason = "a network may have no rows")]
    upper: [f32; ROWS],
}

/// Makes the model, and readies a fresh `engine` for it.
pub fn prepare(engine: &mut Engine) -> Result<Model, Error> {
    engine.set_start(&data::START, &data::START_MULTIPLIERS)?;
    let mut upper = [0.0; ROWS];
    for (upper, bounds) in upper.iter_mut().zip(data::NETWORK.row_bounds()) {
        *upper = bounds.1;
    }
    let problem = data::NETWORK.problem(&data::ROW_MATRIX)?;
    Ok(Model { problem, upper })
}

impl Model {
    /// Replaces the limits or trips of the rows from `first` on.
    pub fn set_rows(
        &mut self,
        field: &'static str,
        first: usize,
        values: &[f32],
    ) -> Result<(), Error> {
        if let Some(index) = values
            .iter()
            .position(|value| value.is_nan() || *value < 0.0)
        {
            return Err(Error::OutOfRange {
                field,
                index,
                condition: "a number >= 0",
            });
        }
        let mut upper = self.upper;
        for (upper, value) in upper.iter_mut().skip(first).zip(values) {
            *upper = *value;
        }
        let mut lower = upper;
        for (lower, _) in lower.iter_mut().zip(data::LIMITED) {
            *lower = f32::NEG_INFINITY;
        }
        self.problem.set_row_bounds(lower, upper)?;
        self.upper = upper;
        Ok(())
    }
}

impl Solver {
    /// The flow on each link after the last solve.
    pub fn link_flows(&self) -> [f32; LINKS] {
        let crate::Slot::Filled(model) = &self.slot else {
            return [0.0; LINKS];
        };
        core::array::from_fn(|link| model.problem.operator().link_flow(link, self.x()))
    }

    /// The toll on each link after the last solve, if that solved the problem.
    pub fn tolls(&self) -> [f32; LINKS] {
        let mut tolls = [0.0; LINKS];
        for (&link, &multiplier) in data::LIMITED.iter().zip(self.row_multipliers()) {
            if let Some(toll) = tolls.get_mut(link) {
                *toll = multiplier;
            }
        }
        tolls
    }
}

//! The ticks that a sweep may try.

use anyhow::{Result, bail, ensure};

use crate::model::Model;
use crate::model::method::Choice;
use crate::run::{Precision, Settings};
use crate::study::simulate;
use crate::syntax::words::quoted;

/// A model, its method, and what may vary in it.
pub struct Space<'a> {
    /// What is swept.
    pub model: &'a Model,
    pub(crate) choice: Choice,
    /// What it is compared with, in f64.
    pub(super) reference: Choice,
    /// Those of the run in f32. The run in f64 has no budget.
    pub(super) settings: Settings,
    /// The low and high end of each entry of the parameters.
    pub ranges: Vec<[f64; 2]>,
    /// The parameters in each tick of the file's simulation.
    pub simulated: Vec<Vec<f64>>,
}

impl<'a> Space<'a> {
    /// Fails if there is nothing to try. Of the settings, this takes the budget.
    pub fn new(
        model: &'a Model,
        choice: Choice,
        reference: Choice,
        settings: Settings,
    ) -> Result<Self> {
        ensure!(
            !model.parameters.names.is_empty(),
            "there is nothing to sweep: the problem has no parameters, and so no `ranges`"
        );
        let ranges = model.ranges();
        let settings = Settings {
            precision: Precision::F32,
            ..settings
        };
        let mut ends = ranges.iter().zip(&model.parameters.names);
        if let Some((_, name)) =
            ends.find(|(range, _)| range.iter().any(|&end| !(end as f32).is_finite()))
        {
            bail!("ranges: {} is beyond the range of f32", quoted(name));
        }
        let rounded = |(parameters, _): (Vec<f64>, _)| {
            parameters
                .into_iter()
                .map(|value| Precision::F32.round(value))
                .collect()
        };
        let simulated = simulate::stated(model, &choice, &settings, usize::MAX)?
            .into_iter()
            .map(rounded)
            .collect();
        let space = Self {
            model,
            choice,
            reference,
            settings,
            ranges,
            simulated,
        };
        ensure!(
            space.has_ranges() || !space.simulated.is_empty(),
            "there is nothing to sweep: give `ranges`, with `[low, high]` for parameters by name, or for an MPC \
             for each entry of `state`, `reference`, `disturbance` or `last_input`"
        );
        Ok(space)
    }

    /// Whether there is more to try than the simulation.
    pub fn has_ranges(&self) -> bool {
        self.ranges.iter().any(|[low, high]| low < high)
    }
}

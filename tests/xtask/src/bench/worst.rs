//! Each controller's recorded ticks beside the worst that a sweep of its ranges finds.

use std::path::Path;

use anyhow::{Context, Result};
use equipoise_host::front::{self, Syntax};
use equipoise_host::plan;
use equipoise_host::report::worst_file;
use equipoise_host::run::Precision;
use equipoise_host::study::sweep::{self, Space};

use super::budget::{self, Metering};
use super::table::{Table, grouped};
use super::{Case, Figure, one_on_boards};
use crate::Board;
use crate::process::root;

/// As `equipoise sweep` takes by default.
const SAMPLES: u64 = 10_000;

/// A closed loop of `tests/cases/controllers`, with the worst ticks of a sweep as its sequence.
pub fn swept(name: &str, samples: u64, seed: u64) -> Result<Case> {
    let path = root().join(format!("tests/cases/controllers/{name}.json"));
    let text = front::read_text(&path)?;
    let (model, settings) = (front::from_text(&path, &text)?, Precision::F32.into());
    let space = Space::new(&model, plan::choose(&model, None, &settings)?, settings)?;
    let tally = sweep::search(&space, samples, seed, &|| {})?;
    let worst = worst_file::json(&text, Syntax::Json, &space, &tally)?;
    Case::of_file(front::from_text(Path::new("worst.json"), &worst)?, None)
}

/// A row for each of these figures of the recorded loops on the Cortex-M4F.
pub(super) fn table(recorded: &[&Figure]) -> Result<Table> {
    let numbers = [
        "Mean",
        "Worst recorded",
        "Worst found",
        "Fixed",
        "Per iteration",
        "Flash",
        "RAM",
    ];
    let mut table = Table::new(&["Controller", "Method"], &numbers);
    for figure in recorded {
        let swept = swept(&figure.problem, SAMPLES, 0)?;
        let found = one_on_boards(&swept, &[Board::Stm32f405])?;
        let found = found.first().context("a controller is too large")?.worst();
        let [fixed, per_iteration] =
            budget::measure(&swept, Board::Stm32f405, Metering::default())?;
        let [flash, ram] = [figure.flash, figure.ram].map(Option::unwrap_or_default);
        let numbers = [
            figure.warm_mean,
            figure.worst(),
            found,
            fixed,
            per_iteration,
            flash,
            ram,
        ];
        let labels = [figure.problem.clone(), figure.method.clone()];
        table.push(labels.into_iter().chain(numbers.map(grouped)));
    }
    Ok(table)
}

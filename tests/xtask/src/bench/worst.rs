//! Each controller's recorded ticks beside the worst that a sweep of its ranges finds.

use std::path::Path;

use anyhow::{Context, Result};
use equipoise_host::audit::sweep::{self, Subject, worst_file};
use equipoise_host::front::input::Input;
use equipoise_host::front::problem::{self as file, Syntax};
use equipoise_host::run::Settings;

use super::budget::{self, Metering};
use super::table::{Table, grouped};
use super::{Figure, Workload, one_on_boards, workload_of};
use crate::Board;
use crate::process::root;

/// As `equipoise sweep` takes by default.
const SAMPLES: u64 = 10_000;

/// A closed loop of `tests/cases/controllers`, with the worst ticks of a sweep as its sequence.
pub fn swept(name: &str, samples: u64, seed: u64) -> Result<Box<dyn Workload>> {
    let path = root().join(format!("tests/cases/controllers/{name}.json"));
    let text = file::read_text(&path)?;
    let input = Input::from_text(&path, &text)?;
    let subject = Subject::new(&input, Settings::default())?;
    let tally = sweep::search(&subject, samples, seed, &|| {})?;
    let worst = worst_file::json(&text, Syntax::Json, &subject, &tally)?;
    workload_of(Input::from_text(Path::new("worst.json"), &worst)?)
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
        let found = one_on_boards(&*swept, &[Board::Stm32f405])?;
        let found = found.first().context("a controller is too large")?.worst();
        let [fixed, per_iteration] =
            budget::measure(&*swept, Board::Stm32f405, Metering::default())?;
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

//! Each controller's recorded ticks beside the worst that a sweep of its ranges finds.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use equipoise_host::front::{self, Syntax};
use equipoise_host::plan;
use equipoise_host::report::worst_file;
use equipoise_host::run::Precision;
use equipoise_host::study::sweep::{self, Space};

use super::budget::{self, Metering};
use super::table::{Table, grouped};
use super::{Case, Figure, on_boards};
use crate::Board;
use crate::process::root;

/// As `equipoise sweep` takes by default.
const SAMPLES: u64 = 10_000;

/// A `max_work` on which each of these loops runs well.
const BUDGETS: [(&str, u32); 4] = [
    ("quadrotor", 25_000),
    ("cart_pole", 45_000),
    ("aircraft", 55_000),
    ("servo", 16_000),
];

/// A closed loop of `tests/cases/controllers`, with the worst ticks of a sweep as its sequence.
pub fn swept(name: &str, max_work: Option<u32>, samples: u64, seed: u64) -> Result<Case> {
    let path = root().join(format!("tests/cases/controllers/{name}.json"));
    let (mut model, text) = front::read_with_text(&path)?;
    let settings = Precision::F32.into();
    model.max_work = max_work;
    let choice = plan::choose(&model, None, &settings)?;
    let reference = plan::reference(&model, &choice);
    let space = Space::new(&model, choice, reference, settings)?;
    let tally = sweep::search(&space, samples, seed, &|| {})?;
    let worst = worst_file::json(&text, Syntax::Json, &space, &tally)?;
    Case::of_file(front::from_text(Path::new("worst.json"), &worst)?, None)
}

/// The most instructions of the Cortex-M4F in any of the case's ticks, and in more from its ranges.
pub fn dearest(case: &Case) -> Result<u64> {
    let whole = Metering {
        budget: Some(u32::MAX),
        seed: 0,
    };
    Ok(budget::measure(case, Board::Stm32f405, whole)?[0])
}

/// Each budget of work beside the slowest tick that is found under it.
pub(super) fn budgets() -> Result<Table> {
    let mut table = Table::new(&["Controller"], &["`max_work`", "Worst found"]);
    for (name, max_work) in BUDGETS {
        let found = dearest(&swept(name, Some(max_work), SAMPLES, 0)?)?;
        ensure!(found <= max_work.into(), "a tick of {name} took {found}");
        table.push([name.into(), grouped(max_work.into()), grouped(found)]);
    }
    Ok(table)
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
        let swept = swept(&figure.problem, None, SAMPLES, 0)?;
        let found = on_boards(std::slice::from_ref(&swept), &[Board::Stm32f405])?;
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

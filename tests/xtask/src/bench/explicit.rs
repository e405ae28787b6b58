//! The worst tick of an explicit controller, which is at its deepest leaf.

use anyhow::{Context, Result, ensure};
use equipoise_host::audit::{self, Verdict};
use equipoise_host::front;
use equipoise_host::model::method::{Kind, Request};
use equipoise_host::run::{Precision, every_tick};

use super::budget::{self, Metering};
use super::table::{Table, grouped};
use super::{Case, on_boards};
use crate::Board;
use crate::process::root;

const CONTROLLERS: [&str; 3] = ["servo.json", "aircraft.json", "pmsm.toml"];

/// A file of `tests/cases/controllers`, as an explicit controller.
pub fn case(file: &str) -> Result<Case> {
    let model = front::read(&root().join("tests/cases/controllers").join(file))?;
    Case::of_file(model, Some(&Request::One(Kind::Explicit.into())))
}

/// A row for each of the small plants, on the Cortex-M4F.
pub(super) fn table() -> Result<Table> {
    let numbers = ["Regions", "Depth", "Worst tick", "Flash", "Error"];
    let mut table = Table::new(&["Controller"], &numbers);
    for file in CONTROLLERS {
        let case = case(file)?;
        let tree = case.method.tree.as_ref().context("no tree")?;
        let figures = on_boards(std::slice::from_ref(&case), &[Board::Stm32f405])?;
        let flash = figures.first().and_then(|figure| figure.flash);
        let [worst, _] = budget::measure(&case, Board::Stm32f405, Metering::default())?;
        let run = every_tick(&case.model, &case.method, &Precision::F32.into())?;
        let finding = audit::judge(&case.model, &run)?;
        ensure!(
            finding.verdict == Verdict::Agreed,
            "{file}: {}",
            finding.reason
        );
        table.push([
            case.model.name.clone(),
            tree.regions.to_string(),
            tree.depth.to_string(),
            grouped(worst),
            grouped(flash.context("a tree is too large")?),
            format!("{:.0e}", finding.error.unwrap_or_default()),
        ]);
    }
    Ok(table)
}

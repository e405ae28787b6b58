//! The worst tick of an explicit controller, which is at its deepest leaf.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::Tick;
use equipoise_host::model::explicit::Tree;
use equipoise_host::model::method::{Kind, Request};
use equipoise_host::run::{Precision, Runner, every_tick};
use equipoise_host::{front, output};

use super::budget::{self, Metering};
use super::table::{Table, grouped};
use super::{Case, one_on_boards};
use crate::Board;
use crate::process::root;

const CONTROLLERS: [&str; 3] = ["servo.json", "aircraft.json", "pmsm.toml"];
/// The leaves that are tried, and the deepest ticks of each status that are measured.
const TRIED: usize = 1000;
const MEASURED: usize = 48;

/// A file of `tests/cases/controllers`, as an explicit controller.
pub fn case(file: &str) -> Result<Case> {
    let model = front::read(&root().join("tests/cases/controllers").join(file))?;
    Case::of_file(model, Some(&Request::One(Kind::Explicit.into())))
}

/// Ticks in the deepest leaves, and beyond the ranges from there, where limiting the input costs more.
pub(super) fn deepest_ticks(case: &Case, tree: &Tree) -> Result<Vec<Tick>> {
    let (model, mut by_status) = (&case.model, BTreeMap::<_, Vec<_>>::new());
    let mut runner = Runner::new(model, &case.method, &Precision::F32.into())?;
    for probe in tree.probes.iter().take(TRIED) {
        let beyond = |(at, [low, high]): (usize, [f64; 2])| {
            [2.0 * low - high, 2.0 * high - low].map(|value| {
                let mut moved = probe.clone();
                moved[at] = value;
                moved
            })
        };
        let others = model.ranges().into_iter().enumerate().flat_map(beyond);
        for parameters in others.chain([probe.clone()]) {
            let tick = model.tick_at(&parameters, false);
            if let Ok(answer) = runner.solve(&tick) {
                let ticks = by_status.entry(answer.status.as_str()).or_default();
                ticks.push((answer.iterations as usize, tick));
            }
        }
    }
    let reached = by_status.values().flatten().map(|tick| tick.0).max();
    if let Some(reached) = reached.filter(|&reached| reached < tree.depth) {
        output::warn(format_args!(
            "no parameters were found for a leaf deeper than {reached}, of {}",
            tree.depth
        ));
    }
    let deepest = by_status.into_values().flat_map(|mut ticks| {
        ticks.sort_by_key(|tick| Reverse(tick.0));
        ticks.into_iter().take(MEASURED).map(|tick| tick.1)
    });
    Ok(deepest.collect())
}

/// A row for each of the small plants, on the Cortex-M4F.
pub(super) fn table() -> Result<Table> {
    let numbers = ["Regions", "Depth", "Worst tick", "Flash", "Error"];
    let mut table = Table::new(&["Controller"], &numbers);
    for file in CONTROLLERS {
        let case = case(file)?;
        let tree = case.method.tree.as_ref().context("no tree")?;
        let figures = one_on_boards(&case, &[Board::Stm32f405])?;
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

//! The slowest ticks of a tree.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use equipoise_host::model::Tick;
use equipoise_host::model::tree::Tree;
use equipoise_host::output;
use equipoise_host::run::{Precision, Runner};

use super::Case;

/// The leaves that are tried, and the deepest ticks of each status that are measured.
const TRIED: usize = 1000;
const MEASURED: usize = 48;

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

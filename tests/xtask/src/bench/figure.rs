//! One row of results.

use serde::Serialize;

use super::record::Solve;
use super::{Case, Platform, Record};

/// The `solver` of Equipoise's own figures.
pub const EQUIPOISE: &str = "Equipoise";

/// What one solver took on one problem. Costs are instructions on a board, and nanoseconds on the
/// host. This is also the JSON that `cargo xtask bench --json` prints.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Figure {
    /// A board's name, or `host`.
    pub board: &'static str,
    /// The problem's name.
    pub problem: String,
    /// Equipoise or a peer.
    pub solver: String,
    /// The solver's method.
    pub method: String,
    /// Whether every solve succeeded.
    pub solved: bool,
    /// Set-up, factorisation and the first solve.
    pub cold: u64,
    /// The mean of an update and a solve, over the counted steps.
    pub warm_mean: u64,
    /// The most for an update and a solve, over the counted steps.
    pub warm_worst: u64,
    /// The counted steps. With none, the warm figures are for solving the same problem again.
    pub steps: usize,
    /// The largest difference of any x from the right one, where that is known and unique.
    pub max_error: Option<f64>,
    /// Bytes of code and of the problem's data. Not measured on the host.
    pub flash: Option<u64>,
    /// Bytes of workspace and stack. Not measured on the host.
    pub ram: Option<u64>,
    /// The most that a tick costs with a budget of no iterations, for a user's file on its first board.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixed: Option<u64>,
    /// The most that each iteration adds to that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_iteration: Option<u64>,
    /// The cost of step 0, where that is not counted.
    #[serde(skip)]
    pub uncounted_step: Option<u64>,
    /// The first solve that failed: 0 for the cold one, 1 for step 0, and so on.
    #[serde(skip)]
    pub first_failure: Option<usize>,
}

impl Figure {
    pub(super) fn new(case: &Case, platform: Platform, record: &Record) -> Self {
        let solves = &record.solves;
        let first_counted = if solves.len() > 2 && !case.is_loop {
            2
        } else {
            1
        };
        let warm: Vec<u64> = solves[first_counted..]
            .iter()
            .map(|solve| solve.cost)
            .collect();
        let error = |(stage, solve): (usize, &Solve)| case.error(stage, &solve.x);
        let first_failure = solves.iter().position(|solve| solve.iterations.is_none());
        let stack = solves.iter().map(|solve| solve.stack).max().unwrap_or(0);
        Self {
            board: platform.name(),
            problem: case.model.name.clone(),
            solver: EQUIPOISE.into(),
            method: case.method_name(),
            solved: first_failure.is_none(),
            cold: solves[0].cost,
            warm_mean: (warm.iter().sum::<u64>() as f64 / warm.len() as f64).round() as u64,
            warm_worst: warm.iter().copied().max().unwrap_or(0),
            steps: warm.len().min(case.model.ticks.steps.len()),
            max_error: solves
                .iter()
                .enumerate()
                .filter_map(error)
                .max_by(f64::total_cmp),
            flash: None,
            fixed: None,
            per_iteration: None,
            ram: (platform != Platform::Host).then_some(record.workspace + stack),
            uncounted_step: (first_counted == 2).then(|| solves[1].cost),
            first_failure,
        }
    }

    /// Whether this is one of Equipoise's.
    pub fn is_ours(&self) -> bool {
        self.solver == EQUIPOISE
    }

    /// The slowest solve of all, the first included.
    pub fn worst(&self) -> u64 {
        self.cold
            .max(self.warm_worst)
            .max(self.uncounted_step.unwrap_or(0))
    }

    /// Whether the costs are nanoseconds.
    pub fn is_timed(&self) -> bool {
        self.board == Platform::Host.name()
    }

    /// What a smaller number is better for, each with its name.
    pub fn costs(&self) -> Vec<(&'static str, u64)> {
        let mut costs = vec![("cold", self.cold)];
        if self.warm_worst > 0 {
            costs.extend([
                ("warm_mean", self.warm_mean),
                ("warm_worst", self.warm_worst),
            ]);
        }
        costs.extend(self.flash.map(|bytes| ("flash", bytes)));
        costs.extend(self.ram.map(|bytes| ("ram", bytes)));
        costs
    }

    /// One of [`costs`](Self::costs).
    pub fn cost(&self, name: &str) -> Option<u64> {
        self.costs()
            .into_iter()
            .find_map(|cost| (cost.0 == name).then_some(cost.1))
    }
}

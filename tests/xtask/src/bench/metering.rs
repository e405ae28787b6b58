//! Running a program's ticks under a budget.

use fastrand::Rng;

/// The ticks that are drawn from a file's ranges, to go with its own.
const PROBES: usize = 96;
/// One in so many of them is cold.
const COLD_EVERY: usize = 8;

/// How to run the ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Metering {
    /// The iterations for each tick. With none, each is run to its end, one iteration at a time.
    pub budget: Option<u32>,
    /// Of the ticks that are drawn from the ranges.
    pub seed: u64,
}

impl Metering {
    /// Corners and inner points by turns, each with whether it is cold. None, if nothing varies.
    pub(super) fn probes(self, ranges: &[[f64; 2]]) -> Vec<(Vec<f64>, bool)> {
        let mut rng = Rng::with_seed(self.seed);
        let probe = |index: usize| {
            let number = |&[low, high]: &[f64; 2]| {
                let share = if index.is_multiple_of(3) {
                    rng.f64()
                } else {
                    rng.f64().round()
                };
                low + share * (high - low)
            };
            (
                ranges.iter().map(number).collect(),
                index.is_multiple_of(COLD_EVERY),
            )
        };
        let varies = ranges.iter().any(|[low, high]| low < high);
        (0..if varies { PROBES } else { 0 }).map(probe).collect()
    }

    /// The subject for a closure that makes a `harness::budget::Call` by the given match arms, which
    /// end in a report.
    pub(super) fn subject(self, ticks: usize, arms: &str) -> String {
        format!(
            "harness::budget::Metered::new({ticks}, black_box({:?}), move |call| {{\n\
             use harness::budget::Call;\n\
             let mut run = || -> Result<equipoise::Report<T>, equipoise::Error> {{ match call {{ {arms} }} }};\n\
             run().is_ok_and(|report| report.status() == equipoise::Status::BudgetSpent) }})",
            self.budget
        )
    }
}

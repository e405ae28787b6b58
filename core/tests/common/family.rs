//! Runs a seeded family, and counts the solves that were declined.
//!
//! `PLANTED` sets how many seeds are tried, and `FIRST_SEED` where they begin. With `--nocapture`
//! each family prints its tally.

use std::fmt::Display;

use super::numbers::count;

/// A wrong outcome fails its test at once. These are the others.
#[derive(Debug, Default)]
#[must_use = "a family must say how many it may decline"]
pub struct Tally {
    pub tried: u32,
    pub declined: u32,
}

/// Calls `solve` with each seed, of which there are `usual` in CI.
pub fn run_family(usual: u64, mut solve: impl FnMut(u64, &mut Tally)) -> Tally {
    let first = std::env::var("FIRST_SEED").map_or(0, |text| text.parse().unwrap());
    let mut tally = Tally::default();
    (first..first + count(usual)).for_each(|seed| solve(seed, &mut tally));
    tally
}

impl Tally {
    /// Counts a solve, and hands `is_settled` back.
    pub fn note(&mut self, is_settled: bool, label: impl Display) -> bool {
        self.tried += 1;
        if !is_settled {
            println!("declined {label}");
            self.declined += 1;
        }
        is_settled
    }

    /// Fails too if nothing was tried.
    #[track_caller]
    pub fn declines_at_most(&self, share: f64) {
        println!(
            "{}: {self:?}",
            std::thread::current().name().unwrap_or_default()
        );
        let is_within = f64::from(self.declined) <= share * f64::from(self.tried);
        assert!(self.tried > 0 && is_within, "{self:?} is over {share}");
    }
}

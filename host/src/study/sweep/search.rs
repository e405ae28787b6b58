//! Chooses the ticks: those of the simulation, corners and random points, and then climbs from the worst.
//!
//! Ticks come in pairs, a cold start and a jump from it, so each can be repeated on its own. The work
//! is cut into jobs that have their own seeds, so the result does not depend on the threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::Result;
use equipoise::Status;
use fastrand::Rng;

use super::space::Space;
use super::tally::{Case, Measure, REFUSED, Tally};
use crate::model::Model;
use crate::run::{Runner, Settings};

/// The samples that go to the simulation, a tree's leaves and corners, at most, and to climbing: one in so many.
const LOOP_SHARE: u64 = 2;
const LEAF_SHARE: u64 = 4;
const CORNER_SHARE: u64 = 5;
const CLIMB_SHARE: u64 = 4;
/// Exploring is cut into so many jobs, whose worst cases are the starts to climb from.
const JOBS: u64 = 32;
/// For each of the two aims.
const CLIMBERS: usize = 4;
/// A climber's step is a range halved up to so many times.
const FINEST_STEP: i32 = 7;

/// What a climber makes as large as it can.
#[derive(Clone, Copy)]
enum Aim {
    Iterations,
    Error,
}

/// Solves ticks in both precisions, and counts them.
struct Job<'a> {
    ranges: &'a [[f64; 2]],
    model: &'a Model,
    single: Runner<'a>,
    double: Runner<'a>,
    rng: Rng,
    left: u64,
    tally: Tally,
    progress: &'a (dyn Fn() + Sync),
}

/// Tries `samples` ticks, or without ranges at most those of the simulation, and calls `progress` after each.
pub fn search(
    space: &Space<'_>,
    samples: u64,
    seed: u64,
    progress: &(dyn Fn() + Sync),
) -> Result<Tally> {
    let mut seeds = Rng::with_seed(seed);
    let mut run_jobs = |count: u64, ticks: u64, work: &(dyn Fn(&mut Job<'_>, u64) + Sync)| {
        let seeds: Vec<u64> = (0..count).map(|_| seeds.u64(..)).collect();
        in_parallel(seeds.len(), &|index| {
            let mut job = Job {
                ranges: &space.ranges,
                model: space.model,
                single: Runner::new(space.model, &space.choice, &space.settings)?,
                double: Runner::new(space.model, &space.reference, &Settings::default())?,
                rng: Rng::with_seed(seeds[index]),
                left: (ticks + index as u64) / count,
                tally: Tally::default(),
                progress,
            };
            work(&mut job, index as u64);
            Ok(job.tally)
        })
    };
    let simulated = space.simulated.len() as u64;
    let (of_loop, samples) = if space.has_ranges() {
        let of_loop = simulated.min(samples / LOOP_SHARE);
        (of_loop, samples - of_loop)
    } else {
        (simulated.min(samples), 0)
    };
    let leaves = (space.choice.tree.as_ref()).map_or(&[][..], |tree| &tree.probes);
    let of_leaves = (leaves.len() as u64).min(samples.div_ceil(LEAF_SHARE));
    let samples = samples - of_leaves;
    let (climbing, corners) = (samples / CLIMB_SHARE, samples / CORNER_SHARE);
    let explored = run_jobs(JOBS, samples - climbing, &|job, index| {
        job.explore(index, corners)
    })?;
    let starts = [Aim::Iterations, Aim::Error]
        .into_iter()
        .flat_map(|aim| aim.starts(&explored));
    let starts: Vec<(Aim, f64, &Case)> = starts.collect();
    let climbed = run_jobs(starts.len() as u64, climbing, &|job, index| {
        job.climb(starts[index as usize])
    })?;

    let followed = run_jobs(1, of_loop, &|job, _| job.follow(&space.simulated))?;
    let probed = run_jobs(1, of_leaves, &|job, _| job.follow(leaves))?;

    let mut total = Tally::default();
    for tally in [&explored, &climbed, &followed, &probed]
        .into_iter()
        .flatten()
    {
        total.merge(tally);
    }
    Ok(total)
}

/// Each job's tally, in order, from as many threads as there are cores.
fn in_parallel(jobs: usize, work: &(dyn Fn(usize) -> Result<Tally> + Sync)) -> Result<Vec<Tally>> {
    let next = AtomicUsize::new(0);
    let tallies = Vec::from_iter((0..jobs).map(|_| OnceLock::new()));
    let take_jobs = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|&index| index < jobs) {
            tallies[index].get_or_init(|| work(index));
        }
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        for _ in 0..cores.min(jobs) {
            scope.spawn(take_jobs);
        }
    });
    let done = tallies.into_iter().filter_map(OnceLock::into_inner);
    done.collect()
}

impl Aim {
    fn height(self, measure: Measure) -> Option<f64> {
        match self {
            Self::Iterations => Some(measure.iterations.into()),
            Self::Error => measure.error,
        }
    }

    /// The highest of the jobs' worst cases.
    fn starts(self, explored: &[Tally]) -> impl Iterator<Item = (Self, f64, &Case)> {
        let worst = explored.iter().filter_map(|tally| match self {
            Self::Iterations => tally
                .longest
                .as_ref()
                .map(|(count, case)| (self, f64::from(*count), case)),
            Self::Error => tally
                .least_accurate
                .as_ref()
                .map(|(error, case)| (self, *error, case)),
        });
        let mut worst: Vec<_> = worst.collect();
        worst.sort_by(|a, b| b.1.total_cmp(&a.1));
        worst.into_iter().take(CLIMBERS)
    }
}

impl Job<'_> {
    /// Tries pairs of ticks that follow each other in the loop, spread evenly if samples are few.
    fn follow(&mut self, simulated: &[Vec<f64>]) {
        let (pairs, tried) = (simulated.len().div_ceil(2), self.left.div_ceil(2) as usize);
        for first in (0..tried).map(|index| 2 * (index * pairs / tried)) {
            let (before, next) = (&simulated[first], simulated.get(first + 1));
            self.try_case(&Case {
                before: Some(before.clone()),
                at: next.unwrap_or(before).clone(),
            });
        }
    }

    /// Takes its turn of the `corners`, which are all of them where there are few, and then random points.
    fn explore(&mut self, index: u64, corners: u64) {
        let varying = self.ranges.iter().filter(|[low, high]| low < high).count();
        let all = 1_u64
            .checked_shl(varying as u32)
            .filter(|&all| all <= corners);
        let mut turns = (index..all.unwrap_or(corners)).step_by(JOBS as usize);
        while self.left > 0 {
            let [before, at] = [turns.next(), turns.next()].map(|turn| match turn {
                Some(number) => self.corner(all.map(|_| number)),
                None => self
                    .ranges
                    .iter()
                    .map(|&range| within(range, self.rng.f64()))
                    .collect(),
            });
            self.try_case(&Case {
                before: Some(before),
                at,
            });
        }
    }

    /// The corner whose ends are the bits of `number`, or a random one.
    fn corner(&mut self, mut number: Option<u64>) -> Vec<f64> {
        let end = |&[low, high]: &[f64; 2]| {
            let is_high = number.map_or_else(|| self.rng.bool(), |bits| bits & 1 == 1);
            number = number.map(|bits| bits >> u8::from(low < high));
            f64::from(if is_high { high } else { low } as f32)
        };
        self.ranges.iter().map(end).collect()
    }

    /// Moves to any neighbour that is no lower, so that it crosses plateaus.
    fn climb(&mut self, (aim, mut height, start): (Aim, f64, &Case)) {
        let mut best = start.clone();
        while self.left > 0 {
            let mut case = best.clone();
            match self.rng.u8(..8) {
                0 => case.before = Some(self.corner(None)),
                1 | 2 => case.before = case.before.map(|before| self.neighbour(&before)),
                _ => case.at = self.neighbour(&case.at),
            }
            let reached = self.try_case(&case).and_then(|measure| aim.height(measure));
            if let Some(reached) = reached.filter(|&reached| reached >= height) {
                (best, height) = (case, reached);
            }
        }
    }

    fn neighbour(&mut self, numbers: &[f64]) -> Vec<f64> {
        let (step, share_moved) = (0.5_f64.powi(self.rng.i32(0..=FINEST_STEP)), self.rng.f64());
        let moved = |(&number, &[low, high]): (&f64, &[f64; 2])| {
            if low == high || self.rng.f64() > share_moved {
                return number;
            }
            within(
                [low, high],
                (number - low) / (high - low) + step * (2.0 * self.rng.f64() - 1.0),
            )
        };
        numbers.iter().zip(self.ranges).map(moved).collect()
    }

    /// Solves the case's ticks, as far as samples are left, and gives the measure of its last.
    fn try_case(&mut self, case: &Case) -> Option<Measure> {
        if let Some(before) = &case.before {
            self.measure(&Case {
                before: None,
                at: before.clone(),
            });
        }
        (self.left > 0).then(|| self.measure(case))
    }

    fn measure(&mut self, case: &Case) -> Measure {
        let tick = self.model.tick_at(&case.at, case.before.is_none());
        let [single, double] =
            [&mut self.single, &mut self.double].map(|runner| runner.solve(&tick).ok());
        let [status, status_in_f64] =
            [&single, &double].map(|outcome| outcome.as_ref().map(|outcome| outcome.status));
        // What a budget of work cuts short is meant to be used, so its error counts.
        let is_budgeted = self.model.max_work.is_some();
        let is_usable =
            |status| status == Status::Solved || (is_budgeted && status == Status::BudgetSpent);
        let solved = [&single, &double]
            .map(|outcome| outcome.as_ref().filter(|outcome| is_usable(outcome.status)));
        let measure = Measure {
            status: status.map_or(REFUSED, Status::as_str),
            agrees: status == status_in_f64,
            iterations: single.as_ref().map_or(0, |outcome| outcome.iterations),
            error: (solved[0].zip(solved[1]))
                .map(|(single, double)| single.distance(double, self.model)),
        };
        self.tally.add(measure, case);
        self.left -= 1;
        (self.progress)();
        measure
    }
}

/// The f32 at this share of a range. Both precisions then solve the very same problem.
fn within([low, high]: [f64; 2], share: f64) -> f64 {
    f64::from((low + share * (high - low)).clamp(low, high) as f32)
}

//! Runs the core's assignment on a network, with routes by shortest paths and lists on the heap.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use equipoise::Status;
use equipoise::traffic::{Assignment, Storage};

use super::network::Network;
use super::shortest::ShortestPaths;
use super::solution::{Progress, Solution};

/// How often a wish to stop is looked for: sooner than a person can tell.
const POLL: Duration = Duration::from_millis(20);

/// When to stop.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The relative gap to reach.
    pub gap: f64,
    /// The budget.
    pub most_iterations: usize,
}

impl Settings {
    pub const DEFAULT: Self = Self {
        gap: 1e-8,
        most_iterations: 5000,
    };
}

struct Heap;

impl Storage for Heap {
    type List<E: Copy> = Vec<E>;

    #[inline]
    fn resize<E: Copy>(list: &mut Vec<E>, len: usize, fill: E) -> bool {
        list.resize(len, fill);
        true
    }
}

/// Solves a network whose destinations are all reachable.
pub fn solve(network: &Network, settings: Settings) -> Result<Solution> {
    let mut solution = Solution::new();
    iterate(network, settings, |run, order| {
        solution.record(run, network, order);
        true
    })?;
    Ok(solution)
}

/// Like [`solve`], but ends with the best flows so far once `must_stop` says so. `observe` sees
/// each iteration.
///
/// One iteration can take many seconds, so the run has a thread of its own and is not waited for.
/// Only its first loading is, since there are no flows before that.
pub fn solve_until(
    network: &Arc<Network>,
    settings: Settings,
    mut observe: impl FnMut(Progress),
    mut must_stop: impl FnMut() -> bool,
) -> Result<Solution> {
    let shared = Arc::new(Mutex::new(Some(Solution::new())));
    let (sender, iterations) = mpsc::channel();
    let (network, kept) = (Arc::clone(network), Arc::clone(&shared));
    let worker = thread::Builder::new().spawn(move || {
        iterate(&network, settings, |run, order| {
            let record = || Some(kept.lock().ok()?.as_mut()?.record(run, &network, order));
            record().is_some_and(|progress| sender.send(progress).is_ok())
        })
    })?;
    let mut has_flows = false;
    while !(has_flows && must_stop()) {
        match iterations.recv_timeout(POLL) {
            Ok(progress) => {
                has_flows = true;
                observe(progress);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                let Ok(result) = worker.join() else {
                    bail!("the assignment failed");
                };
                result?;
                break;
            }
        }
    }
    let solution = shared.lock().ok().and_then(|mut kept| kept.take());
    solution.context("the assignment failed")
}

/// Shows `visit` the run after its first loading and after each iteration, for as long as that
/// returns true. It is also given the run's order of the pairs.
fn iterate(
    network: &Network,
    settings: Settings,
    mut visit: impl FnMut(&Assignment<'_, Heap, ShortestPaths>, &[usize]) -> bool,
) -> Result<()> {
    let terms = network.model_terms();
    let links = network.model_links(&terms);
    let order = network.pairs_by_origin();
    let pairs = order.iter().map(|&pair| &network.pairs[pair]);
    let demands: Vec<_> = pairs.clone().map(|pair| pair.demand).collect();
    let router = ShortestPaths::new(network, pairs);
    let mut run = Assignment::new(&links, &demands, router, settings.gap)?;
    let mut iterations = 0;
    while visit(&run, &order)
        && run.status() == Status::BudgetSpent
        && iterations < settings.most_iterations
    {
        run.step()?;
        iterations += 1;
    }
    Ok(())
}

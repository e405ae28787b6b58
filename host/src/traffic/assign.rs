//! Runs the core's assignment on a network, with routes by shortest paths and lists on the heap.

use anyhow::Result;
use equipoise::Status;
use equipoise::traffic::{Assignment, Storage};

use super::network::Network;
use super::shortest::ShortestPaths;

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

/// How far one iteration is from the equilibrium.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// What all trips pay above their shortest paths, over what they pay.
    pub gap: f64,
    /// The largest share of its limit by which a link is over it, or under it while tolled.
    pub limit_error: f64,
}

/// A route that carries flow.
pub struct UsedRoute {
    pub pair: usize,
    pub links: Vec<usize>,
    pub flow: f64,
}

/// Where a run ended.
pub struct Solution {
    pub status: Status,
    /// Before the first iteration, and after each.
    pub history: Vec<Progress>,
    pub objective: Option<f64>,
    pub flows: Vec<f64>,
    pub times: Vec<f64>,
    pub tolls: Vec<f64>,
    /// For each pair.
    pub trips: Vec<f64>,
    pub routes: Vec<UsedRoute>,
    pub links_at_fault: Vec<usize>,
    /// A multiple of its limit that one of the links at fault must carry.
    pub overload: Option<f64>,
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

/// Solves a network whose destinations are all reachable. `observe` sees each iteration.
pub fn solve(
    network: &Network,
    settings: Settings,
    mut observe: impl FnMut(Progress),
) -> Result<Solution> {
    let terms = network.model_terms();
    let links = network.model_links(&terms);
    let demands: Vec<_> = network.pairs.iter().map(|pair| pair.demand).collect();
    let router = ShortestPaths::new(network);
    let mut run = Assignment::<Heap, _>::new(&links, &demands, router, settings.gap)?;
    let mut history = Vec::new();
    loop {
        let progress = Progress {
            gap: run.relative_gap(),
            limit_error: run.limit_error(),
        };
        history.push(progress);
        observe(progress);
        if run.status() != Status::BudgetSpent || history.len() > settings.most_iterations {
            break;
        }
        run.step()?;
    }

    let (mut routes, mut trips) = (Vec::new(), vec![0.0; demands.len()]);
    for (pair, trips) in trips.iter_mut().enumerate() {
        for (links, flow) in run.routes(pair) {
            let links = links.iter().map(|&link| link as usize).collect();
            routes.push(UsedRoute { pair, links, flow });
            *trips += flow;
        }
    }
    let each_link = |figure: &dyn Fn(usize) -> f64| (0..links.len()).map(figure).collect();
    Ok(Solution {
        status: run.status(),
        history,
        objective: run.objective(),
        flows: each_link(&|link| run.link_flow(link)),
        times: each_link(&|link| run.link_time(link)),
        tolls: each_link(&|link| run.link_toll(link)),
        trips,
        routes,
        links_at_fault: run.links_at_fault().collect(),
        overload: run.overload(),
    })
}

//! What a run has found: how it went, and the best flows that it met.

use equipoise::Status;
use equipoise::traffic::{Assignment, Storage};

use super::network::Network;

/// How far one iteration is from the equilibrium.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// What all trips pay above their shortest paths, over what they pay.
    pub gap: f64,
    /// The largest share of its limit by which a link is over it, or under it while tolled.
    pub limit_error: f64,
}

impl Progress {
    /// The larger of the two.
    pub fn error(self) -> f64 {
        self.gap.max(self.limit_error)
    }
}

/// A route that carries flow.
pub struct UsedRoute<'a> {
    pub pair: usize,
    pub links: &'a [u32],
    pub flow: f64,
}

/// A run so far. The flows are those of its best iteration, unless its last one settled the matter.
pub struct Solution {
    pub status: Status,
    /// Before the first iteration, and after each.
    pub history: Vec<Progress>,
    /// Of the flows here.
    pub progress: Progress,
    pub objective: Option<f64>,
    pub flows: Vec<f64>,
    /// Infinite on a closed link.
    pub times: Vec<f64>,
    pub tolls: Vec<f64>,
    /// For each pair.
    pub trips: Vec<f64>,
    pub links_at_fault: Vec<usize>,
    /// A multiple of its limit that one of the links at fault must carry.
    pub overload: Option<f64>,
    /// Each route's pair, flow and number of links. Its links follow those of the one before.
    routes: Vec<(u32, f64, u32)>,
    route_links: Vec<u32>,
}

impl Solution {
    /// A run that has not begun.
    pub(super) fn new() -> Self {
        Self {
            status: Status::BudgetSpent,
            history: Vec::new(),
            progress: Progress {
                gap: f64::INFINITY,
                limit_error: f64::INFINITY,
            },
            objective: None,
            flows: Vec::new(),
            times: Vec::new(),
            tolls: Vec::new(),
            trips: Vec::new(),
            links_at_fault: Vec::new(),
            overload: None,
            routes: Vec::new(),
            route_links: Vec::new(),
        }
    }

    /// The routes in use, pair by pair.
    pub fn routes(&self) -> impl ExactSizeIterator<Item = UsedRoute<'_>> {
        let mut rest = &self.route_links[..];
        self.routes.iter().map(move |&(pair, flow, length)| {
            let links;
            (links, rest) = rest.split_at(length as usize);
            let pair = pair as usize;
            UsedRoute { pair, links, flow }
        })
    }

    /// Notes an iteration of a run whose pairs are the network's in this `order`.
    pub(super) fn record<S: Storage, R>(
        &mut self,
        run: &Assignment<'_, S, R>,
        network: &Network,
        order: &[usize],
    ) -> Progress {
        let progress = Progress {
            gap: run.relative_gap(),
            limit_error: run.limit_error(),
        };
        self.status = run.status();
        let is_settled = !matches!(self.status, Status::BudgetSpent | Status::Stalled);
        if is_settled || progress.error() <= self.progress.error() {
            self.progress = progress;
            self.copy_links(run, network);
            self.copy_routes(run, order);
        }
        self.history.push(progress);
        progress
    }

    fn copy_links<S: Storage, R>(&mut self, run: &Assignment<'_, S, R>, network: &Network) {
        let links = || 0..network.links.len();
        let time = |link: usize| match network.links[link].is_closed() {
            true => f64::INFINITY,
            false => run.link_time(link),
        };
        self.flows = links().map(|link| run.link_flow(link)).collect();
        self.times = links().map(time).collect();
        self.tolls = links().map(|link| run.link_toll(link)).collect();
        self.objective = run.objective();
        self.links_at_fault = run.links_at_fault().collect();
        self.overload = run.overload();
    }

    fn copy_routes<S: Storage, R>(&mut self, run: &Assignment<'_, S, R>, order: &[usize]) {
        self.routes.clear();
        self.route_links.clear();
        self.trips.resize(order.len(), 0.0);
        for (place, &pair) in order.iter().enumerate() {
            self.trips[pair] = 0.0;
            for (links, flow) in run.routes(place) {
                self.routes.push((pair as u32, flow, links.len() as u32));
                self.route_links.extend_from_slice(links);
                self.trips[pair] += flow;
            }
        }
    }
}

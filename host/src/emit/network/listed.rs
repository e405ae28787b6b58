//! A network as the core's variables and rows.

use anyhow::{Result, ensure};

use crate::traffic::assign::{self, Settings};
use crate::traffic::network::Network;
use crate::traffic::route_list::RouteList;

/// A network with its routes, in the order of the core's variables and rows.
pub(super) struct Listed<'a> {
    pub network: &'a Network,
    /// For each pair.
    pub routes: Vec<Vec<Vec<u16>>>,
    /// The links that have a limit, and those limits.
    pub limits: Vec<(usize, f64)>,
    /// The pairs with fixed demand, and their trips.
    pub demands: Vec<(usize, f64)>,
    /// The equilibrium of the file's own demands, from which a board follows their changes.
    pub start: Vec<f64>,
    pub start_multipliers: Vec<f64>,
}

impl<'a> Listed<'a> {
    pub fn new(network: &'a Network, list: &RouteList) -> Result<Self> {
        const MOST_LINKS: usize = 1000;
        let count = network.links.len();
        ensure!(
            count <= MOST_LINKS,
            "the network has {count} links, and a generated solver takes at most {MOST_LINKS}"
        );
        let narrow = |route: &Vec<usize>| route.iter().map(|&link| link as u16).collect();
        let routes = list
            .routes
            .iter()
            .map(|routes| routes.iter().map(narrow).collect());
        let limits = network.links.iter().enumerate();
        let limits = limits.filter_map(|(index, link)| Some((index, link.limit?)));
        let demands = network.pairs.iter().enumerate();
        let demands = demands.filter_map(|(index, pair)| Some((index, pair.fixed_trips()?)));
        let (limits, demands): (Vec<_>, Vec<_>) = (limits.collect(), demands.collect());
        let solution = assign::solve(network, Settings::DEFAULT)?;
        let cost = |route: &Vec<usize>| -> f64 {
            route
                .iter()
                .map(|&link| solution.times[link] + solution.tolls[link])
                .sum()
        };
        let least_cost = |pair: usize| list.routes[pair].iter().map(cost).fold(f64::MAX, f64::min);
        let tolls = limits.iter().map(|limit| solution.tolls[limit.0]);
        let multipliers = tolls.chain(demands.iter().map(|demand| -least_cost(demand.0)));
        let mut start: Vec<Vec<f64>> = list.routes.iter().map(|r| vec![0.0; r.len()]).collect();
        for used in solution.routes() {
            let driven = || used.links.iter().map(|&link| link as usize);
            let place = list.routes[used.pair]
                .iter()
                .position(|links| driven().eq(links.iter().copied()));
            start[used.pair][place.unwrap_or(0)] += used.flow;
        }
        Ok(Self {
            start: start.concat(),
            start_multipliers: multipliers.collect(),
            network,
            routes: routes.collect(),
            limits,
            demands,
        })
    }

    /// Each route by its nodes.
    pub fn route_names(&self) -> Vec<String> {
        let name = |route: &Vec<u16>| {
            let ends = route.iter().map(|&link| self.network.ends(link.into()));
            let nodes = ends
                .clone()
                .take(1)
                .map(|end| end.0)
                .chain(ends.map(|end| end.1));
            nodes.fold("route".to_owned(), |name, node| format!("{name} {node}"))
        };
        self.routes.iter().flatten().map(name).collect()
    }
}

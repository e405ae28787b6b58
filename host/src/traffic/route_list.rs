//! A fixed list of routes, for a board, which cannot generate them as it goes.

use anyhow::{Result, ensure};
use equipoise::traffic::{Demand, Router};

use super::assign::{self, Settings};
use super::graph::Graph;
use super::network::{Network, Pair};
use super::shortest::ShortestPaths;

/// Up to this many routes, all are listed. A solver's memory grows with their square.
const MOST_OF_ALL: usize = 80;
/// The most routes of any list.
const MOST_ROUTES: usize = 200;
/// Dead ends can take exponential time without giving any route.
const MOST_VISITS: usize = 1_000_000;
/// The multiples of the fixed demands whose routes are listed, where not all can be.
const DEMAND_FACTORS: [f64; 3] = [1.0, 0.5, 1.5];

/// For each pair, its routes as links.
pub struct RouteList {
    pub routes: Vec<Vec<Vec<usize>>>,
    /// Whether the network has no other route without a loop.
    pub is_complete: bool,
}

impl RouteList {
    /// Every route if they are few, and else those in use at and around the equilibrium.
    pub fn of(network: &Network) -> Result<Self> {
        let (routes, is_complete) = match every_route(network) {
            Some(routes) => (routes, true),
            None => (routes_in_use(network)?, false),
        };
        let count: usize = routes.iter().map(Vec::len).sum();
        ensure!(
            count <= MOST_ROUTES,
            "the network needs {count} routes, and a generated solver takes at most {MOST_ROUTES}; \
             `equipoise traffic` solves it on the host"
        );
        Ok(Self {
            routes,
            is_complete,
        })
    }
}

fn every_route(network: &Network) -> Option<Vec<Vec<Vec<usize>>>> {
    let graph = Graph::of_open_links(network);
    let (mut count, mut visits) = (0, 0);
    let of_pair = |pair: &Pair| {
        let (mut routes, mut route) = (Vec::new(), Vec::new());
        let mut on_route = vec![false; network.nodes.len()];
        let mut choices = vec![(pair.origin, graph.exits(pair.origin).iter())];
        while let Some((node, untried)) = choices.last_mut() {
            on_route[*node] = true;
            let Some(exit) = untried.next() else {
                on_route[*node] = false;
                choices.pop();
                route.pop();
                continue;
            };
            let (link, next) = (exit.link as usize, exit.to as usize);
            if next == pair.destination {
                routes.push([&route[..], &[link]].concat());
                count += 1;
            } else if !on_route[next] && exit.leads_on {
                route.push(link);
                choices.push((next, graph.exits(next).iter()));
            }
            visits += 1;
            if count > MOST_OF_ALL || visits > MOST_VISITS {
                return None;
            }
        }
        Some(routes)
    };
    network.pairs.iter().map(of_pair).collect()
}

fn routes_in_use(network: &Network) -> Result<Vec<Vec<Vec<usize>>>> {
    let mut routes = vec![Vec::new(); network.pairs.len()];
    let widened = |links: &[u32]| links.iter().map(|&link| link as usize).collect();
    for factor in DEMAND_FACTORS {
        let mut scaled = network.clone();
        for pair in &mut scaled.pairs {
            if let Demand::Fixed(trips) = &mut pair.demand {
                *trips *= factor;
            }
        }
        let solution = assign::solve(&scaled, Settings::DEFAULT)?;
        let costs = solution.times.iter().zip(&solution.tolls);
        let mut paths = ShortestPaths::new(network, &network.pairs);
        paths.set_costs(&costs.map(|(time, toll)| time + toll).collect::<Vec<_>>());
        // A pair that makes no trips needs a route too.
        let cheapest = (0..routes.len()).map(|pair| (pair, widened(paths.cheapest_route(pair))));
        let used = solution.routes().map(|r| (r.pair, widened(r.links)));
        for (pair, links) in used.chain(cheapest) {
            if !routes[pair].contains(&links) {
                routes[pair].push(links);
            }
        }
    }
    Ok(routes)
}

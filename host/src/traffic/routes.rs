//! A network as the core's variables and rows.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::traffic::{self, Demand, Pair};

use crate::traffic::assign::{self, Settings};
use crate::traffic::network::Network;
use crate::traffic::route_list::RouteList;

/// A network with its routes, in the order of the core's variables and rows.
#[derive(Debug)]
pub struct Routes {
    /// The links and the pairs.
    pub network: Network,
    /// For each pair.
    pub routes: Vec<Vec<Vec<u16>>>,
    /// The links that have a limit, and those limits.
    pub limits: Vec<(usize, f64)>,
    /// The pairs with fixed demand, and their trips.
    pub demands: Vec<(usize, f64)>,
    /// The equilibrium of the file's own demands, from which a board follows their changes.
    pub start: Vec<f64>,
    /// Its multipliers.
    pub start_multipliers: Vec<f64>,
}

impl Routes {
    /// Finds the equilibrium to start from.
    pub fn new(network: &Network, list: &RouteList) -> Result<Self> {
        const MOST_LINKS: usize = 1000;
        let count = network.links.len();
        ensure!(
            count <= MOST_LINKS,
            "the network has {count} links, and only `equipoise traffic` takes more than {MOST_LINKS}"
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
            network: network.clone(),
            routes: routes.collect(),
            limits,
            demands,
        })
    }

    /// Lends `act` the core's network.
    pub fn with_network<T: Real, R>(&self, act: impl FnOnce(traffic::Network<'_, T>) -> R) -> R {
        let terms = self.network.model_terms::<T>();
        let links = self.network.model_links(&terms);
        let routes: Vec<Vec<&[u16]>> = self
            .routes
            .iter()
            .map(|routes| routes.iter().map(Vec::as_slice).collect())
            .collect();
        let pairs = self.network.pairs.iter().zip(&routes);
        let pairs: Vec<_> = pairs
            .map(|(pair, routes)| Pair::new(narrow_demand(pair.demand), routes))
            .collect();
        act(traffic::Network::new(&links, &pairs))
    }

    /// The names of the links that have a limit, and of the pairs with fixed demand.
    pub fn row_names(&self) -> [Vec<String>; 2] {
        let name = |(from, to)| format!("{from} to {to}");
        [
            self.limits
                .iter()
                .map(|limit| name(self.network.ends(limit.0)))
                .collect(),
            self.demands
                .iter()
                .map(|demand| name(self.network.pair_ends(demand.0)))
                .collect(),
        ]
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

/// The same demand in the precision `T`.
pub fn narrow_demand<T: Real>(demand: Demand<f64>) -> Demand<T> {
    let narrow = T::from_f64;
    match demand {
        Demand::Linear { intercept, slope } => Demand::Linear {
            intercept: narrow(intercept),
            slope: narrow(slope),
        },
        Demand::Logarithmic { intercept, slope } => Demand::Logarithmic {
            intercept: narrow(intercept),
            slope: narrow(slope),
        },
        Demand::Fixed(trips) => Demand::Fixed(narrow(trips)),
        _ => unreachable!("the readers make no other kind of demand"),
    }
}

//! The design of a crate for a road network.

mod data;
mod rehearse;

use anyhow::{Result, ensure};
use equipoise::traffic::TrafficProblem;

use super::design::{Argument, Design, List, Method, Setter};
use super::syntax::fill;
use crate::traffic::assign::{self, Settings};
use crate::traffic::network::Network;
use crate::traffic::route_list::RouteList;

/// A network with its routes, in the order of the core's variables and rows.
struct Listed<'a> {
    network: &'a Network,
    /// For each pair.
    routes: Vec<Vec<Vec<u16>>>,
    /// The links that have a limit, and those limits.
    limits: Vec<(usize, f64)>,
    /// The pairs with fixed demand, and their trips.
    demands: Vec<(usize, f64)>,
    /// The equilibrium of the file's own demands, from which a board follows their changes.
    start: Vec<f64>,
    start_multipliers: Vec<f64>,
}

impl Design {
    /// Solves the network as a board would, and lays out the crate that does the same.
    pub fn of_network(network: &Network, routes: &RouteList) -> Result<Self> {
        let listed = Listed::new(network, routes)?;
        let (ticks, index_len) = rehearse::ticks(&listed)?;
        let name = |(from, to)| format!("{from} to {to}");
        let link_name = |link| name(network.ends(link));
        let limits = listed.limits.iter().map(|limit| link_name(limit.0));
        let demands = listed
            .demands
            .iter()
            .map(|demand| name(network.pair_ends(demand.0)));
        let row_lists = [("limit", limits.collect()), ("demand", demands.collect())];
        let mut row_lists = Vec::from(row_lists.map(|(each, names)| List { each, names }));
        row_lists.retain(|list| !list.names.is_empty());
        let rows = row_lists.iter().flat_map(|List { each, names }| {
            names.iter().map(move |name| format!("{each} {name}"))
        });
        let rows: Vec<String> = rows.collect();
        let links = List {
            each: "link",
            names: (0..network.links.len()).map(link_name).collect(),
        };
        let set_rows = include_str!("../templates/set_network_rows.rs.in");
        let model = fill(
            include_str!("../templates/network_model.rs.in"),
            &[("set_rows", if rows.is_empty() { "" } else { set_rows })],
        );
        // The problem's bounds and weights, and the model's own copy of the upper bounds.
        let growing = 4 * size_of::<f32>() * rows.len() + size_of::<u16>() * index_len;
        let fixed = size_of::<TrafficProblem<'_, f32, 0, 0, 0>>() + 2 * size_of::<u64>();
        Ok(Self {
            name: network.name.clone(),
            note: network.note.clone(),
            method: Method::Newton,
            variables: listed.route_names(),
            rows,
            setters: row_lists.iter().map(setter).collect(),
            other_lists: [links].into_iter().chain(row_lists).collect(),
            modules: vec![
                ("data".to_owned(), data::module(&listed)),
                ("model".to_owned(), model),
            ],
            problem: "&model.problem",
            model_bytes: fixed + growing,
            ticks,
        })
    }
}

fn setter(list: &List) -> Setter {
    let (name, first_row, summary) = match list.each {
        "limit" => (
            "limits",
            "0",
            "Replaces the limits of the links that have one. Infinity lifts a limit.",
        ),
        _ => (
            "demands",
            "ROWS - DEMANDS",
            "Replaces the trips of the pairs with fixed demand.",
        ),
    };
    Setter {
        name: format!("set_{name}"),
        summary: summary.to_owned(),
        arguments: vec![name],
        argument: Argument::Each(list.each),
        body: format!("model.set_rows({name:?}, {first_row}, &{name})"),
    }
}

impl<'a> Listed<'a> {
    fn new(network: &'a Network, list: &RouteList) -> Result<Self> {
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
    fn route_names(&self) -> Vec<String> {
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

//! The design of a crate for a road network.

mod data;
mod listed;
mod rehearse;

use anyhow::Result;
use equipoise::traffic::TrafficProblem;

use super::design::{Argument, Design, List, Method, Setter};
use super::syntax::fill;
use crate::traffic::network::Network;
use crate::traffic::route_list::RouteList;
use listed::Listed;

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

//! A solution as a summary, as JSON, and as tables for other programs.

pub mod map;

use std::fmt::Write;

use equipoise::Status;
use serde::Serialize;

use crate::syntax::words::{self, counted};
use crate::traffic::network::Network;
use crate::traffic::solution::Solution;

/// The first line of the links' CSV table.
pub const LINKS_HEADER: &str = "from,to,flow,time,toll";
/// The first line of the routes' CSV table.
pub const ROUTES_HEADER: &str = "origin,destination,flow,time,toll,nodes,links";
/// How the TNTP flow table starts.
pub const FLOWS_HEADER: &str = "From\tTo\tVolume\tCost";
/// The summary's tables have no more rows.
const MOST_ROWS: usize = 80;

/// What `--json` prints.
#[derive(Serialize)]
pub struct Report<'a> {
    status: &'static str,
    relative_gap: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit_error: Option<f64>,
    objective: Option<f64>,
    iterations: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    trips_cut_off: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    links_at_fault: Vec<Fault>,
    links: Vec<LinkState>,
    #[serde(skip)]
    network: &'a Network,
    #[serde(skip)]
    solution: &'a Solution,
}

#[derive(Serialize)]
struct Fault {
    from: u64,
    to: u64,
    limit: f64,
}

#[derive(Serialize)]
struct LinkState {
    from: u64,
    to: u64,
    flow: f64,
    time: f64,
    toll: f64,
}

impl<'a> Report<'a> {
    /// The report of a solved, or an unsolved, network.
    pub fn new(network: &'a Network, solution: &'a Solution) -> Self {
        let fault = |&link: &usize| {
            let (from, to) = network.ends(link);
            let limit = network.links[link].limit.unwrap_or(f64::INFINITY);
            Fault { from, to, limit }
        };
        let state = |link| {
            let (from, to) = network.ends(link);
            LinkState {
                from,
                to,
                flow: solution.flows[link],
                time: solution.times[link],
                toll: solution.tolls[link],
            }
        };
        Self {
            status: solution.status.as_str(),
            relative_gap: solution.progress.gap,
            limit_error: Some(solution.progress.limit_error).filter(|&error| {
                error > 0.0 && matches!(solution.status, Status::BudgetSpent | Status::Stalled)
            }),
            objective: solution
                .objective
                .filter(|_| solution.status != Status::Infeasible),
            iterations: solution.history.len().saturating_sub(1),
            trips_cut_off: Some(network.trips_cut_off).filter(|&trips| trips > 0.0),
            links_at_fault: solution.links_at_fault.iter().map(fault).collect(),
            links: (0..network.links.len()).map(state).collect(),
            network,
            solution,
        }
    }

    /// For people: the main figures, and the links, or of many links only the tolled ones.
    pub fn summary(&self) -> String {
        let network = self.network;
        let mut facts = vec![
            ("network", words::one_line(&network.name)),
            (
                "size",
                format!(
                    "{}, {}",
                    counted(network.links.len(), "link"),
                    counted(network.pairs.len(), "pair")
                ),
            ),
            ("status", self.status.replace('_', " ")),
            ("iterations", self.iterations.to_string()),
        ];
        let mut tables = Vec::new();
        if let Some(overload) = self.solution.overload {
            tables.push(self.fault_table(overload));
        } else {
            let total = |part: fn(&LinkState) -> f64| {
                let used = self.links.iter().filter(|link| link.flow != 0.0);
                decimal(used.map(|link| link.flow * part(link)).sum())
            };
            facts.push(("relative gap", format!("{:.1e}", self.relative_gap)));
            facts.extend(
                self.limit_error
                    .map(|e| ("limit error", format!("{e:.1e}"))),
            );
            facts.extend(self.objective.map(|value| ("objective", decimal(value))));
            facts.push(("trips", decimal(self.solution.trips.iter().sum())));
            facts.extend(self.trips_cut_off.map(|t| ("trips cut off", decimal(t))));
            facts.push(("total time", total(|link| link.time)));
            if self.has_limits() {
                let tolled = self.links.iter().filter(|link| link.toll > 0.0).count();
                facts.push((
                    "total tolls",
                    format!("{} on {}", total(|l| l.toll), counted(tolled, "link")),
                ));
            }
            facts.push(("routes in use", self.solution.routes().len().to_string()));
            tables.extend([self.link_table(), self.elastic_table()]);
        }
        let facts: Vec<_> = facts
            .into_iter()
            .map(|(k, v)| vec![k.to_owned(), v])
            .collect();
        tables.insert(0, words::table("<<", &facts));
        tables.retain(|table| !table.is_empty());
        tables.join("\n\n")
    }

    fn has_limits(&self) -> bool {
        self.network.links.iter().any(|link| link.limit.is_some())
    }

    fn fault_table(&self, overload: f64) -> String {
        let row = |(link, fault): (&usize, &Fault)| {
            let numbers = [*link as u64 + 1, fault.from, fault.to].map(|n| n.to_string());
            numbers.into_iter().chain([decimal(fault.limit)]).collect()
        };
        let rows = self
            .solution
            .links_at_fault
            .iter()
            .zip(&self.links_at_fault)
            .map(row);
        // Rounded down, with enough digits to differ from one, so that the claim stays true.
        let digits = (1.0 - (overload - 1.0).log10()).clamp(5.0, 13.0) as usize;
        let unit = 10f64.powi(digits as i32);
        format!(
            "Links at fault: however the trips are routed, one of these carries at least\n\
             {:.digits$} times its limit.\n\n{}",
            (overload * unit).floor() / unit,
            short_table(&["link", "from", "to", "limit"], rows.collect())
        )
    }

    fn link_table(&self) -> String {
        let few = self.links.len() <= MOST_ROWS;
        let shown = self
            .links
            .iter()
            .zip(1..)
            .filter(|(l, _)| few || l.toll > 0.0);
        let row = |(link, number): (&LinkState, u64)| {
            let numbers = [number, link.from, link.to].map(|n| n.to_string());
            let toll = (link.toll > 0.0).then_some(link.toll);
            let amounts = [link.flow, link.time].into_iter().chain(toll);
            numbers.into_iter().chain(amounts.map(decimal)).collect()
        };
        let titles = ["link", "from", "to", "flow", "time", "toll"];
        short_table(
            &titles[..5 + usize::from(self.has_limits())],
            shown.map(row).collect(),
        )
    }

    fn elastic_table(&self) -> String {
        let pairs = self.network.pairs.iter().enumerate();
        let elastic = pairs.filter(|(_, pair)| pair.fixed_trips().is_none());
        let rows = elastic.map(|(index, _)| {
            let (origin, destination) = self.network.pair_ends(index);
            let trips = decimal(self.solution.trips[index]);
            vec![origin.to_string(), destination.to_string(), trips]
        });
        short_table(&["origin", "destination", "trips"], rows.collect())
    }

    /// Every link, as CSV.
    pub fn links_csv(&self) -> String {
        self.link_lines(LINKS_HEADER, ',', true)
    }

    /// Every link, in TNTP's flow format. Where there are limits, a fifth column has the tolls.
    pub fn flows_tntp(&self) -> String {
        let toll = if self.has_limits() { "\tToll" } else { "" };
        self.link_lines(&format!("{FLOWS_HEADER}{toll}"), '\t', self.has_limits())
    }

    fn link_lines(&self, header: &str, gap: char, with_tolls: bool) -> String {
        let mut lines = format!("{header}\n");
        for link in &self.links {
            let (from, to, flow, time) = (link.from, link.to, link.flow, link.time);
            let toll = if with_tolls {
                format!("{gap}{:?}", link.toll)
            } else {
                String::new()
            };
            let _ = writeln!(lines, "{from}{gap}{to}{gap}{flow:?}{gap}{time:?}{toll}");
        }
        lines
    }

    /// Every route in use, as CSV. Links are named by their place in the file, from 1.
    pub fn routes_csv(&self) -> String {
        let mut lines = format!("{ROUTES_HEADER}\n");
        for route in self.solution.routes() {
            let (origin, destination) = self.network.pair_ends(route.pair);
            let (mut time, mut toll) = (0.0, 0.0);
            let (mut nodes, mut links) = (vec![origin.to_string()], Vec::new());
            for &index in route.links {
                let link = &self.links[index as usize];
                (time, toll) = (time + link.time, toll + link.toll);
                nodes.push(link.to.to_string());
                links.push((index + 1).to_string());
            }
            let (flow, nodes, links) = (route.flow, nodes.join(" "), links.join(" "));
            let _ = writeln!(
                lines,
                "{origin},{destination},{flow:?},{time:?},{toll:?},{nodes},{links}"
            );
        }
        lines
    }
}

/// Four decimals where they suit the number's size.
fn decimal(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-2..1e13 => format!("{value:.4}"),
        _ => format!("{value:.4e}"),
    }
}

/// Nothing if there are no rows.
fn short_table(titles: &[&str], mut rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let more = match rows.len().saturating_sub(MOST_ROWS) {
        0 => String::new(),
        more => format!("\nand {more} more"),
    };
    rows.truncate(MOST_ROWS);
    rows.insert(0, titles.iter().map(|&title| title.to_owned()).collect());
    words::table(&">".repeat(titles.len()), &rows) + &more
}

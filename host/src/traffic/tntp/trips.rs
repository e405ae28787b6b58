//! The trips file: for each `Origin`, entries of `destination : trips;`.

use anyhow::{Context, Result, bail, ensure};
use equipoise::traffic::Demand;

use super::layout::{File, amount, fields, is_origin, number, whole};
use super::net::Reader;
use crate::syntax::words::quoted;
use crate::traffic::graph::{Graph, find_unreachable};
use crate::traffic::network::{Network, Numbering, Pair};

/// Headers give the total to six digits, or to one decimal.
const TOTAL_TOLERANCE: (f64, f64) = (1e-5, 0.05);

struct Table {
    numbering: Numbering,
    zones: Option<u64>,
    origin: Option<u64>,
    total: f64,
    /// Each with its line.
    pairs: Vec<(Pair, usize)>,
}

impl Reader {
    /// Reads a trips file. Zero demands, and trips within a zone, load no link and are left out.
    pub fn with_trips(self, text: &str, warn: &mut dyn FnMut(String)) -> Result<Network> {
        let file = File::split(text)?;
        let zones = file.value("NUMBER OF ZONES", whole)?;
        if let Some((here, net)) = zones.zip(self.zones).filter(|(here, net)| here != net) {
            warn(format!(
                "line {}: <NUMBER OF ZONES> is {here}, but the net file has {net} zones; \
                 do the files belong together?",
                file.line_of("NUMBER OF ZONES")
            ));
        }
        let mut table = Table {
            numbering: self.numbering,
            zones: self.zones,
            origin: None,
            total: 0.0,
            pairs: Vec::new(),
        };
        for &(line, content) in &file.lines {
            table
                .read_line(line, content)
                .with_context(|| format!("line {line}"))?;
        }
        ensure!(table.origin.is_some(), "the file has no `Origin` line");
        table.refuse_repeats()?;
        if let Some(stated) = file.value("TOTAL OD FLOW", number)?
            && (stated - table.total).abs() > TOTAL_TOLERANCE.0 * stated + TOTAL_TOLERANCE.1
        {
            warn(format!(
                "line {}: <TOTAL OD FLOW> is {stated}, but the demands add up to {:.2}; \
                 is the file whole?",
                file.line_of("TOTAL OD FLOW"),
                table.total
            ));
        }
        table.pairs.sort_by_key(|(pair, _)| pair.origin);
        let (pairs, lines): (_, Vec<usize>) = table.pairs.into_iter().unzip();
        let mut network = Network {
            nodes: table.numbering.nodes,
            links: self.links,
            pairs,
            ..Network::default()
        };
        if let Some((pair, message)) = find_unreachable(&network) {
            bail!("line {}: {message}", lines[pair]);
        }
        if let Some(warning) = leave_out_cut_off_pairs(&mut network, &lines) {
            warn(warning);
        }
        Ok(network)
    }
}

/// Returns a warning if closed links leave any pair without a route.
fn leave_out_cut_off_pairs(network: &mut Network, lines: &[usize]) -> Option<String> {
    network.links.iter().find(|link| link.is_closed())?;
    let joined = Graph::of_open_links(network).joins(network);
    let first = joined.iter().position(|&joined| !joined)?;
    let ((origin, destination), listed) = (network.pair_ends(first), network.pairs.len());
    let mut joined = joined.into_iter();
    let cut_off = network
        .pairs
        .extract_if(.., |_| joined.next() == Some(false));
    network.trips_cut_off = cut_off.filter_map(|pair| pair.fixed_trips()).sum();
    Some(format!(
        "line {}: only closed links lead from {origin} to {destination}; such pairs ({} of \
         {listed}) are left out, with their {:.2} trips",
        lines[first],
        listed - network.pairs.len(),
        network.trips_cut_off
    ))
}

impl Table {
    fn read_line(&mut self, line: usize, mut content: &str) -> Result<()> {
        let starts_block = is_origin(content);
        if starts_block {
            content = &content["origin".len()..];
        }
        // The format's description has a comma where its files have a colon.
        let mark = if content.contains(':') { ":" } else { "," };
        let spaced = content.replace(mark, " : ");
        let mut fields = fields(&spaced);
        if starts_block {
            self.origin = Some(self.zone("origin", fields.next().unwrap_or(""))?);
        }
        let origin = self.origin.context("expected `Origin` and its number")?;
        let mut origin_index = None;
        while let Some(field) = fields.next() {
            let (Some(":"), Some(trips)) = (fields.next(), fields.next()) else {
                bail!("expected `destination : trips;` at {}", quoted(field));
            };
            let destination = self.zone("destination", field)?;
            let trips = amount("demand", trips)
                .with_context(|| format!("origin {origin}, destination {destination}"))?;
            self.total += trips;
            if trips > 0.0 && origin != destination {
                let pair = Pair {
                    origin: *origin_index.get_or_insert_with(|| self.numbering.find_or_add(origin)),
                    destination: self.numbering.find_or_add(destination),
                    demand: Demand::Fixed(trips),
                };
                self.pairs.push((pair, line));
            }
        }
        Ok(())
    }

    fn zone(&self, what: &str, field: &str) -> Result<u64> {
        let zone = whole(what, field)?;
        // Where nodes are not numbered from 1, the count of zones does not bound their numbers.
        let is_unknown = |&zones: &u64| zone > zones && self.numbering.find(zone).is_none();
        if let Some(zones) = self.zones.filter(is_unknown) {
            bail!("{what} {zone} is no node, and is above <NUMBER OF ZONES> {zones}");
        }
        Ok(zone)
    }

    fn refuse_repeats(&self) -> Result<()> {
        let number = |node: usize| self.numbering.nodes[node].number;
        let entry =
            |(pair, line): &(Pair, usize)| ([pair.origin, pair.destination].map(number), *line);
        let mut entries: Vec<_> = self.pairs.iter().map(entry).collect();
        entries.sort_unstable();
        match entries.array_windows().find(|[a, b]| a.0 == b.0) {
            Some([([origin, destination], first), (_, line)]) => bail!(
                "line {line}: origin {origin}, destination {destination}: \
                 line {first} already gives this demand"
            ),
            None => Ok(()),
        }
    }
}

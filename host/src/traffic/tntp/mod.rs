//! The TNTP files of Transportation Networks for Research: net, trips and node coordinates.

mod layout;

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use equipoise::traffic::Demand;

use self::layout::{File, amount, fields, number, whole};
use super::network::{Link, Network, Numbering, Pair, positive};
use crate::output::quoted;

/// What a link's toll and length cost in time. Where absent, the file's header decides, or zero.
#[derive(Clone, Copy, Default)]
pub struct Factors {
    pub toll: Option<f64>,
    pub distance: Option<f64>,
}

/// A network that is being put together from its files.
pub struct Reader {
    numbering: Numbering,
    network: Network,
    zones: Option<u64>,
}

/// The columns of a link's line in their usual order, each with the starts of its usual titles.
const COLUMNS: [&[&str]; 9] = [
    &["init", "tail", "from"],
    &["term", "head", "to "],
    &["cap"],
    &["len"],
    &["free", "fft"],
    &["b ", "alpha"],
    &["pow", "beta"],
    &["speed"],
    &["toll"],
];
const NEEDED_COLUMNS: usize = 7;

impl Reader {
    /// Reads a net file. `warn` hears of what is odd but not wrong.
    pub fn from_net(text: &str, factors: Factors, warn: &mut dyn FnMut(String)) -> Result<Self> {
        let file = File::split(text)?;
        let weights = [
            factors.toll.or(file.value("TOLL FACTOR", amount)?),
            factors.distance.or(file.value("DISTANCE FACTOR", amount)?),
        ];
        ensure!(
            !file.lines.first().is_some_and(|(_, l)| is_origin(l)),
            "this is a trips file; give the net file first"
        );
        let stated_links = file.value("NUMBER OF LINKS", whole)?.context(
            "the header has no <NUMBER OF LINKS>, so this is no TNTP net file \
             (a TOML network's name ends in .toml)",
        )?;
        let mut reader = Self {
            numbering: Numbering::default(),
            network: Network::default(),
            zones: file.value("NUMBER OF ZONES", whole)?,
        };
        let width = file.usual_width();
        let order = column_order(file.titles, width);
        for &(line, content) in &file.lines {
            let link = reader.link(content, width, &order, weights.map(|w| w.unwrap_or(0.0)));
            let link = link.with_context(|| format!("line {line}"))?;
            reader.network.links.push(link);
        }
        ensure!(
            stated_links == file.lines.len() as u64,
            "line {}: <NUMBER OF LINKS> is {stated_links}, but the file lists {} links",
            file.line_of("NUMBER OF LINKS"),
            file.lines.len()
        );
        ensure!(stated_links > 0, "the file lists no links");
        if let Some(warning) = reader.check_node_count(&file)? {
            warn(warning);
        }
        let first_through = file.value("FIRST THRU NODE", whole)?.unwrap_or(0);
        for node in &mut reader.numbering.nodes {
            node.through = node.number >= first_through;
        }
        Ok(reader)
    }

    fn link(
        &mut self,
        line: &str,
        width: usize,
        order: &[usize],
        weights: [f64; 2],
    ) -> Result<Link> {
        let fields: Vec<&str> = fields(line).collect();
        ensure!(
            fields.len() >= NEEDED_COLUMNS,
            "a link needs init node, term node, capacity, length, free-flow time, B and power, \
             but this line has {} fields",
            fields.len()
        );
        ensure!(
            fields.len() == width,
            "this link has {} fields, where the others have {width}",
            fields.len()
        );
        let field = |column: usize| fields.get(order[column]).copied().unwrap_or("0");
        let (from, to) = (whole("init node", field(0))?, whole("term node", field(1))?);
        let costs = || -> Result<Link> {
            let [toll, length] = [number("toll", field(8))?, number("length", field(3))?];
            let charge = weights[0] * toll + weights[1] * length;
            let (time, b) = (amount("free-flow time", field(4))?, amount("B", field(5))?);
            // The charge adds to the free time, and B shrinks so that the delay stays as it is.
            let (free_time, b) = match charge {
                0.0 => (time, b),
                _ => {
                    let free_time = positive("time with toll and distance", time + charge)?;
                    (free_time, b * (time / free_time))
                }
            };
            Ok(Link {
                free_time,
                capacity: Some(positive("capacity", number("capacity", field(2))?)?),
                b,
                power: amount("power", field(6))?,
                ..Link::default()
            })
        };
        let link = costs().with_context(|| format!("link {from} -> {to}"))?;
        Ok(Link {
            from: self.numbering.find_or_add(from),
            to: self.numbering.find_or_add(to),
            ..link
        })
    }

    /// Some published networks number their nodes past their count, so only more nodes than the
    /// header states are an error.
    fn check_node_count(&self, file: &File) -> Result<Option<String>> {
        let stated = file.value("NUMBER OF NODES", whole)?.unwrap_or(u64::MAX);
        let nodes = &self.numbering.nodes;
        let mut links = self.network.links.iter().zip(&file.lines);
        let beyond = links.find_map(|(link, (line, _))| {
            let node = nodes[link.from].number.max(nodes[link.to].number);
            (node > stated)
                .then(|| format!("line {line}: node {node} is above <NUMBER OF NODES> {stated}"))
        });
        match beyond {
            Some(message) if nodes.len() as u64 > stated => bail!(message),
            warning => Ok(warning),
        }
    }

    /// Reads a trips file. Zero demands, and trips within a zone, load no link and are left out.
    pub fn with_trips(mut self, text: &str, warn: &mut dyn FnMut(String)) -> Result<Network> {
        let file = File::split(text)?;
        if let (Some(here), Some(net)) = (file.value("NUMBER OF ZONES", whole)?, self.zones) {
            ensure!(
                here == net,
                "line {}: <NUMBER OF ZONES> is {here}, but the net file has {net} zones",
                file.line_of("NUMBER OF ZONES")
            );
        }
        let mut table = Trips::default();
        for &(line, content) in &file.lines {
            self.trips_line(line, content, &mut table)
                .with_context(|| format!("line {line}"))?;
        }
        ensure!(table.origin.is_some(), "the file has no `Origin` line");
        if let Some(stated) = file.value("TOTAL OD FLOW", number)?
            && (stated - table.total).abs() > 1e-5 * stated + 0.05
        {
            warn(format!(
                "line {}: <TOTAL OD FLOW> is {stated}, but the demands add up to {:.2}; \
                 is the file whole?",
                file.line_of("TOTAL OD FLOW"),
                table.total
            ));
        }
        let mut network = self.network;
        network.nodes = self.numbering.nodes;
        network.pairs.sort_by_key(|pair| pair.origin);
        if let Some((pair, message)) = network.find_unreachable() {
            bail!("line {}: {message}", table.lines[&network.pair_ends(pair)]);
        }
        Ok(network)
    }

    fn trips_line(&mut self, line: usize, content: &str, table: &mut Trips) -> Result<()> {
        let spaced = content.replace(':', " : ");
        let (starts_block, skipped) = (is_origin(content), "origin".len());
        let mut fields = fields(&spaced[if starts_block { skipped } else { 0 }..]);
        if starts_block {
            table.origin = Some(self.zone("origin", fields.next().unwrap_or(""))?);
        }
        let origin = table.origin.context("expected `Origin` and its number")?;
        while let Some(field) = fields.next() {
            let (Some(":"), Some(trips)) = (fields.next(), fields.next()) else {
                bail!("expected `destination : trips;` at {}", quoted(field));
            };
            let destination = self.zone("destination", field)?;
            let what = || format!("origin {origin}, destination {destination}");
            let trips = amount("demand", trips).with_context(what)?;
            table.total += trips;
            if trips == 0.0 || origin == destination {
                continue;
            }
            if let Some(first) = table.lines.insert((origin, destination), line) {
                bail!("{}: line {first} already gives this demand", what());
            }
            self.network.pairs.push(Pair {
                origin: self.numbering.find_or_add(origin),
                destination: self.numbering.find_or_add(destination),
                demand: Demand::Fixed(trips),
            });
        }
        Ok(())
    }

    fn zone(&self, what: &str, field: &str) -> Result<u64> {
        let zone = whole(what, field)?;
        // Where nodes are not numbered from 1, the count of zones does not bound their numbers.
        let zones = self.zones.filter(|_| self.numbering.find(zone).is_none());
        if let Some(zones) = zones.filter(|&zones| zone > zones) {
            bail!("{what} {zone} is no node, and is above <NUMBER OF ZONES> {zones}");
        }
        Ok(zone)
    }
}

/// Reads a node file, whose lines give a node's number, x and y, under a line of titles.
pub fn read_positions(text: &str, network: &mut Network) -> Result<()> {
    let mut positions = HashMap::new();
    for (index, (line, content)) in File::split(text)?.lines.into_iter().enumerate() {
        if index == 0 && content.starts_with(char::is_alphabetic) {
            continue;
        }
        let position = || match fields(content).collect::<Vec<_>>()[..] {
            [node, x, y, ..] => Ok((whole("node", node)?, (number("x", x)?, number("y", y)?))),
            _ => bail!("expected a node's number, x and y"),
        };
        let (node, position) = position().with_context(|| format!("line {line}"))?;
        let repeated = positions.insert(node, position).is_some();
        ensure!(!repeated, "line {line}: node {node} is listed twice");
    }
    ensure!(!positions.is_empty(), "the file lists no nodes");
    for node in &mut network.nodes {
        node.position = positions.get(&node.number).copied();
    }
    Ok(())
}

#[derive(Default)]
struct Trips {
    origin: Option<u64>,
    total: f64,
    lines: HashMap<(u64, u64), usize>,
}

/// Where each of `COLUMNS` stands: by its title if every needed one is found, else by custom.
fn column_order(titles: &str, width: usize) -> Vec<usize> {
    let by_tabs = titles.trim().contains('\t');
    let titles: Vec<String> = titles
        .split(|c| c == '\t' || c == ';' || c == ' ' && !by_tabs)
        .map(|title| title.trim().to_lowercase().replace('_', " ") + " ")
        .filter(|title| title != " ")
        .collect();
    let find = |starts: &&[&str]| {
        let named = |title: &String| starts.iter().any(|start| title.starts_with(start));
        titles.iter().position(named).unwrap_or(usize::MAX)
    };
    let order: Vec<usize> = COLUMNS.iter().map(find).collect();
    if titles.len() == width && !order[..NEEDED_COLUMNS].contains(&usize::MAX) {
        order
    } else {
        (0..COLUMNS.len()).collect()
    }
}

fn is_origin(line: &str) -> bool {
    let start = line.get(.."origin".len());
    start.is_some_and(|word| word.eq_ignore_ascii_case("origin"))
}

//! The network file: all that the core's traffic model can state, but for the routes.

use anyhow::{Result, ensure};
use equipoise::traffic::Demand;

use super::graph::find_unreachable;
use super::network::{Link, Network, Numbering, Pair, Term, as_whole, positive};
use crate::syntax::document::{Document, Field, Syntax, Table};

const VERSION: f64 = 1.0;
const KEYS: [&str; 7] = [
    "version", "name", "source", "note", "links", "pairs", "nodes",
];
const LINK_KEYS: [&str; 8] = [
    "from",
    "to",
    "free_time",
    "capacity",
    "b",
    "power",
    "terms",
    "limit",
];
const PAIR_KEYS: [&str; 5] = ["from", "to", "demand", "linear", "logarithmic"];

fn has_links_or_pairs(root: Field) -> bool {
    let tells = |(key, _): &(&str, Field)| matches!(*key, "links" | "pairs");
    root.entries()
        .is_ok_and(|entries| entries.iter().any(tells))
}

/// Reads a network whose every destination is reachable.
pub fn parse(text: &str) -> Result<Network> {
    ensure!(!text.trim().is_empty(), "the file is empty");
    let document = Document::parse(text, Syntax::Toml)?;
    let root = document.root();
    // A later version may have other keys, so its number is the first thing to tell.
    let mut entries = root.entries()?.into_iter();
    if let Some((_, version)) = entries.find(|entry| entry.0 == "version")
        && version.finite()? != VERSION
    {
        return Err(version.expected("version 1, the only one that this release reads"));
    }
    if !has_links_or_pairs(root) {
        return Err(root.error("no `links` and no `pairs`: this is not a network file"));
    }
    let file = root.table(&KEYS)?;
    let name = file.optional("name", Field::text)?;
    let note = file.optional("note", Field::text)?;
    file.optional("source", Field::text)?;
    let mut numbering = Numbering::default();

    let listed = items(&file, "links")?;
    let links = listed.iter().enumerate();
    let links = links.map(|(index, &field)| link(field, index, listed.len(), &mut numbering));
    let links = links.collect::<Result<_>>()?;
    let listed = items(&file, "pairs")?;
    let pairs = listed.iter().map(|&field| pair(field, &numbering));
    let pairs = pairs.collect::<Result<_>>()?;
    let mut described = vec![false; numbering.nodes.len()];
    for field in file.optional("nodes", Field::list)?.into_iter().flatten() {
        let index = node(field, &mut numbering)?;
        if std::mem::replace(&mut described[index], true) {
            return Err(field.error("this node is listed twice"));
        }
    }

    let network = Network {
        name: name.unwrap_or_default().to_owned(),
        note: note.unwrap_or_default().to_owned(),
        nodes: numbering.nodes,
        links,
        pairs,
        trips_cut_off: 0.0,
    };
    match find_unreachable(&network) {
        Some((pair, message)) => Err(listed[pair].error(message)),
        None => Ok(network),
    }
}

fn items<'a>(file: &Table<'a>, key: &str) -> Result<Vec<Field<'a>>> {
    let field = file.require(key)?;
    match field.list()?.collect::<Vec<_>>() {
        items if items.is_empty() => Err(field.error("the list is empty")),
        items => Ok(items),
    }
}

fn link(field: Field, index: usize, count: usize, numbering: &mut Numbering) -> Result<Link> {
    let table = field.table(&LINK_KEYS)?;
    let capacity = table.optional("capacity", |field| above_zero("capacity", field))?;
    if let (None, Some(stray)) = (capacity, table.get("b").or(table.get("power"))) {
        return Err(stray.error("this needs the link to have a `capacity`"));
    }
    let terms = table.optional("terms", Field::list)?.into_iter().flatten();
    let unlimited = |field: &Field| field.number().is_ok_and(|limit| limit == f64::INFINITY);
    let limit = table.get("limit").filter(|field| !unlimited(field));
    let usual_b = if capacity.is_some() { 0.15 } else { 0.0 };
    Ok(Link {
        from: numbering.find_or_add(whole(table.require("from")?)?),
        to: numbering.find_or_add(whole(table.require("to")?)?),
        free_time: table.require("free_time")?.non_negative()?,
        capacity,
        b: table.optional("b", Field::non_negative)?.unwrap_or(usual_b),
        power: table.optional("power", Field::non_negative)?.unwrap_or(4.0),
        terms: terms
            .map(|field| term(field, index, count))
            .collect::<Result<_>>()?,
        limit: limit.map(|field| above_zero("limit", field)).transpose()?,
    })
}

fn term(field: Field, own_link: usize, links: usize) -> Result<Term> {
    let table = field.table(&["coefficient", "link", "power"])?;
    let link = table.optional("link", |field| match whole(field)? {
        number if (1..=links as u64).contains(&number) => Ok(number as usize - 1),
        _ => Err(field.expected(&format!("a link's place in the file, from 1 to {links}"))),
    })?;
    let beyond = |_| field.error("terms can use the flows of only the first 65,536 links");
    Ok(Term {
        coefficient: table.require("coefficient")?.non_negative()?,
        link: link.unwrap_or(own_link).try_into().map_err(beyond)?,
        power: table.optional("power", Field::non_negative)?.unwrap_or(1.0),
    })
}

fn pair(field: Field, numbering: &Numbering) -> Result<Pair> {
    let table = field.table(&PAIR_KEYS)?;
    let origin = known_node(table.require("from")?, numbering)?;
    let destination = known_node(table.require("to")?, numbering)?;
    if origin == destination {
        return Err(field.error("`from` and `to` are the same node"));
    }
    let curve = |field: Field| -> Result<(f64, f64)> {
        let table = field.table(&["intercept", "slope"])?;
        let intercept = table.require("intercept")?.finite()?;
        Ok((intercept, above_zero("slope", table.require("slope")?)?))
    };
    let demand = match ["demand", "linear", "logarithmic"].map(|key| table.get(key)) {
        [Some(trips), None, None] => Demand::Fixed(trips.non_negative()?),
        [None, Some(field), None] => {
            curve(field).map(|(intercept, slope)| Demand::Linear { intercept, slope })?
        }
        [None, None, Some(field)] => {
            curve(field).map(|(intercept, slope)| Demand::Logarithmic { intercept, slope })?
        }
        _ => return Err(field.error("give one of `demand`, `linear` and `logarithmic`")),
    };
    Ok(Pair {
        origin,
        destination,
        demand,
    })
}

fn node(field: Field, numbering: &mut Numbering) -> Result<usize> {
    let table = field.table(&["number", "x", "y", "through"])?;
    let index = known_node(table.require("number")?, numbering)?;
    let node = &mut numbering.nodes[index];
    node.through = table.optional("through", Field::flag)?.unwrap_or(true);
    if table.get("x").or(table.get("y")).is_some() {
        node.position = Some((table.require("x")?.finite()?, table.require("y")?.finite()?));
    }
    Ok(index)
}

fn known_node(field: Field, numbering: &Numbering) -> Result<usize> {
    let number = whole(field)?;
    let refusal = || field.error(format_args!("no link starts or ends at node {number}"));
    numbering.find(number).ok_or_else(refusal)
}

fn whole(field: Field) -> Result<u64> {
    let number = field.number().ok().and_then(as_whole);
    number.ok_or_else(|| field.expected("a whole number, zero or more"))
}

fn above_zero(what: &str, field: Field) -> Result<f64> {
    positive(what, field.finite()?).map_err(|cause| field.error(cause))
}

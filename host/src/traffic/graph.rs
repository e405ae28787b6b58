//! The links that leave each node, and where they can lead.

use super::network::{Link, Network};

/// A link, as seen from the node that it leaves.
#[derive(Clone, Copy)]
pub struct Exit {
    pub link: u32,
    pub to: u32,
    /// Whether a route can go on from there, other than straight back.
    pub leads_on: bool,
}

pub struct Graph {
    /// Where each node's exits start, and then where the last one's end.
    starts: Vec<usize>,
    exits: Vec<Exit>,
}

impl Graph {
    /// The graph of the links that are not closed.
    pub fn of_open_links(network: &Network) -> Self {
        Self::of(network, |link| !link.is_closed())
    }

    /// The graph of the links that `keep` passes.
    pub fn of(network: &Network, keep: impl Fn(&Link) -> bool) -> Self {
        let mut leaving = vec![Vec::new(); network.nodes.len()];
        for (link, index) in network.links.iter().zip(0..).filter(|l| keep(l.0)) {
            leaving[link.from].push((index, link.to));
        }
        let (mut starts, mut exits) = (vec![0], Vec::new());
        for (node, links) in leaving.iter().enumerate() {
            exits.extend(links.iter().map(|&(link, to)| Exit {
                link,
                to: to as u32,
                leads_on: network.nodes[to].through && leaving[to].iter().any(|on| on.1 != node),
            }));
            starts.push(exits.len());
        }
        Self { starts, exits }
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn exit_count(&self) -> usize {
        self.exits.len()
    }

    pub fn exits(&self, node: usize) -> &[Exit] {
        &self.exits[self.starts[node]..self.starts[node + 1]]
    }

    /// For each of the network's pairs, whether a route joins it.
    pub fn joins(&self, network: &Network) -> Vec<bool> {
        let mut joined = vec![false; network.pairs.len()];
        let origin = |pair: usize| network.pairs[pair].origin;
        let order = network.pairs_by_origin();
        for pairs in order.chunk_by(|&a, &b| origin(a) == origin(b)) {
            let reached = self.reached_from(origin(pairs[0]));
            for &pair in pairs {
                joined[pair] = reached[network.pairs[pair].destination];
            }
        }
        joined
    }

    fn reached_from(&self, origin: usize) -> Vec<bool> {
        let (mut reached, mut unvisited) = (vec![false; self.node_count()], vec![origin]);
        reached[origin] = true;
        while let Some(node) = unvisited.pop() {
            for exit in self.exits(node) {
                let is_new = !std::mem::replace(&mut reached[exit.to as usize], true);
                if is_new && exit.leads_on {
                    unvisited.push(exit.to as usize);
                }
            }
        }
        reached
    }
}

/// The first pair that no route would serve even with every link open, and a message that says so.
pub fn find_unreachable(network: &Network) -> Option<(usize, String)> {
    let joined = Graph::of(network, |_| true).joins(network);
    let index = joined.iter().position(|&joined| !joined)?;
    let (origin, destination) = network.pair_ends(index);
    let has_zones = network.nodes.iter().any(|node| !node.through);
    let how = if has_zones { " by through nodes" } else { "" };
    let message = format!(
        "destination {destination} is unreachable from origin {origin}: no route leads there{how}"
    );
    Some((index, message))
}

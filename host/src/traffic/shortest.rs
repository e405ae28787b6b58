//! Route generation: shortest paths by Dijkstra's method.
//!
//! Pairs that follow each other with one origin share a tree. Trees do not depend on each other, so
//! the next few are grown at once on all cores, with the same result as on one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use equipoise::traffic::Router;

use super::graph::Graph;
use super::network::{Network, Pair};

/// New costs may come at any pair, so the trees grown ahead start few, and double up to the most.
const FEWEST_AHEAD: usize = 8;
const MOST_AHEAD: usize = 128;
/// Scanning this many links takes some ten times as long as starting a thread.
const LINKS_FOR_A_THREAD: usize = 20_000;

pub struct ShortestPaths {
    graph: Graph,
    costs: Vec<f64>,
    /// Each origin, with the pairs that start there.
    origins: Vec<(usize, Range<usize>)>,
    /// For each pair, its place in `origins` and its destination.
    pairs: Vec<(usize, usize)>,
    /// The places in `origins` whose routes are in `fans`.
    grown: Range<usize>,
    fans: Vec<Fan>,
    cores: usize,
}

/// The routes from one origin, end to end.
#[derive(Default)]
struct Fan {
    links: Vec<u32>,
    /// Where each route starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl ShortestPaths {
    /// Routes for these pairs, counted in this order. At first no link costs anything.
    pub fn new<'a>(network: &Network, listed: impl IntoIterator<Item = &'a Pair>) -> Self {
        let (mut origins, mut pairs) = (Vec::<(usize, Range<usize>)>::new(), Vec::new());
        for (index, pair) in listed.into_iter().enumerate() {
            match origins.last_mut() {
                Some((origin, pairs)) if *origin == pair.origin => pairs.end += 1,
                _ => origins.push((pair.origin, index..index + 1)),
            }
            pairs.push((origins.len() - 1, pair.destination));
        }
        Self {
            graph: Graph::of_open_links(network),
            costs: vec![0.0; network.links.len()],
            origins,
            pairs,
            grown: 0..0,
            fans: Vec::new(),
            cores: thread::available_parallelism().map_or(1, usize::from),
        }
    }

    fn grow_from(&mut self, first: usize) {
        let count = (2 * self.grown.len()).clamp(FEWEST_AHEAD, MOST_AHEAD);
        let count = count.min(self.origins.len() - first);
        self.grown = first..first + count;
        self.fans
            .resize_with(count.max(self.fans.len()), Fan::default);
        let jobs = Mutex::new(self.origins[self.grown.clone()].iter().zip(&mut self.fans));
        let next_job = || jobs.lock().ok()?.next();
        let work = || {
            let mut tree = Tree::new(self.graph.node_count());
            while let Some(((origin, pairs), fan)) = next_job() {
                tree.grow(&self.graph, &self.costs, *origin);
                tree.trace(self.pairs[pairs.clone()].iter().map(|pair| pair.1), fan);
            }
        };
        let worthwhile = count * self.graph.exit_count() / LINKS_FOR_A_THREAD;
        thread::scope(|scope| {
            for _ in 1..worthwhile.min(self.cores) {
                // If a thread cannot start, the others do its share.
                drop(thread::Builder::new().spawn_scoped(scope, work));
            }
            work();
        });
    }
}

impl Router for ShortestPaths {
    fn set_costs(&mut self, costs: &[f64]) {
        self.costs.copy_from_slice(costs);
        self.grown = 0..0;
    }

    /// Empty if no route leads there.
    fn cheapest_route(&mut self, pair: usize) -> &[u32] {
        let origin = self.pairs[pair].0;
        if !self.grown.contains(&origin) {
            self.grow_from(origin);
        }
        let fan = &self.fans[origin - self.grown.start];
        let place = pair - self.origins[origin].1.start;
        &fan.links[fan.starts[place]..fan.starts[place + 1]]
    }
}

struct Tree {
    distance: Vec<f64>,
    /// For each node, the link that the tree takes to it and where that starts.
    arrival: Vec<Option<(u32, u32)>>,
    /// The bits of a float that is not negative sort as the float does.
    frontier: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Tree {
    fn new(nodes: usize) -> Self {
        Self {
            distance: vec![f64::INFINITY; nodes],
            arrival: vec![None; nodes],
            frontier: BinaryHeap::new(),
        }
    }

    fn grow(&mut self, graph: &Graph, costs: &[f64], origin: usize) {
        self.distance.fill(f64::INFINITY);
        self.arrival.fill(None);
        self.distance[origin] = 0.0;
        self.frontier.push(Reverse((0, origin as u32)));
        while let Some(Reverse((bits, node))) = self.frontier.pop() {
            let here = f64::from_bits(bits);
            if here > self.distance[node as usize] {
                continue;
            }
            for exit in graph.exits(node as usize) {
                // A cost that overflows must not cut a node off.
                let there = (here + costs[exit.link as usize]).min(f64::MAX);
                if there < self.distance[exit.to as usize] {
                    self.distance[exit.to as usize] = there;
                    self.arrival[exit.to as usize] = Some((exit.link, node));
                    if exit.leads_on {
                        self.frontier.push(Reverse((there.to_bits(), exit.to)));
                    }
                }
            }
        }
    }

    fn trace(&self, destinations: impl Iterator<Item = usize>, fan: &mut Fan) {
        fan.links.clear();
        fan.starts.clear();
        for mut node in destinations {
            let start = fan.links.len();
            fan.starts.push(start);
            while let Some((link, before)) = self.arrival[node] {
                fan.links.push(link);
                node = before as usize;
            }
            fan.links[start..].reverse();
        }
        fan.starts.push(fan.links.len());
    }
}

//! Route generation: shortest paths by Dijkstra's method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use equipoise::traffic::Router;

use super::network::{Network, Pair};

/// Keeps the tree of the last origin, so that pairs from one origin share a search.
pub struct ShortestPaths<'a> {
    network: &'a Network,
    /// For each node, the links that leave it and where they lead.
    leaving: Vec<Vec<(u32, u32)>>,
    costs: Vec<f64>,
    root: Option<usize>,
    distance: Vec<f64>,
    /// For each node, the link that the tree takes to it and where that starts.
    arrival: Vec<(u32, u32)>,
    /// The bits of a float that is not negative sort as the float does.
    frontier: BinaryHeap<Reverse<(u64, u32)>>,
    route: Vec<u32>,
}

impl<'a> ShortestPaths<'a> {
    /// At first no link costs anything.
    pub fn new(network: &'a Network) -> Self {
        let mut leaving = vec![Vec::new(); network.nodes.len()];
        for (link, index) in network.links.iter().zip(0..) {
            leaving[link.from].push((index, link.to as u32));
        }
        Self {
            network,
            leaving,
            costs: vec![0.0; network.links.len()],
            root: None,
            distance: vec![f64::INFINITY; network.nodes.len()],
            arrival: vec![(0, 0); network.nodes.len()],
            frontier: BinaryHeap::new(),
            route: Vec::new(),
        }
    }

    fn grow_tree(&mut self, origin: usize) {
        self.distance.fill(f64::INFINITY);
        self.distance[origin] = 0.0;
        self.frontier.push(Reverse((0, origin as u32)));
        while let Some(Reverse((bits, node))) = self.frontier.pop() {
            let here = f64::from_bits(bits);
            if here > self.distance[node as usize] {
                continue;
            }
            for &(link, next) in &self.leaving[node as usize] {
                // A cost that overflows must not cut a node off.
                let there = (here + self.costs[link as usize]).min(f64::MAX);
                if there < self.distance[next as usize] {
                    self.distance[next as usize] = there;
                    self.arrival[next as usize] = (link, node);
                    if self.network.nodes[next as usize].through {
                        self.frontier.push(Reverse((there.to_bits(), next)));
                    }
                }
            }
        }
    }
}

impl Router for ShortestPaths<'_> {
    fn set_costs(&mut self, costs: &[f64]) {
        self.costs.copy_from_slice(costs);
        self.root = None;
    }

    /// Empty if no route leads there.
    fn cheapest_route(&mut self, pair: usize) -> &[u32] {
        let Pair {
            origin,
            destination: mut node,
            ..
        } = self.network.pairs[pair];
        if self.root.replace(origin) != Some(origin) {
            self.grow_tree(origin);
        }
        self.route.clear();
        while node != origin && self.distance[node].is_finite() {
            let (link, before) = self.arrival[node];
            self.route.push(link);
            node = before as usize;
        }
        self.route.reverse();
        &self.route
    }
}

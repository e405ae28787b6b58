//! Wardrop's conditions, checked with no code of the solver's: times from their formula, and
//! shortest paths by Bellman and Ford's method.

use equipoise::Status;
use equipoise::traffic::Demand;
use equipoise_host::traffic::assign::{self, Settings};
use equipoise_host::traffic::network::{Link, Network};
use equipoise_host::traffic::solution::Solution;

pub fn solve(network: &Network) -> Solution {
    assign::solve(network, Settings::DEFAULT).unwrap()
}

fn time(link: &Link, flow: f64, flows: &[f64]) -> f64 {
    let load = flow / link.capacity.unwrap_or(1.0);
    let terms = link.terms.iter();
    let added = terms.map(|term| term.coefficient * flows[usize::from(term.link)].powf(term.power));
    link.free_time * (1.0 + link.b * load.powf(link.power)) + added.sum::<f64>()
}

fn distances(network: &Network, costs: &[f64], origin: usize) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; network.nodes.len()];
    distances[origin] = 0.0;
    loop {
        let before = distances.clone();
        for (link, cost) in network.links.iter().zip(costs) {
            if link.from == origin || network.nodes[link.from].through {
                distances[link.to] = distances[link.to].min(distances[link.from] + cost);
            }
        }
        if distances == before {
            return distances;
        }
    }
}

/// The routes must join their pairs, and add up to the pairs' trips and the links' flows.
fn assert_routes_add_up(network: &Network, solution: &Solution) {
    let (mut flows, mut trips) = (solution.flows.clone(), solution.trips.clone());
    for route in solution.routes() {
        let pair = &network.pairs[route.pair];
        let end = route.links.iter().fold(pair.origin, |node, &link| {
            let link = link as usize;
            assert!(node == pair.origin || network.nodes[node].through);
            assert_eq!(network.links[link].from, node);
            flows[link] -= route.flow;
            network.links[link].to
        });
        assert_eq!(end, pair.destination);
        trips[route.pair] -= route.flow;
    }
    let total: f64 = solution.trips.iter().sum();
    assert!(
        flows
            .iter()
            .chain(&trips)
            .all(|rest| rest.abs() <= 1e-12 * total)
    );
}

pub fn assert_equilibrium(network: &Network, solution: &Solution) {
    assert_eq!(solution.status, Status::Solved);
    assert_routes_add_up(network, solution);
    let (mut costs, mut paid) = (Vec::new(), 0.0);
    for ((link, &flow), &toll) in network
        .links
        .iter()
        .zip(&solution.flows)
        .zip(&solution.tolls)
    {
        let load = flow / link.limit.unwrap_or(f64::INFINITY);
        assert!(load <= 1.0 + 1e-7, "a load of {load}");
        assert!(
            toll == 0.0 || toll > 0.0 && load >= 1.0 - 1e-7,
            "a toll at a load of {load}"
        );
        let cost = time(link, flow, &solution.flows) + toll;
        paid += if flow == 0.0 { 0.0 } else { flow * cost };
        costs.push(cost);
    }
    let (mut needed, mut mispriced, mut tree) = (0.0, 0.0, (usize::MAX, Vec::new()));
    for pair in network.pairs_by_origin() {
        let (pair, trips) = (&network.pairs[pair], solution.trips[pair]);
        if tree.0 != pair.origin {
            tree = (pair.origin, distances(network, &costs, pair.origin));
        }
        let least = tree.1[pair.destination];
        needed += trips * least;
        let (wanted, rate) = match pair.demand {
            Demand::Linear { intercept, slope } => {
                (((intercept - least) / slope).max(0.0), slope * trips)
            }
            Demand::Logarithmic { intercept, slope } => {
                (((intercept - least) / slope).exp(), slope)
            }
            _ => {
                assert!((pair.fixed_trips().unwrap() - trips).abs() <= 1e-12 * trips);
                continue;
            }
        };
        assert!(
            trips > 0.0 || wanted * least <= 1e-4 * paid,
            "{wanted} trips are not made"
        );
        mispriced += (wanted - trips).abs() * rate;
    }
    let excess = paid - needed + mispriced;
    assert!(excess <= 1.01e-8 * paid, "a gap of {:e}", excess / paid);
}

/// Raises the limits from `factor` by what each refusal says is lacking and by `margin`, until they
/// can be kept. Every refusal must hold for the flows found then. Returns the factor there.
pub fn climb_to_the_edge(network: &Network, mut factor: f64, margin: f64) -> f64 {
    let mut refusals = Vec::new();
    for _ in 0..30 {
        let mut limited = network.clone();
        limited.limit_to(factor).unwrap();
        let solution = solve(&limited);
        if let Some(overload) = solution.overload {
            factor *= overload * (1.0 + margin);
            refusals.push((limited, solution.links_at_fault, overload));
            continue;
        }
        assert_equilibrium(&limited, &solution);
        for (refused, links, overload) in refusals {
            let load = |&link: &usize| solution.flows[link] / refused.links[link].limit.unwrap();
            assert!(
                links
                    .iter()
                    .map(load)
                    .any(|load| load >= overload * (1.0 - 1e-9))
            );
        }
        return factor;
    }
    panic!("the limits are still refused at {factor}");
}

/// The relative gap of these flows, where demands are fixed and there are no tolls.
pub fn relative_gap(network: &Network, flows: &[f64]) -> f64 {
    let links = network.links.iter().zip(flows);
    let costs: Vec<f64> = links.map(|(link, &flow)| time(link, flow, flows)).collect();
    let paid: f64 = costs
        .iter()
        .zip(flows)
        .map(|(cost, flow)| cost * flow)
        .sum();
    let mut trees = std::collections::HashMap::new();
    let needed = network.pairs.iter().map(|pair| {
        let tree = trees.entry(pair.origin);
        let tree = tree.or_insert_with(|| distances(network, &costs, pair.origin));
        pair.fixed_trips().unwrap() * tree[pair.destination]
    });
    1.0 - needed.sum::<f64>() / paid
}

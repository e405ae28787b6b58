//! A network with far more pairs than links.

use std::fmt::Write;

use equipoise::traffic::Demand;
use equipoise_host::traffic::network_file;

use super::check::{assert_equilibrium, solve};

/// A crowded grid, with trips between every third node. The pairs are not in their origins' order.
pub fn city(side: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::from("links = [\n");
    for node in 0..side * side {
        let right = (node % side + 1 < side).then_some(node + 1);
        let below = Some(node + side).filter(|&below| below < side * side);
        for other in right.into_iter().chain(below) {
            for (from, to) in [(node, other), (other, node)] {
                let (time, capacity) = (random.u8(1..9), random.u8(20..99));
                let costs = format!("free_time = {time}, capacity = {capacity}");
                writeln!(text, "{{ from = {from}, to = {to}, {costs} }},").unwrap();
            }
        }
    }
    text += "]\npairs = [\n";
    let zones = || (0..side * side).step_by(3);
    for to in zones() {
        for from in zones().filter(|&from| from != to) {
            writeln!(text, "{{ from = {from}, to = {to}, demand = 3 }},").unwrap();
        }
    }
    text + "]"
}

#[test]
fn many_pairs_take_few_iterations() {
    let mut network = network_file::parse(&city(11)).unwrap();
    for is_elastic in [false, true] {
        for pair in network.pairs.iter_mut().step_by(2).filter(|_| is_elastic) {
            let (intercept, slope) = (90.0, 15.0);
            pair.demand = Demand::Linear { intercept, slope };
        }
        let solution = solve(&network);
        assert_equilibrium(&network, &solution);
        assert!(solution.history.len() < 25, "{:?}", solution.history);
    }
}

/// The network is large enough for threads, which take the origins in a new way each time.
#[test]
fn runs_repeat_to_the_last_bit() {
    let mut network = network_file::parse(&city(18)).unwrap();
    network.pairs.truncate(1000);
    let first = solve(&network);
    assert_equilibrium(&network, &first);
    assert_eq!(solve(&network).flows, first.flows);
}

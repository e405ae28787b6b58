//! Seeded grids with all that makes networks awkward: parallel links, loops, links that take no
//! time, powers that are zero, fractional or high, ties, closed zones and odd units.

use std::{env, panic};

use equipoise::traffic::Demand;
use equipoise_host::traffic::network::{Link, Network, Node, Pair, Term};
use fastrand::Rng;

use super::check::{assert_equilibrium, climb_to_the_edge, solve};

const POWERS: [&[f64]; 5] = [
    &[4.0],
    &[1.0],
    &[0.0, 4.0],
    &[0.2, 0.5, 2.5],
    &[0.0, 2.0, 16.83],
];

/// A grid, and its units of time and of flow.
fn grid(random: &mut Rng) -> (Network, f64, f64) {
    let (width, height, zones) = (random.usize(2..6), random.usize(2..6), random.usize(2..7));
    let mut roads = Vec::new();
    for node in zones..zones + width * height {
        let (x, y) = ((node - zones) % width, (node - zones) / width);
        roads.extend((x + 1 < width).then_some((node, node + 1)));
        roads.extend((y + 1 < height).then_some((node, node + width)));
    }
    for zone in (0..zones).chain(0..zones) {
        roads.push((zone, zones + random.usize(..width * height)));
    }
    roads.extend([roads[0], (zones, zones)]);

    let [minute, car] = [(); 2].map(|()| random.choice([1.0, 1.0, 1e-5, 1e4]).unwrap());
    let powers = random.choice(POWERS).unwrap();
    let instant = random.choice([0.0, 0.3]).unwrap();
    let (spread, closed) = (random.choice([0.0, 1.0, 2.0]).unwrap(), random.bool());
    let around = |random: &mut Rng| 10f64.powf(spread * (random.f64() - 0.5));
    let ends = roads.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    let links = ends.map(|(from, to)| Link {
        from,
        to,
        free_time: if random.f64() < instant {
            0.0
        } else {
            5.0 * minute * around(random)
        },
        capacity: Some(1000.0 * car * around(random)),
        b: random.choice([0.15, 0.15, 1.0, 0.0]).unwrap(),
        power: *random.choice(powers).unwrap(),
        ..Link::default()
    });
    let links = links.collect();
    let trips = random.f64().mul_add(2000.0, 200.0) * car / zones as f64;
    let ends = (0..zones).flat_map(|origin| (0..zones).map(move |other| (origin, other)));
    let pairs = ends
        .filter(|(a, b)| a != b)
        .map(|(origin, destination)| Pair {
            origin,
            destination,
            demand: Demand::Fixed(trips * around(random)),
        });
    let nodes = (0..zones + width * height).map(|node| Node {
        number: node as u64,
        through: node >= zones || !closed,
        position: None,
    });
    let network = Network {
        nodes: nodes.collect(),
        links,
        pairs: pairs.collect(),
        ..Network::default()
    };
    (network, minute, car)
}

/// The first pair's demand stays fixed, so that some limits cannot be kept.
fn make_elastic(network: &mut Network, minute: f64, random: &mut Rng) {
    for pair in &mut network.pairs[1..] {
        let trips = pair.fixed_trips().unwrap();
        let worth = minute * f64::from(random.u8(5..80));
        let slope = 0.3 * worth;
        pair.demand = match random.u8(..3) {
            0 => Demand::Linear {
                intercept: worth,
                slope: slope / trips,
            },
            1 => Demand::Logarithmic {
                intercept: worth + slope * trips.ln(),
                slope,
            },
            _ => pair.demand,
        };
    }
}

/// `EQUIPOISE_NETWORK_CASES` makes a run longer.
fn each_grid(change: impl Fn(&mut Network, f64, f64, &mut Rng) + panic::RefUnwindSafe) {
    let count = env::var("EQUIPOISE_NETWORK_CASES").map_or(25, |count| count.parse().unwrap());
    let fails = |&seed: &u64| {
        let run = panic::catch_unwind(|| {
            let mut random = Rng::with_seed(seed);
            let (mut network, minute, car) = grid(&mut random);
            change(&mut network, minute, car, &mut random);
            assert_equilibrium(&network, &solve(&network));
            let margin = random.choice([1e-1, 1e-3, 1e-5]).unwrap();
            assert!(climb_to_the_edge(&network, 1e-3, margin) > 1e-3);
        });
        run.is_err()
    };
    let failed: Vec<u64> = (0..count).filter(fails).collect();
    assert!(failed.is_empty(), "seeds {failed:?}");
}

#[test]
fn fixed_demand() {
    each_grid(|_, _, _, _| {});
}

#[test]
fn elastic_demand() {
    each_grid(|network, minute, _, random| make_elastic(network, minute, random));
}

#[test]
fn oncoming_traffic_slows_one_way_more() {
    each_grid(|network, minute, car, random| {
        make_elastic(network, minute, random);
        for (link, index) in network.links.iter_mut().zip(0..) {
            // The two directions' effects on each other add up to less than their own.
            let share = random.f64() * if index % 2 == 0 { 1.6 } else { 0.2 };
            let term = |link, share: f64| Term {
                coefficient: share * 1e-3 * minute / car,
                link,
                power: 1.0,
            };
            link.terms = vec![term(index, 1.0), term(index ^ 1, share)];
        }
    });
}

//! Seeded fuzzing of the network readers, and of all that takes what they read.

use anyhow::Result;
use equipoise_host::report::traffic::{Report, map};
use equipoise_host::syntax::text;
use equipoise_host::traffic::assign::{self, Settings};
use equipoise_host::traffic::network::Network;
use equipoise_host::traffic::network_file;
use equipoise_host::traffic::tntp::{self, Factors, Reader};
use fastrand::Rng;

use super::{NET, NODES, TOWN, TRIPS, sample};
use crate::fuzz::{each_seed, mutate};

/// A refusal must be one line. Whatever is read must go through a solve, its reports and its plot.
fn is_read(network: Result<Network>, random: &mut Rng) -> bool {
    let mut network = match network {
        Ok(network) => network,
        Err(error) => {
            assert!(
                !format!("{error:#}").contains(char::is_control),
                "{error:?}"
            );
            return false;
        }
    };
    if random.bool() && network.limit_to(random.f64() + 0.1).is_err() {
        return false;
    }
    let settings = Settings {
        most_iterations: 8,
        ..Settings::DEFAULT
    };
    let solution = assign::solve(&network, settings).unwrap();
    let report = Report::new(&network, &solution);
    let tables = report.summary() + &report.links_csv() + &report.routes_csv();
    if solution.status == equipoise::Status::Solved {
        assert!(!tables.contains("NaN"), "{tables}");
    }
    if random.u8(..8) == 0 {
        map::draw(&network, &solution).unwrap();
    }
    true
}

#[test]
fn tntp() {
    let samples = [NET, TRIPS, NODES].map(sample);
    each_seed(|random| {
        let mut read = || {
            let (mut texts, spoilt) = (samples.clone(), random.choice([0, 0, 1, 1, 2]).unwrap());
            texts[spoilt] = text::decode(&mutate(&texts[spoilt], random))?;
            let net = Reader::from_net(&texts[0], Factors::default(), &mut drop)?;
            let mut network = net.with_trips(&texts[1], &mut drop)?;
            tntp::read_positions(&texts[2], &mut network)?;
            Ok(network)
        };
        is_read(read(), random)
    });
}

#[test]
fn toml() {
    let sample = sample(TOWN);
    each_seed(|random| {
        let text = text::decode(&mutate(&sample, random));
        is_read(text.and_then(|text| network_file::parse(&text)), random)
    });
}

//! The text takes the place of each of a network's three files in turn.
#![no_main]

use equipoise_fuzz::accepted;
use equipoise_host::report::traffic::Report;
use equipoise_host::traffic::assign::{self, Settings};
use equipoise_host::traffic::tntp::{self, Factors, Reader};

const FILES: [&str; 3] = [
    include_str!("../../../../host/tests/version1/networks/bridges_net.tntp"),
    include_str!("../../../../host/tests/version1/networks/bridges_trips.tntp"),
    include_str!("../../../../host/tests/version1/networks/bridges_node.tntp"),
];

fn read_and_solve([net, trips, nodes]: [&str; 3]) -> Option<()> {
    let net = accepted(Reader::from_net(net, Factors::default(), &mut drop))?;
    let mut network = accepted(net.with_trips(trips, &mut drop))?;
    accepted(tntp::read_positions(nodes, &mut network))?;
    let settings = Settings {
        most_iterations: 3,
        ..Settings::DEFAULT
    };
    Report::new(&network, &assign::solve(&network, settings).unwrap()).summary();
    Some(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    for place in 0..FILES.len() {
        let mut files = FILES;
        files[place] = text;
        read_and_solve(files);
    }
});

//! Road networks, and `traffic` as a user runs it.

mod answers;
mod check;
mod city;
mod fuzz;
mod outputs;
mod random;
mod refusals;
mod stopping;
mod tntp;

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, fixture};

const NET: &str = "bridges_net.tntp";
const TRIPS: &str = "bridges_trips.tntp";
const NODES: &str = "bridges_node.tntp";
const TOWN: &str = "town.toml";

fn sample(name: &str) -> String {
    fs::read_to_string(fixture(&format!("networks/{name}"))).unwrap()
}

/// A folder with a copy of each sample.
fn samples() -> Scratch {
    let scratch = Scratch::new();
    for name in [NET, TRIPS, NODES, TOWN] {
        scratch.write(name, sample(name));
    }
    scratch
}

/// One figure of every link of `--json`.
fn column(report: &Value, key: &str) -> Value {
    let links = report["links"].as_array().unwrap().iter();
    links.map(|link| link[key].clone()).collect()
}

//! Networks whose answers are known.

use std::fs;

use equipoise_host::traffic::tntp::{Factors, Reader};
use serde_json::{Value, json};

use super::check::{assert_equilibrium, climb_to_the_edge, solve};
use super::{NET, TOWN, TRIPS, column, sample, samples};
use crate::support::{Scratch, assert_near, checkout, shared};

fn example(name: &str, flags: &str) -> Value {
    let path = checkout(&format!("docs/networks/{name}.toml"));
    Scratch::new().run("traffic", &path, flags).exits(0).json()
}

/// 28 numbers, from those that are not zero. Links count from one.
fn on_ladder(values: &[(&[usize], f64)]) -> Vec<f64> {
    let value = |link| {
        values
            .iter()
            .find(|v| v.0.contains(&link))
            .map_or(0.0, |v| v.1)
    };
    (1..=28).map(value).collect()
}

#[test]
fn version_1_of_the_network_file_opens() {
    let report = samples().run("traffic", TOWN, "--json").exits(0).json();
    assert_near(
        &column(&report, "flow"),
        &[60.0, 40.0, 10.0, 1.0, 0.0],
        1e-5,
    );
    assert_near(&column(&report, "time"), &[16.0, 25.0, 7.0, 2.3, 0.0], 1e-5);
    assert_near(&column(&report, "toll"), &[9.0, 0.0, 0.0, 0.0, 0.0], 1e-5);
    assert_eq!(column(&report, "from"), json!([1, 1, 2, 2, 3]));
    assert_eq!(report["objective"], Value::Null);
}

#[test]
fn tntp_counts_tolls_and_distance_and_keeps_out_of_zones() {
    let scratch = samples();
    let ran = scratch
        .run("traffic", NET, &format!("{TRIPS} --json"))
        .exits(0);
    let (report, third) = (ran.json(), 100.0 / 3.0);
    assert_near(
        &column(&report, "flow"),
        &[105.0, 2.0 * third, third, 100.0, 5.0, 0.0],
        1e-5,
    );
    assert_near(
        &json!([report["objective"], report["relative_gap"]]),
        &[1505.0, 0.0],
        1e-8,
    );
    assert_eq!((&report["status"], &*ran.stderr), (&json!("solved"), ""));

    let flags = "--json --toll-factor 0 --distance-factor 0";
    let times = column(&scratch.run("traffic", NET, flags).json(), "time");
    assert_near(&times, &[0.0, 13.0, 13.0, 1.0, 1.0, 1.0], 1e-6);
}

#[test]
fn a_capacity_factor_gives_tolls_or_the_links_at_fault() {
    let run = |factor| {
        samples().run(
            "traffic",
            NET,
            &format!("--json --capacity-factor {factor}"),
        )
    };
    let tolls = column(&run(0.6).exits(0).json(), "toll");
    assert_near(&tolls, &[0.0, 0.6, 0.0, 0.0, 0.0, 0.0], 1e-6);
    let flows = column(&run(0.5).exits(0).json(), "flow");
    assert_near(&flows, &[105.0, 50.0, 50.0, 100.0, 5.0, 0.0], 1e-6);
    let report = run(0.4).exits(1).json();
    let bridge = json!({ "from": 4, "to": 7, "limit": 40.0 });
    assert_eq!(report["status"], "infeasible");
    assert_eq!(report["links_at_fault"], json!([bridge, bridge]));
    let ran = samples().run("traffic", NET, "--capacity-factor 0.4");
    ran.prints("times its limit. link from to limit 2 4 7 40.0000 3 4 7 40.0000");
}

#[test]
fn an_unfinished_run_says_so() {
    let ran = samples().run("traffic", TOWN, "--json --max-iterations 1");
    assert_eq!(ran.exits(1).json()["status"], "budget_spent");
    let scratch = samples();
    scratch.write(TRIPS, sample(TRIPS).replace(" 5.0", " 1e300"));
    assert_eq!(
        scratch.run("traffic", NET, "--json").exits(1).json()["status"],
        "not_finite"
    );
}

#[test]
fn the_objective_counts_elastic_trips_and_mutual_terms() {
    // Both links take 1 + 2 f + g, and the last of 3 trips is worth 10: 2 * 12 + 9 - 2 * 34.5.
    let link = |to, other| {
        format!(
            "{{ from = 1, to = {to}, free_time = 1, \
         terms = [{{ coefficient = 2 }}, {{ coefficient = 1, link = {other} }}] }}"
        )
    };
    let pair = |to| format!("{{ from = 1, to = {to}, linear = {{ intercept = 13, slope = 1 }} }}");
    let text = format!(
        "links = [{}, {}]\npairs = [{}, {}]",
        link(2, 2),
        link(3, 1),
        pair(2),
        pair(3)
    );
    let report = Scratch::new()
        .write("a.toml", text)
        .run("traffic", "a.toml", "--json")
        .json();
    assert_near(&json!([report["objective"]]), &[-36.0], 1e-9);
}

#[test]
fn the_twelve_route_network_has_the_published_flows() {
    let published = [
        247.8426, 0.0, 267.5974, 0.0, 138.3152, 0.0, 19.7549, 87.0260, 265.5860, 229.9747, 194.3606,
    ];
    assert_near(
        &column(&example("twelve_routes", "--json"), "flow"),
        &published,
        2e-4,
    );
}

#[test]
#[rustfmt::skip]
fn the_ladder_has_the_published_flows_and_tolls() {
    let report = example("ladder", "--json");
    let flows = on_ladder(&[
        (&[2, 4, 14, 24], 12.9412), (&[3, 6, 25], 40.0), (&[7], 34.7313), (&[8, 18], 32.8977),
        (&[12, 22], 33.9489), (&[13, 15], 27.0588), (&[16], 5.2687), (&[17], 1.8336),
        (&[26], 32.3275), (&[27], 34.1611),
    ]);
    let tolls = on_ladder(&[(&[3], 251.562), (&[6], 1254.069), (&[25], 1180.881)]);
    assert_near(&column(&report, "flow"), &flows, 1e-4);
    assert_near(&column(&report, "toll"), &tolls, 1e-3);

    let report = example("ladder", "--json --capacity-factor 0.75");
    let flows = on_ladder(&[
        (&[2, 4, 14, 24], 2.6694), (&[3, 6, 12, 22, 25], 30.0), (&[7], 28.3662),
        (&[8, 18], 28.2489), (&[13, 15], 27.3306), (&[16], 1.6338), (&[17], 0.1173),
        (&[26], 28.9645), (&[27], 29.0817),
    ]);
    // Links 12 and 22 are driven one after the other, so only the sum of their tolls is settled.
    let mut found = column(&report, "toll");
    let sum = found[11].as_f64().unwrap() + found[21].as_f64().unwrap();
    (found[11], found[21]) = (json!(sum), json!(0.0));
    let tolls = on_ladder(&[(&[3], 405.868), (&[6], 1636.778), (&[25], 1595.701), (&[12], 79.816)]);
    assert_near(&column(&report, "flow"), &flows, 1e-4);
    assert_near(&found, &tolls, 1e-3);
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_networks_reach_their_objectives() {
    let folder = shared("cases/tntp");
    for (name, objective) in [
        ("Braess", 386.00000008),
        ("NguyenDupuis", 1467119.00781958),
        ("SiouxFalls", 4231335.28710744),
        ("Anaheim", 1286032.17109603),
        ("Barcelona", 1265654.92203176),
    ] {
        let read = |kind| fs::read_to_string(format!("{folder}/{name}_{kind}.tntp")).unwrap();
        let net = Reader::from_net(&read("net"), Factors::default(), &mut drop).unwrap();
        let mut network = net.with_trips(&read("trips"), &mut drop).unwrap();
        let solution = solve(&network);
        assert_equilibrium(&network, &solution);
        assert!(
            (solution.objective.unwrap() / objective - 1.0).abs() < 1e-7,
            "{name}"
        );
        if name == "SiouxFalls" {
            assert!((climb_to_the_edge(&network, 1.0, 1e-6) - 1.91095).abs() < 1e-5);
            network.limit_to(2.0).unwrap();
            assert_equilibrium(&network, &solve(&network));
        }
    }
}

//! TNTP files as they are published.

use std::fs;

use equipoise_host::traffic::tntp::{Factors, Reader};
use serde_json::json;

use super::check::{assert_equilibrium, solve};
use super::{NET, TRIPS, column, sample, samples};
use crate::support::{Ran, Scratch, assert_near, shared};

/// Runs a network whose links have these ends, capacities and times, with B = 0.15 and power 4.
fn run(links: &[(u8, u8, &str, &str)], trips: &str, flags: &str) -> Ran {
    let mut net = format!("<NUMBER OF LINKS> {}\n<END OF METADATA>\n", links.len());
    for (from, to, capacity, time) in links {
        net += &format!("\t{from}\t{to}\t{capacity}\t1\t{time}\t0.15\t4\t0\t0\t1\t;\r\n");
    }
    let scratch = Scratch::new();
    scratch
        .write("a_net.tntp", net)
        .write("a_trips.tntp", trips);
    scratch.run("traffic", "a_net.tntp", flags)
}

#[track_caller]
fn assert_warns(ran: &Ran, warning: &str) {
    assert!(ran.stderr.contains(warning), "{}", ran.stderr);
}

#[test]
fn a_link_of_no_time_needs_no_capacity() {
    for (time, warning) in [
        ("0.0", "line 3: a link of no capacity"),
        ("", "line 3: an empty field is read as 0"),
    ] {
        let links = [(1, 2, "0", time), (1, 2, "100", "5"), (2, 1, "9", "1")];
        for flags in ["--json", "--json --capacity-factor 2"] {
            let ran = run(&links, "Origin 1\n2 : 10;", flags).exits(0);
            assert_near(&column(&ran.json(), "flow"), &[10.0, 0.0, 0.0], 0.0);
            assert_warns(&ran, warning);
        }
    }
}

#[test]
fn closed_links_carry_nothing_and_the_trips_that_need_them_are_named() {
    let links = [
        (1, 2, "9", "inf"),
        (1, 2, "10", "20"),
        (2, 3, "9", "Infinity"),
    ];
    let trips = "Origin 1\n2 : 10;\n3 : 4;";
    let ran = run(&links, trips, "--json").exits(0);
    let report = ran.json();
    assert_near(&column(&report, "flow"), &[0.0, 10.0, 0.0], 0.0);
    assert_eq!(column(&report, "time"), json!([null, 23.0, null]));
    assert_eq!(report["trips_cut_off"], 4.0);
    assert_warns(&ran, "line 3 and 1 more: a link whose time is infinite");
    assert_warns(&ran, "line 3: only closed links lead from 1 to 3");
    run(&links, trips, "").prints("trips 10.0000 trips cut off 4.0000 total time 230.0000");
    run(&links, "Origin 2\n1 : 1;", "").refuses("destination 1 is unreachable");
    for time in ["-inf", "nan"] {
        run(&[(1, 2, "9", time)], trips, "").refuses("not a finite number");
    }
}

#[test]
fn other_spellings_of_the_same_files_give_the_same_flows() {
    let flows = |scratch: &Scratch| {
        let ran = scratch.run("traffic", NET, "--json").exits(0);
        (column(&ran.json(), "flow"), ran.stderr)
    };
    let expected = flows(&samples()).0;

    let scratch = samples();
    for name in [NET, TRIPS] {
        scratch.write(name, [b"~ M\xfcnchen\n", sample(name).as_bytes()].concat());
    }
    assert_eq!(flows(&scratch), (expected.clone(), String::new()));

    scratch.write(TRIPS, sample(TRIPS).replace(':', ","));
    assert_eq!(flows(&scratch), (expected.clone(), String::new()));

    scratch.write(TRIPS, sample(TRIPS).replace("ZONES> 3", "ZONES> 2"));
    let (found, warning) = flows(&scratch);
    assert_eq!(found, expected);
    assert!(warning.contains("line 1: <NUMBER OF ZONES> is 2, but the net file has 3 zones"));
}

#[test]
#[ignore = "needs ../shared"]
fn munich_and_chicago_sketch_are_solved() {
    let folder = shared("faults/networks");
    for (name, warning_count, objective) in [
        ("munich", 5, None),
        ("ChicagoSketch", 0, Some(16_748_438.600)),
    ] {
        let read = |kind| fs::read_to_string(format!("{folder}/{name}_{kind}.tntp"));
        let (net, trips) = (read("net").unwrap(), read("trips").unwrap());
        let mut warnings = Vec::new();
        let mut warn = |warning: String| warnings.push(warning);
        let net = Reader::from_net(&net, Factors::default(), &mut warn).unwrap();
        let network = net.with_trips(&trips, &mut warn).unwrap();
        // Munich also numbers its nodes past their count.
        warnings.retain(|warning| !warning.contains("NUMBER OF NODES"));
        assert_eq!(warnings.len(), warning_count, "{warnings:?}");
        let solution = solve(&network);
        assert_equilibrium(&network, &solution);
        if let Some(objective) = objective {
            assert!((solution.objective.unwrap() / objective - 1.0).abs() < 1e-8);
        }
    }
}

//! Tables, plots and generated crates.

use serde_json::{Value, json};

use super::{NET, NODES, TOWN, TRIPS, column, sample, samples};
use crate::support::{Scratch, assert_near};

fn cells(table: &str, separator: char, place: usize) -> Value {
    let cell = |line: &str| {
        line.split(separator)
            .nth(place)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    table.lines().skip(1).map(cell).collect()
}

#[test]
fn the_tables_hold_the_numbers_of_the_json() {
    let scratch = samples();
    let flags = "--json --capacity-factor 0.6 --csv l.csv --flows f.tntp --routes r.csv";
    scratch.run("traffic", NET, flags).exits(0);
    // An earlier table is replaced.
    let report = scratch.run("traffic", NET, flags).exits(0).json();
    let [links, flows, routes] = ["l.csv", "f.tntp", "r.csv"].map(|name| scratch.read(name));
    assert!(links.starts_with("from,to,flow,time,toll\n1,4,105.0,"));
    assert!(flows.starts_with("From\tTo\tVolume\tCost\tToll\n1\t4\t105.0\t"));
    for (place, key) in [(2, "flow"), (3, "time"), (4, "toll")] {
        assert_eq!(cells(&links, ',', place), column(&report, key));
        assert_eq!(cells(&flows, '\t', place), column(&report, key));
    }
    assert!(routes.starts_with("origin,destination,flow,time,toll,nodes,links\n"));
    let over_the_bridge = routes.lines().find(|line| line.ends_with(",1 4 7 2,1 2 4"));
    let figures = over_the_bridge.unwrap().split(',').take(5);
    let figures: Vec<f64> = figures.map(|figure| figure.parse().unwrap()).collect();
    assert_near(&json!(figures), &[1.0, 2.0, 60.0, 16.4, 0.6], 1e-6);
    assert_eq!(routes.lines().count(), 4);

    let printed = scratch.run("traffic", NET, "--capacity-factor 0.6 --csv -");
    assert_eq!(printed.stdout, links);
}

#[test]
fn the_plot_has_a_map_where_nodes_have_positions() {
    let scratch = samples();
    scratch.run("traffic", NET, "--plot a.svg").exits(0);
    assert_eq!(scratch.read("a.svg").matches("<polygon").count(), 6);
    std::fs::remove_file(scratch.path(NODES)).unwrap();
    scratch.run("traffic", NET, "--plot a.svg").exits(0);
    let plot = scratch.read("a.svg");
    assert!(plot.contains("relative gap") && !plot.contains("<polygon"));
}

#[test]
fn a_name_stays_text() {
    let scratch = samples();
    scratch.write(
        TOWN,
        sample(TOWN).replace("\"Town\"", r#""</text><script>\u001b&""#),
    );
    let ran = scratch.run("traffic", TOWN, "--plot a.svg").exits(0);
    let plot = scratch.read("a.svg");
    assert!(plot.contains("&lt;script&gt;") && !plot.contains("<script"));
    assert!(!(plot + &ran.stdout).contains('\u{1b}'));
}

#[test]
fn no_input_is_overwritten() {
    let scratch = samples();
    scratch.write("town.svg", sample(TOWN));
    for (file, flags, cause) in [
        (NET, format!("--flows {TRIPS}"), "is not replaced"),
        (TOWN, format!("--routes ./{TOWN}"), "is not replaced"),
        ("town.svg", "--plot town.svg".into(), "is an input"),
        (NET, "--csv a.csv --routes ./a.csv".into(), "two outputs"),
        (NET, "--json --csv -".into(), "two outputs"),
    ] {
        scratch.run("traffic", file, &flags).refuses(cause);
    }
    scratch
        .run("traffic", NET, &format!("--plot {NODES}"))
        .exits(2);
    for name in [NET, TRIPS, NODES, TOWN] {
        assert_eq!(scratch.read(name), sample(name));
    }
}

/// Two parallel links for each of `stages` in a row, and `pairs` that drive them all.
fn chain(stages: usize, pairs: usize) -> String {
    let link = |i: usize| {
        let (from, time) = (i / 2, 1 + i % 2 * 9);
        format!(
            "[[links]]\nfrom = {from}\nto = {}\nfree_time = {time}\ncapacity = 900\n",
            from + 1
        )
    };
    let pair = format!("[[pairs]]\nfrom = 0\nto = {stages}\ndemand = 1\n");
    (0..2 * stages).map(link).collect::<String>() + &pair.repeat(pairs)
}

#[test]
fn codegen_lists_every_route_or_warns_or_refuses() {
    let run = |stages, pairs| {
        let scratch = Scratch::new();
        scratch.write("chain.toml", chain(stages, pairs));
        scratch.run("codegen", "chain.toml", "--out crate")
    };
    assert_eq!(
        run(3, 2).exits(0).prints("16 variables and 2 rows").stderr,
        ""
    );
    let warning = run(40, 1).exits(0).prints("1 variable and 1 row").stderr;
    assert!(warning.contains("too many routes to list"), "{warning}");
    run(2, 201).refuses("the network needs 201 routes");
}

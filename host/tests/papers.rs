//! `equipoise reproduce` and `equipoise validate` with no path, as a user runs them.

use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

fn run(arguments: &[&str]) -> String {
    let program = env!("CARGO_BIN_EXE_equipoise");
    let output = Command::new(program).args(arguments).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(0), "{text}");
    text
}

static FIGURES: LazyLock<Vec<Value>> =
    LazyLock::new(|| serde_json::from_str(&run(&["reproduce", "--json"])).unwrap());

/// The measured figures of a table whose case contains `case`.
fn measured(paper: &str, table: &str, case: &str) -> Vec<f64> {
    let wanted = |figure: &&Value| {
        figure["paper"] == paper
            && figure["table"] == table
            && figure["case"].as_str().unwrap().contains(case)
    };
    let number = |figure: &Value| figure["measured"].as_f64().unwrap();
    FIGURES.iter().filter(wanted).map(number).collect()
}

fn counts(paper: &str, table: &str, case: &str) -> Vec<u32> {
    let figures = measured(paper, table, case);
    figures.into_iter().map(|count| count as u32).collect()
}

#[test]
fn the_inexact_adm_comes_out_digit_for_digit() {
    assert_eq!(
        counts("inexact-adm", "1", "iterations"),
        [76, 68, 75, 59, 67]
    );
    assert_eq!(
        counts("inexact-adm", "2", "iterations"),
        [188, 153, 172, 124, 145]
    );
    let errors = |table| {
        let figures = measured("inexact-adm", table, "error").into_iter();
        figures
            .map(|error| format!("{error:.4e} "))
            .collect::<String>()
    };
    assert_eq!(
        errors("1"),
        "7.0157e-7 6.2158e-7 6.5362e-7 1.1179e-6 6.8233e-7 "
    );
    assert_eq!(
        errors("2"),
        "4.3137e-6 3.6115e-6 4.4592e-6 4.0293e-6 3.7776e-6 "
    );
}

/// The counts of a separate implementation, which lie under the printed ones.
#[test]
fn the_decomposition_methods_take_the_known_counts() {
    let of = |table, case| counts("improved-decomposition", table, case);
    assert_eq!(of("1", "ODM: iterations")[0], 95);
    assert_eq!(of("2", "ODM: iterations")[0], 169);
    assert_eq!(of("1", "IDM-I: iterations"), [39, 41, 43, 38]);
    assert_eq!(of("2", "IDM-I: iterations"), [65, 66, 69, 59]);
    assert_eq!(of("1", "IDM-II: iterations"), [21, 20, 23, 20]);
    assert_eq!(of("2", "IDM-II: iterations"), [34, 34, 35, 34]);
}

#[test]
fn the_prsm_takes_the_known_counts_and_finds_the_tolls() {
    let of = |parameters| {
        counts(
            "prsm-lqp",
            "3",
            &format!("{parameters}, capacity 40, tolerance 1e-6"),
        )
    };
    assert_eq!(of("R = 100I"), [923, 713, 577, 481]);
    assert_eq!(of("R = 10I"), [66, 50, 40, 41]);
    let tolls = measured("prsm-lqp", "4", "toll");
    for (link, toll) in [(3, 251.562), (6, 1254.069), (25, 1180.881)] {
        assert!((tolls[link - 1] - toll).abs() < 1e-3, "{tolls:?}");
    }
}

#[test]
fn the_resolvent_method_comes_near_the_printed_counts() {
    let measured = counts("resolvent", "3", "iterations");
    assert_eq!(measured.len(), 5);
    for (measured, printed) in measured.into_iter().zip([31, 35, 42, 48, 54]) {
        assert!(
            measured.abs_diff(printed) <= printed / 5,
            "{measured} for {printed}"
        );
    }
}

#[test]
fn every_figure_agrees_or_says_why_not() {
    for figure in &*FIGURES {
        let [published, measured] =
            ["published", "measured"].map(|key| figure[key].as_f64().unwrap());
        let close = (published - measured).abs() <= 2e-3 * published + 1e-8;
        let explained = figure["note"].as_str().is_some_and(|note| !note.is_empty());
        assert!(figure["ok"] == true && (close || explained), "{figure}");
    }
}

#[test]
fn the_text_has_every_table() {
    let text = run(&["reproduce"]);
    let tables = [
        ("inexact-adm", 1..=2),
        ("improved-decomposition", 1..=2),
        ("resolvent", 3..=5),
        ("prsm-lqp", 2..=4),
    ];
    for (paper, numbers) in tables {
        for number in numbers {
            assert!(
                text.contains(&format!("{paper}, Table {number}: ")),
                "{paper} {number}"
            );
        }
    }
    assert!(text.contains(", 0 failed."), "{text}");
}

#[test]
fn every_method_agrees_with_its_reference() {
    let text = run(&["validate"]);
    for method in [
        "inexact ADM",
        "ODM",
        "IDM-I,",
        "IDM-II,",
        "resolvent",
        "PRSM",
        "ADMM",
    ] {
        let agrees = |line: &str| line.starts_with(method) && line.ends_with("agrees");
        assert!(text.lines().any(agrees), "{method} in {text}");
    }
}

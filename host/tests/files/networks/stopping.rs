//! A run that is ended early gives its best flows, their gap, and every file that was asked for.

use equipoise_host::traffic::assign::{self, Settings};
use equipoise_host::traffic::network_file;
use serde_json::Value;

use super::check::relative_gap;
use super::city::city;
use super::column;
use crate::support::Scratch;

const OUTPUTS: &str = "--json --csv links.csv --routes routes.csv --flows flows.tntp --plot a.svg";

fn assert_whole_and_unfinished(scratch: &Scratch, report: &Value) {
    assert_eq!(report["status"], "budget_spent");
    let flows: Vec<f64> = serde_json::from_value(column(report, "flow")).unwrap();
    let network = network_file::parse(&scratch.read("city.toml")).unwrap();
    let gap = relative_gap(&network, &flows);
    assert!((report["relative_gap"].as_f64().unwrap() - gap).abs() < 1e-9);
    for table in ["links.csv", "flows.tntp"] {
        assert_eq!(scratch.read(table).lines().count(), flows.len() + 1);
    }
    assert!(scratch.read("routes.csv").lines().count() > network.pairs.len());
    assert!(scratch.read("a.svg").trim_end().ends_with("</svg>"));
}

#[test]
fn at_the_time_limit() {
    let scratch = Scratch::new();
    scratch.write("city.toml", city(16));
    let flags = format!("--gap 1e-300 --time-limit 0 {OUTPUTS}");
    let ran = scratch.run("traffic", "city.toml", &flags).exits(1);
    assert!(ran.stderr.contains("--time-limit ended the run"));
    assert_whole_and_unfinished(&scratch, &ran.json());

    scratch.write("city.toml", city(4));
    let ran = scratch.run("traffic", "city.toml", "--time-limit 1e18");
    ran.exits(0).prints("status solved");
    let ran = scratch.run("traffic", "city.toml", "--time-limit -1");
    ran.refuses("expected a number of seconds");
}

#[test]
#[cfg(target_os = "linux")]
fn on_ctrl_c() {
    use std::process::{Command, Stdio};

    const SIGINT_BIT: u64 = 1 << 1;
    let scratch = Scratch::new();
    scratch.write("city.toml", city(16));
    let mut child = Command::new(env!("CARGO_BIN_EXE_equipoise"))
        .args(["traffic", "city.toml", "--gap", "1e-300"])
        .args(OUTPUTS.split(' '))
        .current_dir(scratch.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let id = child.id().to_string();
    let catches_ctrl_c = || {
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let caught = status.lines().find_map(|l| l.strip_prefix("SigCgt:"));
        u64::from_str_radix(caught.unwrap().trim(), 16).unwrap() & SIGINT_BIT != 0
    };
    while !catches_ctrl_c() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    let kill = format!("kill -INT {id}");
    let killed = Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert!(killed.success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
    assert_whole_and_unfinished(&scratch, &serde_json::from_slice(&output.stdout).unwrap());
}

#[test]
fn the_flows_are_the_best_and_not_the_last() {
    // No run can reach this gap, so it ends by wandering among rounding errors.
    let settings = Settings {
        gap: 1e-300,
        most_iterations: 16,
    };
    let mut setbacks = 0;
    for side in 6..10 {
        let network = network_file::parse(&city(side)).unwrap();
        let solution = assign::solve(&network, settings).unwrap();
        let mut gaps = solution.history.iter().map(|progress| progress.gap);
        let least = gaps.clone().fold(f64::INFINITY, f64::min);
        assert_eq!(solution.progress.gap, least);
        setbacks += usize::from(gaps.next_back() > Some(least));
    }
    assert!(setbacks > 0, "these networks do not tell the two apart");
}

#[test]
fn unfinished_flows_tell_how_far_they_miss_their_limits() {
    let scratch = super::samples();
    let run = |flags: &str| scratch.run("traffic", super::TOWN, flags);
    // At first all 100 trips take the road whose limit is 60.
    let report = run("--json --max-iterations 0").exits(1).json();
    assert!((report["limit_error"].as_f64().unwrap() - 2.0 / 3.0).abs() < 1e-12);
    run("--max-iterations 0").prints("limit error 6.7e-1");
    assert!(run("--json").json().get("limit_error").is_none());
}

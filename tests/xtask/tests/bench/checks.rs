//! What is concluded from figures.

use std::fs;

use anyhow::Result;
use xtask::bench::peers::Contest;
use xtask::bench::{Figure, baseline, page};
use xtask::process::root;

fn figure(problem: &str, warm_mean: u64) -> Figure {
    Figure {
        board: "stm32f405",
        problem: problem.into(),
        solver: "Equipoise".into(),
        method: "pivoting".into(),
        solved: true,
        cold: 9000,
        warm_mean,
        warm_worst: 5000,
        ..Figure::default()
    }
}

#[test]
fn a_rise_of_more_than_five_percent_is_a_regression() {
    let old = baseline::of(&[figure("a", 1000)]);
    let against = |new: &[Figure]| baseline::regressions(&old, &baseline::of(new));
    assert!(against(&[figure("a", 500)]).is_empty());
    assert!(against(&[figure("a", 1050)]).is_empty());
    assert_eq!(
        against(&[figure("a", 1051)]),
        ["a by pivoting: warm_mean rose from 1000 to 1051"]
    );
    assert_eq!(against(&[]), ["a by pivoting was not measured"]);
    assert!(!against(&[figure("a", 1000), figure("b", 1)]).is_empty());
}

#[test]
fn a_failed_solve_and_growth_above_n_squared_are_faults() {
    let grown = |cost| baseline::faults(&[figure("dense_10", 100), figure("dense_20", cost)]);
    assert!(grown(399).is_empty());
    assert_eq!(grown(800), ["up to dense_20, a warm solve grows as n^3.00"]);
    let unsolved = Figure {
        solved: false,
        ..figure("a", 1)
    };
    assert_eq!(
        baseline::faults(&[unsolved]),
        ["a by pivoting is not solved"]
    );
}

#[test]
fn each_cost_is_set_against_the_best_peer_that_solved() {
    let peer = |name: &str, warm_mean| Figure {
        solver: name.into(),
        ..figure("a", warm_mean)
    };
    let failed = Figure {
        solved: false,
        ..peer("Failed", 1)
    };
    let figures = [
        figure("a", 1500),
        peer("Slow", 3000),
        peer("Quick", 1000),
        failed,
    ];
    let contests = Contest::all_in(&figures.each_ref());
    assert_eq!(contests[0].share("warm_mean"), Some(1.5));
    let losses = Contest::losses(&contests).markdown();
    assert_eq!(
        losses.lines().skip(2).collect::<Vec<_>>(),
        ["| stm32f405 | a | pivoting | Warm mean | Quick | 1,500 | 1,000 |"]
    );
}

#[test]
fn the_page_has_a_place_for_each_table_and_keeps_its_prose() -> Result<()> {
    let page = fs::read_to_string(root().join("docs/performance.md"))?;
    let headings = |page: &str| page.matches("\n## ").count();
    let mut emptied = page.clone();
    for name in page::PARTS {
        emptied = page::with_part(&emptied, name, "nothing")?;
    }
    assert_eq!(emptied.matches("\nnothing\n").count(), page::PARTS.len());
    assert_eq!(headings(&emptied), headings(&page));
    Ok(())
}

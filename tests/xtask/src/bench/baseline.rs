//! The recorded costs on the Cortex-M4F, one file for each compiler, and the check against them.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::{Case, Figure, growth, on_boards};
use crate::Board;
use crate::process::root;
use crate::toolchain::compiler_version;

/// The rise that fails the check, in percent.
const ALLOWED_RISE: u64 = 5;

/// The costs by name, for each problem and method.
pub type Baseline = BTreeMap<String, BTreeMap<String, u64>>;

/// The folder of the baselines.
pub fn folder() -> PathBuf {
    root().join("tests/bench/baselines")
}

/// The file for the compiler in use.
pub fn path() -> Result<PathBuf> {
    let version = compiler_version(Board::Stm32f405)?;
    let number = version
        .split(' ')
        .nth(1)
        .context("the compiler gives no version")?;
    Ok(folder().join(format!("rustc-{number}.json")))
}

/// Measures all that a baseline holds.
pub fn measure() -> Result<Vec<Figure>> {
    let cases = [
        Case::controllers()?,
        Case::horizons()?,
        Case::control()?,
        Case::papers()?,
        growth::board_cases()?,
    ]
    .concat();
    let mut figures = on_boards(&Case::plants()?, &[Board::Stm32f405])?;
    figures.extend(on_boards(&cases, &[Board::Stm32f405])?);
    Ok(figures)
}

/// The baseline that these figures make.
pub fn of(figures: &[Figure]) -> Baseline {
    let entry = |figure: &Figure| {
        let costs = figure
            .costs()
            .into_iter()
            .map(|(name, cost)| (name.to_owned(), cost));
        (
            format!("{} by {}", figure.problem, figure.method),
            costs.collect(),
        )
    };
    figures.iter().map(entry).collect()
}

/// The baseline of the compiler in use, if it has one.
pub fn read() -> Result<Option<Baseline>> {
    let path = path()?;
    if !path.exists() {
        return Ok(None);
    }
    let baseline = serde_json::from_str(&fs::read_to_string(&path)?);
    baseline.with_context(|| format!("cannot read {}", path.display()))
}

/// Makes these figures the baseline of the compiler in use. Each takes one line, for short diffs.
pub fn write(figures: &[Figure]) -> Result<()> {
    let line = |(name, costs)| Ok(format!("  \"{name}\": {}", serde_json::to_string(&costs)?));
    let lines = of(figures)
        .into_iter()
        .map(line)
        .collect::<Result<Vec<_>>>()?;
    let path = path()?;
    fs::create_dir_all(folder())?;
    fs::write(&path, format!("{{\n{}\n}}\n", lines.join(",\n")))?;
    eprintln!("wrote {}", path.display());
    Ok(())
}

/// What is wrong with the figures whatever the compiler: a failed solve, or growth above n squared.
pub fn faults(figures: &[Figure]) -> Vec<String> {
    let unsolved = figures.iter().filter(|figure| !figure.solved);
    let mut faults: Vec<_> = unsolved
        .map(|figure| format!("{} by {} is not solved", figure.problem, figure.method))
        .collect();
    for (figure, _, power) in growth::powers(figures) {
        if let Some(power) = power.filter(|&power| power > 2.0 && !figure.is_timed()) {
            faults.push(format!(
                "up to {}, a warm solve grows as n^{power:.2}",
                figure.problem
            ));
        }
    }
    faults
}

/// Each cost that has risen too far, and each case that is on one side only.
pub fn regressions(old: &Baseline, new: &Baseline) -> Vec<String> {
    let gone = old.keys().filter(|case| !new.contains_key(*case));
    let mut regressions: Vec<_> = gone
        .map(|case| format!("{case} was not measured"))
        .collect();
    for (case, costs) in new {
        for (name, &cost) in costs {
            match old.get(case).and_then(|costs| costs.get(name)) {
                Some(&before) if cost * 100 <= before * (100 + ALLOWED_RISE) => {}
                Some(before) => {
                    regressions.push(format!("{case}: {name} rose from {before} to {cost}"))
                }
                None => regressions.push(format!("{case}: {name} has no baseline")),
            }
        }
    }
    regressions
}

//! Every combination of the core's features builds with no warning, on one of three kinds of processor.

use anyhow::{Context, Result};
use serde_json::Value;
use xtask::Board;
use xtask::process::{cargo, output, root};
use xtask::toolchain::cross_cargo;

/// It gates one function and is slow to compile, so it is checked once, by itself.
const SLOW_TO_BUILD: &str = "nalgebra";

fn features_of_the_core() -> Result<Vec<String>> {
    let metadata = output(cargo().args(["metadata", "--no-deps", "--format-version=1"]))?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let core = packages.find(|package| package["name"] == "equipoise");
    let features = core
        .and_then(|core| core["features"].as_object())
        .context("no features")?;
    Ok(features
        .keys()
        .filter(|name| !["default", SLOW_TO_BUILD].contains(&name.as_str()))
        .cloned()
        .collect())
}

#[test]
fn every_combination_compiles_with_no_warning() -> Result<()> {
    let features = features_of_the_core()?;
    assert!(features.iter().any(|name| name == "defmt"));
    // No code depends on both a feature and a target, so the boards share the combinations.
    // The firmware of each board is built with all of them.
    for (combination, board) in (0..1 << features.len()).zip(Board::UNDER_QEMU.into_iter().cycle())
    {
        let chosen = (0..features.len()).filter(|bit| combination >> bit & 1 == 1);
        let chosen: Vec<_> = chosen.map(|bit| features[bit].as_str()).collect();
        let build = cross_cargo(board, "check", &root().join("core"))?
            .args([
                "--quiet",
                "--no-default-features",
                "--features",
                &chosen.join(","),
            ])
            // The boards' profile, so that their build scripts and macros serve here too.
            .env("CARGO_PROFILE_RELEASE_LTO", "fat")
            .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1")
            .output()?;
        let messages = String::from_utf8_lossy(&build.stderr);
        let is_clean = build.status.success() && !messages.contains("warning");
        assert!(is_clean, "{} with {chosen:?}:\n{messages}", board.target());
    }
    Ok(())
}

#[test]
fn nalgebra_needs_no_std_and_no_atomics() -> Result<()> {
    let mut check = cross_cargo(Board::Microbit, "check", &root().join("core"))?;
    xtask::process::run(check.args(["--quiet", "--features", SLOW_TO_BUILD]))
}

#[test]
fn the_reference_needs_nothing_of_the_command() -> Result<()> {
    let tree = [
        "tree",
        "--package=equipoise-host",
        "--no-default-features",
        "--edges=normal",
    ];
    let needs = output(cargo().args(tree).args(["--depth=1", "--prefix=none"]))?;
    let names: Vec<_> = needs
        .lines()
        .flat_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(names, ["equipoise-host", "equipoise", "nalgebra"]);
    Ok(())
}

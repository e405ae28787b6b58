//! Every combination of the core's features builds for every board, with no warning.

use anyhow::{Context, Result};
use serde_json::Value;
use xtask::Board;
use xtask::process::{cargo, output, root};
use xtask::toolchain::cross_cargo;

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
        .filter(|name| *name != "default")
        .cloned()
        .collect())
}

#[test]
fn every_combination_builds_for_every_board() -> Result<()> {
    let features = features_of_the_core()?;
    assert!(features.iter().any(|name| name == "defmt"));
    for board in Board::ALL {
        for combination in 0..1 << features.len() {
            let chosen = (0..features.len()).filter(|bit| combination >> bit & 1 == 1);
            let chosen: Vec<_> = chosen.map(|bit| features[bit].as_str()).collect();
            let build = cross_cargo(board, "build", &root().join("core"))?
                .args([
                    "--quiet",
                    "--no-default-features",
                    "--features",
                    &chosen.join(","),
                ])
                // The boards' profile, so that their builds of the dependencies serve here too.
                .env("CARGO_PROFILE_RELEASE_LTO", "fat")
                .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1")
                .output()?;
            let messages = String::from_utf8_lossy(&build.stderr);
            let is_clean = build.status.success() && !messages.contains("warning");
            assert!(is_clean, "{} with {chosen:?}:\n{messages}", board.target());
        }
    }
    Ok(())
}

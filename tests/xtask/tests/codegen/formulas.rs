//! Crates from files with objectives and constraints, by each method that they can have.

use anyhow::Result;
use serde_json::Value;
use xtask::process::{output, root, run};

use crate::from_c::run_c_program;
use crate::generated::{Generated, equipoise};

#[test]
fn the_controllers_give_the_bits_of_the_host() -> Result<()> {
    for name in [
        "obstacle_filter",
        "tilt_allocation",
        "microgrid",
        "charging_game",
    ] {
        let file = format!("tests/cases/controllers/{name}.json");
        let generated = Generated::from(&file, "formulas", &["--core", "core"])?;
        run(&mut generated.cargo("test --quiet --test host"))?;
    }
    Ok(())
}

#[test]
fn every_kind_of_constraint_gives_the_bits_and_prices_of_the_host() -> Result<()> {
    for name in ["every_key", "curves", "tables", "linear"] {
        let file = format!("host/tests/formulas/{name}.toml");
        Generated::from(&file, "formulas", &["--core", "core"])?.check()?;
    }
    Ok(())
}

#[test]
fn rewritten_kinks_give_the_bits_and_prices_of_the_host() -> Result<()> {
    for entry in std::fs::read_dir(root().join("host/tests/kinks"))? {
        let file = entry?.path().display().to_string();
        let generated = Generated::from(&file, "kinks", &["--core", "core"])?;
        run(&mut generated.cargo("test --quiet --test host"))?;
    }
    Ok(())
}

#[test]
fn a_c_program_sets_all_parameters_and_reads_prices() -> Result<()> {
    let file = "docs/problems/obstacles.toml";
    let generated = Generated::from(file, "formulas", &["--core", "core", "--c"])?;
    let printed = run_c_program(&generated, "obstacles")?;
    let found: Result<Vec<f32>, _> = printed.split_whitespace().map(str::parse).collect();

    let mut solve = equipoise();
    solve.args(["solve", file, "--json", "--precision", "f32"]);
    let host: Value = serde_json::from_str(&output(&mut solve)?)?;
    let numbers = [&host, &host["sequence"][0]].map(|tick| {
        [
            &tick["x"][0],
            &tick["x"][1],
            &tick["constraints"][0]["price"],
        ]
    });
    let expected = numbers
        .as_flattened()
        .iter()
        .filter_map(|number| number.as_f64());
    assert_eq!(
        found?,
        expected.map(|number| number as f32).collect::<Vec<_>>()
    );
    Ok(())
}

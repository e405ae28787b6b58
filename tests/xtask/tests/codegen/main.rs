//! Crates from `equipoise codegen`: built, linted, tested, linked from C and run under QEMU.

mod controllers;
mod explicit;
mod formulas;
mod from_arm_c;
mod from_c;
mod generated;
mod one_path;
mod release;

use anyhow::Result;
use xtask::Board;
use xtask::process::run;
use xtask::toolchain::cross_cargo;

use generated::Generated;

#[test]
fn the_benchmark_problems_pass_their_tests_and_build_for_every_target() -> Result<()> {
    for file in [
        "tests/cases/control/allocation.json",
        "tests/cases/control/platoon_game.json",
        "tests/cases/nonlinear/cournot_5.json",
    ] {
        let generated = Generated::from(file, "targets", &["--core", "core"])?;
        generated.check()?;
        for board in Board::UNDER_QEMU {
            run(&mut cross_cargo(board, "build", &generated.folder)?)?;
        }
    }
    Ok(())
}

#[test]
fn every_part_of_the_format_gives_the_bits_of_the_host() -> Result<()> {
    for name in ["formulas.toml", "sets.toml", "matrix.json"] {
        let file = format!("host/tests/version1/{name}");
        Generated::from(&file, "format", &["--core", "core", "--c"])?.check()?;
    }
    Ok(())
}

#[test]
fn networks_give_the_bits_of_the_host_and_their_tolls() -> Result<()> {
    let flags = ["--core", "core", "--c"];
    for file in [
        "docs/networks/twelve_routes.toml",
        "docs/networks/ladder.toml",
    ] {
        Generated::from(file, "networks", &flags)?.check()?;
    }
    let town = Generated::from("host/tests/version1/networks/town.toml", "networks", &flags)?;
    std::fs::write(
        town.folder.join("tests/prices.rs"),
        include_str!("town_prices.rs"),
    )?;
    town.check()?;
    run(&mut cross_cargo(Board::Stm32f405, "build", &town.folder)?)
}

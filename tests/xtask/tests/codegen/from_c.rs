//! C programs that link generated libraries.

use std::process::Command;

use anyhow::Result;
use serde_json::Value;
use xtask::process::{output, root, run};
use xtask::toolchain::cross_cargo;
use xtask::{Board, install};

use crate::generated::{Generated, equipoise};

const HERE: &str = "tests/xtask/tests/codegen";
const STRICT: [&str; 5] = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"];

/// Builds and runs `NAME.c` with the library of the crate `NAME`, and returns what it prints.
pub fn run_c_program(generated: &Generated, name: &str) -> Result<String> {
    install::program("cc", "gcc")?;
    run(&mut generated.cargo("build --quiet"))?;
    let program = generated.folder.join("program");
    run(Command::new("cc")
        .args(STRICT)
        .arg("-I")
        .arg(generated.folder.join("c"))
        .arg(root().join(format!("{HERE}/{name}.c")))
        .arg(Generated::products().join(format!("debug/lib{name}_c.a")))
        .arg("-o")
        .arg(&program))?;
    output(&mut Command::new(program))
}

#[test]
fn a_c_program_gets_the_bits_of_the_host() -> Result<()> {
    let file = "docs/problems/thrusters.toml";
    // Without --core, as a user with no checkout would have it.
    let generated = Generated::from(file, "c", &["--c"])?;
    generated.check()?;
    let printed = run_c_program(&generated, "thrusters")?;
    let found: Vec<f32> = printed
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()?;

    let mut solve = equipoise();
    solve.args(["solve", file, "--json", "--precision", "f32"]);
    let host: Value = serde_json::from_str(&output(&mut solve)?)?;
    let solves = [&host, &host["sequence"][0], &host["sequence"][1]];
    let numbers =
        solves.map(|solve| [&solve["x"][0], &solve["x"][1], &solve["row_multipliers"][0]]);
    let expected = numbers
        .as_flattened()
        .iter()
        .filter_map(|number| number.as_f64());
    assert_eq!(
        found,
        expected.map(|number| number as f32).collect::<Vec<_>>()
    );
    Ok(())
}

#[test]
fn hostile_names_stay_text_in_rust_and_in_c() -> Result<()> {
    let file = format!("{HERE}/hostile.json");
    let generated = Generated::from(&file, "c", &["--c", "--core", "core"])?;
    generated.check()?;
    run(generated
        .cargo("doc --quiet --no-deps")
        .env("RUSTDOCFLAGS", "-D warnings"))?;
    run(&mut cross_cargo(
        Board::Stm32f405,
        "build",
        &generated.folder,
    )?)?;

    let source: Value = serde_json::from_slice(&std::fs::read(root().join(file))?)?;
    let texts = ["name", "note"].map(|key| source[key].as_str().unwrap_or_default());
    assert_eq!(run_c_program(&generated, "script")?, texts.concat());
    Ok(())
}

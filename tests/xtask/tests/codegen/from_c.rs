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

/// The program `NAME.c` must print what the host's JSON has at these places, for the file's first
/// three solves in f32.
pub fn assert_c_prints(
    generated: &Generated,
    name: &str,
    file: &str,
    places: &[&str],
) -> Result<()> {
    let printed = run_c_program(generated, name)?;
    let found = printed.split_whitespace().map(str::parse);
    let found: Vec<f32> = found.collect::<Result<_, _>>()?;

    let mut solve = equipoise();
    solve.args(["solve", file, "--json", "--precision", "f32"]);
    let host: Value = serde_json::from_str(&output(&mut solve)?)?;
    let mut expected = Vec::new();
    for solve in [&host, &host["sequence"][0], &host["sequence"][1]] {
        let number = |place: &&str| solve.pointer(place).and_then(Value::as_f64).unwrap() as f32;
        expected.extend(places.iter().map(number));
    }
    assert_eq!(found, expected);
    Ok(())
}

#[test]
fn a_c_program_gets_the_bits_of_the_host() -> Result<()> {
    let file = "docs/problems/thrusters.toml";
    // Without --core, as a user with no checkout would have it.
    let generated = Generated::from(file, "c", &["--c"])?;
    generated.check()?;
    let places = ["/x/0", "/x/1", "/row_multipliers/0"];
    assert_c_prints(&generated, "thrusters", file, &places)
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

//! No panic and no heap: the binaries of `tests/link` link, and those with a planted fault do not.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use xtask::process::root;
use xtask::toolchain::cross_cargo;
use xtask::{Board, process};

fn folder() -> PathBuf {
    root().join("tests/link")
}

/// What the compiler says as it refuses `program`.
fn refusal(program: &str) -> Result<String> {
    let mut build = cross_cargo(Board::Stm32f405, "build", &folder())?;
    let output = build
        .args(["--bin", program, "--features", "faults"])
        .output()?;
    assert!(!output.status.success(), "`{program}` linked");
    Ok(String::from_utf8(output.stderr)?)
}

#[test]
fn no_solver_or_set_can_panic_or_allocate() -> Result<()> {
    let mut build = cross_cargo(Board::Stm32f405, "build", &folder())?;
    process::run(&mut build)?;
    for program in ["single", "double"] {
        let mut build = cross_cargo(Board::Stm32f405, "build", &folder())?;
        let elf = fs::read(process::build_binary(build.args(["--bin", program]))?)?;
        // An empty program would link too.
        assert!(
            elf.len() > 200_000,
            "the optimiser dropped the solvers from `{program}`"
        );
    }
    Ok(())
}

#[test]
fn a_reachable_panic_fails_to_link() -> Result<()> {
    let message = refusal("panics")?;
    assert!(
        message.contains("undefined symbol: a_panic_is_reachable"),
        "{message}"
    );
    Ok(())
}

#[test]
fn a_heap_fails_to_link() -> Result<()> {
    let message = refusal("allocates")?;
    // Where `core` is built from source, there is not even an `alloc`.
    let reasons = ["no global memory allocator", "can't find crate for `alloc`"];
    assert!(
        reasons.iter().any(|reason| message.contains(reason)),
        "{message}"
    );
    Ok(())
}

/// The core's own source says what there is, so a new method or set cannot be forgotten.
#[test]
fn every_method_and_set_is_in_the_check() -> Result<()> {
    let not_methods_or_sets = ["Boxed", "Kernel", "Metric", "ResolventStep"];
    for (module, check) in [("method", "methods.rs"), ("set", "sets.rs")] {
        let exports = fs::read_to_string(root().join("core/src").join(module).join("mod.rs"))?;
        let check = fs::read_to_string(folder().join("src").join(check))?;
        let used: Vec<_> = type_names(&check).collect();
        let mut count = 0;
        for statement in exports.split("\npub use ").skip(1) {
            let (path, _) = statement
                .split_once(';')
                .context("an unfinished `pub use`")?;
            for name in type_names(path).filter(|name| !not_methods_or_sets.contains(name)) {
                assert!(
                    used.contains(&name),
                    "tests/link does not use {module}::{name}"
                );
                count += 1;
            }
        }
        assert!(count >= 8, "only {count} exports of `{module}` were found");
    }
    Ok(())
}

fn type_names(source: &str) -> impl Iterator<Item = &str> {
    let words = source.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| word.starts_with(char::is_uppercase))
}

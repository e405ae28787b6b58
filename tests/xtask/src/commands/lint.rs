//! `cargo xtask lint`: the checks that `cargo fmt` and `cargo clippy` at the root do not reach.

use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::Result;
use xtask::file_firmware::FileFirmware;
use xtask::process::{self, cargo, root};
use xtask::{Board, toolchain};

pub fn run() -> Result<ExitCode> {
    for board in Board::ALL {
        lint_firmware(board, &board.folder(), &["", "emulator"])?;
    }
    lint_firmware(
        Board::Pico2,
        &FileFirmware::mpc(Board::Pico2)?.write()?.folder,
        &[""],
    )?;
    check_format(&root().join("firmware/boards/support"))?;
    lint_firmware(Board::Stm32f405, &root().join("tests/link"), &[""])?;
    let harness = root().join("tests/bench");
    for board in Board::UNDER_QEMU {
        lint_firmware(board, &harness, &[""])?;
    }
    lint(cargo().current_dir(harness).arg("check"))?;

    let fuzz = root().join("tests/fuzz");
    check_format(&fuzz)?;
    lint(
        cargo()
            .current_dir(fuzz)
            .args(["check", "--no-default-features"]),
    )?;

    let picos = root().join("tests/pico");
    check_format(&picos)?;
    lint(cargo().current_dir(picos).arg("build"))?;
    Ok(ExitCode::SUCCESS)
}

/// Checks the crate in `folder`, and its workspace's crates that it uses, with each set of features.
fn lint_firmware(board: Board, folder: &Path, feature_sets: &[&str]) -> Result<()> {
    check_format(folder)?;
    for features in feature_sets {
        lint(toolchain::cross_cargo(board, "build", folder)?.args(["--features", features]))?;
    }
    Ok(())
}

/// Runs cargo with clippy as the compiler of its workspace's own crates.
fn lint(build: &mut Command) -> Result<()> {
    let wrapper = root().join("tests/xtask/clippy-wrapper");
    process::run(build.env("RUSTC_WORKSPACE_WRAPPER", wrapper))
}

fn check_format(folder: &Path) -> Result<()> {
    process::run(cargo().current_dir(folder).args(["fmt", "--check"]))
}

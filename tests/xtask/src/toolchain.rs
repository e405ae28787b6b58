//! A compiler for the boards.
//!
//! The first route is `rustup target add`. Where that fails, Debian's compiler builds `core` from
//! its source. Setting `EQUIPOISE_TOOLCHAIN` to `rustup` or `debian` forces a route.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use crate::process::{self, lock, output, run, target_folder};
use crate::{Board, install};

const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_CLIPPY: &str = "/usr/bin/clippy-driver";
const DEBIAN_PACKAGES: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];

enum Route {
    Rustup,
    Debian,
}

/// `cargo SUBCOMMAND --release --target ...` in `folder`, with whatever it needs installed.
///
/// All such builds share one target folder, so crates with equal profiles share their dependencies.
pub fn cross_cargo(board: Board, subcommand: &str, folder: &Path) -> Result<Command> {
    cargo_for(board.target(), subcommand, folder)
}

/// The same for any Rust `target`.
pub fn cargo_for(target: &str, subcommand: &str, folder: &Path) -> Result<Command> {
    let mut command = match route(target)? {
        Route::Rustup => {
            let mut command = process::cargo();
            command
                .arg(subcommand)
                .env("CARGO_TARGET_DIR", target_folder().join("boards"));
            command
        }
        Route::Debian => debian_cargo(target, subcommand)?,
    };
    command
        .current_dir(folder)
        .args(["--release", "--target", target]);
    Ok(command)
}

/// The target folder of such a command.
pub fn products_of(command: &Command) -> PathBuf {
    let mut variables = command.get_envs();
    let folder = variables.find(|(name, _)| *name == "CARGO_TARGET_DIR");
    folder
        .and_then(|(_, value)| value)
        .map_or_else(target_folder, PathBuf::from)
}

/// The version line of the compiler that builds for `board`.
pub fn compiler_version(board: Board) -> Result<String> {
    let rustc = match route(board.target())? {
        Route::Rustup => "rustc",
        Route::Debian => DEBIAN_RUSTC,
    };
    Ok(output(Command::new(rustc).arg("--version"))?
        .trim()
        .to_owned())
}

/// Whether `core` is built from source for `target`.
pub fn builds_core(target: &str) -> Result<bool> {
    Ok(matches!(route(target)?, Route::Debian))
}

/// Chooses the route and installs what it lacks.
fn route(target: &str) -> Result<Route> {
    let _one_at_a_time = lock("toolchain")?;
    // Remembered, because a failing download can be slow to fail.
    let rustup_failed = target_folder().join("rustup-target-add-failed");
    match env::var("EQUIPOISE_TOOLCHAIN").unwrap_or_default().as_str() {
        "rustup" => return add_target(target).map(|()| Route::Rustup),
        "debian" => {}
        "" if has_target(target)? => return Ok(Route::Rustup),
        "" if rustup_failed.exists() && has_debian_compiler() => {}
        "" => match add_target(target) {
            Ok(()) => return Ok(Route::Rustup),
            Err(error) => {
                eprintln!("{error:#}: using Debian's compiler instead");
                fs::write(rustup_failed, "")?;
            }
        },
        other => bail!("EQUIPOISE_TOOLCHAIN is `{other}`, but must be `rustup` or `debian`"),
    }
    install::packages(
        "Debian's Rust compiler",
        &DEBIAN_PACKAGES,
        has_debian_compiler,
    )?;
    Ok(Route::Debian)
}

fn print(rustc: &str, arguments: &[&str]) -> Result<PathBuf> {
    Ok(output(Command::new(rustc).arg("--print").args(arguments))?
        .trim()
        .into())
}

fn has_target(target: &str) -> Result<bool> {
    Ok(print("rustc", &["target-libdir", "--target", target])?.is_dir())
}

fn add_target(target: &str) -> Result<()> {
    if has_target(target)? {
        return Ok(());
    }
    eprintln!("the Rust target {target} is missing: installing it with rustup");
    run(Command::new("rustup").args(["target", "add", target]))
}

pub(crate) fn has_debian_compiler() -> bool {
    [DEBIAN_RUSTC, DEBIAN_CARGO, DEBIAN_CLIPPY]
        .iter()
        .all(|file| Path::new(file).is_file())
        && print(DEBIAN_RUSTC, &["sysroot"])
            .is_ok_and(|sysroot| sysroot.join("lib/rustlib/src/rust/library/core").is_dir())
}

fn debian_cargo(target: &str, subcommand: &str) -> Result<Command> {
    // Debian ships no rust-lld, so borrow the host toolchain's.
    let linker = print("rustc", &["target-libdir"])?
        .with_file_name("bin")
        .join("rust-lld");
    fs::metadata(&linker).with_context(|| format!("no linker at {}", linker.display()))?;
    let target = target.to_uppercase().replace(['-', '.'], "_");

    let mut command = Command::new(DEBIAN_CARGO);
    command
        .arg(subcommand)
        // As a variable, so that it reaches the cargo that a generated C library's build starts.
        .env("CARGO_UNSTABLE_BUILD_STD", "core")
        .env("CARGO", DEBIAN_CARGO)
        .env("RUSTC", DEBIAN_RUSTC)
        .env("RUSTDOC", "/usr/bin/rustdoc")
        .env("RUSTC_BOOTSTRAP", "1")
        .env(format!("CARGO_TARGET_{target}_LINKER"), linker)
        .env("CARGO_TARGET_DIR", target_folder().join("boards-debian"));
    Ok(command)
}

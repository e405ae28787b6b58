//! A generated crate under the target folder. All share their dependencies' builds.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use xtask::process::{self, cargo, root, run, target_folder};

/// The `equipoise` command, at the top of the checkout.
pub fn equipoise() -> Command {
    // Cargo relinks the file on each call, which would take it from under another test.
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| process::equipoise().unwrap());
    let mut command = Command::new(&*PATH);
    command.current_dir(root());
    command
}

pub struct Generated {
    pub folder: PathBuf,
}

impl Generated {
    /// Runs `codegen` on a file of the checkout. `test` keeps one test's crates from another's.
    pub fn from(file: &str, test: &str, flags: &[&str]) -> Result<Self> {
        let stem = Path::new(file).file_stem().unwrap_or_default();
        let folder = target_folder().join("generated").join(test).join(stem);
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        let mut codegen = equipoise();
        codegen.args(["codegen", file]).args(flags);
        let output = codegen.arg("--out").arg(&folder).output()?;
        // A sequence may hold an infeasible step on purpose, which makes the status 1.
        let message = String::from_utf8_lossy(&output.stderr);
        ensure!(matches!(output.status.code(), Some(0 | 1)), "{message}");
        fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
        Ok(Self { folder })
    }

    /// The host's cargo in this crate.
    pub fn cargo(&self, arguments: &str) -> Command {
        let mut command = cargo();
        command.current_dir(&self.folder).args(arguments.split(' '));
        command.env("CARGO_TARGET_DIR", Self::products());
        command
    }

    /// Where the host's builds of generated crates go.
    pub fn products() -> PathBuf {
        target_folder().join("generated/target")
    }

    /// Fails unless the crate is formatted, is clean under clippy and passes its own tests.
    pub fn check(&self) -> Result<()> {
        run(&mut self.cargo("fmt --check"))?;
        run(&mut self.cargo("clippy --quiet --all-targets -- -D warnings"))?;
        // The C library has no tests, and is built only where one is linked.
        run(&mut self.cargo("test --quiet --workspace --exclude *_c"))
    }
}

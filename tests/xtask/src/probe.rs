//! Flashing through a debug probe.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::Image;
use crate::process::{is_installed, output, run};

/// Fails unless the program `probe_rs` is there and sees a probe.
pub fn find(probe_rs: &str) -> Result<()> {
    ensure!(
        is_installed(probe_rs),
        "probe-rs is not installed: run `cargo install probe-rs-tools --locked`"
    );
    // It lists each probe as `[0]: NAME -- IDS`.
    let probes = output(Command::new(probe_rs).arg("list"))?;
    ensure!(
        probes.lines().any(|line| line.starts_with('[')),
        "probe-rs finds no debug probe: plug one in, and on Linux install probe-rs's udev rules"
    );
    Ok(())
}

/// Writes `image` to its chip and resets it, using the program `probe_rs`.
pub fn flash(probe_rs: &str, image: &Image) -> Result<()> {
    find(probe_rs)?;
    let chip = ["--chip", image.board().chip()];
    run(Command::new(probe_rs)
        .arg("download")
        .args(chip)
        .arg(image.path()))?;
    run(Command::new(probe_rs).arg("reset").args(chip))
}

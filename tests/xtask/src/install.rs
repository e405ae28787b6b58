//! Installs missing system packages, saying which.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{is_installed, lock, output, run};
use crate::{Board, unpack};

/// Makes sure that `program` is on the search path, installing Debian's `package` if it is not.
pub fn program(program: &str, package: &str) -> Result<()> {
    packages(program, &[package], || is_installed(program))
}

/// The program that emulates `board`. Debian's QEMU conflicts with the tools of a newer one, so
/// where it cannot be installed it is unpacked.
pub fn qemu(board: Board) -> Result<PathBuf> {
    let (name, package) = board.qemu();
    let unpacked = unpack::launcher(name);
    if is_installed(name) || !unpacked.exists() {
        let Err(error) = program(name, package) else {
            return Ok(name.into());
        };
        eprintln!("warning: {error:#}\nunpacking {package} in the target folder instead");
        unpack::program(name, package).with_context(|| format!("{error}, nor was it unpacked"))?;
    }
    Ok(unpacked)
}

/// Makes sure of the C compiler for Arm, with its C library.
pub fn arm_compiler() -> Result<()> {
    let wanted = ["gcc-arm-none-eabi", "libnewlib-arm-none-eabi"];
    packages("The C compiler for Arm", &wanted, || {
        // For a file that it lacks, the compiler prints the bare name.
        let found = Command::new("arm-none-eabi-gcc")
            .arg("-print-file-name=libc.a")
            .output();
        found.is_ok_and(|found| found.stdout.starts_with(b"/"))
    })
}

/// Installs Debian's `packages` unless `is_present` finds `what` there already.
pub fn packages(what: &str, packages: &[&str], is_present: impl Fn() -> bool) -> Result<()> {
    let _one_at_a_time = lock("install")?;
    if is_present() {
        return Ok(());
    }
    let names = packages.join(" ");
    let advice = || format!("{what} is missing: install it (on Debian: apt-get install {names})");
    ensure!(is_installed("apt-get"), advice());

    eprintln!("{what} is missing: installing {names} with apt-get");
    // One unreachable source fails the update, yet the packages may be in the others.
    if let Err(error) = run(apt_get()?.arg("update")) {
        eprintln!("warning: {error:#}");
    }
    // Without `--no-remove`, apt-get would settle a conflict by removing the user's own package.
    run(apt_get()?
        .args(["install", "-y", "--no-install-recommends", "--no-remove"])
        .args(packages))
    .with_context(|| format!("{}; nothing was removed to make way for it", advice()))?;
    ensure!(
        is_present(),
        "{what} is still missing after installing {names}"
    );
    Ok(())
}

fn apt_get() -> Result<Command> {
    let is_root = output(Command::new("id").arg("-u"))?.trim() == "0";
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]);
    Ok(command)
}

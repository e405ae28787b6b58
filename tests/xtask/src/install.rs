//! Installs missing system packages, saying which.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{is_installed, lock, output, run};

/// Makes sure that `program` is on the search path, installing Debian's `package` if it is not.
pub fn program(program: &str, package: &str) -> Result<()> {
    packages(program, &[package], || is_installed(program))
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
    run(apt_get()?
        .args(["install", "-y", "--no-install-recommends"])
        .args(packages))
    .with_context(advice)?;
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

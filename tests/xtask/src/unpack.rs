//! A Debian package's program, unpacked under the target folder where it cannot be installed.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::{lock, output, run, target_folder};

/// Runs the program of its own name on the unpacked libraries.
const LAUNCHER: &str = r#"#!/bin/sh
top="${0%/*}/../$(basename "$0")"
for libraries in "$top"/lib/*-linux-* "$top"/usr/lib/*-linux-*; do
    export LD_LIBRARY_PATH="$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
exec "$top/usr/bin/$(basename "$0")" "$@"
"#;

/// Where the script that starts `program` is, once that is unpacked.
pub(crate) fn launcher(program: &str) -> PathBuf {
    target_folder().join("unpacked/bin").join(program)
}

/// Unpacks `package`, and those that it needs and the system lacks. It changes nothing outside the
/// target folder.
pub(crate) fn program(program: &str, package: &str) -> Result<()> {
    let _one_at_a_time = lock("install")?;
    let top = target_folder().join("unpacked").join(program);
    let launcher = launcher(program);
    if launcher.exists() {
        return Ok(());
    }
    let simulate = ["--simulate", "install", "--no-install-recommends", package];
    let plan = output(Command::new("apt-get").args(simulate))?;
    let needed = plan
        .lines()
        .filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    let archives = tempfile::tempdir()?;
    let mut download = Command::new("apt-get");
    download.args(["-qq", "download"]).args(needed);
    run(download.current_dir(&archives))?;
    fs::create_dir_all(&top)?;
    for archive in fs::read_dir(&archives)? {
        let mut extract = Command::new("dpkg-deb");
        run(extract.arg("--extract").arg(archive?.path()).arg(&top))?;
    }
    let is_there = top.join("usr/bin").join(program).is_file();
    ensure!(is_there, "the package {package} has no {program}");

    // Renamed into place, so that no one starts half of it.
    let partial = top.join("launcher");
    fs::write(&partial, LAUNCHER)?;
    #[cfg(unix)]
    fs::set_permissions(
        &partial,
        std::os::unix::fs::PermissionsExt::from_mode(0o755),
    )?;
    fs::create_dir_all(target_folder().join("unpacked/bin"))?;
    Ok(fs::rename(partial, launcher)?)
}

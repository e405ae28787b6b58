//! Places in the checkout, and running other programs.

use std::env;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The top of the checkout.
pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask
        .ancestors()
        .nth(2)
        .expect("xtask is two folders below the root")
}

/// Where build products go.
pub fn target_folder() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// Waits for the lock called `name`, which threads and processes share. Dropping it unlocks.
pub fn lock(name: &str) -> Result<File> {
    fs::create_dir_all(target_folder())?;
    let file = File::create(target_folder().join(format!("{name}.lock")))?;
    file.lock()?;
    Ok(file)
}

/// Writes a file by renaming it into place, because an emulator may be reading the old one.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let _one_at_a_time = lock("replace")?;
    let partial = path.with_extension("partial");
    fs::write(&partial, contents)?;
    Ok(fs::rename(partial, path)?)
}

/// Whether `program` is on the search path.
pub fn is_installed(program: &str) -> bool {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(&file).is_file())
}

/// The host's cargo, at the top of the checkout.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .current_dir(root())
        .env("CARGO_TARGET_DIR", target_folder());
    command
}

/// Runs `command` with all its output on standard error, and fails if it does.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command
        .stdout(io::stderr())
        .status()
        .with_context(|| cannot_start(command))?;
    ensure!(
        status.success(),
        "`{}` failed ({status})",
        describe(command)
    );
    Ok(())
}

/// Runs `command` and returns its standard output, and fails if it does.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| cannot_start(command))?;
    ensure!(
        output.status.success(),
        "`{}` failed ({})",
        describe(command),
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Runs a `cargo build` of one binary and returns the binary's path.
pub fn build_binary(build: &mut Command) -> Result<PathBuf> {
    output(build.arg("--message-format=json-render-diagnostics"))?
        .lines()
        .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .with_context(|| format!("`{}` made no binary", describe(build)))
}

/// Builds the host's program in `folder`, which is a workspace of its own, and returns its path.
pub(crate) fn tool(folder: &str) -> Result<PathBuf> {
    let manifest = Path::new(folder).join("Cargo.toml");
    build_binary(
        cargo()
            .args(["build", "--quiet", "--manifest-path"])
            .arg(manifest),
    )
}

/// Whether this is the build that the alias `cargo xtask` makes, in the profile of that name.
pub fn is_unoptimised() -> bool {
    env::current_exe().is_ok_and(|program| program.starts_with(target_folder().join("xtask")))
}

/// Builds the `equipoise` command and returns its path.
pub fn equipoise() -> Result<PathBuf> {
    // With xtask's own profile, and the whole workspace's features, nothing is built twice.
    let profile = if is_unoptimised() { "xtask" } else { "dev" };
    let mut build = cargo();
    build.args(["build", "--quiet", "--workspace", "--profile", profile]);
    build_binary(build.args(["--bin", "equipoise"]))
}

pub(crate) fn cannot_start(command: &Command) -> String {
    format!("cannot start {}", command.get_program().display())
}

fn describe(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    words
        .map(|word| word.to_string_lossy())
        .collect::<Vec<_>>()
        .join(" ")
}

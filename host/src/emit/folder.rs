//! Puts a generated crate on disk.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A path within the crate, and the text that goes there.
pub type File = (String, String);

/// Fails if anything is in the way of these files.
pub fn check(out: &Path, files: &[File], force: bool) -> Result<()> {
    for (name, _) in files {
        let path = out.join(name);
        for folder in path.ancestors().skip(1) {
            let is_file = folder.exists() && !folder.is_dir();
            ensure!(!is_file, "{} is a file, not a folder", folder.display());
        }
        if let Ok(existing) = path.symlink_metadata() {
            ensure!(
                !existing.is_dir(),
                "{} is a folder, not a file",
                path.display()
            );
            ensure!(force, "{} exists; --force replaces it", path.display());
        }
    }
    Ok(())
}

/// Writes the files. Others in the folder are left alone.
pub fn write(out: &Path, files: &[File], force: bool) -> Result<()> {
    for (name, text) in files {
        let path = out.join(name);
        create(&path, text, force).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

fn create(path: &Path, text: &str, force: bool) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    // Writing in place would follow a link, to a file that is not ours.
    if force && path.symlink_metadata().is_ok() {
        fs::remove_file(path)?;
    }
    fs::File::create_new(path)?.write_all(text.as_bytes())
}

/// Has rustfmt settle the line breaks, by the settings that hold in this folder. Returns a
/// warning if it cannot.
pub fn format(out: &Path, sources: &[String]) -> Option<String> {
    let mut rustfmt = Command::new("rustfmt");
    rustfmt.args(["--edition", "2024"]);
    rustfmt.args(
        sources
            .iter()
            .map(|source| Path::new(".").join(out).join(source)),
    );
    let has_run = rustfmt.output().is_ok_and(|run| run.status.success());
    (!has_run).then(|| {
        "warning: rustfmt did not run, so `cargo fmt` may still move some line breaks".to_owned()
    })
}

/// Cargo builds no crate below a workspace that does not list it, unless the crate is a workspace
/// itself. And then it cannot be a member, so this is done only where it is needed, and with a note.
pub fn detach_from_foreign_workspace(out: &Path) -> Result<Option<String>> {
    let is_workspace = |folder: &&Path| {
        let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
        manifest
            .parse()
            .is_ok_and(|table: toml::Table| table.contains_key("workspace"))
    };
    let out = fs::canonicalize(out)?;
    let Some(workspace) = out.ancestors().skip(1).find(is_workspace) else {
        return Ok(None);
    };
    let manifest = out.join("Cargo.toml");
    let mut cargo = Command::new("cargo");
    cargo.args([
        "metadata",
        "--no-deps",
        "--offline",
        "--format-version=1",
        "--manifest-path",
    ]);
    if !cargo
        .arg(&manifest)
        .output()
        .is_ok_and(|run| run.status.success())
    {
        let table =
            "\n# Remove this to make the crate a member of the workspace around it.\n[workspace]\n";
        OpenOptions::new()
            .append(true)
            .open(&manifest)?
            .write_all(table.as_bytes())?;
        return Ok(Some(format!(
            "note: the crate is no member of the workspace in {}; to make it one, remove the \
             [workspace] line from its Cargo.toml",
            workspace.display()
        )));
    }
    Ok(None)
}

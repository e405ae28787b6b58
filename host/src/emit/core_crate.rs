//! The core that a generated crate depends on: one that the user names, or a copy.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use super::folder::File;
use super::syntax::fill;

/// The core that this command was built with, so that the crate gives the bits that the host does.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/core_files.rs"));
const LIBRARY: &str = "equipoise";
const FOLDER: &str = "equipoise";
/// How the name of a copy's package begins.
const COPY_PREFIX: &str = "equipoise-for-";

pub struct CoreCrate {
    /// Where the manifest's dependency `equipoise` is found.
    pub dependency: String,
    pub files: Vec<File>,
}

impl CoreCrate {
    /// The core in `path`, or in the checkout at `path`, for a crate in `out`.
    pub fn at(path: &Path, out: &Path) -> Result<Self> {
        let folders = [path.to_owned(), path.join("core")].into_iter();
        let (package, folder) = folders
            .filter_map(|folder| Some((core_package_in(&folder)?, folder)))
            .next()
            .with_context(|| {
                format!(
                    "--core {}: no Cargo.toml of `{LIBRARY}` is there",
                    path.display()
                )
            })?;
        let mut folder = real_path(&folder)?;
        if path.is_relative() {
            folder = pathdiff::diff_paths(&folder, real_path(out)?).unwrap_or(folder);
        }
        let folder = folder.to_str().context("the path of --core is not UTF-8")?;
        Ok(Self {
            dependency: dependency(&package, folder),
            files: Vec::new(),
        })
    }

    /// A copy. Its package is named after its owner, since cargo refuses two of one name.
    pub fn copied(owner: &str) -> Result<Self> {
        let package = format!("{COPY_PREFIX}{owner}");
        let file = |&(name, text): &(&str, &str)| {
            let text = match name {
                "Cargo.toml" => standalone_manifest(text, &package)?,
                _ => text.to_owned(),
            };
            Ok((format!("{FOLDER}/{name}"), text))
        };
        Ok(Self {
            dependency: dependency(&package, FOLDER),
            files: BUILT_IN.iter().map(file).collect::<Result<_>>()?,
        })
    }
}

/// Modules left by another release can clash with this one's. A folder of the same name that is no
/// copy, such as a checkout, is never replaced.
pub fn remove_earlier_copy(out: &Path) -> Result<()> {
    let folder = out.join(FOLDER);
    if !folder.join("Cargo.toml").exists() {
        return Ok(());
    }
    ensure!(
        core_package_in(&folder).is_some_and(|package| package.starts_with(COPY_PREFIX)),
        "{} was not written by this command; choose another --out, or give --core",
        folder.display()
    );
    let source = folder.join("src");
    if source.exists() {
        fs::remove_dir_all(&source)
            .with_context(|| format!("cannot remove {}", source.display()))?;
    }
    Ok(())
}

fn dependency(package: &str, folder: &str) -> String {
    let folder = Value::from(folder);
    if package == LIBRARY {
        format!("path = {folder}")
    } else {
        format!("path = {folder}, package = {}", Value::from(package))
    }
}

fn core_package_in(folder: &Path) -> Option<String> {
    let manifest: Table = fs::read_to_string(folder.join("Cargo.toml"))
        .ok()?
        .parse()
        .ok()?;
    let name = |section| manifest.get(section)?.get("name")?.as_str();
    let package = name("package")?;
    (name("lib").unwrap_or(package) == LIBRARY).then(|| package.to_owned())
}

/// The absolute path without links, for a folder that need not exist yet.
fn real_path(path: &Path) -> Result<PathBuf> {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        if part == std::path::Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = fs::canonicalize(&real).unwrap_or(real);
        }
    }
    Ok(real)
}

/// The core's features and dependencies, without what it takes from its workspace.
fn standalone_manifest(original: &str, package: &str) -> Result<String> {
    let mut needs: Table = original.parse()?;
    needs.retain(|key, _| matches!(key, "features" | "dependencies" | "target"));
    Ok(fill(
        include_str!("templates/core_manifest.toml.in"),
        &[
            ("package", package),
            ("version", env!("CARGO_PKG_VERSION")),
            ("license", env!("CARGO_PKG_LICENSE")),
            ("needs", &needs.to_string()),
        ],
    ))
}

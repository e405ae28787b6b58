//! Writes a no_std crate that solves one problem.
//!
//! A problem or a network is first made a [`Design`], and an MPC file an [`MpcDesign`]. The library,
//! its test and its C interface are all printed from that.

mod c;
mod core_crate;
mod design;
mod folder;
mod formulas;
mod mpc;
mod network;
mod problem;
mod rust;
mod syntax;
mod tables;

use std::path::Path;

use anyhow::Result;

use core_crate::CoreCrate;
pub use design::Design;
use folder::File;
pub use mpc::MpcDesign;
use syntax::fill;

/// Where to write a crate, and what to put in it.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The crate's folder.
    pub out: &'a Path,
    /// The core to depend on. Without one, the crate gets a copy of its own.
    pub core: Option<&'a Path>,
    /// Whether to add a static library and a header for C.
    pub c: bool,
    /// Whether files that are there already may be replaced.
    pub force: bool,
}

/// Writes the crate. If a file is in the way, nothing is written.
pub fn write(design: &Design, options: &Options<'_>) -> Result<()> {
    let mut files = rust::files(design);
    if options.c {
        files.extend(c::files(design));
    }
    write_crate(&design.crate_name(), files, options)
}

/// The same for a controller.
pub fn write_mpc(design: &MpcDesign<'_>, options: &Options<'_>) -> Result<()> {
    write_crate(&design.crate_name(), design.files(options.c)?, options)
}

fn write_crate(name: &str, mut files: Vec<File>, options: &Options<'_>) -> Result<()> {
    let core = match options.core {
        Some(path) => CoreCrate::at(path, options.out)?,
        None => CoreCrate::copied(name)?,
    };
    let sources = files.iter().filter(|file| file.0.ends_with(".rs"));
    let sources: Vec<String> = sources.map(|file| file.0.clone()).collect();
    let manifest = fill(
        include_str!("templates/manifest.toml.in"),
        &[
            ("crate", name),
            ("rust_version", env!("CARGO_PKG_RUST_VERSION")),
            ("core", &core.dependency),
            ("workspace", if options.c { c::WORKSPACE } else { "" }),
        ],
    );
    files.push(("Cargo.toml".to_owned(), manifest));
    files.extend(core.files);

    folder::check(options.out, &files, options.force)?;
    if options.core.is_none() {
        core_crate::remove_earlier_copy(options.out)?;
    }
    folder::write(options.out, &files, options.force)?;
    folder::format(options.out, &sources);
    if !options.c {
        folder::detach_from_foreign_workspace(options.out)?;
    }
    Ok(())
}

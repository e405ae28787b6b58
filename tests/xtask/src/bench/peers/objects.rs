//! Compiling a peer's C into a library that a program links.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::super::Platform;
use super::super::program::library_folder;
use crate::process::{root, run};

/// One of the C files that drive the peers.
pub(super) fn glue(name: &str) -> PathBuf {
    root().join("tests/bench/peers").join(name)
}

/// Runs `compiler` to make one object of all its inputs, and returns the Rust that links that.
pub(super) fn library(name: &str, platform: Platform, compiler: &mut Command) -> Result<String> {
    let folder = library_folder(platform);
    fs::create_dir_all(&folder)?;
    let object = folder.join(format!("{name}.o"));
    run(compiler.args(["-r", "-nostdlib", "-o"]).arg(&object))?;
    let archiver = if platform == Platform::Host {
        "ar"
    } else {
        "arm-none-eabi-ar"
    };
    run(Command::new(archiver)
        .arg("rcs")
        .arg(folder.join(format!("lib{name}.a")))
        .arg(&object))?;

    // Cargo does not watch the library, so the source has to change with it.
    let mut hasher = DefaultHasher::new();
    hasher.write(&fs::read(object)?);
    Ok(format!(
        "#[link(name = \"{name}\", kind = \"static\")]\nunsafe extern \"C\" {{}} // {:x}",
        hasher.finish()
    ))
}

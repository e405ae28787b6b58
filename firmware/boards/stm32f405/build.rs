//! Hands the linker its scripts.

use std::{env, fs, io};

fn main() -> io::Result<()> {
    // Cargo follows this folder when a built checkout is moved.
    let folder = env::var("OUT_DIR").map_err(io::Error::other)?;
    fs::write(format!("{folder}/memory.x"), include_bytes!("memory.x"))?;
    println!("cargo::rustc-link-search={folder}");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}

//! Tells the chip from the target, and hands the linker its scripts.

use std::{env, fs, io};

fn main() -> io::Result<()> {
    let (chip, map) = if env::var("TARGET").is_ok_and(|target| target.starts_with("thumbv6m")) {
        ("rp2040", include_str!("rp2040/memory.x"))
    } else {
        ("rp2350", include_str!("rp2350/memory.x"))
    };
    println!("cargo::rustc-check-cfg=cfg(rp2040, rp2350)");
    println!("cargo::rustc-cfg={chip}");
    // Cargo follows this folder when a built checkout is moved.
    let folder = env::var("OUT_DIR").map_err(io::Error::other)?;
    fs::write(format!("{folder}/memory.x"), map)?;
    println!("cargo::rustc-link-search={folder}");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}

//! Tells the chip from the target, and hands the linker its scripts.

fn main() {
    let is_m0 = std::env::var("TARGET").is_ok_and(|target| target.starts_with("thumbv6m"));
    let chip = if is_m0 { "rp2040" } else { "rp2350" };
    println!("cargo::rustc-check-cfg=cfg(rp2040, rp2350)");
    println!("cargo::rustc-cfg={chip}");
    let folder = env!("CARGO_MANIFEST_DIR");
    println!("cargo::rustc-link-search={folder}/{chip}");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
    println!("cargo::rerun-if-changed={chip}/memory.x");
}

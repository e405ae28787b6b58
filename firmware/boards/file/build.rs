//! Hands the linker its scripts. The board's crate supplies the memory map.

fn main() {
    if std::env::var("TARGET").is_ok_and(|target| target.starts_with("riscv")) {
        println!("cargo::rustc-link-arg=-Tmemory.x");
    }
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
    println!("cargo::rerun-if-changed=build.rs");
}

//! The core uses the FPU that is there, whatever the target is called.

use std::fs;

use anyhow::Result;
use xtask::process::{root, run, target_folder};
use xtask::toolchain::{builds_core, cargo_for};

const MANIFEST: &str = r#"
[package]
name = "roots"
edition = "2024"

[dependencies]
equipoise = { path = "CORE" }

[workspace]

# The boards' profile, so that their build scripts and macros serve here too.
[profile.release]
codegen-units = 1
lto = "fat"
package."*".opt-level = 0
"#;

const SOURCE: &str = "#![no_std]
#[unsafe(no_mangle)] pub fn single(x: f32) -> f32 { equipoise::Real::sqrt(x) }
#[unsafe(no_mangle)] pub fn double(x: f64) -> f64 { equipoise::Real::sqrt(x) }
";

#[test]
fn a_square_root_is_one_instruction_wherever_the_processor_has_one() -> Result<()> {
    let folder = target_folder().join("roots");
    let core = root().join("core").display().to_string();
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), MANIFEST.replace("CORE", &core))?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;

    for (target, processor, expected) in [
        ("thumbv8m.main-none-eabi", "", &[][..]),
        ("thumbv8m.main-none-eabi", "cortex-m33", &["vsqrt.f32"]),
        (
            "thumbv7em-none-eabihf",
            "cortex-m7",
            &["vsqrt.f32", "vsqrt.f64"],
        ),
        ("riscv32imafc-unknown-none-elf", "", &["fsqrt.s"]),
        ("riscv64gc-unknown-none-elf", "", &["fsqrt.s", "fsqrt.d"]),
    ] {
        if !processor.is_empty() && builds_core(target)? {
            eprintln!("skipped {processor}: with no ready `core`, only the target's name counts");
            continue;
        }
        // Written anew, so that cargo compiles it again.
        fs::write(folder.join("src/lib.rs"), SOURCE)?;
        let listing = folder.join("roots.s");
        let mut build = cargo_for(target, "rustc", &folder)?;
        if !processor.is_empty() {
            build.env("RUSTFLAGS", format!("-Ctarget-cpu={processor}"));
        }
        run(build
            .args(["--quiet", "--", "-Dwarnings"])
            .arg(format!("--emit=asm={}", listing.display())))?;

        let listing = fs::read_to_string(listing)?;
        let mut found = vec!["vsqrt.f32", "vsqrt.f64", "fsqrt.s", "fsqrt.d"];
        found.retain(|instruction| listing.contains(instruction));
        assert_eq!(found, expected, "{target} {processor}");
    }
    Ok(())
}

//! Sets `hardware_f32` and `hardware_f64` where the processor has instructions for them.
//!
//! Stable Rust has no `cfg` for an FPU, and the target's name does not tell: `-C target-cpu` can
//! add one under a soft-float ABI, or add doubles. So this compiles two additions with the build's
//! own flags, and reads which instructions came out. No result depends on the answer.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

const PROBE: &str = "#![no_std]
#[unsafe(no_mangle)] pub fn add_singles(a: f32, b: f32) -> f32 { a + b }
#[unsafe(no_mangle)] pub fn add_doubles(a: f64, b: f64) -> f64 { a + b }
";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // `PACKAGE_FOLDER` must follow a checkout that is moved. Its `.cargo/config.toml` sets this.
    println!("cargo::rerun-if-env-changed=EQUIPOISE_CHECKOUT");
    println!("cargo::rustc-check-cfg=cfg(hardware_f32, hardware_f64)");
    // RISC-V's Zfinx has the same mnemonics on integer registers, so the register's letter counts.
    let [single, double] = match variable("CARGO_CFG_TARGET_ARCH").as_str() {
        "arm" => compiles_to(["vadd.f32", "vadd.f64"]),
        "riscv32" | "riscv64" => compiles_to(["fadd.s f", "fadd.d f"]),
        "aarch64" => compiles_to(["fadd s", "fadd d"]),
        _ => None,
    }
    .unwrap_or_else(promised_by_target);
    if single {
        println!("cargo::rustc-cfg=hardware_f32");
    }
    if double {
        println!("cargo::rustc-cfg=hardware_f64");
    }
}

/// Whether the probe holds each instruction. `None` if it does not compile, as when `core` itself
/// is being built from source.
fn compiles_to(instructions: [&str; 2]) -> Option<[bool; 2]> {
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::write(folder.join("probe.rs"), PROBE).ok()?;
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    let status = Command::new(env::var_os("RUSTC")?)
        .args(flags.split_terminator('\x1f'))
        .args(["--edition=2024", "--crate-type=lib", "--emit=asm"])
        .args(["-Ccodegen-units=1", "--target", &variable("TARGET")])
        .arg("--out-dir")
        .args([&folder, &folder.join("probe.rs")])
        .stderr(Stdio::null())
        .status();
    status.ok().filter(|status| status.success())?;
    let assembly = fs::read_to_string(folder.join("probe.s")).ok()?;
    let assembly = assembly.replace('\t', " ");
    Some(instructions.map(|instruction| assembly.contains(instruction)))
}

/// What the target's name alone guarantees.
fn promised_by_target() -> [bool; 2] {
    let target = variable("TARGET");
    let processor = target.split('-').next().unwrap_or_default();
    match processor.strip_prefix("riscv") {
        Some(extensions) => [['f', 'g'], ['d', 'g']].map(|letters| extensions.contains(letters)),
        None if variable("CARGO_CFG_TARGET_ARCH") == "arm" => [target.ends_with("eabihf"), false],
        None => [variable("CARGO_CFG_TARGET_OS") != "none"; 2],
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

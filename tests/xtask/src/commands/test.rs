//! `cargo xtask test`.

use std::process::ExitCode;

use anyhow::Result;
use xtask::{Board, install, process, toolchain};

#[derive(clap::Args)]
pub struct Arguments {
    /// Passed on to `cargo test`, such as part of a test's name
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    rest: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    // The tests would install these too, but the test harness would hide that they did.
    for board in Board::ALL {
        install::qemu(board)?;
        eprintln!("{board}: {}", toolchain::compiler_version(board)?);
    }
    let mut test = process::cargo();
    test.args(["test", "--workspace", "--no-fail-fast"])
        .args(&arguments.rest);
    // The tests that read other people's data are marked as ignored, and so are listed as skipped.
    if process::root().join("../shared").is_dir() {
        let has_harness_flags = arguments.rest.iter().any(|flag| flag == "--");
        test.args((!has_harness_flags).then_some("--"))
            .arg("--include-ignored");
    }
    Ok(if test.status()?.success() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

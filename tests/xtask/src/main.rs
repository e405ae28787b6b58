//! `cargo xtask`: builds, emulates, tests and flashes the firmware, installing what is missing.

mod commands;

use std::process::ExitCode;

use clap::Parser;

/// Builds, emulates, tests and flashes the firmware, installing what is missing.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Have the emulated STM32F405 fly an MPC and solve with every method, and check its bits
    Demo(commands::demo::Arguments),
    /// Run a file on an emulated or a real board, or emulate a board and print its serial device
    Run(commands::run::Arguments),
    /// Build a file or a program into an image for a board's own loader, and flash it if there is a probe
    Flash(commands::flash::Arguments),
    /// Measure the emulated boards, and print the tables of docs/boards.md
    Figures,
    /// Count instructions, flash and RAM on the emulated boards
    Bench(commands::bench::Arguments),
    /// Run every test, those on emulated boards included
    Test(commands::test::Arguments),
    /// Run rustfmt and clippy on the crates outside the main workspace, the boards among them
    Lint,
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Demo(arguments) => commands::demo::run(&arguments),
        Task::Run(arguments) => commands::run::run(&arguments),
        Task::Flash(arguments) => commands::flash::run(&arguments),
        Task::Figures => commands::figures::run(),
        Task::Bench(arguments) => commands::bench::run(&arguments),
        Task::Test(arguments) => commands::test::run(&arguments),
        Task::Lint => commands::lint::run(),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

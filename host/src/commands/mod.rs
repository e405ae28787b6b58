//! The command line. Each subcommand is a module with its `Arguments` and a `run`.

mod codegen;
mod common;
mod reproduce;
mod simulate;
mod solve;
mod stream;
mod sweep;
mod traffic;
mod validate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::output::{self, Outcome};

const EXIT_CODES: &str = "\
Exit status:
  0  solved, or agreed
  1  ran, but not solved or not agreed
  2  bad input or usage";

/// Solves small variational inequalities, QPs and games, and turns them into firmware.
#[derive(Parser)]
#[command(name = "equipoise", version, after_help = EXIT_CODES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the tables of the four papers beside our own figures
    Reproduce(reproduce::Arguments),
    /// Solve a problem file, or one of the papers' problems
    Solve(solve::Arguments),
    /// Check problem files against their `expect`, or the core against its reference
    Validate(validate::Arguments),
    /// Write a no_std crate that solves a problem file, for Rust or C firmware
    Codegen(codegen::Arguments),
    /// Close the loop around an MPC's plant or a file's `next`, and sum up or plot the response
    Simulate(simulate::Arguments),
    /// Search a file's ranges and its loop for failures, f32's largest error and the longest tick
    Sweep(sweep::Arguments),
    /// Find the traffic equilibrium of a road network, and the tolls that keep its limits
    Traffic(traffic::Arguments),
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    let result = match CommandLine::parse().command {
        Command::Reproduce(arguments) => reproduce::run(&arguments),
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Codegen(arguments) => codegen::run(&arguments),
        Command::Simulate(arguments) => simulate::run(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::Traffic(arguments) => traffic::run(&arguments),
    };
    match result {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Failure) => ExitCode::from(1),
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

//! `equipoise validate`.

use std::path::PathBuf;

use anyhow::Result;

use crate::audit;
use crate::output::Outcome;
use crate::run::Precision;

const EXAMPLES: &str = "\
Examples:
  equipoise validate
  equipoise validate tests/cases
  equipoise validate thrusters.toml --precision f32";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Problem files, or folders of them; with none, the core is compared with its reference
    paths: Vec<PathBuf>,
    /// The number type to solve the files in [default: f64]
    #[arg(long, ignore_case = true, requires = "paths")]
    precision: Option<Precision>,
    /// Print a JSON list with an object for each file
    #[arg(long, requires = "paths")]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    if arguments.paths.is_empty() {
        return crate::papers::compare::run();
    }
    audit::survey(
        &arguments.paths,
        arguments.precision.unwrap_or_default(),
        arguments.json,
    )
}

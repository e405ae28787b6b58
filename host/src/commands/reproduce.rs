//! `equipoise reproduce`.

use anyhow::Result;

use super::Outcome;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print a JSON list with an object for each figure
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    crate::reproduce::run(arguments.json)
}

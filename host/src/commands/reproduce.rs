//! `equipoise reproduce`.

use anyhow::Result;

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print a JSON list with an object for each figure
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    crate::papers::reproduce::run(arguments.json)
}

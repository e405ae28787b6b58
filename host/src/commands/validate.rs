//! `equipoise validate`.

use std::path::PathBuf;

use anyhow::Result;

use super::Outcome;
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    /// Problem files, or folders of them
    paths: Vec<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    for path in &arguments.paths {
        text::read(path)?;
    }
    Ok(Outcome::success_if(!arguments.paths.is_empty()))
}

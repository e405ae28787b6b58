//! What `solve` prints, whether the host or a board did the solving.

mod cell;
mod comparison;
mod constraints;
mod json;
pub(crate) mod plot;
mod structure;
mod tables;

use anyhow::Result;

pub(crate) use cell::number;
pub use comparison::comparison;
pub use json::{Solved, to_json};
pub use structure::Structure;
pub use tables::describe;

use crate::output;
use crate::output::Outcome;
use crate::read::file::ProblemFile;
use crate::solve::Run;

/// Prints one run as tables or as JSON.
pub fn print(file: &ProblemFile, run: &Run, as_json: bool) -> Result<Outcome> {
    if as_json {
        output::print_json(&to_json(file, run)?)?;
    } else {
        output::print(describe(file, run)?)?;
    }
    Ok(Outcome::success_if(run.is_solved()))
}

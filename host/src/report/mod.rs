//! What `solve` prints, whether the host or a board did the solving.

mod comparison;
mod constraints;
mod json;
pub(crate) mod plot;
mod structure;
mod tables;

use anyhow::Result;

pub use comparison::comparison;
pub use json::{Solved, to_json};
pub use structure::Structure;
pub use tables::describe;

use crate::front::problem::ProblemFile;
use crate::output;
use crate::output::Outcome;
use crate::run::Run;

/// Prints one run as tables or as JSON.
pub fn print(file: &ProblemFile, run: &Run, as_json: bool) -> Result<Outcome> {
    if as_json {
        output::print_json(&to_json(file, run)?)?;
    } else {
        output::print(describe(file, run)?)?;
    }
    Ok(Outcome::success_if(run.is_solved()))
}

//! The limits on a file's sizes.

use anyhow::{Result, ensure};

pub use crate::model::formulation::MAX_VARIABLES;
use crate::syntax::document::{MAX_VALUES, Outline};

/// The most rows in a file.
pub const MAX_ROWS: usize = 4000;
/// The most steps in a file's sequence.
pub const MAX_STEPS: usize = 100_000;

/// Refuses a document that is plainly past a limit, before memory is spent on parsing it.
pub fn check(outline: &Outline<'_>) -> Result<()> {
    let count = |name: &str, limit: usize, things: &str| {
        let Some(key) = outline.get(name) else {
            return Ok(0);
        };
        let (line, count) = (key.line, key.items);
        ensure!(
            count <= limit,
            "line {line}: {name}: {count} {things} are more than the limit of {limit}"
        );
        Ok(count)
    };
    let mut variables = 1;
    for name in ["matrix", "variables", "operator"] {
        variables = variables.max(count(name, MAX_VARIABLES, "variables")?);
    }
    let size = variables + count("rows", MAX_ROWS, "rows")?;
    count("sequence", MAX_STEPS.min(MAX_VALUES / size), "steps")?;
    Ok(())
}

//! Refuses a document that is plainly past a limit, before memory is spent on parsing it.

use anyhow::{Result, ensure};

use super::{MAX_ROWS, MAX_STEPS, MAX_VARIABLES};
use crate::read::document::{MAX_VALUES, Outline};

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

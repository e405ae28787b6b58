//! The tables of the `parametric` solver, as a module of a generated crate.

use anyhow::Result;

use super::syntax::{array, fill, number, wrapped};
use crate::model::tables::Tables;

/// A module with the type `Engine`, which is the solver, and the function `tables`.
pub fn source(tables: &Tables) -> Result<String> {
    let parts = tables.parts::<f32>()?;
    let part = |(name, numbers): &(&str, Vec<f32>)| {
        let numbers = numbers.iter().map(|&value| number(value.into()) + ",");
        format!("    // {name}\n{}", wrapped("   ", numbers))
    };
    let earlier: Vec<String> = tables.earlier.iter().map(u16::to_string).collect();
    let count: usize = parts.iter().map(|part| part.1.len()).sum();
    Ok(fill(
        include_str!("templates/tables.rs.in"),
        &[
            (
                "sizes",
                &tables.counts().map(|count| count.to_string()).join(", "),
            ),
            ("earlier_count", &earlier.len().to_string()),
            ("earlier", &array(&earlier, 0, 30)),
            ("count", &count.to_string()),
            (
                "numbers",
                &parts
                    .iter()
                    .filter(|part| !part.1.is_empty())
                    .map(part)
                    .collect::<String>(),
            ),
        ],
    ))
}

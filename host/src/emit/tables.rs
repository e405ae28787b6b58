//! The tables of the `parametric` solver, as a module of a generated crate.

use anyhow::Result;

use super::syntax::{array, fill, wrapped};
use crate::model::tables::Tables;
use crate::run::{Precision, widen};

/// A module with the type `Engine`, which is the solver, and the function `tables`.
pub fn source(tables: &Tables, precision: Precision) -> Result<String> {
    let parts = match precision {
        Precision::F32 => tables
            .parts::<f32>()?
            .into_iter()
            .map(|(name, numbers)| (name, widen(&numbers)))
            .collect(),
        Precision::F64 => tables.parts::<f64>()?,
    };
    let part = |(name, numbers): &(&str, Vec<f64>)| {
        let numbers = numbers.iter().map(|&value| precision.literal(value) + ",");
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

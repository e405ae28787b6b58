//! The tables of the `parametric` solver, or an explicit controller's tree, as a module of a generated crate.

use anyhow::Result;

use super::syntax::{array, fill, wrapped};
use crate::model::Tabulated;
use crate::model::explicit::Tree;
use crate::model::tables::Form;
use crate::run::{Precision, Run, widen};

/// A module with the type `Engine`, which is the solver, and the functions that run it.
pub fn source(tabulated: &Tabulated, run: &Run) -> Result<String> {
    if let Some(tree) = &run.method.tree {
        return of_tree(tabulated, tree, run.precision);
    }
    let (tables, precision) = (tabulated.tables_for(&run.method), run.precision);
    let (solve, work) = match tabulated.solver_work(&run.method)? {
        Some(work) => ("solve_within_work", format!(", {work}")),
        None => ("solve_within", String::new()),
    };
    let judged = tables.judged.iter();
    let judged: Vec<String> = judged
        .map(|&(range, twin)| format!("({}, {twin})", precision.literal(range)))
        .collect();
    let order = tables.order(run.method.max_work.is_some());
    let order: Vec<String> = order.iter().map(|block| format!("{block:?}")).collect();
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
            (
                "square_root",
                &(tables.form == Form::SquareRoot).to_string(),
            ),
            ("solve", solve),
            ("work", &work),
            ("sensitivity", &precision.literal(tables.sensitivity())),
            ("judged_count", &judged.len().to_string()),
            ("judged", &array(&judged, 0, 40)),
            ("order_count", &order.len().to_string()),
            ("order", &array(&order, 0, 40)),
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

fn of_tree(tabulated: &Tabulated, tree: &Tree, precision: Precision) -> Result<String> {
    let numbers = tree.numbers::<f64>()?;
    let nodes: Vec<String> = tree.nodes.iter().map(|node| format!("{node:?}")).collect();
    Ok(fill(
        include_str!("templates/tree.rs.in"),
        &[
            ("size", &tree.to_string()),
            ("terms", &tabulated.terms.outputs.len().to_string()),
            ("outputs", &tree.widths.len().to_string()),
            ("rows", &tabulated.targets.len().to_string()),
            ("node_count", &nodes.len().to_string()),
            ("nodes", &array(&nodes, 0, 40)),
            ("count", &numbers.len().to_string()),
            ("numbers", &precision.vector(&numbers, 0, 40)),
        ],
    ))
}

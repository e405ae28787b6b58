//! The tables of the `parametric` solver, or an explicit controller's tree, as a module of a generated crate.

use anyhow::Result;

use super::syntax::{array, fill, wrapped};
use crate::model::Tabulated;
use crate::model::tables::{Form, Moving};
use crate::model::tree::Tree;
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
                &match tables.reaction {
                    Some(_) => "false, true".to_owned(),
                    None => (tables.form == Form::SquareRoot).to_string(),
                },
            ),
            ("engine", &engine(tabulated, precision, solve, &work)),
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

/// The type `Engine`, and the functions that call its method `solve` with this last argument.
fn engine(tabulated: &Tabulated, precision: Precision, solve: &str, work: &str) -> String {
    let (tables, call) = (&tabulated.tables, [("solve", solve), ("work", work)]);
    if tables.moving.is_empty() {
        return fill(include_str!("templates/fixed.rs.in"), &call);
    }
    let check = |(index, moving): (usize, &Moving)| {
        let fixed = [&tables.lower, &tables.upper].map(|limits| limits[moving.rows[0]]);
        let [lower, upper] = [0, 1].map(|side| match moving.terms[side] {
            Some(term) => format!("terms[{term}]"),
            None if fixed[side].is_finite() => precision.literal(fixed[side]),
            None => ["Float::MIN", "Float::MAX"][side].to_owned(),
        });
        format!("        require_interval({index}, {lower}, {upper})?;\n")
    };
    let checks: String = tables.moving.iter().enumerate().map(check).collect();
    let store = |(position, term)| format!("    limits[{position}] = terms[{term}];\n");
    let stores: String = tables.moving_ends().into_iter().map(store).collect();
    let values = [
        ("checks", &*checks),
        ("stores", &stores),
        ("limit_count", &tables.limit_count().to_string()),
        ("term_count", &tabulated.terms.outputs.len().to_string()),
        ("parameter_count", &tables.gains.ncols().to_string()),
    ];
    fill(
        include_str!("templates/moving.rs.in"),
        &[&values[..], &call].concat(),
    )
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

//! The module `model` of a linear MPC's crate: its terms, its limits and its plant.

use nalgebra::DMatrix;

use super::printer::{self, from_arrays};
use super::syntax::{array, fill, only_if};
use crate::expr::Node;
use crate::model::mpc::{Anchor, Controller};
use crate::model::signals::{Part, Signal};
use crate::run::Precision;

/// `entry` reads one of a tick's parameters, and `values` fill the rest of the template.
pub fn module(
    controller: &Controller,
    precision: Precision,
    entry: &dyn Fn(usize) -> String,
    values: &[(&str, &str)],
) -> String {
    let Controller {
        mpc,
        terms,
        tabulated,
        anchors,
    } = controller;
    let part = |(signal, part): (Signal, &Part)| match signal {
        Signal::State if mpc.observer.is_some() => "(\"estimate\", 0)".to_owned(),
        _ => format!("({:?}, {})", signal.key(), part.positions().start),
    };
    let mut parts: Vec<String> = terms.signals.used().map(part).collect();
    let ends =
        (!tabulated.tables.moving.is_empty()).then(|| format!("(\"limits\", {})", terms.count()));
    parts.extend(ends);
    let rows: Vec<String> = mpc
        .rows()
        .iter()
        .map(|row| format!("({:?}, {})", row.limit.name, row.step))
        .collect();
    let given = |node| match node {
        Node::Parameter(at) => (String::new(), entry(at as usize)),
        _ => unreachable!("the terms read only parameters"),
    };
    let listed = printer::listed(&tabulated.terms, precision, &given);
    let settle = printer::assigned(&tabulated.settle, precision, &from_arrays);
    let limit = tabulated.input_limits.as_ref().map(|limits| {
        let (lines, numbers) = printer::print(&limits.numbers, precision, &from_arrays);
        let last_input = (limits.last_input).map_or("[0.0; INPUTS]".to_owned(), |start| {
            format!("values[{start}..]")
        });
        fill(
            include_str!("templates/controller/limit.rs.in"),
            &[
                ("lines", &lines),
                ("numbers", &array(&numbers, 4, 40)),
                ("last_input", &last_input),
            ],
        )
    });
    let limit = limit.unwrap_or_default();

    // A tuple for each row, of that row in each matrix.
    let side_by_side = |matrices: &[&DMatrix<f64>], indent: usize| -> String {
        let tuple = |row| {
            let part = |matrix: &&DMatrix<f64>| {
                precision.vector(matrix.row(row).transpose().as_slice(), indent, indent)
            };
            format!(
                "{}({}),\n",
                " ".repeat(indent),
                matrices.iter().map(part).collect::<Vec<_>>().join(", ")
            )
        };
        (0..matrices[0].nrows()).map(tuple).collect()
    };
    let anchor = |anchor: &Anchor| {
        let rows = side_by_side(&[&anchor.by_parameters, &anchor.by_multipliers], 8);
        format!("    ({}, [\n{rows}    ]),\n", anchor.step)
    };
    let push = terms.stage(mpc, 0).push;
    let disturbance = &terms.signals[Signal::Disturbance];
    let pushing: Vec<usize> = (0..push.ncols())
        .filter(|&term| push.column(term).amax() > 0.0)
        .collect();
    let place = |term: &usize| {
        let is_previewed = disturbance.rows.is_some() && disturbance.positions().contains(term);
        let stride = usize::from(is_previewed) * disturbance.names.len();
        format!("({term}, {stride})")
    };
    let blocks = (0..mpc.horizon).map(|step| mpc.blocks.at(step).to_string());
    let own = [
        ("parameters", &*tabulated.terms.outputs.len().to_string()),
        ("part_count", &parts.len().to_string()),
        ("parts", &array(&parts, 0, 0)),
        ("terms", &listed),
        ("settle", &settle),
        ("limit", &limit),
        (
            "helpers",
            &printer::helpers(&[&*listed, &settle, &limit].concat()),
        ),
        (
            "real",
            only_if(listed.contains("Real::"), "use equipoise::Real;\n"),
        ),
        ("row_count", &rows.len().to_string()),
        ("rows", &array(&rows, 0, 40)),
        (
            "plant",
            &side_by_side(
                &[&mpc.plant.a, &mpc.plant.b, &push.select_columns(&pushing)],
                4,
            ),
        ),
        ("pushing_count", &pushing.len().to_string()),
        (
            "pushing",
            &array(&Vec::from_iter(pushing.iter().map(place)), 0, 50),
        ),
        ("blocks", &array(&Vec::from_iter(blocks), 0, 40)),
        (
            "at_rest",
            &precision.vector(mpc.operating_point.state.as_slice(), 0, 40),
        ),
        ("gain_count", &terms.count().to_string()),
        ("anchor_count", &anchors.len().to_string()),
        ("anchors", &anchors.iter().map(anchor).collect::<String>()),
    ];
    fill(
        include_str!("templates/controller/model.rs.in"),
        &[&own, values].concat(),
    )
}

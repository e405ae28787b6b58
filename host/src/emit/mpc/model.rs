//! The generated module that holds the limits and the plant.

use nalgebra::DMatrix;

use crate::emit::syntax::{array, fill, vector};
use crate::mpc::{Anchor, MpcFile};

/// `arguments` are the parts of the parameters that the caller gives, with their lengths.
pub fn source(file: &MpcFile, arguments: &[(&str, usize)]) -> String {
    let (model, tables) = (&file.model, &file.condensed.tables);
    let (states, inputs, parameters) =
        (model.states.len(), model.inputs.len(), tables.gains.ncols());
    let last_input = model.uses_last_input().then_some(("last_input", inputs));
    let mut start = 0;
    let part = |(name, length)| {
        start += length;
        format!("({name:?}, {})", start - length)
    };
    let parts: Vec<String> = arguments
        .iter()
        .copied()
        .chain(last_input)
        .map(part)
        .collect();

    let rate = |(input, row): (usize, usize)| {
        format!(
            "({input}, {row}, {})",
            vector(&[tables.lower[row], tables.upper[row]], 0, 0)
        )
    };
    let rates: Vec<String> = model.first_rates().into_iter().map(rate).collect();
    let rows: Vec<String> = model
        .rows()
        .iter()
        .map(|row| format!("({:?}, {})", row.limit.name, row.step))
        .collect();

    let disturbed = model
        .plant
        .e
        .clone()
        .insert_columns(0, states + model.tracked.len(), 0.0);
    let disturbed = disturbed.resize_horizontally(parameters, 0.0);
    let anchor = |anchor: &Anchor| {
        let rows = side_by_side(&[&anchor.by_parameters, &anchor.by_multipliers], 8);
        format!("    ({}, [\n{rows}    ]),\n", anchor.step)
    };
    let anchors = &file.condensed.anchors;
    fill(
        include_str!("../templates/mpc/model.rs.in"),
        &[
            ("parameters", &parameters.to_string()),
            ("part_count", &parts.len().to_string()),
            ("parts", &array(&parts, 0, 0)),
            ("lower", &vector(&tables.lower[..inputs], 0, 0)),
            ("upper", &vector(&tables.upper[..inputs], 0, 0)),
            ("rate_count", &rates.len().to_string()),
            ("rates", &array(&rates, 0, 0)),
            ("row_count", &rows.len().to_string()),
            ("rows", &array(&rows, 0, 40)),
            (
                "plant",
                &side_by_side(&[&model.plant.a, &model.plant.b, &disturbed], 4),
            ),
            ("anchor_count", &anchors.len().to_string()),
            ("anchors", &anchors.iter().map(anchor).collect::<String>()),
        ],
    )
}

/// A tuple for each row, of that row in each matrix.
fn side_by_side(matrices: &[&DMatrix<f64>], indent: usize) -> String {
    let tuple = |row| {
        let part =
            |matrix: &&DMatrix<f64>| vector(matrix.row(row).transpose().as_slice(), indent, indent);
        let parts: Vec<String> = matrices.iter().map(part).collect();
        format!("{}({}),\n", " ".repeat(indent), parts.join(", "))
    };
    (0..matrices[0].nrows()).map(tuple).collect()
}

//! The kinds of value in an MPC file: names, matrices, weights, ranges and blocks.

use anyhow::Result;

use crate::expr::{Array, Program};
use crate::front::keys::{count, whole};
use crate::front::problem::names::Names;
use crate::model::blocks::Blocks;
use crate::model::mpc::riccati::square_root;
use crate::model::mpc::{Matrix, Vector};
use crate::syntax::document::{Field, Table};

/// The most states, and the most inputs, outputs and disturbances.
pub const MAX_SIGNALS: usize = 64;

/// The two halves of a weight may differ by this share, as when they were rounded apart.
const ASYMMETRY: f64 = 1e-6;
/// The squares and products of larger numbers could overflow.
const LARGEST: f64 = 1e100;

/// How many there are of something, and what one of them is called.
pub type Extent<'a> = (usize, &'a str);

/// A finite number that can be squared.
pub fn moderate(field: Field<'_>) -> Result<f64> {
    match field.finite()? {
        number if number.abs() <= LARGEST => Ok(number),
        _ => Err(field.expected(&format!("a magnitude of at most {LARGEST:e}"))),
    }
}

pub fn holds_formula(field: Field<'_>) -> bool {
    field.formula().is_some() || field.items().any(holds_formula)
}

/// A value that may use parameters, but no state or input. With the parameters' first `values` it is
/// finite, or else always the infinity that stands for `absent`.
pub fn fixed(
    field: Field<'_>,
    names: &mut Names,
    values: &[f64],
    absent: Option<f64>,
) -> Result<Array> {
    let (value, graph) = (names.value(field)?, &names.graph);
    if value.entries.iter().any(|&id| graph.varies(id)) {
        return Err(field.error(
            "this may use parameters, but only `dynamics` and `constraints` may use states and inputs",
        ));
    }
    let mut first = vec![0.0; value.entries.len()];
    Program::of_list(graph.nodes(), &value.entries).run(&[], values, &mut first);
    for (&id, first) in value.entries.iter().zip(first) {
        if !first.is_finite() && (absent.is_none() || graph.constant(id) != absent) {
            return Err(field.error(format_args!("with the file's `parameters` this is {first}")));
        }
    }
    Ok(value)
}

pub fn vector(list: Field<'_>, (length, each): Extent<'_>) -> Result<Vector> {
    Ok(list.list_of(length, each, moderate)?.into())
}

/// A list of rows.
pub fn matrix(list: Field<'_>, (height, each): Extent<'_>, width: Extent<'_>) -> Result<Matrix> {
    let rows = match height == 1 && list.is_flat() {
        true => vec![vector(list, width)?],
        false => list.list_of(height, each, |row| vector(row, width))?,
    };
    Ok(Matrix::from_fn(height, width.0, |row, column| {
        rows[row][column]
    }))
}

/// The columns of a matrix with so many rows.
pub fn width(list: Field<'_>, height: usize, things: &str) -> Result<usize> {
    if list.is_flat() {
        return if height == 1 {
            some(list, MAX_SIGNALS, things)
        } else {
            Ok(1)
        };
    }
    let first = list
        .list()?
        .next()
        .ok_or_else(|| list.expected("a list of rows"))?;
    some(first, MAX_SIGNALS, things)
}

/// The rows of a matrix with so many columns.
pub fn height(list: Field<'_>, width: usize, things: &str) -> Result<usize> {
    if list.is_flat() && width > 1 {
        Ok(1)
    } else {
        some(list, MAX_SIGNALS, things)
    }
}

/// The length of a list that may not be empty.
pub fn some(list: Field<'_>, limit: usize, things: &str) -> Result<usize> {
    match count(list, limit, things)? {
        0 => Err(list.error(format_args!("the list is empty, so there are no {things}"))),
        count => Ok(count),
    }
}

/// A multiple of the identity, a list for a diagonal, or a symmetric positive semidefinite matrix.
pub fn weight(field: Field<'_>, extent: Extent<'_>) -> Result<Matrix> {
    if field.is_flat() && !field.is_list() {
        field.non_negative()?;
        return Ok(Matrix::from_diagonal_element(
            extent.0,
            extent.0,
            moderate(field)?,
        ));
    }
    if field
        .list()?
        .next()
        .is_none_or(|first| first.list().is_err())
    {
        field.list_of(extent.0, extent.1, Field::non_negative)?;
        return Ok(Matrix::from_diagonal(&vector(field, extent)?));
    }
    let weight = matrix(field, extent, extent)?;
    for (row, column) in (0..extent.0).flat_map(|row| (0..row).map(move |column| (row, column))) {
        let (entry, mirrored) = (weight[(row, column)], weight[(column, row)]);
        let scale = (weight[(row, row)] * weight[(column, column)]).abs().sqrt();
        if (entry - mirrored).abs() > ASYMMETRY * scale {
            return Err(field.error(format_args!(
                "a weight must be symmetric, but [{row}][{column}] is {entry:?} and [{column}][{row}] is {mirrored:?}"
            )));
        }
    }
    let weight = (&weight + weight.transpose()) / 2.0;
    match square_root(&weight) {
        Some(_) => Ok(weight),
        None => {
            Err(field
                .error("a weight must be positive semidefinite, or some error would be rewarded"))
        }
    }
}

/// `[low, high]` for each entry. That of a single entry needs no brackets around it.
pub fn ranges(list: Field<'_>, (length, each): Extent<'_>) -> Result<Vec<[f64; 2]>> {
    let range = |field: Field<'_>| match field.list_of(2, "end, low and then high", moderate)?[..] {
        [low, high] if low <= high => Ok([low, high]),
        _ => Err(field.error("the low end is above the high end")),
    };
    match length == 1 && list.is_flat() {
        true => Ok(vec![range(list)?]),
        false => list.items_of(length, each, range),
    }
}

/// From `blocks` or `control_horizon`. Without either, the input may change in every step.
pub fn blocks(table: &Table<'_>, horizon: usize) -> Result<Blocks> {
    let free = table.optional("control_horizon", |field| whole(field, 1, horizon))?;
    let Some(list) = table.get("blocks") else {
        return Ok(Blocks::of_lengths(vec![1; free.unwrap_or(horizon)]));
    };
    if free.is_some() {
        return Err(list.error("give `blocks` or `control_horizon`, not both"));
    }
    let count = count(list, horizon, "blocks")?;
    let lengths = list.list_of(count, "block", |field| whole(field, 1, horizon))?;
    match lengths.iter().sum::<usize>() {
        sum if sum == horizon => Ok(Blocks::of_lengths(lengths)),
        sum => Err(list.error(format_args!(
            "the lengths add up to {sum}, but the horizon is {horizon}"
        ))),
    }
}

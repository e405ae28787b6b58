//! The kinds of value in an MPC file: names, matrices, weights and ranges.

use anyhow::Result;

use crate::mpc::riccati::square_root;
use crate::mpc::{Matrix, Vector};
use crate::syntax::document::Field;

/// The most states, and the most inputs, outputs and disturbances.
pub const MAX_SIGNALS: usize = 64;

pub(super) use crate::front::problem::{count, names};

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

pub fn vector(list: Field<'_>, (length, each): Extent<'_>) -> Result<Vector> {
    Ok(list.list_of(length, each, moderate)?.into())
}

/// A list of rows.
pub fn matrix(list: Field<'_>, (height, each): Extent<'_>, width: Extent<'_>) -> Result<Matrix> {
    let rows = list.list_of(height, each, |row| vector(row, width))?;
    Ok(Matrix::from_fn(height, width.0, |row, column| {
        rows[row][column]
    }))
}

/// The length of a matrix's first row.
pub fn width(list: Field<'_>, limit: usize, things: &str) -> Result<usize> {
    let first = list
        .list()?
        .next()
        .ok_or_else(|| list.expected("a list of rows"))?;
    if first.list().is_err() {
        return Err(first.expected("a row in brackets of its own, even for one column"));
    }
    some(first, limit, things)
}

/// The length of a list that may not be empty.
pub fn some(list: Field<'_>, limit: usize, things: &str) -> Result<usize> {
    match count(list, limit, things)? {
        0 => Err(list.error(format_args!("the list is empty, so there are no {things}"))),
        count => Ok(count),
    }
}

/// A whole number from `least` to `most`.
pub fn whole(field: Field<'_>, least: usize, most: usize) -> Result<usize> {
    match field.finite()? {
        number if number.fract() == 0.0 && (least as f64..=most as f64).contains(&number) => {
            Ok(number as usize)
        }
        _ => Err(field.expected(&format!("a whole number from {least} to {most}"))),
    }
}

/// A list for a diagonal, or a symmetric positive semidefinite matrix.
pub fn weight(field: Field<'_>, extent: Extent<'_>) -> Result<Matrix> {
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

/// `[low, high]`
pub fn range(field: Field<'_>) -> Result<(f64, f64)> {
    match field.list_of(2, "end, low and then high", moderate)?[..] {
        [low, high] if low <= high => Ok((low, high)),
        _ => Err(field.error("the low end is above the high end")),
    }
}

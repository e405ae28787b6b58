//! `parameters` and their `ranges`. A parameter is a number, a list or a matrix.

use anyhow::Result;

use crate::expr::Extent;
use crate::model::Parameter;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

/// Sorted, because the order of a table's keys means nothing in JSON or TOML.
pub fn sorted_entries<'a>(table: &Table<'a>, key: &str) -> Result<Vec<(&'a str, Field<'a>)>> {
    let mut entries = table.optional(key, Field::entries)?.unwrap_or_default();
    entries.sort_by_key(|entry| entry.0);
    Ok(entries)
}

pub fn declared(table: &Table<'_>) -> Result<Vec<Parameter>> {
    let mut end = 0;
    let declare = |(name, field): (&str, Field<'_>)| {
        let extent = extent_of(field)?;
        let positions = end..end + entries(field, &extent.lengths())?.len();
        end = positions.end;
        let name = name.to_owned();
        Ok(Parameter {
            name,
            extent,
            positions,
        })
    };
    sorted_entries(table, "parameters")?
        .into_iter()
        .map(declare)
        .collect()
}

pub fn names(parameters: &[Parameter]) -> Vec<String> {
    let of_entries = |parameter: &Parameter| parameter.extent.names(&parameter.name);
    parameters.iter().flat_map(of_entries).collect()
}

/// The extent that a value's first entries show.
fn extent_of(field: Field<'_>) -> Result<Extent> {
    if !field.is_list() {
        return Ok(Extent::Scalar);
    }
    let mut items = field.list()?;
    let length = items.len();
    let first = items
        .next()
        .ok_or_else(|| field.error("the list is empty"))?;
    field.blame(extent_of(first)?.repeated(length))
}

/// The numbers of a value that has these `lengths`. True is one and false is zero.
fn entries(field: Field<'_>, lengths: &[usize]) -> Result<Vec<f64>> {
    match lengths {
        [] => Ok(vec![field.flag_or_finite()?]),
        [length, inner @ ..] => Ok(field
            .list_of(*length, EACH, |item| entries(item, inner))?
            .concat()),
    }
}

const EACH: &str = "entry that it first has";

pub fn find<'a>(
    parameters: &'a [Parameter],
    name: &str,
    field: Field<'_>,
) -> Result<&'a Parameter> {
    let found = parameters.binary_search_by(|known| known.name.as_str().cmp(name));
    found.map(|index| &parameters[index]).map_err(|_| {
        let advice = suggestion(name, parameters.iter().map(|known| known.name.as_str()));
        field.error(format_args!(
            "{} is not among the file's `parameters`{advice}",
            quoted(name)
        ))
    })
}

/// The positions and the values of the entries that a table of parameters gives.
pub fn values(table: Field<'_>, parameters: &[Parameter]) -> Result<Vec<(usize, f64)>> {
    let mut values = Vec::new();
    for (name, field) in table.entries()? {
        let parameter = find(parameters, name, field)?;
        let numbers = entries(field, &parameter.extent.lengths())?;
        values.extend(parameter.positions.clone().zip(numbers));
    }
    Ok(values)
}

/// The range of each entry of the parameters, where the file gives one.
pub fn ranges(table: &Table<'_>, parameters: &[Parameter]) -> Result<Vec<Option<[f64; 2]>>> {
    let mut all = vec![None; parameters.last().map_or(0, |last| last.positions.end)];
    for (name, field) in sorted_entries(table, "ranges")? {
        let parameter = find(parameters, name, field)?;
        let ranges = ranges_of(field, &parameter.extent.lengths())?;
        for (position, range) in parameter.positions.clone().zip(ranges) {
            all[position] = Some(range);
        }
    }
    Ok(all)
}

/// One `[low, high]` holds for every entry beneath it.
pub fn ranges_of(field: Field<'_>, lengths: &[usize]) -> Result<Vec<[f64; 2]>> {
    let items: Vec<_> = field.items().collect();
    match (&items[..], lengths) {
        ([first, ..], [length, inner @ ..]) if first.is_list() => Ok(field
            .items_of(*length, EACH, |item| ranges_of(item, inner))?
            .concat()),
        ([low, high], _) => match [low.finite()?, high.finite()?] {
            [low, high] if low > high => Err(field.error(format_args!(
                "the low end {low:?} is above the high end {high:?}"
            ))),
            range => Ok(vec![range; lengths.iter().product()]),
        },
        _ => Err(field.expected("`[low, high]`")),
    }
}

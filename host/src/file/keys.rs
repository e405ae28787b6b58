//! The product's own format, from a JSON or TOML document to a problem.

use std::collections::HashSet;

use anyhow::Result;

use super::model::Step;
use super::vectors::Layout;
use super::{Expect, MAX_ROWS, MAX_STEPS, MAX_VARIABLES, Map, ProblemFile, Stage, Vectors, sets};
use crate::document::{Field, MAX_VALUES, Table};
use crate::formula::{self, Formulas, Node, Scope};
use crate::output::quoted;

const VERSION: f64 = 1.0;
/// The keys that a step of the sequence may have too.
const STEP_KEYS: [&str; 13] = [
    "name",
    "source",
    "note",
    "offset",
    "lower",
    "upper",
    "l1",
    "row_lower",
    "row_upper",
    "row_weights",
    "parameters",
    "start",
    "expect",
];
const FIXED_KEYS: [&str; 9] = [
    "version",
    "matrix",
    "variables",
    "operator",
    "constants",
    "rows",
    "row_names",
    "sets",
    "sequence",
];

pub fn problem(root: Field<'_>) -> Result<ProblemFile> {
    check_version(root)?;
    let table = root.table(&[&FIXED_KEYS[..], &STEP_KEYS].concat())?;
    let variables = variables(root, &table)?;
    let parameters = sorted_entries(&table, "parameters")?;
    let parameter_names: Vec<String> = parameters.iter().map(|entry| entry.0.to_owned()).collect();
    let map = match table.get("matrix") {
        Some(field) => Map::Matrix(matrix(field, variables.len())?),
        None => Map::Formulas(formulas(&table, &variables, &parameters)?),
    };
    let row_count = table
        .optional("rows", |rows| count(rows, MAX_ROWS, "rows"))?
        .unwrap_or(0);
    let rows = table
        .optional("rows", |rows| matrix(rows, variables.len()))?
        .unwrap_or_default();
    let row_names = names(table.get("row_names"), row_count, "row", "row")?;
    let sets = table
        .optional("sets", |list| sets::read(list, &variables))?
        .unwrap_or_default();

    let layout = Layout {
        variables: &variables,
        rows: &row_names,
        parameters: &parameter_names,
        sets: &sets,
    };
    let mut vectors = Vectors::unconstrained(variables.len(), row_count, parameters.len());
    let Step { start, expect, .. } = step(&table, &map, &layout, &mut vectors, None)?;
    let first = Stage {
        vectors,
        start,
        expect,
    };
    let sequence = table.optional("sequence", |list| sequence(list, &map, &layout, &first))?;
    let text = |key| {
        anyhow::Ok(
            table
                .optional(key, Field::text)?
                .unwrap_or_default()
                .to_owned(),
        )
    };
    Ok(ProblemFile {
        name: text("name")?,
        note: text("note")?,
        parameter_names,
        rows,
        sets,
        sequence: sequence.unwrap_or_default(),
        ..ProblemFile::new(map, [variables, row_names], first)
    })
}

/// Comes before all else, since a later version may have keys that this one does not know.
fn check_version(root: Field<'_>) -> Result<()> {
    match root
        .entries()?
        .into_iter()
        .find(|entry| entry.0 == "version")
    {
        Some((_, field)) if !field.is_null() && field.finite()? != VERSION => {
            Err(field.error(format_args!(
                "this program reads version {VERSION} of the format, not version {}",
                field.finite()?
            )))
        }
        _ => Ok(()),
    }
}

fn variables(root: Field<'_>, table: &Table<'_>) -> Result<Vec<String>> {
    let sized_by = match (table.get("matrix"), table.get("operator")) {
        (Some(matrix), None) => matrix,
        (None, Some(operator)) => table.get("variables").unwrap_or(operator),
        (Some(_), Some(operator)) => {
            return Err(operator.error("give F as `matrix` or as `operator`, not both"));
        }
        (None, None) => {
            return Err(root
                .error("F is missing: give `matrix` and `offset`, or `variables` and `operator`"));
        }
    };
    match count(sized_by, MAX_VARIABLES, "variables")? {
        0 => Err(sized_by.error("the list is empty, but a problem needs at least one variable")),
        count => names(table.get("variables"), count, "variable", "x"),
    }
}

fn count(list: Field<'_>, limit: usize, things: &str) -> Result<usize> {
    match list.list()?.len() {
        count if count > limit => Err(list.error(format_args!(
            "{count} {things} are more than the limit of {limit}"
        ))),
        count => Ok(count),
    }
}

/// The names in `list`, or else `prefix` with a number from 1.
fn names(list: Option<Field<'_>>, count: usize, each: &str, prefix: &str) -> Result<Vec<String>> {
    let Some(list) = list else {
        return Ok(super::numbered(prefix, count));
    };
    let mut taken = HashSet::new();
    list.list_of(count, each, |field| match field.text()? {
        name if taken.insert(name) => Ok(name.to_owned()),
        name => Err(field.error(format_args!("the name {} stands twice", quoted(name)))),
    })
}

fn matrix(rows: Field<'_>, columns: usize) -> Result<Vec<f64>> {
    let mut entries = Vec::new();
    for row in rows.list()? {
        entries.extend(row.list_of(columns, "variable", Field::finite)?);
    }
    Ok(entries)
}

/// Sorted, because the order of a table's keys means nothing in JSON or TOML.
fn sorted_entries<'a>(table: &Table<'a>, key: &str) -> Result<Vec<(&'a str, Field<'a>)>> {
    let mut entries = table.optional(key, Field::entries)?.unwrap_or_default();
    entries.sort_by_key(|entry| entry.0);
    Ok(entries)
}

fn formulas(
    table: &Table<'_>,
    variables: &[String],
    parameters: &[(&str, Field<'_>)],
) -> Result<Formulas> {
    let operator = table.require("operator")?;
    let mut scope = Scope::default();
    let mut define = |name: &str, meaning, field: Field<'_>| {
        scope
            .define(name, meaning)
            .map_err(|cause| field.error(cause))
    };
    for ((index, name), field) in (0..)
        .zip(variables)
        .zip(table.get("variables").unwrap_or(operator).list()?)
    {
        define(name, Node::Variable(index), field)?;
    }
    for (index, &(name, field)) in (0..).zip(parameters) {
        define(name, Node::Parameter(index), field)?;
    }
    for (name, field) in sorted_entries(table, "constants")? {
        define(name, Node::Number(field.finite()?.to_bits()), field)?;
    }
    let mut builder = formula::Builder::new(scope, variables.len());
    operator.list_of(variables.len(), "variable", |field| {
        builder
            .push(field.text()?)
            .map_err(|cause| field.error(cause))
    })?;
    Ok(builder.finish())
}

fn step(
    table: &Table<'_>,
    map: &Map,
    layout: &Layout<'_>,
    vectors: &mut Vectors,
    first: Option<&Expect>,
) -> Result<Step> {
    let (misplaced, reason) = match map {
        Map::Matrix(_) => (
            table.get("constants").or(table.get("parameters")),
            "this goes with `operator`, not with `matrix`",
        ),
        _ => (
            table.get("offset"),
            "this goes with `matrix`; formulas take `parameters`",
        ),
    };
    if let Some(field) = misplaced {
        return Err(field.error(reason));
    }
    for key in ["name", "source", "note"] {
        table.optional(key, Field::text)?;
    }
    Ok(Step {
        change: vectors.update(table, layout)?,
        start: table.optional("start", |list| {
            list.list_of(layout.variables.len(), "variable", Field::finite)
        })?,
        expect: table.optional("expect", |field| Expect::read(field, layout, first))?,
    })
}

fn sequence(list: Field<'_>, map: &Map, layout: &Layout<'_>, first: &Stage) -> Result<Vec<Step>> {
    // Every step's answer is kept, so a large problem may have fewer.
    let size = layout.variables.len() + layout.rows.len() + layout.parameters.len();
    count(list, MAX_STEPS.min(MAX_VALUES / size), "steps")?;
    let mut vectors = first.vectors.clone();
    let read = |field: Field<'_>| {
        if let Some((_, fixed)) = field
            .entries()?
            .into_iter()
            .find(|entry| FIXED_KEYS.contains(&entry.0))
        {
            return Err(fixed.error("a step cannot replace this, only vectors and `parameters`"));
        }
        step(
            &field.table(&STEP_KEYS)?,
            map,
            layout,
            &mut vectors,
            first.expect.as_ref(),
        )
    };
    list.list()?.map(read).collect()
}

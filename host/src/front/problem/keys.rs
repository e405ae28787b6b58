//! The product's own format, from a JSON or TOML document to a problem.

use anyhow::Result;

use super::model::Step;
use super::statement::{self, Reader};
use super::variables::{Variables, count, names};
use super::vectors::{BOUNDS, Layout};
use super::{Expect, MAX_ROWS, MAX_STEPS, Map, ProblemFile, Stage, Vectors, parameters, review};
use crate::syntax::document::{Field, MAX_VALUES, Table};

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
const FIXED_KEYS: [&str; 15] = [
    "version",
    "matrix",
    "variables",
    "operator",
    "minimize",
    "maximize",
    "players",
    "constraints",
    "definitions",
    "constants",
    "ranges",
    "rows",
    "row_names",
    "sets",
    "sequence",
];

pub fn problem(root: Field<'_>) -> Result<ProblemFile> {
    check_version(root)?;
    let table = root.table(&[&FIXED_KEYS[..], &STEP_KEYS].concat())?;
    let has_formulas = statement::has_formulas(&table);
    if let Some(field) = ["constants", "parameters", "ranges"]
        .iter()
        .find_map(|key| table.get(key))
        .filter(|_| !has_formulas && table.get("matrix").is_some())
    {
        return Err(field.error("this goes with formulas, and the file has none"));
    }
    let variables = Variables::read(root, &table, has_formulas)?;
    let size = variables.names.len();
    let parameters = parameters::declared(&table)?;
    let parameter_names = parameters::names(&parameters);
    let matrix = table.optional("matrix", |rows| square_matrix(rows, size))?;
    let row_count = table
        .optional("rows", |rows| count(rows, MAX_ROWS, "rows"))?
        .unwrap_or(0);
    let rows = table.optional("rows", |rows| self::matrix(rows, size))?;
    let row_names = names(table.get("row_names"), row_count, "row", "row")?;

    let mut reader = Reader::new(&table, &variables, &parameters, row_count)?;
    let sets = reader.sets()?;
    let statement = has_formulas
        .then(|| reader.finish(matrix.as_deref(), &sets, &row_names))
        .transpose()?;

    let layout = Layout {
        variables: &variables.names,
        rows: &row_names,
        parameters: &parameters,
        sets: &sets,
        has_constraints: table.get("constraints").is_some(),
    };
    let mut vectors = Vectors::unconstrained(size, row_count, parameter_names.len());
    let Step { start, expect, .. } = step(&table, &table, &layout, &mut vectors, None)?;
    let first = Stage {
        vectors,
        start,
        is_cold: false,
        expect,
    };
    let sequence = table.optional("sequence", |list| sequence(list, &table, &layout, &first))?;
    // Formulas take the place of this matrix once they are analysed.
    let map = Map::Matrix(matrix.unwrap_or_default());
    let mut file = ProblemFile {
        name: table.text_or_empty("name")?,
        note: table.text_or_empty("note")?,
        parameter_names,
        ranges: parameters::ranges(&table, &parameters)?,
        parameters,
        rows: rows.unwrap_or_default(),
        sets,
        sequence: sequence.unwrap_or_default(),
        ..ProblemFile::new(map, [variables.names, row_names], first)
    };
    if let Some(statement) = statement {
        review::analyse(&mut file, statement, &table)?;
    }
    Ok(file)
}

/// Comes before all else, since a later version may have keys that this one does not know.
pub fn check_version(root: Field<'_>) -> Result<()> {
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

fn square_matrix(rows: Field<'_>, size: usize) -> Result<Vec<f64>> {
    rows.list_of(size, "variable", |_| Ok(()))?;
    matrix(rows, size)
}

fn matrix(rows: Field<'_>, columns: usize) -> Result<Vec<f64>> {
    let mut entries = Vec::new();
    for row in rows.list()? {
        entries.extend(row.list_of(columns, "variable", Field::finite)?);
    }
    Ok(entries)
}

/// Reads `table`, which is the whole `file` or one of its steps.
fn step(
    table: &Table<'_>,
    file: &Table<'_>,
    layout: &Layout<'_>,
    vectors: &mut Vectors,
    first: Option<&Expect>,
) -> Result<Step> {
    if let Some(field) = table.get("offset").filter(|_| file.get("matrix").is_none()) {
        return Err(field.error("this goes with `matrix`; formulas take `parameters`"));
    }
    for key in ["name", "source", "note"] {
        table.optional(key, Field::text)?;
    }
    Ok(Step {
        change: vectors.update(table, layout)?,
        is_cold: table.optional("cold", Field::flag)?.unwrap_or(false),
        start: table.optional("start", |list| {
            list.list_of(layout.variables.len(), "variable", Field::finite)
        })?,
        expect: table.optional("expect", |field| Expect::read(field, layout, first))?,
    })
}

fn sequence(
    list: Field<'_>,
    file: &Table<'_>,
    layout: &Layout<'_>,
    first: &Stage,
) -> Result<Vec<Step>> {
    // Every step's answer is kept, so a large problem may have fewer.
    let size = layout.variables.len() + layout.rows.len() + first.vectors.parameters.len();
    count(list, MAX_STEPS.min(MAX_VALUES / size), "steps")?;
    let mut vectors = first.vectors.clone();
    let has_formulas = statement::has_formulas(file);
    let read = |field: Field<'_>| {
        if let Some((_, fixed)) = field
            .entries()?
            .into_iter()
            .find(|entry| FIXED_KEYS.contains(&entry.0))
        {
            return Err(fixed.error("a step cannot replace this, only vectors and `parameters`"));
        }
        let table = field.table(&[&STEP_KEYS[..], &["cold"]].concat())?;
        if let Some(field) = table.get("cold").filter(|_| !has_formulas) {
            return Err(
                field.error("this goes with formulas; a step of a `matrix` takes a `start`")
            );
        }
        for (key, field) in BOUNDS.iter().filter_map(|key| Some((key, table.get(key)?))) {
            if statement::holds_formula(field) {
                return Err(
                    field.error("a step takes numbers; formulas stand in the first problem")
                );
            } else if file.get(key).is_some_and(statement::holds_formula) {
                return Err(
                    field.error("this holds formulas, so a step changes it by `parameters`")
                );
            }
        }
        let mut step = step(&table, file, layout, &mut vectors, first.expect.as_ref())?;
        if step.is_cold && step.start.is_none() {
            step.start.clone_from(&first.start);
        }
        Ok(step)
    };
    list.list()?.map(read).collect()
}

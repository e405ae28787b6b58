//! The keys of a problem file, and of a step of its sequence.

use anyhow::Result;

use super::statement::{self, Reader};
use super::variables::Variables;
use super::vectors::{BOUNDS, Layout};
use super::{closed_loop, parameters, review};
use crate::front::keys::{COMMON, REMARKS, count, labelled, names};
use crate::front::limits::{MAX_ROWS, MAX_STEPS};
use crate::model::{Block, Expect, Inequality, Map, Model, Parameters, Step, Tick, Ticks, Vectors};
use crate::syntax::document::{Field, MAX_VALUES, Table};

/// The keys that a step of the sequence may have too.
const STEP_KEYS: [&str; 10] = [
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
const FIXED_KEYS: [&str; 13] = [
    "matrix",
    "variables",
    "operator",
    "minimize",
    "maximize",
    "players",
    "constraints",
    "definitions",
    "constants",
    "rows",
    "row_names",
    "sets",
    "next",
];

pub fn model(root: Field<'_>) -> Result<Model> {
    let table = root.table(&[&COMMON[..], &FIXED_KEYS, &REMARKS, &STEP_KEYS].concat())?;
    let has_formulas = statement::has_formulas(&table);
    if let Some(field) = ["constants", "parameters", "ranges", "next", "simulation"]
        .iter()
        .find_map(|key| table.get(key))
        .filter(|_| !has_formulas && table.get("matrix").is_some())
    {
        return Err(field.error("this goes with formulas, and the file has none"));
    }
    let variables = Variables::read(root, &table, has_formulas)?;
    let size = variables.names.len();
    let list = parameters::declared(&table)?;
    let parameters = Parameters {
        names: parameters::names(&list),
        ranges: parameters::ranges(&table, &list)?,
        signals: 0,
        list,
    };
    let matrix = table.optional("matrix", |rows| {
        rows.list_of(size, "variable", |_| Ok(()))?;
        matrix(rows, size)
    })?;
    table.optional("rows", |rows| count(rows, MAX_ROWS, "rows"))?;
    let rows = table
        .optional("rows", |rows| self::matrix(rows, size))?
        .unwrap_or_default();
    let row_names = names(table.get("row_names"), rows.len() / size, "row", "row")?;

    let mut reader = Reader::new(&table, &variables, &parameters.list, row_names.len())?;
    let (sets, next) = (reader.sets()?, reader.next(&parameters.list)?);
    let statement = has_formulas
        .then(|| reader.finish(matrix.as_deref(), &sets, &row_names))
        .transpose()?;

    let holds_formula = |key: &&str| table.get(key).is_some_and(statement::holds_formula);
    let formula_bounds: Vec<&str> = BOUNDS.into_iter().filter(holds_formula).collect();
    let layout = Layout {
        variables: &variables.names,
        rows: &row_names,
        parameters: &parameters.list,
        sets: &sets,
        has_constraints: table.get("constraints").is_some()
            || statement
                .as_ref()
                .is_some_and(|found| !found.constraints.is_empty()),
        has_matrix: matrix.is_some(),
        formula_bounds: has_formulas.then_some(&formula_bounds),
    };
    let ticks = ticks(&table, &layout, parameters.names.len())?;
    // Formulas take the place of this matrix once they are analysed.
    let map = Map::Matrix(matrix.unwrap_or_default());
    let mut problem = Inequality::new(
        map,
        [variables.names.clone(), row_names],
        rows,
        sets,
        &ticks,
    )?;
    let warnings = match statement {
        Some(statement) => review::analyse(&mut problem, statement, &ticks, &parameters, &table)?,
        None => Vec::new(),
    };
    let closed_loop = closed_loop::read(
        &table,
        &problem,
        &variables,
        &parameters,
        &ticks.first,
        &next,
    )?;
    let model = Model {
        warnings,
        parameters,
        closed_loop: closed_loop.map(Into::into),
        ..Model::new(problem.into(), variables.names, ticks)
    };
    labelled(model, &table)
}

fn matrix(rows: Field<'_>, columns: usize) -> Result<Vec<f64>> {
    let mut entries = Vec::new();
    for row in rows.rows(columns)? {
        entries.extend(row.list_of(columns, "variable", Field::finite)?);
    }
    Ok(entries)
}

fn ticks(table: &Table<'_>, layout: &Layout<'_>, parameters: usize) -> Result<Ticks> {
    let mut vectors = Vectors::unconstrained(layout.variables.len(), layout.rows.len(), parameters);
    let first = changes(table, layout, &mut vectors, None)?.at(&vectors);
    let steps = table.optional("sequence", |list| {
        // Every step's answer is kept, so a large problem may have fewer.
        let size = layout.variables.len() + layout.rows.len() + parameters;
        count(list, MAX_STEPS.min(MAX_VALUES / size), "steps")?;
        list.list()?
            .map(|field| later(field, layout, &first, &mut vectors))
            .collect()
    })?;
    Ok(Ticks {
        first,
        steps: steps.unwrap_or_default(),
    })
}

/// A step that is not in the model's file.
pub fn step(
    field: Field<'_>,
    model: &Model,
    problem: &Inequality,
    vectors: &mut Vectors,
) -> Result<Step> {
    let is_users = |set: &Block| set.variables.start < model.outputs.len();
    let layout = Layout {
        variables: &model.outputs,
        rows: &problem.row_names,
        parameters: &model.parameters.list,
        sets: &problem.sets[..problem.sets.partition_point(is_users)],
        has_constraints: !problem.formulation.constraints.is_empty(),
        has_matrix: problem.matrix().is_some(),
        formula_bounds: problem
            .analysis
            .as_ref()
            .map(|found| &found.formula_bounds[..]),
    };
    later(field, &layout, &model.ticks.first, vectors)
}

fn later(
    field: Field<'_>,
    layout: &Layout<'_>,
    first: &Tick,
    vectors: &mut Vectors,
) -> Result<Step> {
    let is_fixed = |key| FIXED_KEYS.contains(&key) || COMMON.contains(&key);
    if let Some((_, fixed)) = field.entries()?.into_iter().find(|entry| is_fixed(entry.0)) {
        return Err(fixed.error("a step cannot replace this, only vectors and `parameters`"));
    }
    let known = [&REMARKS[..], &STEP_KEYS, &["cold"]].concat();
    let is_parameter = |key| layout.parameters.iter().any(|each| each.name == key);
    for (key, stray) in field.entries()? {
        if is_parameter(key) && !known.contains(&key) {
            return Err(stray.error("a step gives this within `parameters`"));
        }
    }
    let table = field.table(&known)?;
    if let Some(field) = table
        .get("cold")
        .filter(|_| layout.formula_bounds.is_none())
    {
        return Err(field.error("this goes with formulas; a step of a `matrix` takes a `start`"));
    }
    for (key, field) in BOUNDS.iter().filter_map(|key| Some((key, table.get(key)?))) {
        if statement::holds_formula(field) {
            return Err(field.error("a step takes numbers; formulas stand in the first problem"));
        } else if layout.formula_bounds.is_some_and(|keys| keys.contains(key)) {
            return Err(field.error("this holds formulas, so a step changes it by `parameters`"));
        }
    }
    let mut step = changes(&table, layout, vectors, first.expect.as_ref())?;
    if step.is_cold && step.start.is_none() {
        step.start.clone_from(&first.start);
    }
    Ok(step)
}

/// Reads `table`, which is the whole file or one of its steps.
fn changes(
    table: &Table<'_>,
    layout: &Layout<'_>,
    vectors: &mut Vectors,
    first: Option<&Expect>,
) -> Result<Step> {
    if let Some(field) = table.get("offset").filter(|_| !layout.has_matrix) {
        return Err(field.error("this goes with `matrix`; formulas take `parameters`"));
    }
    for key in REMARKS {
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

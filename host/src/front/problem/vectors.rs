//! Reads the vectors of a problem, which a step of a sequence may replace.

use anyhow::Result;

use super::parameters;
use crate::front::keys::{bound, row_weight};
use crate::model::{Block, Change, Parameter, Vectors};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

/// The names that a file's vectors are checked against.
pub(super) struct Layout<'a> {
    pub variables: &'a [String],
    pub rows: &'a [String],
    pub parameters: &'a [Parameter],
    pub sets: &'a [Block],
    pub has_constraints: bool,
    pub has_matrix: bool,
    /// Those of [`BOUNDS`] that hold formulas, if the file has any formulas.
    pub formula_bounds: Option<&'a [&'static str]>,
}

type Entry = fn(Field<'_>) -> Result<f64>;

/// Each vector's key and the reader of its entries, in the order of `Vectors::listed`.
const VECTORS: [(&str, Entry); 7] = [
    ("offset", |field| field.finite()),
    ("lower", |field| bound(field, f64::NEG_INFINITY)),
    ("upper", |field| bound(field, f64::INFINITY)),
    ("l1", |field| field.non_negative()),
    ("row_lower", |field| bound(field, f64::NEG_INFINITY)),
    ("row_upper", |field| bound(field, f64::INFINITY)),
    ("row_weights", row_weight),
];

/// The keys that may hold formulas, or one entry that stands for all.
pub(super) const BOUNDS: [&str; 4] = ["lower", "upper", "row_lower", "row_upper"];

impl Vectors {
    /// Replaces the vectors that `table` gives, checks the result, and returns what changed.
    pub(super) fn update(&mut self, table: &Table<'_>, layout: &Layout<'_>) -> Result<Change> {
        let mut change = Change::default();
        for (which, (key, entry)) in VECTORS.into_iter().enumerate() {
            let Some(field) = table.get(key) else {
                continue;
            };
            let (names, each) = if key.starts_with("row_") {
                (layout.rows, "row")
            } else {
                (layout.variables, "variable")
            };
            let values = if BOUNDS.contains(&key) && !field.is_list() {
                vec![entry(field)?; names.len()]
            } else {
                field.list_of(names.len(), each, entry)?
            };
            change.vectors.push((which, values));
        }
        if let Some(field) = table.get("parameters") {
            change.parameters = parameters::values(field, layout.parameters)?;
        }
        self.apply(&change);
        check_order(
            table,
            ["lower", "upper"],
            [&self.lower, &self.upper],
            layout.variables,
        )?;
        check_order(
            table,
            ["row_lower", "row_upper"],
            [&self.row_lower, &self.row_upper],
            layout.rows,
        )?;
        self.check_sets_are_alone(table, layout)?;
        Ok(change)
    }

    /// The core projects on one simple set at a time, not on the intersection of two.
    fn check_sets_are_alone(&self, table: &Table<'_>, layout: &Layout<'_>) -> Result<()> {
        let unused = [
            ("lower", &self.lower, f64::NEG_INFINITY),
            ("upper", &self.upper, f64::INFINITY),
            ("l1", &self.l1, 0.0),
        ];
        for (key, values, unused) in unused {
            let Some(field) = table.get(key) else {
                continue;
            };
            let mut in_sets = layout.sets.iter().flat_map(|block| block.variables.clone());
            if let Some(index) = in_sets.find(|&index| values[index] != unused) {
                let name = quoted(&layout.variables[index]);
                return Err(item(field, index).error(format_args!(
                    "{name} is in one of the `sets`, so this must be {unused}; a row can bound it"
                )));
            }
        }
        Ok(())
    }
}

fn item(list: Field<'_>, index: usize) -> Field<'_> {
    list.list()
        .ok()
        .and_then(|mut items| items.nth(index))
        .unwrap_or(list)
}

fn check_order(
    table: &Table<'_>,
    keys: [&str; 2],
    [lower, upper]: [&[f64]; 2],
    names: &[String],
) -> Result<()> {
    let Some(given) = table.get(keys[0]).or(table.get(keys[1])) else {
        return Ok(());
    };
    match lower
        .iter()
        .zip(upper)
        .position(|(lower, upper)| lower > upper)
    {
        None => Ok(()),
        Some(index) => Err(item(given, index).error(format_args!(
            "for {}, {} {:?} is above {} {:?}",
            quoted(&names[index]),
            keys[0],
            lower[index],
            keys[1],
            upper[index]
        ))),
    }
}

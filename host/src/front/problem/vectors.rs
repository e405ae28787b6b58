//! The vectors of a problem: what a step of a sequence may replace.

use anyhow::Result;
use equipoise::Real;

use super::{Block, Parameter, parameters};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

/// A problem's vectors, each at its full length. An absent bound is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Vectors {
    /// The offset of an affine F; zeros for formulas.
    pub offset: Vec<f64>,
    /// The variables' lower bounds.
    pub lower: Vec<f64>,
    /// The variables' upper bounds.
    pub upper: Vec<f64>,
    /// The weights of phi.
    pub l1: Vec<f64>,
    /// The rows' lower bounds.
    pub row_lower: Vec<f64>,
    /// The rows' upper bounds.
    pub row_upper: Vec<f64>,
    /// The weights of the soft rows; infinite for a hard one.
    pub row_weights: Vec<f64>,
    /// The values of the formulas' parameters.
    pub parameters: Vec<f64>,
}

/// The vectors and parameters that one table of a file gives.
#[derive(Clone, Debug, Default)]
pub(super) struct Change {
    vectors: Vec<(usize, Vec<f64>)>,
    parameters: Vec<(usize, f64)>,
}

/// The names that a file's vectors are checked against.
pub(super) struct Layout<'a> {
    pub variables: &'a [String],
    pub rows: &'a [String],
    pub parameters: &'a [Parameter],
    pub sets: &'a [Block],
    pub has_constraints: bool,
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

/// A formula is read elsewhere, and leaves no number here.
pub fn bound(field: Field<'_>, absent: f64) -> Result<f64> {
    let value = if field.is_null() || field.formula().is_some() {
        absent
    } else {
        field.number()?
    };
    if value == -absent {
        return Err(field.error(format_args!(
            "nothing can meet a bound of {value}; no bound is {absent}"
        )));
    }
    Ok(value)
}

pub fn row_weight(field: Field<'_>) -> Result<f64> {
    let weight = if field.is_null() {
        f64::INFINITY
    } else {
        field.number()?
    };
    if weight >= f64::MIN_POSITIVE {
        Ok(weight)
    } else {
        Err(field.expected("a weight above zero, or inf for a hard row"))
    }
}

impl Vectors {
    /// No offset, no bounds and only hard rows.
    pub fn unconstrained(variables: usize, rows: usize, parameters: usize) -> Self {
        Self {
            offset: vec![0.0; variables],
            lower: vec![f64::NEG_INFINITY; variables],
            upper: vec![f64::INFINITY; variables],
            l1: vec![0.0; variables],
            row_lower: vec![f64::NEG_INFINITY; rows],
            row_upper: vec![f64::INFINITY; rows],
            row_weights: vec![f64::INFINITY; rows],
            parameters: vec![0.0; parameters],
        }
    }

    /// What the formulas read, in the order of their inputs.
    pub fn inputs<T: Real>(&self) -> Vec<T> {
        let all = [
            &self.parameters,
            &self.offset,
            &self.lower,
            &self.upper,
            &self.row_lower,
            &self.row_upper,
            &self.row_weights,
        ];
        all.into_iter()
            .flatten()
            .map(|&value| T::from_f64(value))
            .collect()
    }

    fn listed(&mut self) -> [&mut Vec<f64>; 7] {
        let Self {
            offset,
            lower,
            upper,
            l1,
            row_lower,
            row_upper,
            row_weights,
            ..
        } = self;
        [offset, lower, upper, l1, row_lower, row_upper, row_weights]
    }

    pub(super) fn apply(&mut self, change: &Change) {
        for (which, values) in &change.vectors {
            self.listed()[*which].clone_from(values);
        }
        for &(index, value) in &change.parameters {
            self.parameters[index] = value;
        }
    }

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

//! The `expect` table: the right answer, which only `validate` looks at.

use anyhow::Result;

use super::vectors::Layout;
use crate::syntax::document::Field;

/// What is true of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExpectedStatus {
    /// It has a solution.
    Solved,
    /// No point meets its constraints.
    Infeasible,
    /// Some point meets its constraints, but none solves it.
    NoSolution,
}

/// The right answer. A step takes `unique`, `monotone` and `condition` from the first problem
/// unless it gives its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Expect {
    /// `solved` unless given.
    pub status: ExpectedStatus,
    /// A solution.
    pub x: Option<Vec<f64>>,
    /// At a solution, the formula that is minimised or maximised, or else x'Mx/2 + offset'x.
    pub objective: Option<f64>,
    /// Whether `x` is the only solution.
    pub unique: bool,
    /// Whether F is monotone.
    pub monotone: bool,
    /// The matrix's condition number.
    pub condition: Option<f64>,
}

const KEYS: [&str; 7] = [
    "status",
    "x",
    "row_multipliers",
    "objective",
    "unique",
    "monotone",
    "condition",
];
const STATUSES: [(&str, ExpectedStatus); 3] = [
    ("solved", ExpectedStatus::Solved),
    ("infeasible", ExpectedStatus::Infeasible),
    ("no_solution", ExpectedStatus::NoSolution),
];

impl ExpectedStatus {
    /// The status as a file spells it.
    pub fn name(self) -> &'static str {
        STATUSES[self as usize].0
    }
}

impl Expect {
    pub(super) fn read(
        field: Field<'_>,
        layout: &Layout<'_>,
        first: Option<&Self>,
    ) -> Result<Self> {
        let table = field.table(&KEYS)?;
        // Multipliers need not be unique where x is, so the residual judges them instead.
        table.optional("row_multipliers", |field| {
            // How many constraints are rows is found only after every step is read.
            let count = match layout.has_constraints {
                true => field.list()?.len(),
                false => layout.rows.len(),
            };
            field.list_of(count, "row", Field::finite)
        })?;
        let status = table.optional("status", |field| field.choice(&STATUSES))?;
        let flag = |key, inherited: fn(&Self) -> bool| {
            anyhow::Ok(
                table
                    .optional(key, Field::flag)?
                    .unwrap_or(first.is_none_or(inherited)),
            )
        };
        Ok(Self {
            status: status.unwrap_or(ExpectedStatus::Solved),
            x: table.optional("x", |field| {
                field.list_of(layout.variables.len(), "variable", Field::finite)
            })?,
            objective: table.optional("objective", Field::finite)?,
            unique: flag("unique", |first| first.unique)?,
            monotone: flag("monotone", |first| first.monotone)?,
            condition: table
                .optional("condition", Field::number)?
                .or(first.and_then(|first| first.condition)),
        })
    }
}

//! The `expect` table: the right answer, which only `validate` looks at.

use anyhow::Result;

use super::vectors::Layout;
use crate::model::{Expect, ExpectedStatus};
use crate::syntax::document::Field;

const KEYS: [&str; 7] = [
    "status",
    "x",
    "row_multipliers",
    "objective",
    "unique",
    "monotone",
    "condition",
];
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
        let status = table.optional("status", |field| field.choice(&ExpectedStatus::ALL))?;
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

//! `parameters`, `constants` and `definitions`: the names that a file's formulas may use.

use anyhow::Result;

use super::definitions;
use super::parameters::sorted_entries;
use crate::expr::{Array, Extent, Graph, Id, Scope, parse};
use crate::model::Parameter;
use crate::syntax::document::{Field, Table};

/// The keys that give them.
pub const KEYS: [&str; 3] = ["parameters", "constants", "definitions"];

/// A scope, with the graph that holds its meanings.
#[derive(Default)]
pub struct Names {
    pub graph: Graph,
    pub scope: Scope,
}

impl Names {
    /// Gives the file's names their meanings. Its definitions may use what is in the scope already.
    pub fn declare(&mut self, file: &Table<'_>, parameters: &[Parameter]) -> Result<()> {
        for (parameter, (name, field)) in parameters.iter().zip(sorted_entries(file, "parameters")?)
        {
            let meaning = Array {
                extent: parameter.extent,
                entries: self.graph.parameters(parameter.positions.clone()),
            };
            field.blame(self.scope.define(name, meaning))?;
            field.blame(self.graph.spend(0))?;
        }
        for (name, field) in sorted_entries(file, "constants")? {
            require_numbers(field)?;
            self.define(name, field)?;
        }
        let definitions = sorted_entries(file, "definitions")?;
        for &(name, field) in &definitions {
            field.blame(self.scope.require_free(name))?;
        }
        for (name, field) in definitions::in_order_of_use(&definitions)? {
            self.define(name, field)?;
        }
        Ok(())
    }

    fn define(&mut self, name: &str, field: Field<'_>) -> Result<()> {
        let value = self.value(field)?;
        field.blame(self.scope.define(name, value))
    }

    /// A number, a formula, or a list of these.
    pub fn value(&mut self, field: Field<'_>) -> Result<Array> {
        value(field, &self.scope, &mut self.graph)
    }
}

/// The same, for a reader that holds the two apart.
pub(super) fn value(field: Field<'_>, scope: &Scope, graph: &mut Graph) -> Result<Array> {
    if field.is_list() {
        let items = field.items().map(|item| value(item, scope, graph));
        field.blame(Array::stack(items.collect::<Result<_>>()?))
    } else if let Some(source) = field.source() {
        field.blame(parse::formula(source, scope, graph))
    } else {
        Ok(graph.number(field.finite()?).into())
    }
}

/// The entries of a value that may use parameters but not variables. One number stands for all.
pub(super) fn fixed(
    field: Field<'_>,
    extent: Extent,
    scope: &Scope,
    graph: &mut Graph,
) -> Result<Vec<Id>> {
    let entries = field.blame(value(field, scope, graph)?.spread(extent))?;
    if entries.iter().any(|&id| graph.varies(id)) {
        return Err(
            field.error("this may use parameters, but only `constraints` may use variables")
        );
    }
    Ok(entries)
}

fn require_numbers(constant: Field<'_>) -> Result<()> {
    if constant.is_list() {
        constant.items().try_for_each(require_numbers)
    } else if constant.formula().is_some() {
        Err(constant.error("a constant is a number; a formula goes in `definitions`"))
    } else {
        constant.finite().map(drop)
    }
}

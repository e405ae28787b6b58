//! The keys that hold formulas, read into one graph.

mod constraints;
mod operator;

use anyhow::Result;

use super::names::{self, Names};
use super::parameters::{find, sorted_entries};
use super::variables::Variables;
use super::vectors::BOUNDS;
use crate::expr::{Array, Extent, Graph, Id, Node, Scope, is_name};
use crate::model::formulation::{Additions, Inputs, Interval, Sparse, Statement};
use crate::model::{Block, Parameter};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

const FORMULA_KEYS: [&str; 6] = [
    "operator",
    "minimize",
    "maximize",
    "players",
    "constraints",
    "definitions",
];

/// Whether a value is a formula, or has one within it.
pub fn holds_formula(field: Field<'_>) -> bool {
    field.formula().is_some() || field.items().any(holds_formula)
}

pub fn has_formulas(table: &Table<'_>) -> bool {
    let sets = table.get("sets").into_iter().flat_map(Field::items);
    let keys_of_sets = sets
        .filter(|set| set.is_table())
        .flat_map(Field::entries)
        .flatten();
    let numbers_of_sets = keys_of_sets.filter(|entry| !["kind", "variables"].contains(&entry.0));
    let bounds = BOUNDS.iter().filter_map(|key| table.get(key));
    FORMULA_KEYS.iter().any(|key| table.get(key).is_some())
        || bounds
            .chain(numbers_of_sets.map(|entry| entry.1))
            .any(holds_formula)
}

pub struct Reader<'a> {
    table: &'a Table<'a>,
    variables: &'a Variables,
    inputs: Inputs,
    scope: Scope,
    graph: Graph,
    set_numbers: Vec<Id>,
}

impl<'a> Reader<'a> {
    /// Gives every name its meaning.
    pub fn new(
        table: &'a Table<'a>,
        variables: &'a Variables,
        parameters: &[Parameter],
        rows: usize,
    ) -> Result<Self> {
        let inputs = Inputs {
            parameters: parameters.last().map_or(0, |last| last.positions.end),
            variables: variables.names.len(),
            rows,
        };
        let mut reader = Self {
            table,
            variables,
            inputs,
            scope: Scope::default(),
            graph: Graph::default(),
            set_numbers: Vec::new(),
        };
        reader.define_variables()?;
        let mut names = Names {
            graph: reader.graph,
            scope: reader.scope,
        };
        names.declare(table, parameters)?;
        (reader.graph, reader.scope) = (names.graph, names.scope);
        Ok(reader)
    }

    fn define_variables(&mut self) -> Result<()> {
        let mut fields = self
            .table
            .get("variables")
            .into_iter()
            .flat_map(Field::items);
        for declared in &self.variables.declared {
            let field = fields.next();
            // Beside a matrix a variable may have any name, though no formula can then use it.
            if self.table.get("matrix").is_none() || is_name(&declared.name) {
                let node = |index| self.graph.insert(Node::Variable(index as u32));
                let entries = declared.positions.clone().map(node).collect();
                let defined = self.scope.define(
                    &declared.name,
                    Array {
                        extent: declared.extent,
                        entries,
                    },
                );
                match field {
                    Some(field) => field.blame(defined)?,
                    None => defined?,
                }
            }
        }
        Ok(())
    }

    fn value(&mut self, field: Field<'_>) -> Result<Array> {
        names::value(field, &self.scope, &mut self.graph)
    }

    fn scalar(&mut self, field: Field<'_>) -> Result<Id> {
        field.blame(self.value(field)?.scalar())
    }

    fn fixed(&mut self, field: Field<'_>, extent: Extent) -> Result<Vec<Id>> {
        names::fixed(field, extent, &self.scope, &mut self.graph)
    }

    /// The positions among the parameters that `next` replaces, and their formulas.
    pub fn next(&mut self, parameters: &[Parameter]) -> Result<Sparse> {
        let mut next = Sparse::new();
        for (name, field) in sorted_entries(self.table, "next")? {
            let parameter = find(parameters, name, field)?;
            let entries = field.blame(self.value(field)?.spread(parameter.extent))?;
            next.extend(parameter.positions.clone().zip(entries));
        }
        Ok(next)
    }

    /// Reads F, the constraints and the formulas among the bounds.
    pub fn finish(
        mut self,
        matrix: Option<&[f64]>,
        sets: &[Block],
        row_names: &[String],
    ) -> Result<Statement> {
        let operator = self.operator(matrix)?;
        let constraints = self.constraints(&operator, row_names)?;
        let bounds = self.bounds(["lower", "upper"], self.inputs.variables)?;
        let none = Interval::everything(&mut self.graph);
        let mut in_sets = sets.iter().flat_map(|block| block.variables.clone());
        if let Some(index) = in_sets.find(|&index| bounds[index] != none) {
            let key = if bounds[index].lower == none.lower {
                "upper"
            } else {
                "lower"
            };
            return Err(self.table.require(key)?.error(format_args!(
                "{} is in one of the `sets`, so only a row or a constraint can bound it",
                quoted(&self.variables.names[index])
            )));
        }
        Ok(Statement {
            row_bounds: self.bounds(["row_lower", "row_upper"], self.inputs.rows)?,
            graph: self.graph,
            inputs: self.inputs,
            operator,
            constraints,
            bounds,
            set_numbers: self.set_numbers,
            additions: Additions::default(),
        })
    }
}

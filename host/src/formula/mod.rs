//! Operators given as formulas, with exact derivatives.
//!
//! All formulas of a problem and their derivatives share one graph, in which equal subexpressions
//! are one node. The host evaluates that graph node by node and `codegen` prints it, so both do the
//! same operations on the same operands.

mod derivative;
mod function;
mod graph;
mod parse;
mod program;

use anyhow::{Result, ensure};

pub use function::Function;
use graph::Graph;
pub use graph::{Arithmetic, Id, Node};
pub use parse::Scope;
pub use program::Program;

/// The most operations in all formulas of a problem and their derivatives.
pub const MAX_OPERATIONS: usize = 5_000_000;

/// F and its Jacobian.
#[derive(Clone, Debug)]
pub struct Formulas {
    /// The formulas as they were written.
    pub sources: Vec<String>,
    /// Computes F.
    pub values: Program,
    /// Computes the Jacobian by rows, leaving out the entries that are always zero.
    pub jacobian: Program,
}

/// Collects the components of F, one formula after another.
pub struct Builder {
    scope: Scope,
    graph: Graph,
    variables: usize,
    sources: Vec<String>,
    values: Vec<(usize, Id)>,
    jacobian: Vec<(usize, Id)>,
}

impl Builder {
    /// Starts an operator on so many `variables`, whose formulas may use the names in `scope`.
    pub fn new(scope: Scope, variables: usize) -> Self {
        Self {
            scope,
            graph: Graph::default(),
            variables,
            sources: Vec::new(),
            values: Vec::new(),
            jacobian: Vec::new(),
        }
    }

    /// Adds the next component.
    pub fn push(&mut self, source: &str) -> Result<()> {
        let (component, first_node) = (self.values.len(), self.graph.nodes().len());
        let value = parse::formula(source, &self.scope, &mut self.graph)?;
        let gradient = derivative::gradient(&mut self.graph, value);
        ensure!(!self.graph.is_full(), too_many_operations());
        let mut numbers =
            (first_node..self.graph.nodes().len()).filter_map(|id| self.graph.constant(id as Id));
        ensure!(
            numbers.all(f64::is_finite),
            "the formula has no finite derivative: look for a division by zero, an overflow, or a \
             varying power of a number that is not positive"
        );
        let row_start = component * self.variables;
        self.jacobian.extend(
            gradient
                .into_iter()
                .map(|(column, entry)| (row_start + column, entry)),
        );
        self.values.push((component, value));
        self.sources.push(source.to_owned());
        Ok(())
    }

    /// The finished operator.
    pub fn finish(self) -> Formulas {
        Formulas {
            values: Program::extract(&self.graph, &self.values),
            jacobian: Program::extract(&self.graph, &self.jacobian),
            sources: self.sources,
        }
    }
}

fn too_many_operations() -> String {
    format!("the formulas and their derivatives pass the limit of {MAX_OPERATIONS} operations")
}

#[cfg(test)]
mod tests;

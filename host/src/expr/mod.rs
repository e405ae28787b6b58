//! The language of formulas, with exact derivatives.
//!
//! All formulas of a problem and their derivatives share one graph, in which equal subexpressions
//! are one node. Lists, matrices and sums are written out into it. The host evaluates that graph
//! node by node and `codegen` prints it, so both do the same operations on the same operands.

mod array;
mod builtin;
mod cursor;
mod derivative;
mod function;
mod graph;
mod linear;
pub mod parse;
mod program;
mod scope;
mod term;
mod waiting;
mod words;

pub use array::{Array, Extent};
pub use derivative::gradient;
pub use function::Function;
pub use graph::{Arithmetic, Degree, Graph, Id, Node};
pub use program::{Program, evaluate};
pub use scope::Scope;
pub use term::{Origin, Sum, Term};
pub use words::{is_name, names_in};

/// F and its Jacobian.
#[derive(Clone, Debug)]
pub struct Formulas {
    /// Computes F.
    pub values: Program,
    /// Computes the Jacobian by rows, leaving out the entries that are always zero.
    pub jacobian: Program,
    /// Computes what the file minimises or maximises, if it says.
    pub objective: Option<Program>,
}

#[cfg(test)]
mod tests;

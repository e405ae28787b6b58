//! A problem as tables, with the way from a tick to their parameters and from their rows to x.

use super::tables::Tables;
use crate::expr::Arithmetic::{Greatest, Least, Or, Subtract};
use crate::expr::{Graph, Id, Node, Program};

/// The host runs these programs and `codegen` prints them, so both end on the same bits.
#[derive(Clone, Debug)]
pub struct Tabulated {
    /// The tables.
    pub tables: Tables,
    /// Computes the tables' parameters from the tick's inputs.
    pub terms: Program,
    /// Replaces the entries of x whose limits move, since the tables hold those only to rounding.
    /// Its variables are z, and its parameters the terms and then the tick's inputs.
    pub settle: Program,
    /// For each row of z, the problem's multiplier to which its own is added.
    pub targets: Vec<Option<usize>>,
}

/// `value`, or the exact limit if this `row` of z is held at the matching end of its own `limits`.
pub(super) fn snapped(
    graph: &mut Graph,
    value: Id,
    row: usize,
    limits: [f64; 2],
    exact: [Id; 2],
) -> Id {
    let (z, mut held) = (graph.insert(Node::Variable(row as u32)), value);
    for side in (0..2).filter(|&side| limits[side].is_finite()) {
        let limit = graph.number(limits[side]);
        let [ahead, behind] = [[limit, z], [z, limit]][side];
        let excess = graph.binary(Subtract, ahead, behind);
        held = graph.by_sign(excess, exact[side], held);
    }
    // A row that has overflowed holds nothing.
    graph.binary(Or, held, value)
}

/// The nearest to `value` within these limits.
pub(super) fn clamped(graph: &mut Graph, value: Id, [lower, upper]: [Id; 2]) -> Id {
    let raised = graph.binary(Greatest, value, lower);
    graph.binary(Least, raised, upper)
}

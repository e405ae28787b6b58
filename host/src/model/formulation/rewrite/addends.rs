//! A formula as a weighted sum, whose weights do not depend on x.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::expr::Arithmetic::{Add, Divide, Multiply, Subtract};
use crate::expr::{Degree, Function, Graph, Id, Node};

/// `weight * node`
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Addend {
    pub node: Id,
    pub weight: Id,
}

/// Takes sums and factors apart, but leaves what is affine whole. Every square comes out as `a * a`,
/// with no factor or `abs` around `a`, and the square of a norm as its sum of squares.
pub fn addends(graph: &mut Graph, root: Id) -> Result<Vec<Addend>> {
    let (mut found, mut pending) = (Vec::new(), BTreeMap::from([(root, graph.number(1.0))]));
    // Taking the last node first completes each weight before it is passed on.
    while let Some((node, weight)) = pending.pop_last() {
        graph.spend(1)?;
        let mut pass = |graph: &mut Graph, node, weight| {
            let earlier = pending.get(&node).copied();
            let total = earlier.map_or(weight, |earlier| graph.binary(Add, earlier, weight));
            pending.insert(node, total);
        };
        let whole = Addend { weight, node };
        let inner = whole.without_factors(graph);
        match graph.node(node) {
            _ if graph.constant(weight) == Some(0.0) => {}
            _ if graph.degree(node) <= Degree::Affine => found.push(whole),
            _ if inner.node != node => pass(graph, inner.node, inner.weight),
            Node::Binary(Add, a, b) => [a, b].into_iter().for_each(|id| pass(graph, id, weight)),
            Node::Binary(Subtract, a, b) => {
                let opposite = graph.negate(weight);
                pass(graph, a, weight);
                pass(graph, b, opposite);
            }
            Node::Binary(Multiply, a, b) => {
                let a = Addend { weight, node: a }.without_factors(graph);
                let b = Addend { node: b, ..a }.without_factors(graph);
                let (base, weight) = match graph.node(b.node) {
                    _ if a.node != b.node => {
                        found.push(whole);
                        continue;
                    }
                    Node::Call(Function::Sqrt, squares) => {
                        pass(graph, squares, b.weight);
                        continue;
                    }
                    Node::Call(Function::Abs, inside) => (inside, b.weight),
                    _ => (b.node, b.weight),
                };
                let node = graph.insert(Node::Binary(Multiply, base, base));
                found.push(Addend { weight, node });
            }
            _ => found.push(whole),
        }
    }
    found.reverse();
    Ok(found)
}

pub fn total(graph: &mut Graph, addends: impl IntoIterator<Item = Addend>) -> Id {
    let zero = graph.number(0.0);
    addends.into_iter().fold(zero, |sum, addend| {
        let product = graph.binary(Multiply, addend.weight, addend.node);
        graph.binary(Add, sum, product)
    })
}

impl Addend {
    /// Moves the node's signs and constant factors into the weight.
    pub fn without_factors(mut self, graph: &mut Graph) -> Self {
        loop {
            (self.weight, self.node) = match graph.node(self.node) {
                Node::Negate(a) => (graph.negate(self.weight), a),
                Node::Binary(operation @ (Multiply | Divide), a, factor)
                | Node::Binary(operation @ Multiply, factor, a)
                    if graph.varies(a) && !graph.varies(factor) =>
                {
                    (graph.binary(operation, self.weight, factor), a)
                }
                _ => return self,
            };
        }
    }

    /// The `a` of `a * a`.
    pub fn base(self, graph: &Graph) -> Option<Id> {
        match graph.node(self.node) {
            Node::Binary(Multiply, a, b) if a == b && graph.varies(a) => Some(a),
            _ => None,
        }
    }
}

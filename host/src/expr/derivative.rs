//! Symbolic differentiation in reverse mode: one sweep from a formula down to the variables gives
//! its whole gradient, at a few nodes for each node of the formula.
//!
//! At a kink of `abs`, `min` or `max` the derivative is that of one side, as Newton's method needs.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use anyhow::{Result, ensure};

use super::Function;
use super::graph::Arithmetic::{Add, Divide, Greatest, Least, Multiply, Or, Power, Subtract};
use super::graph::{Graph, Id, Node};
use super::term::{Sum, Term};
use super::waiting::Waiting;

/// The derivative of `root` by each variable that it uses, in the variables' order.
pub fn gradient(graph: &mut Graph, root: Id) -> Result<BTreeMap<usize, Id>> {
    let (mut gradient, first_node) = (Vec::new(), graph.nodes().len());
    let mut weights = Weights {
        waiting: std::mem::take(&mut graph.waiting),
        ..Weights::default()
    };
    weights.waiting.allow(first_node);
    weights.add(root, Term::ONE);
    while let Some((id, weight)) = weights.take_last(graph) {
        graph.spend(1)?;
        let node = graph.node(id);
        if weight.is_zero() {
            continue;
        }
        if let Node::Variable(index) = node {
            gradient.push((index as usize, weight.node(graph)));
        }
        let mut position = 0;
        node.for_each_operand(|operand| {
            if graph.varies(operand) {
                weights.add(operand, share(graph, id, position, weight));
            }
            position += 1;
        });
    }
    graph.waiting = weights.waiting;
    // Infinity may be an older node, such as an absent bound, so it is sought where it is used.
    let is_finite = |id| graph.constant(id).is_none_or(f64::is_finite);
    let mut are_finite = gradient.iter().all(|&(_, slope)| is_finite(slope));
    for node in &graph.nodes()[first_node..] {
        node.for_each_operand(|operand| are_finite &= is_finite(operand));
    }
    ensure!(
        are_finite,
        "the formula has no finite derivative: look for a division by zero, an overflow, or a \
         varying power of a number that is not positive"
    );
    Ok(BTreeMap::from_iter(gradient))
}

/// The shares that have been passed down to nodes. Taking the last node first completes each weight
/// before it is passed on.
#[derive(Default)]
struct Weights {
    /// A node's ticket is its position in `sums`.
    waiting: Waiting,
    sums: Vec<Sum>,
    /// The positions in `sums` that no node has.
    free: Vec<u32>,
}

impl Weights {
    fn add(&mut self, id: Id, share: Term) {
        let ticket = self.waiting.ticket(id).unwrap_or_else(|| {
            let ticket = self.free.pop().unwrap_or_else(|| {
                self.sums.push(Sum::default());
                self.sums.len() as u32 - 1
            });
            self.waiting.insert(id, ticket);
            ticket
        });
        self.sums[ticket as usize].add(share);
    }

    fn take_last(&mut self, graph: &mut Graph) -> Option<(Id, Term)> {
        let (id, ticket) = self.waiting.pop_last()?;
        self.free.push(ticket);
        Some((id, self.sums[ticket as usize].take_total(graph)))
    }
}

/// `weight` times the derivative of node `id` by its operand at `position`.
fn share(graph: &mut Graph, id: Id, position: usize, weight: Term) -> Term {
    let if_else_zero = |graph: &mut Graph, weight: Term, test, is_negative| {
        let zero = graph.number(0.0);
        weight.map(graph, |graph, weight| match is_negative {
            true => graph.by_sign(test, zero, weight),
            false => graph.by_sign(test, weight, zero),
        })
    };
    match (graph.node(id), position) {
        (Node::Binary(Add, ..), _) | (Node::Binary(Subtract, ..), 0) => weight,
        (Node::Negate(_) | Node::Binary(Subtract, ..), _) => weight.negated(),
        (Node::Binary(Multiply, _, other), 0) | (Node::Binary(Multiply, other, _), _) => {
            weight.times(graph, other)
        }
        (Node::Binary(Divide, _, b), 0) => weight.over(graph, b),
        (Node::Binary(Divide, _, b), _) => {
            let ratio = graph.binary(Divide, id, b);
            weight.times(graph, ratio).negated()
        }
        (Node::Binary(Power, a, b), 0) => {
            let one = graph.number(1.0);
            let lowered = graph.binary(Subtract, b, one);
            let power = graph.binary(Power, a, lowered);
            weight.times(graph, b).times(graph, power)
        }
        (Node::Binary(Power, a, _), _) => {
            let logarithm = graph.call(Function::Ln, a);
            weight.times(graph, id).times(graph, logarithm)
        }
        (Node::BySign(test, ..), 1 | 2) => if_else_zero(graph, weight, test, position == 2),
        // A length has a kink at zero, where a solve often starts, and zero is a slope there.
        (Node::Call(Function::Sqrt, squares), _) if is_sum_of_squares(graph, squares) => {
            let is_zero = graph.negate(squares);
            let slope = through_function(graph, Function::Sqrt, squares, id, weight);
            if_else_zero(graph, slope, is_zero, true)
        }
        (Node::Call(function, argument), _) => {
            through_function(graph, function, argument, id, weight)
        }
        (Node::Binary(Least | Greatest | Or, ..), _) => unreachable!("bounds do not depend on x"),
        (Node::BySign(..) | Node::Number(_) | Node::Variable(_) | Node::Parameter(_), _) => {
            Term::ZERO
        }
    }
}

/// Whether `id` has the form `a^2 + 3 * b^2 + ...`.
fn is_sum_of_squares(graph: &Graph, mut id: Id) -> bool {
    let is_square = |id| {
        let square = Term::of(graph, id).positive_multiple_of();
        square.is_some_and(|id| matches!(graph.node(id), Node::Binary(Multiply, a, b) if a == b))
    };
    while let Node::Binary(Add, earlier, last) = graph.node(id)
        && is_square(last)
    {
        id = earlier;
    }
    is_square(id)
}

/// `weight` times the slope of `function` at `a`, where it has `value`.
fn through_function(graph: &mut Graph, function: Function, a: Id, value: Id, weight: Term) -> Term {
    let scaled = |graph: &mut Graph, factor, id| {
        let factor = graph.number(factor);
        graph.binary(Multiply, factor, id)
    };
    let one_and_square = |graph: &mut Graph, operation, id| {
        let (one, square) = (graph.number(1.0), graph.binary(Multiply, id, id));
        graph.binary(operation, one, square)
    };
    let (operation, factor) = match function {
        Function::Abs => {
            return weight.map(graph, |graph, weight| {
                let negated = graph.negate(weight);
                graph.by_sign(a, weight, negated)
            });
        }
        Function::Sqrt => (Divide, scaled(graph, 2.0, value)),
        Function::Exp => (Multiply, value),
        Function::Ln => (Divide, a),
        Function::Log10 => (Divide, scaled(graph, LN_10, a)),
        Function::Sin => (Multiply, graph.call(Function::Cos, a)),
        Function::Cos => {
            let sine = graph.call(Function::Sin, a);
            (Multiply, graph.negate(sine))
        }
        Function::Tan => (Multiply, one_and_square(graph, Add, value)),
        Function::Asin | Function::Acos => {
            let square = one_and_square(graph, Subtract, a);
            let root = graph.call(Function::Sqrt, square);
            (
                Divide,
                if function == Function::Asin {
                    root
                } else {
                    graph.negate(root)
                },
            )
        }
        Function::Atan => (Divide, one_and_square(graph, Add, a)),
        Function::Sinh => (Multiply, graph.call(Function::Cosh, a)),
        Function::Cosh => (Multiply, graph.call(Function::Sinh, a)),
        Function::Tanh => (Multiply, one_and_square(graph, Subtract, value)),
    };
    match operation {
        Divide => weight.over(graph, factor),
        _ => weight.times(graph, factor),
    }
}

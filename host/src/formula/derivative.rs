//! Symbolic differentiation in reverse mode: one sweep from a formula down to the variables gives
//! its whole gradient, at a few nodes for each node of the formula.
//!
//! At a kink of `abs`, `min` or `max` the derivative is that of one side, as Newton's method needs.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use super::Function;
use super::graph::Arithmetic::{Add, Divide, Multiply, Power, Subtract};
use super::graph::{Graph, Id, Node};

/// The derivative of `root` by each variable that it uses, in the variables' order.
pub fn gradient(graph: &mut Graph, root: Id) -> BTreeMap<usize, Id> {
    let mut gradient = BTreeMap::new();
    // Taking the last node first completes each weight before it is passed on.
    let mut weights = BTreeMap::from([(root, graph.number(1.0))]);
    while let Some((id, weight)) = weights.pop_last().filter(|_| !graph.is_full()) {
        let node = graph.nodes()[id as usize];
        if let Node::Variable(index) = node {
            gradient.insert(index as usize, weight);
        }
        let mut position = 0;
        node.for_each_operand(|operand| {
            if graph.varies(operand) {
                let share = share(graph, id, position, weight);
                if graph.constant(share) != Some(0.0) {
                    let sum = weights
                        .get(&operand)
                        .map_or(share, |&sum| graph.binary(Add, sum, share));
                    weights.insert(operand, sum);
                }
            }
            position += 1;
        });
    }
    gradient
}

/// `weight` times the derivative of node `id` by its operand at `position`.
fn share(graph: &mut Graph, id: Id, position: usize, weight: Id) -> Id {
    let (zero, one) = (graph.number(0.0), graph.number(1.0));
    match (graph.nodes()[id as usize], position) {
        (Node::Binary(Add, ..), _) | (Node::Binary(Subtract, ..), 0) => weight,
        (Node::Negate(_) | Node::Binary(Subtract, ..), _) => graph.negate(weight),
        (Node::Binary(Multiply, _, other), 0) | (Node::Binary(Multiply, other, _), _) => {
            graph.binary(Multiply, weight, other)
        }
        (Node::Binary(Divide, _, b), 0) => graph.binary(Divide, weight, b),
        (Node::Binary(Divide, _, b), _) => {
            let ratio = graph.binary(Divide, id, b);
            let product = graph.binary(Multiply, weight, ratio);
            graph.negate(product)
        }
        (Node::Binary(Power, a, b), 0) => {
            let lowered = graph.binary(Subtract, b, one);
            let power = graph.binary(Power, a, lowered);
            let slope = graph.binary(Multiply, b, power);
            graph.binary(Multiply, weight, slope)
        }
        (Node::Binary(Power, a, _), _) => {
            let logarithm = graph.call(Function::Ln, a);
            let slope = graph.binary(Multiply, id, logarithm);
            graph.binary(Multiply, weight, slope)
        }
        (Node::BySign(test, ..), 1) => graph.insert(Node::BySign(test, weight, zero)),
        (Node::BySign(test, ..), 2) => graph.insert(Node::BySign(test, zero, weight)),
        (Node::Call(function, argument), _) => {
            through_function(graph, function, argument, id, weight)
        }
        (Node::BySign(..) | Node::Number(_) | Node::Variable(_) | Node::Parameter(_), _) => zero,
    }
}

/// `weight` times the slope of `function` at `a`, where it has `value`.
fn through_function(graph: &mut Graph, function: Function, a: Id, value: Id, weight: Id) -> Id {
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
            let negated = graph.negate(weight);
            return graph.insert(Node::BySign(a, weight, negated));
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
    graph.binary(operation, weight, factor)
}

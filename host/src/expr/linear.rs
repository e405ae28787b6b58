//! Sums, and the formulas that the host writes itself, such as a plant's or a filter's.

use std::ops::Range;

use super::Arithmetic::{Add, Multiply, Subtract};
use super::{Graph, Id, Node, Program};

impl Graph {
    /// The parameters at these positions.
    pub fn parameters(&mut self, positions: Range<usize>) -> Vec<Id> {
        let node = |position| self.insert(Node::Parameter(position as u32));
        positions.map(node).collect()
    }

    /// The first so many variables.
    pub fn variables(&mut self, count: usize) -> Vec<Id> {
        let node = |index| self.insert(Node::Variable(index));
        (0..count as u32).map(node).collect()
    }

    /// The outputs of a program, whose parameters here start at `first`.
    pub fn copy(&mut self, program: &Program, first: usize) -> Vec<(usize, Id)> {
        let mut ids = Vec::<Id>::new();
        for step in &program.steps {
            ids.push(self.insert(match *step {
                Node::Parameter(at) => Node::Parameter(at + first as u32),
                _ => step.map_operands(|operand| ids[operand as usize]),
            }));
        }
        let output = |&(position, id): &(usize, Id)| (position, ids[id as usize]);
        program.outputs.iter().map(output).collect()
    }

    /// From left to right. The numbers that it starts with leave no node for each partial sum.
    pub(super) fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        let (mut terms, mut start) = (terms.into_iter().peekable(), 0.0);
        while let Some(number) = terms.peek().and_then(|&term| self.constant(term)) {
            start += number;
            terms.next();
        }
        let start = self.number(start);
        terms.fold(start, |total, term| self.binary(Add, total, term))
    }

    /// The sum of the products, from left to right and without those whose factor is zero.
    pub fn dot<'a>(&mut self, factors: impl IntoIterator<Item = &'a f64>, nodes: &[Id]) -> Id {
        let mut total = self.number(0.0);
        for (&factor, &node) in factors.into_iter().zip(nodes) {
            if factor != 0.0 {
                let factor = self.number(factor);
                let term = self.binary(Multiply, factor, node);
                total = self.binary(Add, total, term);
            }
        }
        total
    }

    /// A node plus a number.
    pub fn plus(&mut self, node: Id, number: f64) -> Id {
        let size = self.number(number.abs());
        self.binary(if number < 0.0 { Subtract } else { Add }, node, size)
    }

    /// How far each node is from its entry of `origin`.
    pub fn deviations(&mut self, nodes: &[Id], origin: &[f64]) -> Vec<Id> {
        let deviation = |(&node, &origin): (&Id, &f64)| self.plus(node, -origin);
        nodes.iter().zip(origin).map(deviation).collect()
    }
}

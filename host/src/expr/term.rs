//! Products and sums with their numbers kept apart, so that `2 * (0.4 * c) * (0.4 * c)` becomes
//! `0.32 * (c * c)` and like terms meet. Derivatives are built of these. The user's own sums are
//! never multiplied out, since that could lose a small difference of large numbers.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::graph::Arithmetic::{Add, Divide, Multiply};
use super::graph::{Graph, Id, Node};

/// A factor beyond this range stays where it was written: `1e-14 * exp(v)` may be what keeps a
/// product within the range of f32.
const MOVABLE: RangeInclusive<f64> = 1e-6..=1e6;

/// A number times a node, or a number alone.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    factor: f64,
    rest: Option<Id>,
}

impl Term {
    pub const ZERO: Self = Self::number(0.0);
    pub const ONE: Self = Self::number(1.0);

    const fn number(factor: f64) -> Self {
        Self { factor, rest: None }
    }

    /// Takes the sign and a factor off a node.
    pub fn of(graph: &Graph, id: Id) -> Self {
        let scaled = |factor: Option<f64>, rest| {
            let factor = factor.filter(|factor| MOVABLE.contains(&factor.abs()))?;
            Some((factor, rest))
        };
        let parts = match graph.node(id) {
            Node::Number(bits) => return Self::number(f64::from_bits(bits)),
            Node::Negate(a) => return Self::of(graph, a).negated(),
            Node::Binary(Multiply, a, b) => {
                scaled(graph.constant(a), b).or(scaled(graph.constant(b), a))
            }
            Node::Binary(Divide, a, b) => scaled(graph.constant(b).map(f64::recip), a),
            _ => None,
        };
        let (factor, rest) = parts.unwrap_or((1.0, id));
        let rest = Some(rest);
        Self { factor, rest }
    }

    pub fn is_zero(self) -> bool {
        self.factor == 0.0
    }

    /// The node of which this is a positive multiple.
    pub fn positive_multiple_of(self) -> Option<Id> {
        self.rest.filter(|_| self.factor > 0.0)
    }

    pub fn negated(self) -> Self {
        let factor = -self.factor;
        Self { factor, ..self }
    }

    pub fn times(self, graph: &mut Graph, other: Id) -> Self {
        let other = Self::of(graph, other);
        if self.is_zero() || other.is_zero() {
            return Self::ZERO;
        }
        let rest = match (self.rest, other.rest) {
            (Some(a), Some(b)) => Some(graph.binary(Multiply, a.min(b), a.max(b))),
            (a, b) => a.or(b),
        };
        let factor = self.factor * other.factor;
        Self { factor, rest }.moderate(graph)
    }

    pub fn over(self, graph: &mut Graph, divisor: Id) -> Self {
        let divisor = Self::of(graph, divisor);
        let factor = self.factor / divisor.factor;
        match divisor.rest {
            _ if self.is_zero() => Self::ZERO,
            None => Self { factor, ..self }.moderate(graph),
            Some(below) => {
                let above = self.rest.unwrap_or_else(|| graph.number(1.0));
                let rest = Some(graph.binary(Divide, above, below));
                Self { factor, rest }.moderate(graph)
            }
        }
    }

    /// Applies `change`, which must commute with a factor, to the node.
    pub fn map(self, graph: &mut Graph, change: impl FnOnce(&mut Graph, Id) -> Id) -> Self {
        let rest = self.rest.unwrap_or_else(|| graph.number(1.0));
        let changed = change(graph, rest);
        Self::number(self.factor).times(graph, changed)
    }

    /// The term as one node.
    pub fn node(self, graph: &mut Graph) -> Id {
        let Some(rest) = self.rest.filter(|_| !self.is_zero()) else {
            // Adding zero turns -0 into 0.
            return graph.number(self.factor + 0.0);
        };
        let product = match self.factor.abs() {
            1.0 => rest,
            size => {
                let size = graph.number(size);
                graph.binary(Multiply, size, rest)
            }
        };
        if self.factor < 0.0 {
            graph.negate(product)
        } else {
            product
        }
    }

    fn moderate(self, graph: &mut Graph) -> Self {
        if self.rest.is_none() || MOVABLE.contains(&self.factor.abs()) {
            return self;
        }
        let rest = Some(self.node(graph));
        Self { factor: 1.0, rest }
    }
}

/// Terms to be added.
#[derive(Default)]
pub struct Sum(Vec<Term>);

impl Sum {
    pub fn add(&mut self, term: Term) {
        match self.0.last_mut() {
            Some(last) if last.rest == term.rest => last.factor += term.factor,
            _ => self.0.push(term),
        }
    }

    /// Joins like terms, and adds the rest in the order in which they came.
    pub fn total(mut self, graph: &mut Graph) -> Term {
        self.take_total(graph)
    }

    /// The same, leaving an empty sum that keeps its memory.
    pub(super) fn take_total(&mut self, graph: &mut Graph) -> Term {
        if let [only] = self.0[..] {
            self.0.clear();
            return only;
        }
        let (mut terms, mut places) = (Vec::<Term>::new(), FxHashMap::default());
        for term in self.0.drain(..) {
            let place = *places.entry(term.rest).or_insert(terms.len());
            match terms.get_mut(place) {
                Some(like) => like.factor += term.factor,
                None => terms.push(term),
            }
        }
        terms.retain(|term| !term.is_zero());
        let add = |sum: Term, term: Term| {
            let (sum, term) = (sum.node(graph), term.node(graph));
            let total = graph.binary(Add, sum, term);
            Term::of(graph, total)
        };
        terms.into_iter().reduce(add).unwrap_or(Term::ZERO)
    }
}

/// The constant parts of affine nodes: their values at x = 0, as formulas in the parameters.
#[derive(Default)]
pub struct Origin(FxHashMap<Id, Id>);

impl Origin {
    /// The constant part of `root`, which must be affine.
    pub fn value(&mut self, graph: &mut Graph, root: Id) -> Id {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let waiting = pending.len();
            graph.node(id).for_each_operand(|operand| {
                if self.known(graph, operand).is_none() {
                    pending.push(operand);
                }
            });
            if pending.len() == waiting {
                let value = self.substitute(graph, id);
                self.0.insert(id, value);
                pending.pop();
            }
        }
        self.0[&root]
    }

    fn known(&self, graph: &Graph, id: Id) -> Option<Id> {
        if graph.varies(id) {
            self.0.get(&id).copied()
        } else {
            Some(id)
        }
    }

    fn substitute(&self, graph: &mut Graph, id: Id) -> Id {
        let node = graph.node(id);
        match node.map_operands(|operand| self.known(graph, operand).unwrap_or(operand)) {
            _ if !graph.varies(id) => id,
            Node::Variable(_) => graph.number(0.0),
            Node::Negate(a) => Term::of(graph, a).negated().node(graph),
            Node::Binary(Multiply, a, b) => Term::of(graph, a).times(graph, b).node(graph),
            Node::Binary(Divide, a, b) => Term::of(graph, a).over(graph, b).node(graph),
            Node::Binary(operation, a, b) => graph.binary(operation, a, b),
            other => graph.insert(other),
        }
    }
}

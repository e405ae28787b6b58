//! Recognises the kinks that are convex by the rules of Grant, Boyd and Ye, "Disciplined convex
//! programming". The formula that holds them is minimised, or limited from above.

use anyhow::Result;

use super::addends::{Addend, addends};
use super::smoothness::Smoothness;
use super::ticks::Ticks;
use crate::expr::Arithmetic::{Multiply, Power, Subtract};
use crate::expr::Function::{Abs, Exp, Ln, Log10, Sqrt};
use crate::expr::{Degree, Graph, Id, Node};

/// How many smooth functions may lie around a kink. This bounds the recursion.
const DEEPEST: usize = 6;

/// An addend as `size * shape`, where the size is not negative and the shape is convex.
pub struct Kink {
    pub size: Id,
    pub shape: Shape,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Of an affine formula.
    Abs(Id),
    Max([Id; 2]),
    Norm(Vec<Entry>),
    /// `max(inner, 0) ^ exponent`
    Power {
        inner: Id,
        exponent: Id,
    },
    Exp(Id),
    /// Minus a logarithm or a root, whose argument `inner` is concave.
    Falling {
        whole: Id,
        inner: Id,
    },
}

/// An entry of a norm.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    Affine(Id),
    /// `max(formula, 0)`
    Hinge(Id),
}

/// The graph, with what is known of its parameters.
pub struct Forms<'a> {
    pub graph: &'a mut Graph,
    pub ticks: Ticks<'a>,
    pub smoothness: Smoothness,
}

impl Forms<'_> {
    pub fn kink(&mut self, addend: Addend) -> Result<Option<Kink>> {
        self.kink_within(addend, DEEPEST)
    }

    fn kink_within(&mut self, addend: Addend, depth: usize) -> Result<Option<Kink>> {
        if self.graph.degree(addend.node) <= Degree::Affine || depth == 0 {
            return Ok(None);
        }
        let (is_concave, shape) = match self.graph.node(addend.node) {
            Node::Call(Abs, a) if self.graph.degree(a) == Degree::Affine => (false, Shape::Abs(a)),
            Node::Call(Abs, a) if let Some(inner) = self.magnitude(a)? => {
                (false, Shape::Max([inner, self.graph.number(0.0)]))
            }
            Node::BySign(..) => match extreme(self.graph, addend.node) {
                Some((is_min, pieces)) => (is_min, Shape::Max(pieces)),
                None => return Ok(None),
            },
            Node::Call(Sqrt, squares) if let Some(entries) = self.entries(squares)? => {
                (false, Shape::Norm(entries))
            }
            _ if let Some(inner) = concave_argument(self.graph, addend.node)
                && self.holds_kink(inner, -1.0, depth)? =>
            {
                (
                    true,
                    Shape::Falling {
                        whole: addend.node,
                        inner,
                    },
                )
            }
            Node::Call(Exp, a) if self.holds_kink(a, 1.0, depth)? => (false, Shape::Exp(a)),
            _ if let Some((base, exponent)) = self.convex_power(addend)
                && let Some(inner) = self.magnitude(base)?
                && self.holds_kink(inner, 1.0, depth)? =>
            {
                (false, Shape::Power { inner, exponent })
            }
            _ => return Ok(None),
        };
        let weight = match is_concave {
            true => self.graph.negate(addend.weight),
            false => addend.weight,
        };
        let size = self.ticks.not_negative(self.graph, weight);
        Ok(size.map(|size| Kink { size, shape }))
    }

    fn holds_kink(&mut self, formula: Id, sign: f64, depth: usize) -> Result<bool> {
        let sign = self.graph.number(sign);
        let signed = self.graph.binary(Multiply, sign, formula);
        for addend in addends(self.graph, signed)? {
            if self.kink_within(addend, depth - 1)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The base and the exponent of a power above one. A whole power is a product, in which a
    /// square multiplies its base once more if the exponent is odd.
    fn convex_power(&mut self, addend: Addend) -> Option<(Id, Id)> {
        match self.graph.node(addend.node) {
            Node::Binary(Power, base, exponent) => {
                (self.graph.constant(exponent)? > 1.0).then_some((base, exponent))
            }
            Node::Binary(Multiply, a, b) if a == b => Some((a, self.graph.number(2.0))),
            Node::Binary(Multiply, _, base) if self.is_kinked(addend.node) => {
                let is_min = matches!(extreme(self.graph, base), Some((true, _)));
                let odd = [3.0, 5.0, 7.0].map(|exponent| self.graph.number(exponent));
                let fits = |&exponent: &Id| self.graph.binary(Power, base, exponent) == addend.node;
                Some((base, odd.into_iter().find(fits).filter(|_| !is_min)?))
            }
            _ => None,
        }
    }

    /// The entries whose squares make this sum. Nothing if a constant keeps it above zero, since its
    /// root is then smooth.
    fn entries(&mut self, squares: Id) -> Result<Option<Vec<Entry>>> {
        let mut entries = Vec::new();
        for addend in addends(self.graph, squares)? {
            let Some(weight) = self.ticks.not_negative(self.graph, addend.weight) else {
                return Ok(None);
            };
            let (kind, base): (fn(Id) -> Entry, _) = match addend.base(self.graph) {
                Some(base) if self.graph.degree(base) == Degree::Affine => (Entry::Affine, base),
                Some(base) if let Some(inner) = self.magnitude(base)? => (Entry::Hinge, inner),
                None if !self.graph.varies(addend.node)
                    && self.ticks.span(self.graph, addend.node)[0] == 0.0 =>
                {
                    (Entry::Affine, self.graph.call(Sqrt, addend.node))
                }
                _ => return Ok(None),
            };
            let scale = self.graph.call(Sqrt, weight);
            entries.push(kind(self.graph.binary(Multiply, scale, base)));
        }
        Ok(Some(entries))
    }

    /// A formula g for which `abs(base)` is `max(g, 0)`, if the form shows one.
    fn magnitude(&mut self, base: Id) -> Result<Option<Id>> {
        if let Some(inner) = hinge(self.graph, base) {
            return Ok(Some(inner));
        }
        let (all, graph) = (addends(self.graph, base)?, &mut *self.graph);
        let is_positive = |graph: &Graph, id| graph.constant(id).is_some_and(|value| value >= 0.0);
        let is_never_negative = |addend: Addend| {
            let is_max_with_positive = matches!(extreme(graph, addend.node),
                Some((false, pieces)) if pieces.iter().any(|&piece| is_positive(graph, piece)));
            is_positive(graph, addend.weight)
                && (is_max_with_positive
                    || is_positive(graph, addend.node)
                    || addend.base(graph).is_some()
                    || matches!(graph.node(addend.node), Node::Call(Abs | Sqrt | Exp, _)))
        };
        Ok(all.into_iter().all(is_never_negative).then_some(base))
    }

    pub fn is_kinked(&mut self, formula: Id) -> bool {
        self.smoothness.is_kinked(self.graph, formula)
    }
}

/// The argument of a logarithm, or the base of a power between zero and one.
fn concave_argument(graph: &Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Call(Sqrt | Ln | Log10, argument) => Some(argument),
        Node::Binary(Power, base, exponent) => (0.0..1.0)
            .contains(&graph.constant(exponent)?)
            .then_some(base),
        _ => None,
    }
}

/// Whether a node is `min` and not `max`, and the two of which it, or else minus it, is the greater.
fn extreme(graph: &mut Graph, id: Id) -> Option<(bool, [Id; 2])> {
    let Node::BySign(test, a, b) = graph.node(id) else {
        return None;
    };
    if test == graph.binary(Subtract, a, b) {
        Some((false, [a, b]))
    } else {
        (test == graph.binary(Subtract, b, a)).then(|| (true, [a, b].map(|id| graph.negate(id))))
    }
}

/// The g of `max(g, 0)`, or of `min(-g, 0)`.
pub fn hinge(graph: &mut Graph, id: Id) -> Option<Id> {
    let (_, [a, b]) = extreme(graph, id)?;
    let is_zero = |id| graph.constant(id) == Some(0.0);
    is_zero(b).then_some(a).or(is_zero(a).then_some(b))
}

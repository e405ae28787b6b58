//! Tells which formulas have a kink of any kind, convex or not.
//!
//! `abs`, a hinge and `norm` are zero at their kinks. So a product with what is zero there too is
//! smooth, as `max(a, 0)^2` and `q * abs(q)` are.

use crate::expr::Arithmetic::{Add, Divide, Multiply, Power};
use crate::expr::{Function, Graph, Id, Node};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kinks {
    None,
    AtZero,
    Anywhere,
}

#[derive(Clone, Copy)]
struct Form {
    kinks: Kinks,
    /// The node inside its factors, signs, `abs` and hinges. Where that is zero, so is this.
    core: Id,
    /// Whether it is a sum of squares with no constant among them.
    is_squares: bool,
}

/// The form of each node, as far as it has been asked for.
#[derive(Default)]
pub struct Smoothness(Vec<Form>);

impl Smoothness {
    pub fn is_kinked(&mut self, graph: &Graph, formula: Id) -> bool {
        for id in self.0.len() as Id..=formula {
            self.0.push(self.form(graph, id));
        }
        self.0[formula as usize].kinks != Kinks::None
    }

    fn form(&self, graph: &Graph, id: Id) -> Form {
        let (node, of) = (graph.node(id), |id: Id| self.0[id as usize]);
        let mut worst = Kinks::None;
        node.for_each_operand(|operand| worst = worst.max(of(operand).kinks));
        let (inherited, own) = match worst {
            Kinks::None => (Kinks::None, Kinks::AtZero),
            _ => (Kinks::Anywhere, Kinks::Anywhere),
        };
        let rounded = match worst {
            Kinks::Anywhere => Kinks::Anywhere,
            _ => Kinks::None,
        };
        let (kinks, core, is_squares) = match node {
            _ if !graph.varies(id) => (Kinks::None, id, false),
            Node::Negate(a) => (worst, of(a).core, false),
            Node::Binary(Multiply | Divide, a, factor) | Node::Binary(Multiply, factor, a)
                if !graph.varies(factor) =>
            {
                return of(a);
            }
            Node::Binary(Multiply, a, b) if of(a).core == of(b).core => (rounded, of(a).core, true),
            Node::Binary(Power, a, b) if graph.constant(b) > Some(1.0) => {
                (rounded, of(a).core, false)
            }
            Node::Binary(Add, a, b) => (inherited, id, of(a).is_squares && of(b).is_squares),
            Node::Call(Function::Abs, a) => (own, of(a).core, false),
            Node::Call(Function::Sqrt, a) if of(a).is_squares => (own, id, false),
            Node::BySign(_, a, zero) | Node::BySign(_, zero, a)
                if graph.constant(zero) == Some(0.0) =>
            {
                (own, of(a).core, false)
            }
            Node::BySign(test, ..) if graph.varies(test) => (Kinks::Anywhere, id, false),
            _ => (inherited, id, false),
        };
        Form {
            kinks,
            core,
            is_squares,
        }
    }
}

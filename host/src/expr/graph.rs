//! The expression graph. It folds what is constant, in f64, and stores equal nodes once.

use anyhow::{Result, ensure};
use equipoise::Real;
use rustc_hash::FxHashMap;

use super::Function;
use super::waiting::Waiting;

/// The most operations in all formulas of a problem and their derivatives.
pub const MAX_OPERATIONS: usize = 5_000_000;
/// The most steps in writing out lists, sums and derivatives. A sum of constants leaves one node
/// however long it is, so the nodes alone do not bound the time.
pub const MAX_EFFORT: usize = 30_000_000;
/// Steps that a formula is allowed for each of its characters, so that one with no lists and no
/// definitions never meets [`MAX_EFFORT`].
const EFFORT_OF_A_CHARACTER: usize = 8;

/// A node's position. Operands always stand before the node that uses them.
pub type Id = u32;

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`
    Divide,
    /// `a ^ b`
    Power,
    /// The lesser of two bounds, either of which may be infinite. NaN is passed on.
    Least,
    /// The greater of two bounds.
    Greatest,
    /// `a`, or `b` where that is NaN.
    Or,
}

impl Arithmetic {
    fn at<T: Real>(self, a: T, b: T) -> T {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Least if b < a || b.is_nan() => b,
            Self::Greatest if b > a || b.is_nan() => b,
            Self::Or if a.is_nan() => b,
            Self::Least | Self::Greatest | Self::Or => a,
        }
    }
}

/// How a node depends on x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    /// Not at all.
    Constant,
    /// As a sum of multiples of the variables.
    Affine,
    /// In any other way, as far as its form shows.
    Nonlinear,
}

/// One operation or input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an f64.
    Number(u64),
    /// A component of x.
    Variable(u32),
    /// A named number that may change between solves.
    Parameter(u32),
    /// `-a`
    Negate(Id),
    /// A function of one argument.
    Call(Function, Id),
    /// An operation on two numbers.
    Binary(Arithmetic, Id, Id),
    /// The second operand where the first is zero or more, the third where it is less, else NaN.
    BySign(Id, Id, Id),
}

impl Node {
    /// The value, if this is a number.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The same operation on other operands.
    pub fn map_operands(self, mut change: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Parameter(_) => self,
            Self::Negate(a) => Self::Negate(change(a)),
            Self::Call(function, a) => Self::Call(function, change(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, change(a), change(b)),
            Self::BySign(test, a, b) => Self::BySign(change(test), change(a), change(b)),
        }
    }

    /// Calls `visit` on each operand in turn.
    #[inline]
    pub fn for_each_operand(self, mut visit: impl FnMut(Id)) {
        let (operands, count) = match self {
            Self::Number(_) | Self::Variable(_) | Self::Parameter(_) => return,
            Self::Negate(a) | Self::Call(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::BySign(test, a, b) => ([test, a, b], 3),
        };
        for &operand in &operands[..count] {
            visit(operand);
        }
    }

    /// This node's value, given those of its operands.
    pub fn evaluate<T: Real>(self, x: &[T], parameters: &[T], value: impl Fn(Id) -> T) -> T {
        match self {
            Self::Number(bits) => T::from_f64(f64::from_bits(bits)),
            Self::Variable(index) => x[index as usize],
            Self::Parameter(index) => parameters[index as usize],
            Self::Negate(a) => -value(a),
            Self::Call(function, a) => function.at(value(a)),
            Self::Binary(operation, a, b) => operation.at(value(a), value(b)),
            Self::BySign(test, a, b) => match value(test).to_f64() {
                0.0.. => value(a),
                ..0.0 => value(b),
                _ => value(test),
            },
        }
    }
}

/// Every formula of a problem, and all that is derived from them.
#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    degrees: Vec<Degree>,
    /// For each node, the first one whose newest operand it is, or else zero. That finds most nodes,
    /// from memory that was just written, and so keeps `ids` small.
    first_users: Vec<Id>,
    /// The nodes that are not found there, in a table for each [`PAGE`] of newest operands. One table
    /// of millions would miss the cache at every node.
    ids: Vec<FxHashMap<Node, Id>>,
    /// The numbers, by their bits.
    numbers: FxHashMap<u64, Id>,
    pub(super) waiting: Waiting,
    effort: usize,
    allowance: usize,
}

/// How far a graph had got, for work that may have to be undone.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: Id,
    effort: usize,
}

const PAGE: usize = 1024;

/// Whole powers up to this one become multiplications, which cost a fraction of `powf`.
const LARGEST_MULTIPLIED_POWER: f64 = 16.0;

impl Graph {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The nodes, and the degree of each.
    pub fn into_nodes(self) -> (Vec<Node>, Vec<Degree>) {
        (self.nodes, self.degrees)
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id as usize]
    }

    /// Counts steps that are about to be taken, and fails if a limit is passed.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.effort = self.effort.saturating_add(steps);
        ensure!(
            self.nodes.len() <= MAX_OPERATIONS,
            "the formulas and their derivatives pass the limit of {MAX_OPERATIONS} operations"
        );
        ensure!(
            self.effort <= MAX_EFFORT + self.allowance,
            "writing out the lists, sums and derivatives passes the limit of {MAX_EFFORT} steps"
        );
        Ok(())
    }

    /// Fails if the steps since `mark`, taken so many `times` more, would pass the limit.
    pub(super) fn foresee(&mut self, mark: Mark, times: usize) -> Result<()> {
        let now = self.mark();
        self.spend((self.effort - mark.effort).saturating_mul(times))?;
        self.refund(now);
        Ok(())
    }

    pub fn mark(&self) -> Mark {
        Mark {
            nodes: self.nodes.len() as Id,
            effort: self.effort,
        }
    }

    /// Forgets the steps that were counted since `mark`.
    pub fn refund(&mut self, mark: Mark) {
        self.effort = mark.effort;
    }

    /// Removes the nodes that were added since `mark`.
    pub fn truncate(&mut self, mark: Mark) {
        self.nodes.truncate(mark.nodes as usize);
        self.degrees.truncate(mark.nodes as usize);
        self.first_users.truncate(mark.nodes as usize);
        for user in self.first_users.iter_mut().filter(|at| **at >= mark.nodes) {
            *user = 0;
        }
        self.numbers.retain(|_, id| *id < mark.nodes);
        for table in &mut self.ids {
            table.retain(|_, id| *id < mark.nodes);
        }
    }

    pub(super) fn allow_for(&mut self, source: &str) {
        self.allowance += EFFORT_OF_A_CHARACTER * source.len();
    }

    pub fn degree(&self, id: Id) -> Degree {
        self.degrees[id as usize]
    }

    pub fn varies(&self, id: Id) -> bool {
        self.degree(id) > Degree::Constant
    }

    pub fn constant(&self, id: Id) -> Option<f64> {
        self.node(id).number()
    }

    pub fn number(&mut self, value: f64) -> Id {
        let (bits, next) = (value.to_bits(), self.nodes.len() as Id);
        let id = *self.numbers.entry(bits).or_insert(next);
        if id == next {
            self.push(Node::Number(bits), Degree::Constant);
        }
        id
    }

    pub fn call(&mut self, function: Function, argument: Id) -> Id {
        self.insert(Node::Call(function, argument))
    }

    pub fn negate(&mut self, a: Id) -> Id {
        match self.nodes[a as usize] {
            Node::Negate(inner) => inner,
            _ => self.insert(Node::Negate(a)),
        }
    }

    /// `if_zero_or_more` or `if_negative`, by the sign of `test`.
    pub fn by_sign(&mut self, test: Id, if_zero_or_more: Id, if_negative: Id) -> Id {
        match self.constant(test) {
            Some(0.0..) => if_zero_or_more,
            Some(..0.0) => if_negative,
            _ => self.insert(Node::BySign(test, if_zero_or_more, if_negative)),
        }
    }

    /// Only identities that hold for infinities and NaN too are applied.
    pub fn binary(&mut self, operation: Arithmetic, a: Id, b: Id) -> Id {
        use Arithmetic::{Add, Divide, Greatest, Least, Multiply, Power, Subtract};
        match (operation, self.constant(a), self.constant(b)) {
            (_, Some(a), Some(b)) => self.number(operation.at(a, b)),
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Subtract, Some(0.0), _) => self.negate(b),
            (Least, _, Some(f64::INFINITY)) | (Greatest, _, Some(f64::NEG_INFINITY)) => a,
            (Least, Some(f64::INFINITY), _) | (Greatest, Some(f64::NEG_INFINITY), _) => b,
            (Least | Greatest, ..) if a == b => a,
            (Multiply | Divide, _, Some(-1.0)) => self.negate(a),
            (Multiply, Some(-1.0), _) => self.negate(b),
            (Power, _, Some(0.5)) => self.call(Function::Sqrt, a),
            (Power, _, Some(exponent))
                if exponent.fract() == 0.0 && exponent.abs() <= LARGEST_MULTIPLIED_POWER =>
            {
                self.whole_power(a, exponent as i32)
            }
            _ => self.with_signs_moved_out(operation, a, b),
        }
    }

    /// Derivatives pile up signs, most of which then cancel. Moving one changes no rounding.
    fn with_signs_moved_out(&mut self, operation: Arithmetic, a: Id, b: Id) -> Id {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let (a, b) = match (operation, self.nodes[a as usize], self.nodes[b as usize]) {
            (Add, _, Node::Negate(b)) => return self.binary(Subtract, a, b),
            (Add, Node::Negate(a), _) => return self.binary(Subtract, b, a),
            (Subtract, _, Node::Negate(b)) => return self.binary(Add, a, b),
            (Multiply | Divide, Node::Negate(a), _) => (a, b),
            (Multiply | Divide, _, Node::Negate(b)) => (a, b),
            _ => return self.store(Node::Binary(operation, a, b)),
        };
        let opposite = self.binary(operation, a, b);
        self.negate(opposite)
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Id {
        let one = self.number(1.0);
        let (operation, a, b) = match exponent {
            0 => return one,
            ..0 => (Arithmetic::Divide, one, self.whole_power(base, -exponent)),
            _ if exponent % 2 == 1 => (
                Arithmetic::Multiply,
                self.whole_power(base, exponent - 1),
                base,
            ),
            _ => {
                let root = self.whole_power(base, exponent / 2);
                (Arithmetic::Multiply, root, root)
            }
        };
        self.binary(operation, a, b)
    }

    /// Adds `node`, or its value if all of its operands are numbers.
    pub fn insert(&mut self, node: Node) -> Id {
        let mut is_constant = !matches!(node, Node::Variable(_) | Node::Parameter(_));
        node.for_each_operand(|operand| is_constant &= self.constant(operand).is_some());
        if is_constant {
            let value = node.evaluate(&[], &[], |operand| {
                self.constant(operand).unwrap_or(f64::NAN)
            });
            return self.number(value);
        }
        self.store(node)
    }

    fn store(&mut self, node: Node) -> Id {
        let (next, mut newest) = (self.nodes.len() as Id, None);
        node.for_each_operand(|operand| newest = newest.max(Some(operand as usize)));
        let id = match newest.map(|newest| &mut self.first_users[newest]) {
            Some(user @ 0) => {
                *user = next;
                next
            }
            Some(&mut user) if self.nodes[user as usize] == node => user,
            _ => {
                self.ids
                    .resize_with(next as usize / PAGE + 1, FxHashMap::default);
                let table = &mut self.ids[newest.unwrap_or(0) / PAGE];
                *table.entry(node).or_insert(next)
            }
        };
        if id == next {
            self.push(node, self.degree_of(node));
        }
        id
    }

    fn push(&mut self, node: Node, degree: Degree) {
        self.first_users.push(0);
        self.degrees.push(degree);
        self.nodes.push(node);
    }

    fn degree_of(&self, node: Node) -> Degree {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let mut highest = Degree::Constant;
        node.for_each_operand(|operand| highest = highest.max(self.degree(operand)));
        match node {
            Node::Variable(_) => Degree::Affine,
            _ if highest == Degree::Constant => highest,
            Node::Negate(_) | Node::Binary(Add | Subtract, ..) => highest,
            Node::Binary(Multiply, a, b) if !(self.varies(a) && self.varies(b)) => highest,
            Node::Binary(Divide, _, fixed) | Node::BySign(fixed, ..) if !self.varies(fixed) => {
                highest
            }
            _ => Degree::Nonlinear,
        }
    }
}

//! A user's relation as `lower <= formula <= upper`, with its derivatives.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use crate::expr::parse::{Comparison, Relation};
use crate::expr::{Arithmetic, Array, Degree, Extent, Function, Graph, Id, Node, gradient};

/// The most rows and entries of constraints together.
pub const MAX_CONSTRAINTS: usize = 4000;

/// Two bounds. An absent one is an infinite number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub lower: Id,
    pub upper: Id,
}

impl Interval {
    pub fn everything(graph: &mut Graph) -> Self {
        Self {
            lower: graph.number(f64::NEG_INFINITY),
            upper: graph.number(f64::INFINITY),
        }
    }

    /// Changes each bound that is there.
    pub fn map(self, graph: &mut Graph, mut change: impl FnMut(&mut Graph, Id) -> Id) -> Self {
        let [lower, upper] = [self.lower, self.upper].map(|id| match is_absent(graph, id) {
            true => id,
            false => change(graph, id),
        });
        Self { lower, upper }
    }

    /// The bounds on the opposite of the formula.
    pub fn negated(self, graph: &mut Graph) -> Self {
        Self {
            lower: graph.negate(self.upper),
            upper: graph.negate(self.lower),
        }
    }
}

pub fn is_absent(graph: &Graph, bound: Id) -> bool {
    graph.constant(bound).is_some_and(f64::is_infinite)
}

/// When a constraint holds: where `test` is above zero, or perhaps at it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Switch {
    test: Id,
    is_on_at_zero: bool,
}

impl Switch {
    pub fn always(graph: &mut Graph) -> Self {
        Self {
            test: graph.number(1.0),
            is_on_at_zero: true,
        }
    }

    /// On where `test` is above zero.
    pub fn above_zero(test: Id) -> Self {
        Self {
            test,
            is_on_at_zero: false,
        }
    }

    /// One for each entry of `extent`, from a comparison or from a number that is on above zero.
    pub fn list(graph: &mut Graph, condition: &Relation, extent: Extent) -> Result<Vec<Self>> {
        use Comparison::{Above, AtLeast, AtMost, Below};
        let mut difference = |a: &Array, b| {
            a.clone()
                .zip(b, |a, b| graph.binary(Arithmetic::Subtract, a, b))
        };
        let tests = match (&condition.sides[..], &condition.comparisons[..]) {
            ([number], _) => number.clone(),
            ([a, b], [Above | AtLeast]) | ([b, a], [Below | AtMost]) => difference(a, b)?,
            _ => bail!("a condition is a formula, or two with `<`, `<=`, `>` or `>=` between them"),
        };
        ensure!(
            !tests.entries.iter().any(|&test| graph.varies(test)),
            "a condition may use parameters, but no variable"
        );
        let is_on_at_zero = matches!(condition.comparisons[..], [AtLeast | AtMost]);
        let switch = |test| Self {
            test,
            is_on_at_zero,
        };
        Ok(tests.spread(extent)?.into_iter().map(switch).collect())
    }

    /// Whether it is the same in every tick.
    pub fn is_fixed(self, nodes: &[Node]) -> bool {
        nodes[self.test as usize].number().is_some()
    }

    pub fn choose(self, graph: &mut Graph, if_on: Id, if_off: Id) -> Id {
        if if_on == if_off {
            if_on
        } else if self.is_on_at_zero {
            graph.by_sign(self.test, if_on, if_off)
        } else {
            let opposite = graph.negate(self.test);
            graph.by_sign(opposite, if_off, if_on)
        }
    }

    /// Zero when off, since the parameters of an absent obstacle may make a formula NaN.
    pub fn mask(self, graph: &mut Graph, id: Id) -> Id {
        let zero = graph.number(0.0);
        match graph.constant(id) {
            Some(_) => id,
            None => self.choose(graph, id, zero),
        }
    }

    /// No bounds when off.
    pub fn open(self, graph: &mut Graph, bounds: Interval) -> Interval {
        let none = Interval::everything(graph);
        Interval {
            lower: self.choose(graph, bounds.lower, none.lower),
            upper: self.choose(graph, bounds.upper, none.upper),
        }
    }
}

/// One of the user's constraints, or one entry of one.
#[derive(Clone, Debug)]
pub struct Stated {
    pub name: String,
    /// The side that has variables, or else the left less the right.
    pub formula: Id,
    /// Neither depends on x.
    pub bounds: Interval,
    pub gradient: BTreeMap<usize, Id>,
    /// The second derivatives by row and column, each in both orders.
    pub hessian: BTreeMap<(usize, usize), Id>,
    /// Infinite if it is hard.
    pub weight: Id,
    pub switch: Switch,
    /// The player who alone answers for it, if it is not shared.
    pub owner: Option<usize>,
    /// What the solver is given in its place, if anything.
    pub stand_in: Option<StandIn>,
}

/// What takes the place of a constraint, and so where its price comes from.
#[derive(Clone, Debug)]
pub enum StandIn {
    /// The constraints at these later positions. Each is an upper bound.
    Pieces(Vec<usize>),
    /// A cone. The formula changes by `slope` for each unit of its first variable, `axis`.
    Cone { axis: usize, slope: Id },
    /// Variables that are its multipliers, and of which this is its price.
    Multipliers(Id),
}

impl Stated {
    /// A hard constraint that is always on for each entry of a relation, and their extent.
    /// There are so many `earlier` rows and constraints.
    pub fn list(
        graph: &mut Graph,
        name: &str,
        relation: &Relation,
        earlier: usize,
    ) -> Result<(Vec<Self>, Extent)> {
        let mut extents = relation.sides.iter().map(|side| side.extent);
        let extent = extents.try_fold(Extent::Scalar, Array::common_extent)?;
        let count = earlier + extent.count();
        ensure!(
            count <= MAX_CONSTRAINTS,
            "{count} rows and constraints are more than the limit of {MAX_CONSTRAINTS}"
        );
        ensure!(
            relation.sides.len() <= 3,
            "a constraint has at most two comparisons"
        );
        let sides = relation.sides.iter().map(|side| side.spread(extent));
        let sides = sides.collect::<Result<Vec<_>>>()?;
        let entry = |(index, name)| {
            let sides: Vec<Id> = sides.iter().map(|side| side[index]).collect();
            let (formula, bounds) = between_bounds(graph, &sides, &relation.comparisons)?;
            Self::new(graph, name, formula, bounds)
        };
        let entries = extent.names(name).into_iter().enumerate().map(entry);
        Ok((entries.collect::<Result<_>>()?, extent))
    }

    /// The variable and the slope of a hard constraint on a fixed multiple of one variable.
    pub fn as_bound(&self, graph: &Graph) -> Option<(usize, f64)> {
        let (&variable, &slope) = self.gradient.first_key_value()?;
        let is_bound = self.gradient.len() == 1 && is_absent(graph, self.weight);
        Some((variable, graph.constant(slope).filter(|_| is_bound)?))
    }

    pub fn new(graph: &mut Graph, name: String, formula: Id, bounds: Interval) -> Result<Self> {
        let (formula, bounds) = match graph.node(formula) {
            // Two bounds on what is inside have no kink.
            Node::Call(Function::Abs, inside)
                if graph.degree(inside) == Degree::Affine && is_absent(graph, bounds.lower) =>
            {
                let lower = graph.negate(bounds.upper);
                (inside, Interval { lower, ..bounds })
            }
            _ => (formula, bounds),
        };
        let (first, mut hessian) = (gradient(graph, formula)?, Vec::new());
        for (&row, &slope) in &first {
            for (&column, &entry) in gradient(graph, slope)?.range(row..) {
                hessian.extend([((row, column), entry), ((column, row), entry)]);
            }
        }
        Ok(Self {
            name,
            formula,
            bounds,
            gradient: first,
            hessian: BTreeMap::from_iter(hessian),
            weight: graph.number(f64::INFINITY),
            switch: Switch::always(graph),
            owner: None,
            stand_in: None,
        })
    }
}

fn between_bounds(
    graph: &mut Graph,
    sides: &[Id],
    comparisons: &[Comparison],
) -> Result<(Id, Interval)> {
    use Comparison::{Above, AtLeast, AtMost, Below, Equal};
    ensure!(
        !comparisons
            .iter()
            .any(|found| matches!(found, Below | Above)),
        "a constraint can be met exactly, so write `<=` or `>=`, not `<` or `>`"
    );
    let none = Interval::everything(graph);
    match (sides, comparisons) {
        (&[left, right], &[comparison]) => {
            let is_reversed = !graph.varies(left) && graph.varies(right);
            let (formula, bound) = if is_reversed {
                (right, left)
            } else if graph.varies(right) {
                (
                    graph.binary(Arithmetic::Subtract, left, right),
                    graph.number(0.0),
                )
            } else {
                (left, right)
            };
            let (lower, upper) = match (comparison, is_reversed) {
                (Equal, _) => (bound, bound),
                (AtMost, false) | (AtLeast, true) => (none.lower, bound),
                _ => (bound, none.upper),
            };
            Ok((formula, Interval { lower, upper }))
        }
        (&[lower, formula, upper], [AtMost, AtMost])
        | (&[upper, formula, lower], [AtLeast, AtLeast]) => {
            ensure!(
                !graph.varies(lower) && !graph.varies(upper),
                "only the middle of `a <= b <= c` may use variables; write two constraints"
            );
            Ok((formula, Interval { lower, upper }))
        }
        (_, []) => bail!("a constraint needs `<=`, `>=` or `==`"),
        _ => bail!("two comparisons must both be `<=`, or both `>=`"),
    }
}

//! What a call in a formula means. A function of numbers takes lists entry by entry.

use anyhow::{Result, anyhow, bail, ensure};

use super::Function;
use super::array::{Array, Extent};
use super::graph::Arithmetic::{Multiply, Power, Subtract};
use super::graph::{Graph, Id};
use crate::syntax::words::{quoted, suggestion};

/// Anything that a formula may call.
#[derive(Clone, Copy, PartialEq)]
pub enum Builtin {
    EachEntry(Function),
    Min,
    Max,
    Pow,
    Sum,
    SumSquares,
    Norm,
    Dot,
    Cross,
    Transpose,
    Len,
}

const OTHERS: [(&str, Builtin); 10] = [
    ("min", Builtin::Min),
    ("max", Builtin::Max),
    ("pow", Builtin::Pow),
    ("sum", Builtin::Sum),
    ("sum_squares", Builtin::SumSquares),
    ("norm", Builtin::Norm),
    ("dot", Builtin::Dot),
    ("cross", Builtin::Cross),
    ("transpose", Builtin::Transpose),
    ("len", Builtin::Len),
];

impl Builtin {
    pub fn named(name: &str) -> Result<Self> {
        let wanted = if name == "log" { "ln" } else { name };
        let of_one = Function::ALL.iter();
        let all = of_one
            .map(|&(name, function)| (name, Self::EachEntry(function)))
            .chain(OTHERS);
        let found = all.clone().find(|known| known.0 == wanted);
        found.map(|known| known.1).ok_or_else(|| {
            let advice = suggestion(name, all.map(|known| known.0));
            anyhow!("unknown function {}{advice}", quoted(name))
        })
    }

    /// The value of a call. `name` is how the formula spells the function.
    pub fn apply(self, name: &str, arguments: &[Array], graph: &mut Graph) -> Result<Array> {
        Ok(match (self, arguments) {
            (Self::EachEntry(function), [a]) => a.clone().map(|id| graph.call(function, id)),
            (Self::Pow, [a, b]) => a.clone().zip(b, |a, b| graph.binary(Power, a, b))?,
            (Self::Min | Self::Max, [list]) if list.extent != Extent::Scalar => {
                let entries = list.entries.iter().copied();
                let extreme = entries.reduce(|a, b| self.extreme(graph, a, b));
                extreme.ok_or_else(|| anyhow!("the list is empty"))?.into()
            }
            (Self::Min | Self::Max, [first, others @ ..]) if !others.is_empty() => {
                let join = |a: Array, b| {
                    graph.spend(a.entries.len())?;
                    a.zip(b, |a, b| self.extreme(graph, a, b))
                };
                others.iter().try_fold(first.clone(), join)?
            }
            (Self::Sum, [a]) => graph.sum(a.entries.iter().copied()).into(),
            (Self::SumSquares, [a]) => dot(graph, a, a)?,
            (Self::Norm, [a]) => dot(graph, a, a)?.map(|id| graph.call(Function::Sqrt, id)),
            (Self::Dot, [a, b]) => dot(graph, a, b)?,
            (Self::Cross, [a, b]) => cross(graph, a, b)?,
            (Self::Transpose, [a]) => a.transposed(),
            (Self::Len, [a]) => match a.extent.lengths().first() {
                Some(&length) => graph.number(length as f64).into(),
                None => bail!("`len` takes a list or a matrix, not a number"),
            },
            (Self::Min | Self::Max | Self::Pow | Self::Dot | Self::Cross, _) => {
                bail!("`{name}` takes two arguments, not {}", arguments.len())
            }
            _ => bail!("`{name}` takes one argument, not {}", arguments.len()),
        })
    }

    fn extreme(self, graph: &mut Graph, a: Id, b: Id) -> Id {
        if a == b {
            return a;
        }
        let excess = graph.binary(Subtract, a, b);
        let (if_ahead, if_behind) = if self == Self::Max { (a, b) } else { (b, a) };
        graph.by_sign(excess, if_ahead, if_behind)
    }
}

fn dot(graph: &mut Graph, a: &Array, b: &Array) -> Result<Array> {
    ensure!(
        a.extent == b.extent,
        "{} does not match {}",
        a.extent,
        b.extent
    );
    let terms = a.clone().zip(b, |a, b| graph.binary(Multiply, a, b))?;
    Ok(graph.sum(terms.entries).into())
}

fn cross(graph: &mut Graph, a: &Array, b: &Array) -> Result<Array> {
    let extent = Extent::List(3);
    ensure!(
        [a.extent, b.extent] == [extent; 2],
        "`cross` takes two lists of 3"
    );
    let entry = |(i, j): (usize, usize)| {
        let forward = graph.binary(Multiply, a.entries[i], b.entries[j]);
        let backward = graph.binary(Multiply, a.entries[j], b.entries[i]);
        graph.binary(Subtract, forward, backward)
    };
    let entries = [(1, 2), (2, 0), (0, 1)].map(entry).into();
    Ok(Array { extent, entries })
}

//! What a formula stands for: one node, a list of nodes or a matrix of them.

use std::fmt;
use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::graph::{Arithmetic, Graph, Id};

/// The most entries in one list or matrix.
pub const MAX_ENTRIES: usize = 1_000_000;

/// The extent of an [`Array`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// One number.
    Scalar,
    /// So many numbers.
    List(usize),
    /// So many rows and columns.
    Matrix(usize, usize),
}

impl Extent {
    /// The number of entries.
    pub fn count(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::List(length) => length,
            Self::Matrix(rows, columns) => rows * columns,
        }
    }

    /// The length along each index.
    pub fn lengths(self) -> Vec<usize> {
        match self {
            Self::Scalar => vec![],
            Self::List(length) => vec![length],
            Self::Matrix(rows, columns) => vec![rows, columns],
        }
    }

    /// The names of the entries of an array called `name`.
    pub fn names(self, name: &str) -> Vec<String> {
        let entry = |index| match self {
            Self::Scalar => name.to_owned(),
            Self::List(_) => format!("{name}[{index}]"),
            Self::Matrix(_, columns) => format!("{name}[{}, {}]", index / columns, index % columns),
        };
        (0..self.count()).map(entry).collect()
    }

    /// The extent of `count` things of this extent.
    pub fn repeated(self, count: usize) -> Result<Self> {
        match self {
            Self::Scalar => Self::List(count),
            Self::List(columns) => Self::Matrix(count, columns),
            Self::Matrix(..) => bail!("a list cannot hold a matrix"),
        }
        .limited()
    }

    fn limited(self) -> Result<Self> {
        ensure!(
            self.count() <= MAX_ENTRIES,
            "{self} passes the limit of {MAX_ENTRIES} entries"
        );
        Ok(self)
    }

    fn of(lengths: &[usize]) -> Self {
        match *lengths {
            [] => Self::Scalar,
            [length] => Self::List(length),
            [rows, columns, ..] => Self::Matrix(rows, columns),
        }
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => write!(formatter, "a number"),
            Self::List(length) => write!(formatter, "a list of {length}"),
            Self::Matrix(rows, columns) => write!(formatter, "a {rows} by {columns} matrix"),
        }
    }
}

/// One entry along an index, or a run of them.
pub enum Pick {
    One(usize),
    Run(Range<usize>),
}

/// A number, a list or a matrix.
#[derive(Clone, Debug)]
pub struct Array {
    /// How the entries are arranged.
    pub extent: Extent,
    /// By rows.
    pub entries: Vec<Id>,
}

impl From<Id> for Array {
    fn from(id: Id) -> Self {
        Self {
            extent: Extent::Scalar,
            entries: vec![id],
        }
    }
}

impl Array {
    /// A list of numbers, or a matrix of lists.
    pub fn stack(items: Vec<Self>) -> Result<Self> {
        let each = items.first().map_or(Extent::Scalar, |item| item.extent);
        if let Some(odd) = items.iter().find(|item| item.extent != each) {
            bail!("a list cannot hold both {each} and {}", odd.extent);
        }
        Ok(Self {
            extent: each.repeated(items.len())?,
            entries: items.into_iter().flat_map(|item| item.entries).collect(),
        })
    }

    /// The one node that this must be.
    pub fn scalar(&self) -> Result<Id> {
        self.require(Extent::Scalar).map(|()| self.entries[0])
    }

    /// The entries of an array that must have this `extent`.
    pub fn exactly(&self, extent: Extent) -> Result<Vec<Id>> {
        self.require(extent).map(|()| self.entries.clone())
    }

    fn require(&self, extent: Extent) -> Result<()> {
        ensure!(
            self.extent == extent,
            "expected {extent}, found {}",
            self.extent
        );
        Ok(())
    }

    /// An entry for each of `extent`: its own, or its one number again and again.
    pub fn spread(&self, extent: Extent) -> Result<Vec<Id>> {
        match self.extent {
            Extent::Scalar => Ok(vec![self.entries[0]; extent.count()]),
            _ => self.exactly(extent),
        }
    }

    /// Changes each entry.
    pub fn map(mut self, mut change: impl FnMut(Id) -> Id) -> Self {
        self.entries.iter_mut().for_each(|id| *id = change(*id));
        self
    }

    /// The extent that two arrays have when they are joined entry by entry.
    pub fn common_extent(a: Extent, b: Extent) -> Result<Extent> {
        match (a, b) {
            (Extent::Scalar, extent) | (extent, Extent::Scalar) => Ok(extent),
            _ if a == b => Ok(a),
            (Extent::List(_), Extent::List(_)) => bail!("{a} does not match {b}"),
            _ => bail!("{a} does not match {b} entry by entry; the matrix product is `@`"),
        }
    }

    /// Joins two arrays entry by entry. A number goes with every entry.
    pub fn zip(self, other: &Self, mut join: impl FnMut(Id, Id) -> Id) -> Result<Self> {
        Self::common_extent(self.extent, other.extent)?;
        Ok(match (self.extent, other.extent) {
            (_, Extent::Scalar) => self.map(|a| join(a, other.entries[0])),
            (Extent::Scalar, _) => other.clone().map(|b| join(self.entries[0], b)),
            _ => {
                let mut others = other.entries.iter();
                self.map(|a| others.next().map_or(a, |&b| join(a, b)))
            }
        })
    }

    /// The matrix product. A list is a row on the left, and a column on the right.
    pub fn product(&self, other: &Self, graph: &mut Graph) -> Result<Self> {
        let (left, right) = (self.extent.lengths(), other.extent.lengths());
        let (Some((&inner, rows)), Some((&depth, columns))) =
            (left.split_last(), right.split_first())
        else {
            bail!("`@` takes lists and matrices; a number multiplies by `*`");
        };
        ensure!(
            inner == depth,
            "{} cannot multiply {}",
            self.extent,
            other.extent
        );
        let extent = Extent::of(&[rows, columns].concat()).limited()?;
        let width: usize = columns.iter().product();
        graph.spend(extent.count().saturating_mul(inner))?;
        let entry = |index: usize| {
            graph.spend(0)?;
            let (mut start, mut total) = (0.0, None);
            for k in 0..inner {
                let a = self.entries[index / width * inner + k];
                let b = other.entries[k * width + index % width];
                match (graph.constant(a), graph.constant(b)) {
                    // The zeros of a matrix are its structure, and cost nothing.
                    (Some(0.0), _) | (_, Some(0.0)) => {}
                    // Numbers at the start leave no node for each product and partial sum.
                    (Some(a), Some(b)) if total.is_none() => start += a * b,
                    _ => {
                        let before = total.unwrap_or_else(|| graph.number(start));
                        let term = graph.binary(Arithmetic::Multiply, a, b);
                        total = Some(graph.binary(Arithmetic::Add, before, term));
                    }
                }
            }
            Ok(total.unwrap_or_else(|| graph.number(start)))
        };
        let entries = (0..extent.count()).map(entry).collect::<Result<_>>()?;
        Ok(Self { extent, entries })
    }

    /// A matrix with its rows and columns exchanged. Anything else stays as it is.
    pub fn transposed(&self) -> Self {
        let Extent::Matrix(rows, columns) = self.extent else {
            return self.clone();
        };
        let entry = |index| self.entries[index % rows * columns + index / rows];
        Self {
            extent: Extent::Matrix(columns, rows),
            entries: (0..rows * columns).map(entry).collect(),
        }
    }

    /// The part that `picks` name, one for each index from the first.
    pub fn pick(&self, picks: &[Pick]) -> Result<Self> {
        // Nearly every index in a long sum is of this kind.
        if let (Extent::List(_), &[Pick::One(index)]) = (self.extent, picks)
            && let Some(&entry) = self.entries.get(index)
        {
            return Ok(entry.into());
        }
        let lengths = self.extent.lengths();
        ensure!(
            picks.len() <= lengths.len(),
            "too many indices for {}",
            self.extent
        );
        let (mut positions, mut kept) = (vec![0], Vec::new());
        for (index, &length) in lengths.iter().enumerate() {
            let run = match picks.get(index) {
                Some(&Pick::One(entry)) => entry..entry + 1,
                Some(Pick::Run(run)) => run.clone(),
                None => 0..length,
            };
            ensure!(
                run.end <= length,
                "there is no entry {} in {}; the first is entry 0",
                run.end - 1,
                self.extent
            );
            if !matches!(picks.get(index), Some(Pick::One(_))) {
                kept.push(run.len());
            }
            let within = |outer: usize| run.clone().map(move |entry| outer * length + entry);
            positions = positions.into_iter().flat_map(within).collect();
        }
        Ok(Self {
            extent: Extent::of(&kept),
            entries: positions.into_iter().map(|at| self.entries[at]).collect(),
        })
    }
}

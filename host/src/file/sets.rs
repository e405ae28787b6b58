//! The `sets` list: simple sets other than bounds, each on a run of consecutive variables.

use std::ops::Range;

use anyhow::Result;

use crate::document::{Field, Table};
use crate::output::{quoted, suggestion};

/// A set and the variables that must lie in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// The variables' positions.
    pub variables: Range<usize>,
    /// The set.
    pub shape: Shape,
}

/// A simple set.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// x >= 0 and sum x = total.
    Simplex {
        /// The sum.
        total: f64,
    },
    /// |x - center| <= radius.
    Ball {
        /// The centre.
        center: Vec<f64>,
        /// The radius.
        radius: f64,
    },
    /// normal' x <= bound.
    HalfSpace {
        /// The outward normal.
        normal: Vec<f64>,
        /// The limit.
        bound: f64,
    },
    /// |(x2, x3, ...)| <= slope * x1.
    SecondOrderCone {
        /// For contact forces, the coefficient of friction.
        slope: f64,
    },
}

impl Shape {
    /// The `kind` that a file gives.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Simplex { .. } => "simplex",
            Self::Ball { .. } => "ball",
            Self::HalfSpace { .. } => "half_space",
            Self::SecondOrderCone { .. } => "second_order_cone",
        }
    }
}

/// The keys of one kind of set, and the reader of a set of so many variables.
type Kind = (
    &'static [&'static str],
    fn(&Table<'_>, usize) -> Result<Shape>,
);

const KINDS: [(&str, Kind); 4] = [
    ("simplex", (&["total"], simplex)),
    ("ball", (&["center", "radius"], ball)),
    ("half_space", (&["normal", "bound"], half_space)),
    ("second_order_cone", (&["slope"], cone)),
];

fn vector(field: Field<'_>, size: usize) -> Result<Vec<f64>> {
    field.list_of(size, "variable of the set", Field::finite)
}

fn simplex(table: &Table<'_>, _size: usize) -> Result<Shape> {
    Ok(Shape::Simplex {
        total: table.optional("total", Field::non_negative)?.unwrap_or(1.0),
    })
}

fn ball(table: &Table<'_>, size: usize) -> Result<Shape> {
    let center = table.optional("center", |field| vector(field, size))?;
    Ok(Shape::Ball {
        center: center.unwrap_or_else(|| vec![0.0; size]),
        radius: table.require("radius")?.non_negative()?,
    })
}

fn half_space(table: &Table<'_>, size: usize) -> Result<Shape> {
    let field = table.require("normal")?;
    let normal = vector(field, size)?;
    if normal.iter().all(|&entry| entry == 0.0) {
        return Err(field.error("a normal cannot be all zeros"));
    }
    Ok(Shape::HalfSpace {
        normal,
        bound: table.require("bound")?.finite()?,
    })
}

fn cone(table: &Table<'_>, _size: usize) -> Result<Shape> {
    Ok(Shape::SecondOrderCone {
        slope: table.optional("slope", Field::non_negative)?.unwrap_or(1.0),
    })
}

pub(super) fn read(list: Field<'_>, names: &[String]) -> Result<Vec<Block>> {
    let mut blocks: Vec<Block> = Vec::new();
    for field in list.list()? {
        let block = block(field, names)?;
        let run = &block.variables;
        let shared = blocks
            .iter()
            .find(|other| other.variables.start < run.end && run.start < other.variables.end);
        if let Some(other) = shared {
            let name = quoted(&names[run.start.max(other.variables.start)]);
            return Err(field.error(format_args!("{name} is already in another set")));
        }
        blocks.push(block);
    }
    blocks.sort_by_key(|block| block.variables.start);
    Ok(blocks)
}

fn block(field: Field<'_>, names: &[String]) -> Result<Block> {
    let keys_of = |kinds: &[(&str, Kind)]| {
        let own = kinds.iter().flat_map(|(_, kind)| kind.0.iter().copied());
        ["kind", "variables"]
            .into_iter()
            .chain(own)
            .collect::<Vec<_>>()
    };
    let kind = field
        .table(&keys_of(&KINDS))?
        .require("kind")?
        .choice(&KINDS)?;
    let table = field.table(&keys_of(&[("", kind)]))?;
    let variables = table
        .optional("variables", |list| run(list, names))?
        .unwrap_or(0..names.len());
    Ok(Block {
        shape: kind.1(&table, variables.len())?,
        variables,
    })
}

fn run(list: Field<'_>, names: &[String]) -> Result<Range<usize>> {
    let mut run: Option<Range<usize>> = None;
    for field in list.list()? {
        let name = field.text()?;
        let index = names
            .iter()
            .position(|known| known == name)
            .ok_or_else(|| {
                let advice = suggestion(name, names.iter().map(String::as_str));
                field.error(format_args!("unknown variable {}{advice}", quoted(name)))
            })?;
        let run = run.get_or_insert(index..index);
        if index != run.end {
            return Err(
                field.error("a set's variables must follow one another in the problem's order")
            );
        }
        run.end += 1;
    }
    run.ok_or_else(|| list.error("a set needs at least one variable"))
}

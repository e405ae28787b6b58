//! The `sets` list: simple sets other than bounds, each on a run of consecutive variables.

use std::ops::Range;

use anyhow::Result;

use super::variables::Variables;
use crate::model::{Block, Shape};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

/// Reads so many numbers of a set, or just one. It gives NaN for one that depends on parameters.
pub(super) type Numbers<'a> = dyn FnMut(Field<'_>, Option<usize>) -> Result<Vec<f64>> + 'a;

/// The keys of one set, which has `size` variables.
struct Keys<'a, 'b> {
    table: Table<'a>,
    size: usize,
    numbers: &'a mut Numbers<'b>,
}

/// The keys of one kind of set, and its reader, which takes them in the order of `numbers_mut`.
type Kind = (
    &'static [&'static str],
    fn(&mut Keys<'_, '_>) -> Result<Shape>,
);

const KINDS: [(&str, Kind); 4] = [
    ("simplex", (&["total"], simplex)),
    ("ball", (&["center", "radius"], ball)),
    ("half_space", (&["normal", "bound"], half_space)),
    ("second_order_cone", (&["slope"], cone)),
];

impl Keys<'_, '_> {
    fn size_of(&mut self, key: &str, default: Option<f64>) -> Result<f64> {
        if let Some(default) = default.filter(|_| self.table.get(key).is_none()) {
            return Ok(default);
        }
        let field = self.table.require(key)?;
        match (self.numbers)(field, None)?[0] {
            size if size < 0.0 => Err(field.expected("zero or more")),
            size => Ok(size),
        }
    }
}

fn simplex(keys: &mut Keys<'_, '_>) -> Result<Shape> {
    let total = keys.size_of("total", Some(1.0))?;
    Ok(Shape::Simplex { total })
}

fn ball(keys: &mut Keys<'_, '_>) -> Result<Shape> {
    let center = keys
        .table
        .optional("center", |field| (keys.numbers)(field, Some(keys.size)))?;
    Ok(Shape::Ball {
        center: center.unwrap_or_else(|| vec![0.0; keys.size]),
        radius: keys.size_of("radius", None)?,
    })
}

fn half_space(keys: &mut Keys<'_, '_>) -> Result<Shape> {
    let field = keys.table.require("normal")?;
    let normal = (keys.numbers)(field, Some(keys.size))?;
    if normal.iter().all(|&entry| entry == 0.0) {
        return Err(field.error("a normal cannot be all zeros"));
    }
    let bound = (keys.numbers)(keys.table.require("bound")?, None)?[0];
    Ok(Shape::HalfSpace { normal, bound })
}

fn cone(keys: &mut Keys<'_, '_>) -> Result<Shape> {
    let slope = keys.size_of("slope", Some(1.0))?;
    Ok(Shape::SecondOrderCone { slope })
}

/// The sets in the order of the list.
pub(super) fn read(
    list: Field<'_>,
    variables: &Variables,
    numbers: &mut Numbers<'_>,
) -> Result<Vec<Block>> {
    let mut blocks: Vec<Block> = Vec::new();
    for field in list.list()? {
        let block = block(field, variables, numbers)?;
        let run = &block.variables;
        let shared = blocks
            .iter()
            .find(|other| other.variables.start < run.end && run.start < other.variables.end);
        if let Some(other) = shared {
            let name = quoted(&variables.names[run.start.max(other.variables.start)]);
            return Err(field.error(format_args!("{name} is already in another set")));
        }
        blocks.push(block);
    }
    Ok(blocks)
}

fn block(field: Field<'_>, all: &Variables, numbers: &mut Numbers<'_>) -> Result<Block> {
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
        .optional("variables", |list| run(list, all))?
        .unwrap_or(0..all.names.len());
    let size = variables.len();
    Ok(Block {
        shape: kind.1(&mut Keys {
            table,
            size,
            numbers,
        })?,
        variables,
    })
}

fn run(list: Field<'_>, variables: &Variables) -> Result<Range<usize>> {
    let mut run: Option<Range<usize>> = None;
    for field in list.list()? {
        let named = variables.find(field)?;
        let run = run.get_or_insert(named.start..named.start);
        if named.start != run.end {
            return Err(
                field.error("a set's variables must follow one another in the problem's order")
            );
        }
        run.end = named.end;
    }
    run.ok_or_else(|| list.error("a set needs at least one variable"))
}

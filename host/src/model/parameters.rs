//! The numbers that a tick gives by name.

use std::ops::Range;

use serde_json::{Map, Value, json};

use crate::expr::Extent;

/// A model's parameters, whose entries lie one after another.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    /// In the order of their entries.
    pub list: Vec<Parameter>,
    /// What reports call each entry, as in `gain` or `dx[3]`.
    pub names: Vec<String>,
    /// For each entry, the values over which the model must work, if the file says.
    pub ranges: Vec<Option<[f64; 2]>>,
    /// How many of the first are keys of the file itself. The others are in its table `parameters`.
    pub signals: usize,
}

/// One of a file's `parameters`.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// As formulas write it.
    pub name: String,
    /// Whether it is a number, a list or a matrix.
    pub extent: Extent,
    /// Where its entries lie, by rows, among those of all parameters.
    pub positions: Range<usize>,
}

impl Parameters {
    /// The parameter that has the entry at `position`.
    pub fn holding(&self, position: usize) -> &Parameter {
        &self.list[self
            .list
            .partition_point(|parameter| parameter.positions.end <= position)]
    }

    /// Those of the table `parameters`.
    pub fn own(&self) -> &[Parameter] {
        &self.list[self.signals..]
    }

    /// Their entries among these, as an object by name.
    pub fn by_name(&self, entries: &[f64]) -> Map<String, Value> {
        by_name(self.own(), entries)
    }

    /// The keys with which a step of a sequence gives these entries.
    pub fn keys(&self, entries: &[f64]) -> Map<String, Value> {
        let mut keys = by_name(&self.list[..self.signals], entries);
        if !self.own().is_empty() {
            keys.insert("parameters".to_owned(), self.by_name(entries).into());
        }
        keys
    }
}

fn by_name(list: &[Parameter], entries: &[f64]) -> Map<String, Value> {
    let entry = |parameter: &Parameter| {
        let own = &entries[parameter.positions.clone()];
        (
            parameter.name.clone(),
            nested(own, &parameter.extent.lengths()),
        )
    };
    list.iter().map(entry).collect()
}

fn nested(numbers: &[f64], lengths: &[usize]) -> Value {
    match lengths {
        [] => json!(numbers[0]),
        [length, inner @ ..] => numbers
            .chunks(numbers.len() / length)
            .map(|part| nested(part, inner))
            .collect(),
    }
}

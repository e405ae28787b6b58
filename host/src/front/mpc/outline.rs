//! What must be known before any number of an `mpc` table is read: the names and the horizon.

use anyhow::Result;

use super::values::{MAX_SIGNALS, blocks, height, holds_formula, some, width};
use crate::front::keys::{names, whole};
use crate::model::blocks::Blocks;
use crate::syntax::document::{Field, Table};

const MAX_HORIZON: usize = 500;
/// The most states times steps.
const MAX_PREDICTED: usize = 5000;

pub struct Outline<'a> {
    /// `mpc`
    pub table: Table<'a>,
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub disturbances: Vec<String>,
    /// Without `c` they are the states.
    pub outputs: Vec<String>,
    pub horizon: usize,
    pub blocks: Blocks,
}

impl<'a> Outline<'a> {
    /// Each of the `dependent` keys goes with a matrix.
    pub fn read(table: Table<'a>, dependent: &[(&str, &str)]) -> Result<Self> {
        for (key, needed) in dependent {
            if let (Some(field), None) = (table.get(key), table.get(needed)) {
                return Err(field.error(format_args!(
                    "this goes with the matrix `{needed}`, which is missing"
                )));
            }
        }
        // The names under `key`, or else numbered ones. Only a matrix of plain numbers shows how many.
        let listed = |[key, each, prefix, matrix]: [&str; 4],
                      size: &dyn Fn(Field<'a>, &str) -> Result<usize>| {
            let count = match (table.get(matrix), table.get(key)) {
                (Some(matrix), None) if matrix.formula().is_none() => size(matrix, key)?,
                (Some(matrix), _) if !holds_formula(matrix) => size(matrix, key)?,
                (None, None) if table.get("dynamics").is_none() => {
                    size(table.require(matrix)?, key)?
                }
                _ => some(table.require(key)?, MAX_SIGNALS, key)?,
            };
            names(table.get(key), count, each, prefix)
        };
        let states = listed(["states", "state", "x", "a"], &|a, key| {
            some(a, MAX_SIGNALS, key)
        })?;
        let columns = |matrix, key: &str| width(matrix, states.len(), key);
        let inputs = listed(["inputs", "input", "u", "b"], &columns)?;
        let disturbances = match table.get("disturbances").or(table.get("e")) {
            Some(_) => listed(["disturbances", "disturbance", "d", "e"], &columns)?,
            None => Vec::new(),
        };
        let outputs = match table.get("c") {
            Some(_) => listed(["outputs", "output", "y", "c"], &|c, key| {
                height(c, states.len(), key)
            })?,
            None => states.clone(),
        };
        let longest = MAX_HORIZON.min(MAX_PREDICTED / states.len());
        let horizon = whole(table.require("horizon")?, 1, longest)?;
        Ok(Self {
            blocks: blocks(&table, horizon)?,
            table,
            states,
            inputs,
            disturbances,
            outputs,
            horizon,
        })
    }

    /// How many outputs there are, and what messages call one.
    pub fn output_extent(&self) -> (usize, &'static str) {
        (
            self.outputs.len(),
            self.table.get("c").map_or("state", |_| "output"),
        )
    }
}

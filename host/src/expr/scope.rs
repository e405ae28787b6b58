//! The names that formulas may use.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};

use anyhow::{Result, ensure};

use super::Array;
use super::words::is_name;
use crate::syntax::words::quoted;

/// What `pi` and `e` stand for, unless a scope hides them.
pub fn built_in_constant(name: &str) -> Option<f64> {
    match name {
        "pi" => Some(PI),
        "e" => Some(E),
        _ => None,
    }
}

/// Names and their meanings.
#[derive(Default)]
pub struct Scope(BTreeMap<String, Array>);

impl Scope {
    /// Gives `name` a meaning, which must be its first.
    pub fn define(&mut self, name: &str, meaning: Array) -> Result<()> {
        self.require_free(name)?;
        self.0.insert(name.to_owned(), meaning);
        Ok(())
    }

    /// Fails unless `name` could be defined.
    pub fn require_free(&self, name: &str) -> Result<()> {
        ensure!(
            is_name(name),
            "{} cannot stand in a formula: a name is a letter or `_`, then letters, digits or `_`",
            quoted(name)
        );
        ensure!(
            !self.0.contains_key(name),
            "the name {} is already taken",
            quoted(name)
        );
        Ok(())
    }

    pub(super) fn meaning(&self, name: &str) -> Option<&Array> {
        self.0.get(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

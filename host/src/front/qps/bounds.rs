//! A QPS file's rows and columns, and the rules that give their bounds.

use anyhow::{Result, anyhow, ensure};

use crate::syntax::words::quoted;

/// From this size up a bound is infinite, as solvers write it.
const INFINITE: f64 = 1e20;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

pub struct Row {
    pub name: String,
    pub relation: Relation,
    pub right_side: Option<f64>,
    pub range: Option<f64>,
}

pub struct Column {
    pub name: String,
    pub lower: Option<f64>,
    pub upper: f64,
    pub last_bound_line: usize,
    /// Its coefficient in each row.
    pub entries: Entries,
    /// Its line of Q.
    pub quadratic: Entries,
}

/// Numbers by their place, each with the line that gave it. Line zero marks a gap.
#[derive(Default)]
pub struct Entries(Vec<(f64, usize)>);

impl Entries {
    /// The number and its line, or zeros.
    pub fn get(&self, place: usize) -> (f64, usize) {
        self.0.get(place).copied().unwrap_or_default()
    }

    /// Returns the line of any number that stood there already.
    pub fn insert(&mut self, place: usize, value: f64, line: usize) -> Option<usize> {
        self.0.resize(self.0.len().max(place + 1), (0.0, 0));
        let earlier = std::mem::replace(&mut self.0[place], (value, line));
        Some(earlier.1).filter(|&line| line > 0)
    }
}

pub fn widened(bound: f64) -> f64 {
    if bound.abs() >= INFINITE {
        f64::INFINITY.copysign(bound)
    } else {
        bound
    }
}

pub fn check_order(kind: &str, name: &str, lower: f64, upper: f64) -> Result<()> {
    ensure!(
        lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY,
        "nothing lies between the lower bound {lower:?} and the upper bound {upper:?} of {kind} {}",
        quoted(name)
    );
    Ok(())
}

impl Row {
    pub fn bounds(&self) -> (f64, f64) {
        let side = widened(self.right_side.unwrap_or(0.0));
        match (self.relation, self.range.map(widened)) {
            (Relation::AtMost, None) => (f64::NEG_INFINITY, side),
            (Relation::AtLeast, None) => (side, f64::INFINITY),
            (_, None) => (side, side),
            (Relation::AtMost, Some(range)) | (Relation::Equal, Some(range @ ..0.0)) => {
                (side - range.abs(), side)
            }
            (_, Some(range)) => (side, side + range.abs()),
        }
    }
}

impl Column {
    pub fn bounds(&self, warnings: &mut Vec<String>) -> Result<(f64, f64)> {
        let line = self.last_bound_line;
        let lower = self.lower.unwrap_or_else(|| {
            if self.upper >= 0.0 {
                return 0.0;
            }
            let name = quoted(&self.name);
            warnings.push(format!("line {line}: {name} has an upper bound below zero, so its lower bound is -inf, not 0"));
            f64::NEG_INFINITY
        });
        check_order("column", &self.name, lower, self.upper)
            .map_err(|cause| anyhow!("line {line}: {cause}"))?;
        Ok((lower, self.upper))
    }
}

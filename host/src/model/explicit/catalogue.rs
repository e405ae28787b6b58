//! Gives one number to lists that differ only by rounding, so that each is stored once.

use std::collections::BTreeMap;

use super::polytope::Half;

pub struct Catalogue {
    tolerance: f64,
    pub entries: Vec<Half>,
    /// The entries by a weighted mean of their numbers, in units of the tolerance.
    by_mean: BTreeMap<i64, Vec<usize>>,
}

impl Catalogue {
    /// Lists are the same if their differences sum to at most `tolerance`.
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            entries: Vec::new(),
            by_mean: BTreeMap::new(),
        }
    }

    fn key(&self, list: &[f64]) -> i64 {
        let terms = list.iter().zip(1..).map(|(x, n)| x / f64::from(n));
        (terms.sum::<f64>() / self.tolerance) as i64
    }

    pub fn find(&self, list: &[f64]) -> Option<usize> {
        let key = self.key(list);
        let near = self
            .by_mean
            .range(key.saturating_sub(1)..=key.saturating_add(1));
        near.flat_map(|(_, ids)| ids).copied().find(|&id| {
            let gaps = self.entries[id]
                .iter()
                .zip(list)
                .map(|(a, b)| (a - b).abs());
            gaps.sum::<f64>() <= self.tolerance
        })
    }

    pub fn insert(&mut self, list: &[f64]) -> usize {
        self.find(list).unwrap_or_else(|| {
            let id = self.entries.len();
            self.by_mean.entry(self.key(list)).or_default().push(id);
            self.entries.push(list.into());
            id
        })
    }
}

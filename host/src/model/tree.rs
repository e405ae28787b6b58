//! An explicit controller's tree, in the units of the parameters and in the core's layout.

use std::fmt;

use anyhow::{Result, ensure};
use equipoise::Real;

/// A model's answer over all of its ranges.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    /// As `equipoise::explicit::Tree` takes them.
    pub nodes: Vec<[u16; 3]>,
    pub(super) numbers: Vec<f64>,
    /// For each entry of x that it gives, the width of its limits, or else how much it varies.
    pub widths: Vec<f64>,
    /// The critical regions.
    pub regions: usize,
    /// The branches on the way to the deepest leaf.
    pub depth: usize,
    /// The model's parameters for each leaf, the deepest first. Where the tables' terms are formulas
    /// in the parameters, these are only samples of the ranges.
    pub probes: Vec<Vec<f64>>,
}

impl Tree {
    /// The numbers as `equipoise::explicit::Tree` takes them.
    pub fn numbers<T: Real>(&self) -> Result<Vec<T>> {
        let rounded: Vec<T> = self.numbers.iter().copied().map(T::from_f64).collect();
        let fits = |(a, b): (&f64, &T)| a.is_infinite() || b.is_finite();
        ensure!(
            self.numbers.iter().zip(&rounded).all(fits),
            "the tree is beyond the range of {}: choose units nearer to one",
            std::any::type_name::<T>()
        );
        Ok(rounded)
    }

    /// Its flash in f32.
    pub fn bytes(&self) -> usize {
        bytes(self.numbers.len(), &self.nodes)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (regions, depth, bytes) = (self.regions, self.depth, self.bytes());
        write!(
            f,
            "{regions} regions, in a tree of depth {depth} that takes {bytes} bytes in f32"
        )
    }
}

pub(super) fn bytes(numbers: usize, nodes: &[[u16; 3]]) -> usize {
    numbers * size_of::<f32>() + size_of_val(nodes)
}

//! The bounds on a variable or a row, where several have a say and parameters may make them cross.

use super::constraint::{Interval, is_absent};
use crate::expr::Arithmetic::{Greatest, Least, Subtract};
use crate::expr::{Graph, Id};

/// All the bounds on one quantity.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// The file's numbers, which never cross.
    given: Interval,
    pub tightest: Interval,
}

impl Bounds {
    pub fn new(given: Interval) -> Self {
        let tightest = given;
        Self { given, tightest }
    }

    pub fn tighten(&mut self, graph: &mut Graph, other: Interval) {
        self.tightest = Interval {
            lower: graph.binary(Greatest, self.tightest.lower, other.lower),
            upper: graph.binary(Least, self.tightest.upper, other.upper),
        };
    }

    /// How far the lower bound lies above the upper, if it ever can.
    pub fn overlap(self, graph: &mut Graph) -> Option<Id> {
        let Interval { lower, upper } = self.tightest;
        let is_open = is_absent(graph, lower) || is_absent(graph, upper);
        (self.tightest != self.given && lower != upper && !is_open)
            .then(|| graph.binary(Subtract, lower, upper))
    }

    /// What a solver is given. Bounds that cross become one point within the file's numbers, so
    /// that even then a tick has an answer to fall back on.
    pub fn settled(self, graph: &mut Graph) -> Interval {
        if self.overlap(graph).is_none() {
            return self.tightest;
        }
        let lower = match self.tightest.lower == self.given.lower {
            true => self.given.lower,
            false => graph.binary(Least, self.tightest.lower, self.given.upper),
        };
        let upper = graph.binary(Greatest, self.tightest.upper, lower);
        Interval { lower, upper }
    }
}

/// The largest overlap among `all`, if it can ever be above zero.
pub fn largest_overlap<'a>(graph: &mut Graph, all: impl Iterator<Item = &'a Bounds>) -> Option<Id> {
    let overlaps: Vec<Id> = all.filter_map(|bounds| bounds.overlap(graph)).collect();
    let largest = overlaps
        .into_iter()
        .reduce(|a, b| graph.binary(Greatest, a, b));
    largest.filter(|&id| graph.constant(id).is_none_or(|overlap| overlap > 0.0))
}

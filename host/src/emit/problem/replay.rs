//! A file's stages as the calls that a generated test makes.

use super::vectors::Group;
use crate::emit::design::Tick;
use crate::front::problem::{Parameter, ProblemFile, Stage, Vectors};
use crate::run::Answer;

/// The most solves that a generated test repeats. More would only slow its compilation.
const MOST_TICKS: usize = 200;

/// What the crate has setters for, in their order. After these comes the one for all parameters.
pub struct Calls<'a> {
    pub groups: &'a [Group],
    pub parameters: &'a [Parameter],
}

impl Calls<'_> {
    /// Each setter that is needed to go from `before` to `now`, with its arguments.
    fn between(&self, before: &Vectors, now: &Vectors) -> Vec<(usize, Vec<Vec<f64>>)> {
        let bits = |arguments: &[Vec<f64>]| -> Vec<u64> {
            arguments
                .iter()
                .flatten()
                .map(|value| value.to_bits())
                .collect()
        };
        let pairs = self.arguments(now).zip(self.arguments(before)).enumerate();
        let changed = pairs.filter(|(_, (now, before))| bits(now) != bits(before));
        let mut calls: Vec<_> = changed.map(|(setter, (now, _))| (setter, now)).collect();
        let first_parameter = calls.partition_point(|call| call.0 < self.groups.len());
        if calls.len() > first_parameter + 1 {
            calls.truncate(first_parameter);
            calls.push((
                self.groups.len() + self.parameters.len(),
                vec![now.parameters.clone()],
            ));
        }
        calls
    }

    fn arguments(&self, vectors: &Vectors) -> impl Iterator<Item = Vec<Vec<f64>>> {
        let own =
            |parameter: &Parameter| vec![vectors.parameters[parameter.positions.clone()].to_vec()];
        let groups = self.groups.iter().map(|group| group.values(vectors));
        groups.chain(self.parameters.iter().map(own))
    }
}

pub fn ticks(file: &ProblemFile, calls: &Calls<'_>, answers: Vec<Answer>) -> Vec<Tick> {
    let mut last = file.first.vectors.clone();
    let tick = |(index, (stage, answer)): (usize, (Stage, Answer))| {
        let before = if stage.is_cold {
            &file.first.vectors
        } else {
            &last
        };
        let calls = calls.between(before, &stage.vectors);
        last = stage.vectors;
        Tick {
            is_cold: stage.is_cold,
            calls,
            // The first start is part of the crate.
            start: stage.start.filter(|_| index > 0),
            answer,
            prices: Vec::new(),
        }
    };
    let solves = file.stages().zip(answers).take(MOST_TICKS);
    solves.enumerate().map(tick).collect()
}

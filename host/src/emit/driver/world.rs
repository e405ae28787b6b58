//! The world that a board simulates around its solver.
//!
//! The board computes `next` from its own results. Whatever else the host's run shows to have happened,
//! such as a sequence's steps, a schedule or noise, becomes a list of events.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::emit::printer::{self, from_arrays};
use crate::expr::{Node, Program};
use crate::model::Tick;
use crate::model::closed_loop::Loop;
use crate::run::Precision;

/// At 16 bytes each, more would leave no room in any board's flash.
pub const MOST_EVENTS: usize = 200_000;

pub struct World {
    /// That of `next`.
    pub precision: Precision,
    next: Program,
    sensors: Program,
}

/// One tick of the host's run.
pub struct Moment<'a> {
    pub truth: Vec<f64>,
    pub reading: Vec<f64>,
    pub result: &'a [f64],
}

impl World {
    /// Without a loop, only events change it.
    pub fn new(
        closed_loop: Option<&Loop>,
        sensors: Program,
        first: &Tick,
        solvers: Precision,
    ) -> Self {
        let mut next = closed_loop.map_or(Program::of_list(&[], &[]), |own| own.next.clone());
        // A loop changes only the parameters, so the board need not keep the other inputs.
        let inputs = first.vectors.inputs::<f64>();
        for step in &mut next.steps {
            if let Node::Parameter(at) = *step
                && at as usize >= first.vectors.parameters.len()
            {
                *step = Node::Number(inputs[at as usize].to_bits());
            }
        }
        let is_world = closed_loop.is_some_and(|own| own.is_world);
        Self {
            precision: if is_world { Precision::F64 } else { solvers },
            next,
            sensors,
        }
    }

    /// The statements of the script's `sense` and `next`.
    pub fn sources(&self) -> [String; 2] {
        let keep = |at, value: &str| format!("truth[{at}] = <f64 as From<Float>>::from({value})");
        [
            printer::assigned(&self.sensors, Precision::F64, &from_arrays),
            printer::stored(&self.next, self.precision, &from_arrays, keep),
        ]
    }

    /// The events that give the board the host's readings, as long as it has the host's results.
    pub fn events<'a>(&self, moments: impl Iterator<Item = Moment<'a>>) -> Result<Vec<String>> {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits();
        let read = BTreeSet::from_iter(self.next.parameters().chain(self.sensors.parameters()));
        let fed_back = BTreeSet::from_iter(self.next.outputs.iter().map(|output| output.0));
        let (mut events, mut kept) = (Vec::new(), None::<Vec<f64>>);
        for (tick, moment) in moments.enumerate() {
            let (mut truth, reading) = (moment.truth, moment.reading);
            let mut add = |at: usize, change: &str, value| {
                events.push(format!(
                    "({tick}, {at}, {change}, {})",
                    Precision::F64.literal(value)
                ));
            };
            for &at in &read {
                let (kept, due) = (kept.as_ref().unwrap_or(&truth)[at], truth[at]);
                match due - kept {
                    _ if same(kept, due) => {}
                    push if fed_back.contains(&at) && same(kept + push, due) => {
                        add(at, "Push", push)
                    }
                    _ => add(at, "Set", due),
                }
            }
            let exact = self.sensors.list(&[], &truth, reading.len());
            for (at, (exact, reading)) in exact.into_iter().zip(reading).enumerate() {
                if !same(exact, reading) {
                    add(at, "Noise", reading - exact);
                }
            }
            ensure!(
                events.len() <= MOST_EVENTS,
                "the changes of the first {tick} ticks would fill the board's flash: give the file fewer ticks"
            );
            for (at, value) in self.precision.outputs(&self.next, moment.result, &truth) {
                truth[at] = value;
            }
            kept = Some(truth);
        }
        Ok(events)
    }
}

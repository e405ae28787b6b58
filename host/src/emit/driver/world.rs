//! The world that a board simulates around its solver.
//!
//! The board computes `next` from its own results. Whatever else the host's run shows to have happened,
//! such as a sequence's steps, a schedule or noise, becomes a list of events.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::emit::printer;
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
        let read = |node| match node {
            Node::Variable(at) => (String::new(), format!("point[{at}]")),
            Node::Parameter(at) => (String::new(), format!("values[{at}]")),
            _ => unreachable!("only variables and parameters are read"),
        };
        [
            printer::stored(&self.sensors, Precision::F64, &read, |at, value| {
                format!("result[{at}] = {value}")
            }),
            printer::stored(&self.next, self.precision, &read, |at, value| {
                format!("truth[{at}] = <f64 as From<Float>>::from({value})")
            }),
        ]
    }

    /// The events that give the board the host's readings, as long as it has the host's results.
    pub fn events<'a>(&self, moments: impl Iterator<Item = Moment<'a>>) -> Result<Vec<String>> {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits();
        let steps = self.next.steps.iter().chain(&self.sensors.steps);
        let read = BTreeSet::from_iter(steps.filter_map(|step| match *step {
            Node::Parameter(at) => Some(at as usize),
            _ => None,
        }));
        let fed_back = BTreeSet::from_iter(self.next.outputs.iter().map(|output| output.0));
        let (mut events, mut held) = (Vec::new(), None::<Vec<f64>>);
        for (
            tick,
            Moment {
                mut truth,
                reading,
                result,
            },
        ) in moments.enumerate()
        {
            let mut add = |at: usize, change: &str, value| {
                events.push(format!(
                    "({tick}, {at}, {change}, {})",
                    Precision::F64.literal(value)
                ));
            };
            for &at in &read {
                let (held, due) = (held.as_ref().unwrap_or(&truth)[at], truth[at]);
                match due - held {
                    _ if same(held, due) => {}
                    push if fed_back.contains(&at) && same(held + push, due) => {
                        add(at, "Push", push)
                    }
                    _ => add(at, "Set", due),
                }
            }
            let mut exact = vec![0.0; reading.len()];
            self.sensors.run(&[], &truth, &mut exact);
            for (at, (exact, reading)) in exact.into_iter().zip(reading).enumerate() {
                if !same(exact, reading) {
                    add(at, "Noise", reading - exact);
                }
            }
            ensure!(
                events.len() <= MOST_EVENTS,
                "the changes of the first {tick} ticks would fill the board's flash: give the file fewer ticks"
            );
            for (at, value) in self.precision.outputs(&self.next, result, &truth) {
                truth[at] = value;
            }
            held = Some(truth);
        }
        Ok(events)
    }
}

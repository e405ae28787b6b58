//! How the signals move on from tick to tick, whatever the plant, and the `simulation` that changes them.
//!
//! A previewed signal is a window that slides over its schedule: each row takes the value of the
//! next, and a change enters at the last row, ahead of its tick.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;

use super::ticks::{Reader, given};
use super::values::moderate;
use crate::expr::{Graph, Id};
use crate::front::keys::{timetable, whole};
use crate::model::closed_loop::{Columns, Event, Limited, Scenario, Series, View};
use crate::model::signals::Signal;
use crate::syntax::document::{Field, Table};

/// The keys of `simulation` that do not depend on the kind of plant.
pub const KEYS: [&str; 5] = [
    "ticks",
    "schedule",
    "process_noise",
    "measurement_noise",
    "seed",
];

/// The parts of a `Loop` that every controller has. The plant adds its state to `next`.
pub struct World<'a> {
    reader: Reader<'a>,
    /// The parameters of the first tick.
    first: &'a [f64],
    pub graph: Graph,
    pub next: Vec<(usize, Id)>,
    pub memory: Vec<f64>,
    /// What the controller gives.
    pub input: Vec<Id>,
    /// The goal of the present tick, which a preview has passed already.
    pub reference: Vec<Id>,
    /// For each previewed signal, where its value lies for this tick, the next and so on.
    windows: Vec<(Signal, Vec<Range<usize>>)>,
    /// With an observer: the position of whether there is a measurement, and how many outputs it has.
    pub measured: Option<(usize, usize)>,
}

/// What a plant adds to the view of its loop.
pub struct Shown {
    pub outputs: Vec<Series>,
    /// Whether they are anything but the states.
    pub has_outputs: bool,
    /// The output of each reference.
    pub tracked: Vec<usize>,
    pub limits: Vec<Limited>,
}

impl<'a> World<'a> {
    pub fn new(reader: Reader<'a>, first: &'a [f64]) -> Self {
        let (signals, mut graph) = (reader.signals, Graph::default());
        let mut world = Self {
            reader,
            first,
            input: graph.variables(signals[Signal::LastInput].names.len()),
            reference: graph.parameters(signals[Signal::Reference].row(0)),
            graph,
            next: Vec::new(),
            memory: Vec::new(),
            windows: Vec::new(),
            measured: None,
        };
        let newest = signals[Signal::LastInput].row(0);
        world.next.extend(newest.zip(world.input.clone()));
        for (signal, part) in signals.used() {
            let Some(rows) = part.rows else { continue };
            let mut window: Vec<_> = (0..rows).map(|row| part.row(row)).collect();
            match signal {
                Signal::LastInput => window.reverse(),
                Signal::Reference => {
                    window.insert(0, world.keep(&first[part.row(0)]));
                    world.reference = world.graph.parameters(window[0].clone());
                }
                _ => {}
            }
            for pair in window.windows(2) {
                let following = world.graph.parameters(pair[1].clone());
                world.next.extend(pair[0].clone().zip(following));
            }
            (world.windows).extend((signal != Signal::LastInput).then_some((signal, window)));
        }
        world
    }

    /// Finds a place after the parameters for numbers that only the loop has, with their first values.
    pub fn keep(&mut self, values: &[f64]) -> Range<usize> {
        let start = self.first.len() + self.memory.len();
        self.memory.extend(values);
        start..start + values.len()
    }

    /// One row of a signal.
    pub fn row(&mut self, signal: Signal, row: usize) -> Vec<Id> {
        self.graph.parameters(self.reader.signals[signal].row(row))
    }

    pub fn view(&mut self, columns: &mut Columns, shown: Shown) -> View {
        let Shown {
            outputs,
            has_outputs,
            tracked,
            limits,
        } = shown;
        let [state, disturbance] =
            [Signal::State, Signal::Disturbance].map(|signal| self.row(signal, 0));
        let [states, inputs, references, disturbances] = [
            (Signal::State, &state),
            (Signal::LastInput, &self.input),
            (Signal::Reference, &self.reference),
            (Signal::Disturbance, &disturbance),
        ]
        .map(|(signal, nodes)| columns.series(&self.reader.signals[signal].names, nodes));
        let tracked = Vec::from_iter(tracked.iter().map(|&output| outputs[output].clone()));
        let goals = references.iter().map(|goal| Series {
            name: format!("{}_reference", goal.name),
            ..*goal
        });
        let measured = tracked.iter().filter(|_| has_outputs);
        let smooth = outputs
            .iter()
            .chain(&states)
            .map(|series| (series.clone(), false));
        let held = inputs
            .iter()
            .chain(limits.iter().map(|limit| &limit.series))
            .map(|series| (series.clone(), true));
        View {
            table: states
                .iter()
                .chain(&inputs)
                .chain(measured)
                .chain(&disturbances)
                .cloned()
                .chain(goals)
                .collect(),
            panels: smooth.chain(held).collect(),
            tracking: tracked
                .iter()
                .cloned()
                .zip(references.iter().map(|goal| goal.column))
                .collect(),
            lists: vec![
                ("states", Some("state_names"), states),
                ("inputs", Some("input_names"), inputs),
                ("references", Some("reference_names"), references),
                ("tracked", None, tracked),
                ("disturbances", None, disturbances),
            ],
            limits,
            ..View::default()
        }
    }

    pub fn scenario(&self, table: &Table<'_>) -> Result<Scenario> {
        let (reader, signals) = (self.reader, self.reader.signals);
        let states = (signals[Signal::State].names.len(), "state");
        let scheduled = [
            Signal::Reference,
            Signal::Disturbance,
            Signal::InputReference,
        ];
        let others = ["parameters", "push", "measured"];
        let keys = [scheduled.map(Signal::key), others].concat();
        let mut previews = Vec::new();
        let (ticks, mut schedule) = timetable(table, &keys, |table, event| {
            event.values = reader.own(table)?;
            for signal in scheduled {
                let (rows, part) = (reader.scheduled(table, signal)?, &signals[signal]);
                match part.rows {
                    Some(_) if !rows.is_empty() => previews.push((event.tick, signal, rows)),
                    _ => event.values.extend(given(part.positions(), rows.concat())),
                }
            }
            if let Some(field) = table.get("measured") {
                let missing = || field.error("this goes with `mpc.observer`, which is missing");
                let (position, _) = self.measured.ok_or_else(missing)?;
                event.values.push((position, field.flag()?.into()));
            }
            let push = table.optional("push", |list| list.list_of(states.0, states.1, moderate))?;
            event.push = push.unwrap_or_default();
            Ok(())
        })?;
        previews.sort_by_key(|preview| preview.0);
        for (signal, window) in &self.windows {
            let part = &signals[*signal];
            let first = self.first[part.positions()].chunks(part.names.len());
            let first: Vec<Vec<f64>> = first.map(Vec::from).collect();
            let later = previews.iter().filter(|preview| preview.1 == *signal);
            let later = later.map(|(tick, _, rows)| (*tick, &rows[..]));
            let lead = window.len() - first.len();
            let changes = std::iter::once((0, &first[..])).chain(later);
            schedule.extend(ahead_of_time(changes, lead, window));
        }
        schedule.sort_by_key(|event| event.tick);

        let noise = |key, (count, each)| {
            let given = table.optional(key, |list| list.list_of(count, each, Field::non_negative));
            given.map(|noise| noise.unwrap_or(vec![0.0; count]))
        };
        let measured = self.measured.map_or(states, |own| (own.1, "output"));
        Ok(Scenario {
            ticks,
            schedule,
            process_noise: noise("process_noise", states)?,
            measurement_noise: noise("measurement_noise", measured)?,
            seed: table
                .optional("seed", |field| whole(field, 0, u32::MAX as usize))?
                .unwrap_or(0) as u64,
        })
    }
}

/// The events that show `changes` in a window. The first row of each holds from its tick on, and
/// row k from `lead + k` ticks later.
fn ahead_of_time<'a>(
    changes: impl Iterator<Item = (usize, &'a [Vec<f64>])>,
    lead: usize,
    window: &[Range<usize>],
) -> Vec<Event> {
    let mut timeline = BTreeMap::new();
    for (tick, rows) in changes {
        timeline.split_off(&tick);
        timeline.insert(tick, &rows[0]);
        timeline.extend((tick + lead..).zip(rows));
    }
    let event = |tick, place: &Range<usize>, row: &[f64]| Event {
        tick,
        values: place.clone().zip(row.iter().copied()).collect(),
        push: Vec::new(),
    };
    let at_first = window
        .iter()
        .enumerate()
        .filter_map(|(time, place)| Some(event(0, place, timeline.range(..=time).next_back()?.1)));
    let last = window.len() - 1;
    let entering = timeline.range(window.len()..);
    let entering = entering.map(|(time, row)| event(time - last, &window[last], row));
    at_first.chain(entering).collect()
}

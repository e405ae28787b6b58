//! The module with which a board runs a generated crate: one tick as a function of a flat list of
//! numbers, and a script for those numbers.
//!
//! In a closed loop the board computes `next` from its own results. Whatever else the host's run shows
//! to have happened, such as a schedule or noise, becomes a list of events.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::design::Design;
use super::printer;
use super::syntax::{array, fill};
use crate::expr::{Node, Program};
use crate::model::{Model, Tick};
use crate::run::{Answer, Precision, Run};
use crate::study::simulate;

/// At 16 bytes each, more would leave no room in any board's flash.
const MOST_EVENTS: usize = 200_000;

/// The source of that module, and what the board must get.
pub struct Driver {
    /// The crate's name and its method, as the board prints them.
    pub title: String,
    /// Rust that depends on the crate as `generated`, and on the firmware's `ticks`.
    pub source: String,
    /// The host's answer to each tick.
    pub answers: Vec<Answer>,
    /// Why the loop ended early, if it did.
    pub divergence: Option<String>,
}

impl Driver {
    /// For the model's closed loop, or for its ticks if it has a sequence and no `simulation`.
    pub fn new(model: &Model, run: &Run, design: &Design) -> Result<Self> {
        let closed_loop = (model.closed_loop.as_deref())
            .filter(|own| own.scenario.is_some() || model.ticks.steps.is_empty());
        let (mut truths, mut readings, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        let mut divergence = None;
        if let Some(closed_loop) = closed_loop {
            let (length, settings) = (simulate::length(closed_loop), run.precision.into());
            ensure!(
                length <= MOST_EVENTS,
                "a board runs at most {MOST_EVENTS} ticks"
            );
            let keep = |truth: &Tick, given: &Tick, answer| {
                truths.push(truth.clone());
                readings.push(given.clone());
                answers.push(answer);
            };
            divergence = simulate::run(model, &run.method, &settings, length, keep)?;
        } else {
            truths.extend(model.ticks.iter());
            (readings, answers) = (truths.clone(), run.answers.clone());
        }

        let layout = Layout::new(model, design, &readings);
        let flat = |ticks: &[Tick]| Vec::from_iter(ticks.iter().map(|tick| layout.numbers(tick)));
        let (truths, readings) = (flat(&truths), flat(&readings));
        let still = Program::of_list(&[], &[]);
        let world = World {
            next: closed_loop.map_or(&still, |own| &own.next),
            precision: match closed_loop {
                Some(own) if own.is_world => Precision::F64,
                _ => run.precision,
            },
            inputs: model.ticks.first.vectors.inputs(),
            parameters: model.parameters.names.len(),
        };
        let (events, next) = (world.events(&truths, &readings, &answers)?, world.source());
        let title = format!("{} by {}", design.name, run.method);
        let source = fill(
            include_str!("templates/driver.rs.in"),
            &[
                ("Object", design.face.object),
                ("world", &world.precision.to_string()),
                ("title", &format!("{title:?}")),
                ("layout", &layout.legend),
                ("given", &layout.count.to_string()),
                ("results", &model.outputs.len().to_string()),
                (
                    "solve",
                    &String::from_iter(layout.solve.lines().map(|line| format!("    {line}\n"))),
                ),
                ("next", &next),
                ("helpers", &printer::helpers(&next)),
                ("ticks", &answers.len().to_string()),
                ("first", &Precision::F64.vector(&truths[0], 4, 11)),
                ("events", &array(&events, 4, 13)),
            ],
        );
        Ok(Self {
            title,
            source,
            answers,
            divergence,
        })
    }
}

/// Where each part of a tick lies among the numbers: the parameters, and then whatever else changes.
#[derive(Default)]
struct Layout {
    /// The parts after the parameters, with their lengths.
    others: Vec<(&'static str, usize)>,
    count: usize,
    /// The same as lines of a doc comment.
    legend: String,
    /// The body of the function that hands each part to the solver, and solves.
    solve: String,
}

impl Layout {
    fn new(model: &Model, design: &Design, ticks: &[Tick]) -> Self {
        let mut layout = Self::default();
        let call = |name: &str| design.calls().find(|call| call.0 == name);
        let control = call("control").map(|call| call.1);
        // A solver has a setter for each parameter, in their order. A controller's go by name.
        let mut setters = design.calls().filter(|call| call.1 == ["value"]);
        let (mut arguments, mut lines) = (Vec::new(), String::new());
        for parameter in &model.parameters.list {
            let name = &*parameter.name;
            let part = shaped(layout.place(name, parameter.positions.len()));
            match control
                .as_ref()
                .map(|own| own.iter().position(|own| *own == name))
            {
                Some(Some(position)) => arguments.push((position, part)),
                Some(None) if name == "last_input" => {
                    lines += &format!("solver.set_last_input({part});\n");
                }
                _ => lines.extend(
                    setters
                        .next()
                        .map(|call| format!("solver.{}(*{part})?;\n", call.0)),
                ),
            }
        }

        let later = ticks.get(1..).unwrap_or_default();
        let mut add = |name| {
            let length = ticks
                .iter()
                .filter_map(|tick| part(tick, name))
                .map(|own| own.len());
            layout.others.push((name, length.max().unwrap_or(0)));
            layout.place(name, layout.others[layout.others.len() - 1].1)
        };
        if later.iter().any(|tick| tick.is_cold) {
            let flag = add("is_cold").start;
            lines = format!("if given[{flag}] != 0.0 {{ solver.reset(); }}\n{lines}");
        }
        let changes = |name: &&str| {
            later
                .iter()
                .any(|tick| part(tick, name) != part(&ticks[0], name))
        };
        for (setter, names) in design.calls().filter(|call| call.1.iter().any(changes)) {
            let parts = names
                .into_iter()
                .map(|name| format!("*{}", shaped(add(name))));
            lines += &format!("solver.{setter}({})?;\n", Vec::from_iter(parts).join(", "));
        }
        if later.iter().any(|tick| tick.start.is_some()) {
            let (flag, start) = (add("has_start").start, shaped(add("start")));
            lines += &format!("if given[{flag}] != 0.0 {{ solver.set_start(*{start})?; }}\n");
        }

        arguments.sort();
        let arguments = Vec::from_iter(arguments.into_iter().map(|argument| argument.1));
        layout.solve = match control {
            Some(_) => format!("{lines}solver.control({})\n", arguments.join(", ")),
            None => lines + "let report = solver.solve()?;\nOk((*solver.x(), report))\n",
        };
        layout
    }

    /// A name is letters, digits and underscores, so it is safe in a comment.
    fn place(&mut self, name: &str, length: usize) -> Range<usize> {
        let positions = self.count..self.count + length;
        self.legend += &format!("/// - {positions:?}: `{name}`\n");
        self.count = positions.end;
        positions
    }

    fn numbers(&self, tick: &Tick) -> Vec<f64> {
        let own = |&(name, length): &(&str, usize)| part(tick, name).unwrap_or(vec![0.0; length]);
        let others = self.others.iter().flat_map(own);
        tick.vectors
            .parameters
            .iter()
            .copied()
            .chain(others)
            .collect()
    }
}

fn shaped(positions: Range<usize>) -> String {
    format!("shaped(&given[{positions:?}])")
}

/// What a tick has for the argument of this name.
fn part(tick: &Tick, name: &str) -> Option<Vec<f64>> {
    let all = &tick.vectors;
    Some(match name {
        "offset" => all.offset.clone(),
        "lower" => all.lower.clone(),
        "upper" => all.upper.clone(),
        "l1" => all.l1.clone(),
        "row_lower" => all.row_lower.clone(),
        "row_upper" => all.row_upper.clone(),
        "row_weights" => all.row_weights.clone(),
        "is_cold" => vec![tick.is_cold.into()],
        "has_start" => vec![tick.start.is_some().into()],
        "start" => tick.start.clone()?,
        _ => return None,
    })
}

/// What the board computes between two ticks.
struct World<'a> {
    next: &'a Program,
    precision: Precision,
    /// What `next` reads in the first tick. Only so many `parameters`, which come first, change in a loop.
    inputs: Vec<f64>,
    parameters: usize,
}

impl World<'_> {
    fn source(&self) -> String {
        let read = |node| {
            let text = match node {
                Node::Variable(at) => format!("point[{at}]"),
                Node::Parameter(at) if (at as usize) < self.parameters => format!("values[{at}]"),
                Node::Parameter(at) => {
                    format!("({})", self.precision.literal(self.inputs[at as usize]))
                }
                _ => unreachable!("only variables and inputs are read"),
            };
            (String::new(), text)
        };
        printer::stored(self.next, self.precision, &read, |at, value| {
            format!("truth[{at}] = <f64 as From<Float>>::from({value})")
        })
    }

    /// The events that make the board's numbers those of the host, given the same answers.
    fn events(
        &self,
        truths: &[Vec<f64>],
        readings: &[Vec<f64>],
        answers: &[Answer],
    ) -> Result<Vec<String>> {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits();
        let (mut events, mut held) = (Vec::new(), truths[0].clone());
        let mut is_fed_back = vec![false; held.len()];
        self.next
            .outputs
            .iter()
            .for_each(|output| is_fed_back[output.0] = true);
        for (tick, ((truth, reading), answer)) in
            truths.iter().zip(readings).zip(answers).enumerate()
        {
            for (at, ((&held, &truth), &reading)) in held.iter().zip(truth).zip(reading).enumerate()
            {
                let mut add = |change: &str, value| {
                    events.push(format!(
                        "({tick}, {at}, {change}, {})",
                        Precision::F64.literal(value)
                    ));
                };
                match truth - held {
                    _ if same(held, truth) => {}
                    push if is_fed_back[at] && same(held + push, truth) => add("Push", push),
                    _ => add("Set", truth),
                }
                if !same(reading, truth) {
                    add("Noise", reading - truth);
                }
            }
            ensure!(
                events.len() <= MOST_EVENTS,
                "the changes of the first {tick} ticks would fill the board's flash: give the file fewer ticks"
            );
            let inputs = [&truth[..self.parameters], &self.inputs[self.parameters..]].concat();
            held.clone_from(truth);
            for (at, value) in self.precision.outputs(self.next, &answer.x, &inputs) {
                held[at] = value;
            }
        }
        Ok(events)
    }
}

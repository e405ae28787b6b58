//! The flat list of numbers that a board's solver is given, and the calls that hand them over.

use std::collections::HashMap;
use std::ops::Range;

use crate::emit::design::Design;
use crate::emit::parameters;
use crate::expr::{Id, Node, Program};
use crate::model::closed_loop::{Estimator, Loop};
use crate::model::{Model, Parameter, Tick};

/// The numbers are any measurement, the parameters, and then whatever else changes from tick to tick.
///
/// They are read from a world, which holds the parameters, the loop's memory and those others.
#[derive(Default)]
pub struct Layout<'a> {
    /// For each number, its position in the world.
    pub sources: Vec<usize>,
    /// The parts of the list, as lines of a doc comment.
    pub legend: String,
    /// The statements that follow a reset.
    pub restart: String,
    /// The body of the function that hands each part to the solver, and solves.
    pub solve: String,
    /// The observer, if it runs in the loop.
    estimator: Option<&'a Estimator>,
    /// The names and the lengths of the others.
    others: Vec<(&'static str, usize)>,
    world_size: usize,
}

impl<'a> Layout<'a> {
    /// `truths` are the ticks of the `closed_loop`, or else of the file.
    pub fn new(
        model: &Model,
        design: &Design,
        closed_loop: Option<&'a Loop>,
        truths: &[Tick],
    ) -> Self {
        let mut layout = Self {
            estimator: closed_loop.and_then(|own| own.estimator.as_ref()),
            world_size: truths[0].vectors.parameters.len(),
            ..Self::default()
        };
        let mut parts = layout.add_parameters(model);
        let later = &truths[1..];
        if later.iter().any(|tick| tick.is_cold) {
            let flag = layout.add_other("is_cold", truths).start;
            layout.line(format!("if given[{flag}] != 0.0 {{ solver.reset(); }}"));
        }
        layout.set_estimate(model);

        let changes = |name: &&str| {
            later
                .iter()
                .any(|tick| part(tick, name) != part(&truths[0], name))
        };
        let has_delay = design.calls().any(|call| call.0 == "set_last_inputs");
        for (call, names) in design.calls() {
            match (call, &names[..]) {
                ("set_last_input", _) if has_delay => {}
                ("set_last_input" | "set_last_inputs", _) => {
                    layout.line(format!("solver.{call}({});", parts["last_input"]))
                }
                (_, ["parameters"]) => {
                    layout.line(format!("solver.{call}({})?;", parts["parameters"]))
                }
                _ if names.iter().any(changes) => {
                    let each = names
                        .iter()
                        .map(|name| format!("*{}", shaped(layout.add_other(name, truths))));
                    let arguments = Vec::from_iter(each).join(", ");
                    layout.line(format!("solver.{call}({arguments})?;"));
                }
                _ => {}
            }
        }
        if later.iter().any(|tick| tick.start.is_some()) {
            let [flag, start] = ["has_start", "start"].map(|name| layout.add_other(name, truths));
            let (flag, start) = (flag.start, shaped(start));
            layout.line(format!(
                "if given[{flag}] != 0.0 {{ solver.set_start(*{start})?; }}"
            ));
        }

        if let Some((_, names)) = design.calls().find(|call| call.0 == "control") {
            // The last is where C has the input written.
            let arguments = names[..names.len() - 1]
                .iter()
                .filter_map(|name| parts.remove(name));
            layout.line(format!(
                "solver.control({})",
                Vec::from_iter(arguments).join(", ")
            ));
        } else {
            layout.line("solver.solve().map(|report| (*solver.x(), report))".into());
        }
        layout
    }

    /// Returns the Rust for each argument that is made of them, by its name.
    fn add_parameters<'m>(&mut self, model: &'m Model) -> HashMap<&'m str, String> {
        let measurement = self.estimator.map_or("None".into(), |own| {
            let positions = self.add("measurement", own.measurement.clone());
            format!(
                "(!given[{}].is_nan()).then(|| {})",
                positions.start,
                shaped(positions.clone())
            )
        });
        let estimated = self.estimator.map_or(&[][..], |own| &own.estimated);
        let mut add = |own: &Parameter| shaped(self.add(&own.name, own.positions.clone()));
        let signals = model.parameters.list[..model.parameters.signals].iter();
        let signals = signals.filter(|own| !estimated.contains(&own.positions.start));
        let mut parts = HashMap::from_iter(signals.map(|own| (&*own.name, add(own))));
        let own = model.parameters.own();
        let fields = parameters::fields(own).into_iter().zip(own);
        let fields: String = fields
            .map(|(field, own)| format!("        {field}: *{},\n", add(own)))
            .collect();
        parts.extend([
            ("measurement", measurement),
            (
                "parameters",
                format!("&generated::Parameters {{\n{fields}    }}"),
            ),
        ]);
        parts
    }

    /// In a loop an observer is told only where to start. A file's ticks each give the estimate.
    fn set_estimate(&mut self, model: &Model) {
        let Some(estimator) = model
            .closed_loop
            .as_ref()
            .and_then(|own| own.estimator.as_ref())
        else {
            return;
        };
        let first = &model.ticks.first.vectors.parameters;
        let entry = |&at: &usize| match self.estimator {
            Some(_) => format!("{:?}", first[at] as f32),
            None => format!("given[{at}]"),
        };
        let entries = Vec::from_iter(estimator.estimated.iter().map(entry)).join(", ");
        match self.estimator {
            Some(_) => self.restart = format!("    let _ = solver.set_estimate(&[{entries}]);\n"),
            None => self.line(format!("solver.set_estimate(&[{entries}])?;")),
        }
    }

    fn add_other(&mut self, name: &'static str, ticks: &[Tick]) -> Range<usize> {
        let length = ticks
            .iter()
            .find_map(|tick| part(tick, name))
            .map_or(0, |own| own.len());
        self.others.push((name, length));
        self.world_size += length;
        self.add(name, self.world_size - length..self.world_size)
    }

    /// Appends these `sources` to the list. A name is letters, digits and underscores, so it is safe in a comment.
    fn add(&mut self, name: &str, sources: Range<usize>) -> Range<usize> {
        let positions = self.sources.len()..self.sources.len() + sources.len();
        self.legend += &format!("/// - {positions:?}: `{name}`\n");
        self.sources.extend(sources);
        positions
    }

    fn line(&mut self, line: String) {
        self.solve += &format!("    {line}\n");
    }

    /// Reads the numbers from the world, with no noise.
    pub fn sensors(&self) -> Program {
        let measure = self.estimator.map(|own| own.measure.clone());
        let mut program = measure.unwrap_or(Program::of_list(&[], &[]));
        let measured = self.estimator.map_or(0, |own| own.measurement.len());
        for (position, &source) in self.sources.iter().enumerate().skip(measured) {
            program.outputs.push((position, program.steps.len() as Id));
            program.steps.push(Node::Parameter(source as u32));
        }
        program
    }

    /// The world in this tick.
    pub fn truth(&self, tick: &Tick) -> Vec<f64> {
        let own = |&(name, length): &(&str, usize)| part(tick, name).unwrap_or(vec![0.0; length]);
        let others = self.others.iter().flat_map(own);
        tick.vectors
            .parameters
            .iter()
            .copied()
            .chain(others)
            .collect()
    }

    /// The numbers in a tick of which the host's solver was `given` this view.
    pub fn reading(&self, truth: &Tick, given: &Tick) -> Vec<f64> {
        let (mut world, seen) = (self.truth(truth), &given.vectors.parameters);
        world[..seen.len()].copy_from_slice(seen);
        self.sources.iter().map(|&source| world[source]).collect()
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

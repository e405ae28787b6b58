//! The face of an MPC's crate: a `Controller` that takes a state or a measurement, and gives an input.

use std::collections::BTreeSet;

use anyhow::{Context, Result};

use super::arguments::{Arguments, Given};
use super::design::{Argument, BUDGET, Body, Call, Face, List, WITHIN, crate_name};
use super::memory::{self, Memory};
use super::syntax::{counted, fill};
use super::{horizon, parameters, plant, tables};
use crate::model::horizon::Horizon;
use crate::model::method::Kind;
use crate::model::mpc::Controller;
use crate::model::signals::{Signal, Signals};
use crate::model::{Model, Tick};
use crate::run::{Answer, Run};
use crate::study::simulate;

/// The most ticks that the crate's test repeats, of the file's own and of its simulation.
const MOST_TESTED: [usize; 2] = [500, 1000];

/// What only a solver that works from tables has.
const ESTIMATE: &str = "/// After a solved tick, an estimate of the largest error in the plan. It costs more than a tick.
    pub fn error_estimate(&mut self) -> Option<Float> {
        self.engine.error_estimate(&crate::tables::tables().ok()?)
    }
";

/// What plans in each tick.
#[derive(Clone, Copy)]
pub enum Planner<'a> {
    Linear(&'a Controller),
    Formulas(&'a Horizon),
}

/// The arguments of `control`. The controller keeps the other signals itself.
struct Control<'a> {
    arguments: &'a Arguments<'a>,
    /// Whether a measurement takes the place of the state.
    is_observed: bool,
}

impl Control<'_> {
    fn takes(&self, given: &Given) -> bool {
        match given.name {
            "state" => !self.is_observed,
            "last_input" | "offset" => false,
            _ => true,
        }
    }

    /// What `print` makes of each, after the text for the `measurement` if there is one.
    fn each(&self, measurement: &str, print: impl Fn(&Given) -> String) -> String {
        let taken = self.arguments.all.iter().filter(|given| self.takes(given));
        let first = self.is_observed.then(|| measurement.to_owned());
        Vec::from_iter(first.into_iter().chain(taken.map(print))).join(", ")
    }

    fn in_c(&self) -> Vec<Argument> {
        let measurement = self.is_observed.then(|| Argument {
            read: "let measurement = measurement.as_ref().copied();\n".into(),
            ..Argument::each("measurement", "output")
        });
        let taken = self.arguments.all.iter().filter(|given| self.takes(given));
        measurement
            .into_iter()
            .chain(taken.map(|given| given.c.clone()))
            .collect()
    }
}

/// The core's solver takes so many `bytes`.
pub fn face(model: &Model, planner: Planner<'_>, run: &Run, bytes: usize) -> Result<Face> {
    let (precision, name) = (run.precision, crate_name(&model.name));
    let (linear, signals, steps) = match planner {
        Planner::Linear(own) => (
            Some(own),
            &own.mpc.signals,
            [own.mpc.horizon, own.mpc.blocks.count()],
        ),
        Planner::Formulas(Horizon { stated, .. }) => (
            None,
            &stated.signals,
            [stated.steps(), stated.limits[0].steps.len()],
        ),
    };
    let (delay, is_stagewise) = (
        linear.map_or(0, |own| own.mpc.delay),
        run.method.kind == Kind::Horizon,
    );
    let arguments = &Arguments::new(model, signals, precision);
    let control = Control {
        arguments,
        is_observed: linear.is_some_and(|own| own.mpc.observer.is_some()),
    };
    let last_input = arguments
        .all
        .iter()
        .find(|given| given.name == "last_input");
    let last_input = last_input.context("a controller has inputs")?;
    let memory = match linear {
        Some(own) => Memory::new(&own.mpc, last_input, precision),
        None => Memory::plain(model.outputs.len(), precision),
    };
    let ram_bytes = bytes + memory.bytes.next_multiple_of(size_of::<u64>());

    let declared = |given: &Given| format!("{}: &{}", given.name, given.kind);
    let signature = control.each("measurement: Option<&[Float; OUTPUTS]>", declared);
    let estimated =
        |given: &Given| control.is_observed && ["state", "offset"].contains(&given.name);
    let [of_terms, parts] = [0, 1].map(|side| {
        arguments.each(|given| {
            let pair = match given.name {
                "offset" => return None,
                _ if estimated(given) => [
                    "estimate: &[Float; ESTIMATES]".into(),
                    "&observer.estimate".into(),
                ],
                "last_input" => [declared(given), "&self.last_input".into()],
                name => [declared(given), name.into()],
            };
            pair.into_iter().nth(side)
        })
    });
    let estimate = model
        .closed_loop
        .iter()
        .flat_map(|own| &own.estimator)
        .flat_map(|own| &own.estimated);
    let entry = |position| match estimate.clone().position(|&at| at == position) {
        Some(index) => format!("estimate[{index}]"),
        None => arguments.entry(position),
    };
    let own_model = [
        ("given", &*of_terms),
        ("types", &imports(&of_terms)),
        ("last_type", &last_input.kind),
        (
            "last_input",
            &arguments.literal(last_input, &signals.at_rest()),
        ),
        (
            "checks",
            if memory.before.is_empty() {
                ""
            } else {
                memory::CHECK
            },
        ),
    ];
    let purpose = match control.is_observed {
        true => {
            "Corrects the estimate by the outputs, if they were measured in this tick, and plans from it."
        }
        false => "Plans from this state.",
    };
    let after = match &*memory.commit {
        "" => String::new(),
        commit => format!("if run.is_ok() {{\n{commit}}}\n"),
    };
    let limit = "if !report.is_solved() { model::limit(terms, &mut input); }\n";
    let tabulated = linear.map(|own| &own.tabulated);
    let may_cross = tabulated.map_or(!model.parameters.own().is_empty(), |own| {
        !own.tables.moving.is_empty()
    });
    let [engine, of_tables, estimate] = match is_stagewise {
        true => ["stages", "", ""],
        false => ["tables", "&crate::tables::tables()?, ", ESTIMATE],
    };
    let own_controller = [
        ("types", &*imports(&[&*signature, &memory.methods].concat())),
        ("ram", &ram_bytes.to_string()),
        ("purpose", purpose),
        ("engine", engine),
        ("tables", of_tables),
        ("estimate", estimate),
        (
            "crossed",
            if may_cross {
                ", or that two limits cross"
            } else {
                ""
            },
        ),
        ("arguments", &signature),
        ("parts", &parts),
        (
            "newest",
            if delay > 0 {
                "last_input[0]"
            } else {
                "last_input"
            },
        ),
        (
            "limit",
            tabulated
                .and_then(|own| own.input_limits.as_ref())
                .map_or("", |_| limit),
        ),
        ("fields", &memory.fields),
        ("first_fields", &memory.first_fields),
        ("before", &memory.before),
        ("after", &after),
        ("methods", &memory.methods),
        ("forget", &memory.forget),
    ];
    let face = fill(
        include_str!("templates/controller/controller.rs.in"),
        &own_controller,
    );
    let modules = match planner {
        Planner::Linear(own) => [
            ("model", plant::module(own, precision, &entry, &own_model)),
            ("tables", tables::source(&own.tabulated, run)?),
        ],
        Planner::Formulas(own) => horizon::modules(own, run, &entry, &own_model)?,
    };
    let mut test = test(model, run, &control, &memory, ram_bytes);
    if !memory.commit.is_empty() {
        test += &loop_test(model, run, &control)?;
    }
    let borrowed = |measurement| control.each(measurement, |given| format!("&{}", given.name));
    let modules = modules
        .into_iter()
        .chain([("controller", face)])
        .chain(arguments.module())
        .chain(memory.module);
    Ok(Face {
        object: "Controller",
        lead: "A model predictive controller with",
        summary: format!(
            "{}, {} and a horizon of {}, solved in {precision} {}",
            counted(signals[Signal::State].names.len(), "state"),
            counted(model.outputs.len(), "input"),
            steps[0],
            match run.method.tree {
                Some(_) => "from a tree",
                None if is_stagewise => "stage by stage",
                None => "from tables",
            }
        ),
        ram_bytes,
        example: format!(
            "# use {name}::*;\n# let ({},) = ({},);\n\
             let mut controller = {name}::Controller::new();\n// On each tick:\n\
             let (input, report) = controller.control({})?;\nlet status = report.status();",
            control.each("measurement", |given| given.name.to_owned()),
            control.each("[0.0; OUTPUTS]", |given| match given.name {
                "parameters" => "Parameters::FILE".to_owned(),
                _ => given.kind.replace("Float", "0.0"),
            }),
            borrowed("Some(&measurement)"),
        ),
        constants: constants(signals, steps, delay),
        modules: modules
            .map(|(name, text)| (name.to_owned(), text))
            .collect(),
        features: &[],
        c_types: parameters::c_type(model.parameters.own()),
        calls: calls(&control, &borrowed("measurement.as_ref()"))
            .into_iter()
            .chain(memory.calls)
            .collect(),
        test,
        lists: lists(signals).chain(memory.lists).collect(),
    })
}

/// The crate's names that this `source` uses, and those that every module does.
fn imports(source: &str) -> String {
    let words = source.split(|letter: char| !letter.is_alphanumeric());
    let is_of_crate = |word: &&str| {
        *word == "Parameters"
            || (word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_uppercase()))
    };
    let names = BTreeSet::from_iter(words.filter(is_of_crate).chain(["Float", "INPUTS"]));
    Vec::from_iter(names).join(", ")
}

fn lists(signals: &Signals) -> impl Iterator<Item = List> {
    let named = [
        ("state", Signal::State),
        ("reference", Signal::Reference),
        ("disturbance", Signal::Disturbance),
        ("input", Signal::LastInput),
    ];
    let list = |(each, signal)| List {
        each,
        names: signals[signal].names.clone(),
    };
    named
        .into_iter()
        .map(list)
        .filter(|list| !list.names.is_empty())
}

fn constants(
    signals: &Signals,
    [horizon, blocks]: [usize; 2],
    delay: usize,
) -> Vec<(&'static str, &'static str, usize)> {
    let rows = |signal| signals[signal].rows;
    let preview = rows(Signal::Reference).or(rows(Signal::Disturbance));
    [
        ("The steps that are predicted.", "HORIZON", Some(horizon)),
        ("The steps in which the input may change.", "CONTROL_HORIZON", Some(blocks)),
        ("The rows of a preview: a reference's from the next tick on, and a disturbance's from this one.", "PREVIEW", preview),
        ("The ticks from giving an input until it acts.", "DELAY", Some(delay).filter(|&delay| delay > 0)),
    ]
    .into_iter()
    .filter_map(|(doc, name, value)| Some((doc, name, value?)))
    .collect()
}

/// Repeats the file's own ticks.
fn test(
    model: &Model,
    run: &Run,
    control: &Control<'_>,
    memory: &Memory,
    ram_bytes: usize,
) -> String {
    let (arguments, precision) = (control.arguments, run.precision);
    let line = |(tick, answer): (Tick, &Answer)| {
        format!(
            "    ({}, {}, Status::{:?}, {}),\n",
            tick.is_cold,
            arguments.each(|given| Some(arguments.literal(given, &tick.vectors.parameters))),
            answer.status,
            precision.vector(&answer.x[..model.outputs.len()], 4, 0)
        )
    };
    let ticks = model.ticks.iter().zip(&run.answers).take(MOST_TESTED[0]);
    let ticks: Vec<String> = ticks.map(line).collect();
    let [pattern, kept] = [true, false].map(|is_taken| {
        arguments.each(|given| {
            Some(
                if control.takes(given) == is_taken {
                    given.name
                } else {
                    "_"
                }
                .to_owned(),
            )
        })
    });
    // A resumed run has no budget of work, so only a run without one ends on the same bits.
    let first_iterations = run.method.max_work.map_or("0", |_| "u32::MAX");
    let types = arguments.each(|given| Some(given.kind.replace("OFFSETS", "ESTIMATES - STATES")));
    fill(
        include_str!("templates/controller/test.rs.in"),
        &[
            ("crate", &crate_name(&model.name)),
            ("precision", &precision.to_string()),
            ("ram", &ram_bytes.to_string()),
            ("types", &types),
            ("pattern", &pattern),
            ("kept", kept.trim_end_matches(", _")),
            ("prepare", &memory.prepare),
            (
                "names",
                &control.each("None", |given| given.name.to_owned()),
            ),
            ("first_iterations", first_iterations),
            ("tick_count", &ticks.len().to_string()),
            ("ticks", &ticks.concat()),
        ],
    )
}

/// Repeats the simulation, in which the controller carries its memory from tick to tick.
fn loop_test(model: &Model, run: &Run, control: &Control<'_>) -> Result<String> {
    let (closed_loop, precision) = (model.closed_loop.as_deref(), run.precision);
    let closed_loop = closed_loop.context("a controller has a loop")?;
    let (length, mut ticks) = (
        simulate::length(closed_loop).min(MOST_TESTED[1]),
        Vec::new(),
    );
    simulate::run(
        model,
        &run.method,
        &precision.into(),
        length,
        |truth, given, answer| {
            let (world, given) = (&truth.vectors.parameters, &given.vectors.parameters);
            let estimator = closed_loop
                .estimator
                .as_ref()
                .filter(|own| world[own.is_measured] != 0.0);
            let measurement = estimator.map_or("None".to_owned(), |own| {
                format!(
                    "Some({})",
                    precision.vector(&world[own.measurement.clone()], 4, 0)
                )
            });
            ticks.push(format!(
                "    ({}, {}),\n",
                control.each(&measurement, |own| control.arguments.literal(own, given)),
                precision.vector(&answer.x[..model.outputs.len()], 4, 0)
            ));
        },
    )?;
    let name = |given: &Given| given.name.to_owned();
    Ok(fill(
        include_str!("templates/controller/loop_test.rs.in"),
        &[
            (
                "types",
                &control.each("Option<[Float; OUTPUTS]>", |given| given.kind.clone()),
            ),
            ("pattern", &control.each("measurement", name)),
            ("names", &control.each("measurement.as_ref()", name)),
            ("tick_count", &ticks.len().to_string()),
            ("ticks", &ticks.concat()),
        ],
    ))
}

fn calls(control: &Control<'_>, borrowed: &str) -> Vec<Call> {
    let given = || control.in_c().into_iter();
    let from = match control.is_observed {
        true => "Corrects the estimate by the measurement, unless that is NULL, and plans from it.",
        false => "Plans from this state.",
    };
    let input = || Argument::written("input", "@float@ input[@CRATE@_INPUTS]", "[Float; INPUTS]");
    let run = |call: String| {
        Body::Changes(format!(
            "controller.{call}.map(|run| ended(Some(input), run))"
        ))
    };
    let word = |name| Argument::written(name, &format!("uint32_t *{name}"), "u32");
    vec![
        Call::new(
            "control",
            &format!("{from} Unless the status is negative it writes the input, which is within its limits."),
            given().chain([input()]),
            run(format!("control({borrowed})")),
        ),
        Call::new(
            "control_within",
            WITHIN,
            given().chain([Argument::budget(), input()]),
            run(format!("control_within({borrowed}, {BUDGET})")),
        ),
        Call::new(
            "resume",
            "Goes on with a plan whose budget was spent, for the same state.",
            [Argument::budget(), input()],
            run(format!("resume({BUDGET})")),
        ),
        Call::new(
            "set_last_input",
            "Says what was really applied, where that is not what the controller gave. Rates count from it.",
            [Argument::each("input", "input")],
            Body::Changes("{ controller.set_last_input(&input); Ok(OK) }".into()),
        ),
        Call::new(
            "plan",
            "The last plan, in the controller's memory: the inputs of each step in which they may change. It is NULL before the first.",
            [],
            Body::Lends("Some(controller.plan().as_flattened()).filter(|plan| !plan.is_empty())".into()),
        ),
        Call::new(
            "predicted_states",
            "Writes x_1 to x_N under the last plan.",
            [Argument {
                rust: "states: Option<&mut [MaybeUninit<[Float; STATES]>; HORIZON]>".into(),
                ..Argument::written("states", "@float@ states[@CRATE@_HORIZON][@CRATE@_STATES]", "")
            }],
            Body::Reads(
                "{ for (slot, state) in states.iter_mut().zip(controller.predicted_states()) { slot.write(state); }
                Ok(if controller.plan().is_empty() { ERROR_OUT_OF_RANGE } else { OK }) }"
                    .into(),
            ),
        ),
        Call::new(
            "limit_at_fault",
            "After an infeasible tick, gives the limits that cannot all hold, for `index` = 0, 1 and so on. \
             The name has `length` bytes of UTF-8, and no closing zero.",
            [
                Argument::plain("index", "uint32_t", "u32"),
                Argument::written("name", "const char **name", "*const u8"),
                word("length"),
                word("step"),
            ],
            Body::Reads(
                "Ok(controller.limits_at_fault().nth(index as usize).map_or(ERROR_OUT_OF_RANGE, |limit| {
                name.write(limit.0.as_ptr()); length.write(limit.0.len() as u32); step.write(limit.1 as u32); OK }))"
                    .into(),
            ),
        ),
    ]
}

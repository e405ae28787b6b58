//! The face of an MPC's crate: a `Controller` that takes a state or a measurement, and gives an input.

mod calls;
mod control;
mod replay;

use std::collections::BTreeSet;

use anyhow::{Context, Result};

use super::arguments::{Arguments, Given};
use super::design::{Face, List, crate_name};
use super::memory::{self, Memory};
use super::syntax::{fill, only_if};
use super::{horizon, parameters, plant, tables};
use crate::model::Model;
use crate::model::horizon::Horizon;
use crate::model::method::Kind;
use crate::model::mpc::Controller;
use crate::model::signals::{Signal, Signals};
use crate::run::Run;
use crate::syntax::words::counted;
use calls::calls;
use control::Control;
use replay::{loop_test, test};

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
    let delay = linear.map_or(0, |own| own.mpc.delay);
    let is_stagewise = run.method.kind == Kind::Horizon;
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
        ("checks", only_if(!memory.before.is_empty(), memory::CHECK)),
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
        ("crossed", only_if(may_cross, ", or that two limits cross")),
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
        include_str!("../templates/controller/controller.rs.in"),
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

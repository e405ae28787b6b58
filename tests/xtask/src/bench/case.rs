//! What is measured: a problem with its sequence, a method, and the answers to judge it by.

use anyhow::{Context, Result};
use equipoise::problems::{ladder, twelve_routes};
use equipoise_host::model::method::{Choice, Request};
use equipoise_host::model::{Inequality, Map, Model, Named, Tick};
use equipoise_host::run::{self, Precision, Settings};
use equipoise_host::study::simulate;
use equipoise_host::{front, output, plan};

use crate::process::root;

/// The closed loops that have an `mpc` table.
const PLANTS: [&str; 5] = ["quadrotor", "cart_pole", "aircraft", "servo", STURDY];
/// The one of them that needs the square-root form.
pub(super) const STURDY: &str = "dc_motor";
/// The control sequences. All but the last are QPs.
const CONTROL: [&str; 5] = [
    "allocation",
    "mpc_double_integrator",
    "mpc_two_masses",
    "cbf_filter",
    "platoon_game",
];
/// Closed loops in formulas: the rows of one change in every tick, and the Hessian of the other.
const CHANGING: [&str; 2] = ["obstacle_filter", "tilt_allocation"];
const NONLINEAR: [&str; 2] = ["microgrid", "charging_game"];
/// Nonlinear MPCs and games, whose ticks are those of their simulations.
pub(super) const HORIZONS: [&str; 6] = [
    "unicycle",
    "pendulum_cart",
    "planar_quad",
    "platoon",
    "shared_feeder",
    "merge",
];
const PAPERS: [&str; 3] = ["five_variable", "twelve_routes", "ladder"];

/// A longer sequence would take long to emulate.
const MOST_STEPS: usize = 500;
/// The steps have to share the micro:bit's flash with the solver.
const MOST_STEP_NUMBERS: usize = 24_000;

/// No board holds more variables and rows than this, so the host need not solve such a problem.
const LARGEST_ORDER: usize = 200;

/// One model and one method.
#[derive(Clone, Debug)]
pub struct Case {
    /// The model.
    pub model: Model,
    /// The method.
    pub method: Choice,
    /// How the program reaches the core.
    pub(super) interface: Interface,
    /// Whether the file's own problem is known to be the first tick of its sequence's loop.
    pub(super) is_loop: bool,
    /// Names the program, and holds none of a user's text.
    pub(super) label: String,
    /// The first problem and each step. With no sequence, the one step changes nothing.
    pub(super) stages: Vec<Tick>,
    /// The right outputs for each stage, where they are known.
    pub(super) answers: Vec<Option<Vec<f64>>>,
}

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interface {
    /// The crate that `equipoise codegen` writes.
    Generated,
    /// The core's own API with fixed sizes, set-up included, as its peers' libraries are measured.
    Fixed,
    /// The same with sizes that are known only at run time.
    Dynamic,
    /// The kernels alone, in the function of this name in the harness's module `bare`.
    Bare(&'static str),
}

impl Case {
    /// A user's model, by the method that is requested or else by its own.
    pub fn of_file(model: Model, request: Option<&Request>) -> Result<Self> {
        run::check_range(&model, Precision::F32)?;
        let settings = Settings {
            progress: Some(output::note),
            ..Precision::F32.into()
        };
        let method = plan::choose(&model, request, &settings)?;
        // The file's own method is not planned a second time.
        let model = Model {
            method: None,
            ..model
        };
        let mut case = Self {
            method,
            ..Self::new(model, "file", Interface::Generated)?
        };
        let varying = super::steps::varying(&case.stages);
        let numbers: usize = varying.iter().map(|field| field.1[0].len()).sum();
        let most = MOST_STEPS.min(MOST_STEP_NUMBERS / numbers.max(1)).max(2);
        let steps = case.model.ticks.steps.len();
        if steps > most {
            output::warn(format_args!(
                "only the first {most} of the {steps} steps are measured"
            ));
            case.stages.truncate(most + 1);
        }
        // A method that cannot take the model is refused here, as bad input.
        let one_step = Settings {
            iterations: Some(1),
            ..Precision::F32.into()
        };
        run::Runner::new(&case.model, &case.method, &one_step)?.solve(&case.stages[0])?;
        Ok(case)
    }

    /// The five control sequences.
    pub fn control() -> Result<Vec<Self>> {
        let read = |name: &str| {
            let path = root().join("tests/cases/control").join(name);
            Self::new(
                front::read(&path.with_extension("json"))?,
                name,
                Interface::Fixed,
            )
        };
        CONTROL.into_iter().map(read).collect()
    }

    /// The linear MPCs.
    pub fn plants() -> Result<Vec<Self>> {
        PLANTS.into_iter().map(Self::controller).collect()
    }

    /// The two controllers whose matrices change in every tick.
    pub fn with_changing_matrices() -> Result<Vec<Self>> {
        CHANGING.into_iter().map(Self::controller).collect()
    }

    /// Those, and the two that are nonlinear.
    pub fn controllers() -> Result<Vec<Self>> {
        CHANGING
            .into_iter()
            .chain(NONLINEAR)
            .map(Self::controller)
            .collect()
    }

    /// The six loops over a horizon.
    pub fn horizons() -> Result<Vec<Self>> {
        HORIZONS
            .into_iter()
            .map(|name| Self::horizon(name, 1))
            .collect()
    }

    /// One of them, with so many `times` its horizon.
    pub(super) fn horizon(name: &str, times: usize) -> Result<Self> {
        let path = root().join(format!("tests/cases/horizons/{name}.toml"));
        let longer = |line: &str| match line.strip_prefix("horizon = ").map(str::parse::<usize>) {
            Some(Ok(steps)) => format!("horizon = {}\n", times * steps),
            _ => format!("{line}\n"),
        };
        let text: String = std::fs::read_to_string(path)?.lines().map(longer).collect();
        let model = Model {
            name: name.into(),
            ..front::parse(&text, front::Format::Document(front::Syntax::Toml))?
        };
        let method = plan::choose(&model, None, &Settings::default())?;
        let looped = simulate::stated(&model, &method, &Settings::default(), MOST_STEPS)?;
        let mut ticks = looped.iter().map(|tick| model.tick_at(&tick.0, false));
        let first = ticks.next().context("the file has no simulation")?;
        Self::new(model.with_ticks(first, ticks), name, Interface::Generated)
    }

    fn controller(name: &str) -> Result<Self> {
        let path = root().join("tests/cases/controllers").join(name);
        let case = Self::new(
            front::read(&path.with_extension("json"))?,
            name,
            Interface::Generated,
        )?;
        Ok(Self {
            is_loop: true,
            ..case
        })
    }

    /// The papers' three problems, each with every method that takes it, and one by the kernels alone.
    pub fn papers() -> Result<Vec<Self>> {
        let mut cases = Vec::new();
        for name in PAPERS {
            let case = Self::named(name)?;
            let one_step = Settings {
                iterations: Some(1),
                ..Settings::default()
            };
            let takers = plan::all(&case.model).into_iter();
            let takers =
                takers.filter(|method| run::every_tick(&case.model, method, &one_step).is_ok());
            cases.extend(takers.map(|method| Self {
                method,
                ..case.clone()
            }));
        }
        let five_variable = Self::named("five_variable")?;
        cases.extend(["adm", "resolvent", "prsm"].map(|name| Self {
            interface: Interface::Bare(name),
            ..five_variable.clone()
        }));
        Ok(cases)
    }

    /// One of the papers' problems, by the default method.
    pub(super) fn named(name: &str) -> Result<Self> {
        Self::new(front::read(name.as_ref())?, name, Interface::Fixed)
    }

    pub(super) fn new(model: Model, label: &str, interface: Interface) -> Result<Self> {
        let mut stages: Vec<Tick> = model.ticks.iter().take(MOST_STEPS + 1).collect();
        let mut answers = answers(&model, &stages)?;
        if stages.len() == 1 {
            stages.push(Tick {
                start: None,
                ..stages[0].clone()
            });
            answers.push(answers[0].clone());
        }
        Ok(Self {
            method: plan::choose(&model, None, &Precision::F32.into())?,
            is_loop: model.inequality().is_none(),
            label: label.into(),
            model,
            interface,
            stages,
            answers,
        })
    }

    /// The same case through the API for run-time sizes.
    pub(super) fn dynamic(&self) -> Self {
        Self {
            interface: Interface::Dynamic,
            ..self.clone()
        }
    }

    /// The problem, which all but an MPC have.
    pub(super) fn problem(&self) -> Result<&Inequality> {
        self.model
            .inequality()
            .with_context(|| format!("{} has only tables", self.label))
    }

    /// A network's route flows are not unique, but its link flows are.
    pub(super) fn unique_part(&self, x: &[f64]) -> Option<Vec<f64>> {
        Some(match self.model.inequality().map(|problem| &problem.map) {
            Some(Map::Named(Named::TwelveRoutes)) => {
                let problem = twelve_routes().ok()?;
                (0..11)
                    .map(|link| problem.operator().link_flow(link, x))
                    .collect()
            }
            Some(&Map::Named(Named::Ladder(limit))) => {
                let problem = ladder(limit).ok()?;
                (0..problem.rows())
                    .map(|link| problem.operator().link_flow(link, x))
                    .collect()
            }
            _ => x.iter().copied().take(self.model.outputs.len()).collect(),
        })
    }
}

/// The file's own answers, and for those that it lacks, the host's in f64.
fn answers(model: &Model, stages: &[Tick]) -> Result<Vec<Option<Vec<f64>>>> {
    let given = |stage: &Tick| stage.expect.as_ref().and_then(|expect| expect.x.clone());
    let mut computed = Vec::new();
    let may_fit = model
        .inequality()
        .is_none_or(|problem| problem.variable_count() + problem.row_count() <= LARGEST_ORDER);
    if may_fit && stages.iter().any(|stage| given(stage).is_none()) {
        computed = plan::solve(model, Some(&Request::Default), &Settings::default())?.answers;
    }
    let answer = |(index, stage): (usize, &Tick)| {
        let expect = stage.expect.as_ref().or(model.ticks.first.expect.as_ref());
        let computed = || {
            Some(
                computed
                    .get(index)
                    .filter(|answer| answer.is_solved())?
                    .x
                    .clone(),
            )
        };
        given(stage)
            .or_else(computed)
            .filter(|_| expect.is_none_or(|expect| expect.unique))
    };
    Ok(stages.iter().enumerate().map(answer).collect())
}

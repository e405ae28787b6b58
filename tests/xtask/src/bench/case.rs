//! What is measured: a problem with its sequence, a method, and the answers to judge it by.

use anyhow::Result;
use equipoise::problems::{ladder, twelve_routes};
use equipoise_host::front::problem::{self as file, Map, Named, ProblemFile, Stage};
use equipoise_host::output;
use equipoise_host::run::{self as solve, Choice, Kind, Request, Settings};

use crate::process::root;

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
const PAPERS: [&str; 3] = ["five_variable", "twelve_routes", "ladder"];

/// A longer sequence would take long to emulate.
const MOST_STEPS: usize = 500;
/// The steps have to share the micro:bit's flash with the solver.
const MOST_STEP_NUMBERS: usize = 24_000;

/// No board holds more variables and rows than this, so the host need not solve such a problem.
const LARGEST_ORDER: usize = 200;

/// One problem and one method.
#[derive(Clone, Debug)]
pub struct Case {
    /// The problem.
    pub file: ProblemFile,
    /// The method, with its default settings.
    pub method: Kind,
    /// Whether the sizes are known only at run time.
    pub is_dynamic: bool,
    /// Whether the file's own problem is known to be the first tick of its sequence's loop.
    pub(super) is_loop: bool,
    /// Names the program, and holds none of a user's text.
    pub(super) label: String,
    /// The first problem and each step. With no sequence, the one step changes nothing.
    pub(super) stages: Vec<Stage>,
    /// The right x for each stage, where it is known.
    pub(super) answers: Vec<Option<Vec<f64>>>,
}

impl Case {
    /// A user's problem, by its default method.
    pub fn of_file(file: ProblemFile) -> Result<Self> {
        solve::check_range::<f32>(&file)?;
        let mut case = Self::new(file, "file")?;
        let varying = super::steps::varying(&case.stages);
        let numbers: usize = varying.iter().map(|field| field.1[0].len()).sum();
        let most = MOST_STEPS.min(MOST_STEP_NUMBERS / numbers.max(1)).max(2);
        if case.file.step_count() > most {
            output::warn(format_args!(
                "only the first {most} of the {} steps are measured",
                case.file.step_count()
            ));
            case.stages.truncate(most + 1);
        }
        Ok(case)
    }

    /// The five control sequences.
    pub fn control() -> Result<Vec<Self>> {
        let read = |name: &str| {
            let path = root().join("tests/cases/control").join(name);
            Self::new(file::read(&path.with_extension("json"))?, name)
        };
        CONTROL.into_iter().map(read).collect()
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

    fn controller(name: &str) -> Result<Self> {
        let path = root().join("tests/cases/controllers").join(name);
        let case = Self::new(file::read(&path.with_extension("json"))?, name)?;
        Ok(Self {
            is_loop: true,
            ..case
        })
    }

    /// The papers' three problems, each with every method that takes it.
    pub fn papers() -> Result<Vec<Self>> {
        let mut cases = Vec::new();
        for name in PAPERS {
            let case = Self::named(name)?;
            let one_step = Settings {
                iterations: Some(1),
                ..Settings::default()
            };
            let choices = Request::All.choices(&case.file).into_iter();
            let takers = choices.filter(|choice| solve::run(&case.file, choice, &one_step).is_ok());
            cases.extend(takers.map(|choice| Self {
                method: choice.kind,
                ..case.clone()
            }));
        }
        Ok(cases)
    }

    /// One of the papers' problems, by the default method.
    pub(super) fn named(name: &str) -> Result<Self> {
        let (name, named) =
            Named::find(name).ok_or_else(|| anyhow::anyhow!("no problem {name}"))?;
        Self::new(named.file(name)?, name)
    }

    pub(super) fn new(file: ProblemFile, label: &str) -> Result<Self> {
        let mut stages: Vec<Stage> = file.stages().take(MOST_STEPS + 1).collect();
        let mut answers = answers(&file, &stages)?;
        if stages.len() == 1 {
            stages.push(Stage {
                start: None,
                ..stages[0].clone()
            });
            answers.push(answers[0].clone());
        }
        let method = Choice::default_for(&file).kind;
        Ok(Self {
            file,
            method,
            is_dynamic: false,
            is_loop: false,
            label: label.into(),
            stages,
            answers,
        })
    }

    /// The same case through the API for run-time sizes.
    pub(super) fn dynamic(&self) -> Self {
        Self {
            is_dynamic: true,
            ..self.clone()
        }
    }

    /// The method's name, as `equipoise solve --method` takes it.
    pub fn method_name(&self) -> String {
        Choice::from(self.method).to_string()
    }

    /// A network's route flows are not unique, but its link flows are.
    pub(super) fn unique_part(&self, x: &[f64]) -> Option<Vec<f64>> {
        Some(match self.file.map {
            Map::Named(Named::TwelveRoutes) => {
                let problem = twelve_routes().ok()?;
                (0..11)
                    .map(|link| problem.operator().link_flow(link, x))
                    .collect()
            }
            Map::Named(Named::Ladder(limit)) => {
                let problem = ladder(limit).ok()?;
                (0..problem.rows())
                    .map(|link| problem.operator().link_flow(link, x))
                    .collect()
            }
            _ => x.to_vec(),
        })
    }
}

/// The file's own answers, and for those that it lacks, the host's in f64.
fn answers(file: &ProblemFile, stages: &[Stage]) -> Result<Vec<Option<Vec<f64>>>> {
    let given = |stage: &Stage| stage.expect.as_ref().and_then(|expect| expect.x.clone());
    let mut computed = Vec::new();
    let may_fit = file.variable_count() + file.row_count() <= LARGEST_ORDER;
    if may_fit && stages.iter().any(|stage| given(stage).is_none()) {
        computed = solve::run(file, &Choice::default_for(file), &Settings::default())?.answers;
    }
    let answer = |(index, stage): (usize, &Stage)| {
        let expect = stage.expect.as_ref().or(file.first.expect.as_ref());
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

//! `equipoise solve`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::{common, stream};
use crate::model::method::{Choice, Kind, Request};
use crate::model::{Model, Named};
use crate::output::{self, Outcome};
use crate::report::plot::{self, Curve};
use crate::run::{Precision, Run, Settings, every_tick, serial};
use crate::syntax::text;
use crate::{audit, plan, report};

const EXAMPLES: &str = "\
Examples:
  equipoise solve thrusters.toml
  equipoise solve model.qps --json
  equipoise solve thrusters.toml --precision f32 --max-iterations 10
  equipoise solve five_variable --method all --plot convergence.svg
  equipoise solve five_variable --method idm2:r=3,h=1,gamma=1.5
  equipoise solve model.qps --port /dev/ttyACM0
  equipoise solve cart_pole.toml --stream --precision f32
  equipoise solve - < problem.json";

fn after_help() -> String {
    let problems = Named::ALL.map(|named| named.0).join(", ");
    format!(
        "Methods and their parameters:\n{}\n\nThe papers' problems:\n  {problems}\n\n{EXAMPLES}",
        Choice::catalogue()
    )
}

#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Arguments {
    /// A JSON, TOML or QPS/MPS file, `-` for standard input, or one of the papers' problems
    file: PathBuf,
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
    /// NAME or NAME:key=value,...; `all`, or giving this twice, compares methods [default: the file's, or the one that suits it]
    #[arg(long, value_name = "M")]
    method: Vec<Request>,
    /// The number type [default: f64]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
    /// The relative residual that counts as solved [default: 1e-10 in f64, 1e-5 in f32]
    #[arg(long, value_name = "T", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The most iterations for each solve [default: the method's own]
    #[arg(long, value_name = "N", visible_alias = "budget")]
    max_iterations: Option<u32>,
    #[command(flatten)]
    work: common::Work,
    /// The longest time for each solve
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Draw the residual against iterations for each method run
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Have the board on this serial port solve an affine problem, in f32 by pivoting
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["plot", "time_limit"])]
    port: Option<String>,
    /// Answer steps of a `sequence` from standard input, one line of JSON for each
    #[arg(long, conflicts_with_all = ["plot", "port"])]
    stream: bool,
}

fn tolerance(text: &str) -> Result<f64> {
    let value = text
        .parse()
        .ok()
        .filter(|value| 0.0 < *value && *value < 1.0);
    value.context("expected a number above 0 and below 1")
}

pub(super) fn seconds(text: &str) -> Result<Duration> {
    let value = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    value.context("expected a number of seconds")
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let place = text::name(&arguments.file);
    let settings = Settings {
        tolerance: arguments.tolerance,
        iterations: arguments.max_iterations,
        time_limit: arguments.time_limit,
        keep_history: arguments.plot.is_some(),
        ..common::settings(arguments.precision.unwrap_or_default())
    };
    let (path, requests) = (&arguments.file, &arguments.method[..]);
    ensure!(
        !(arguments.stream && (text::is_standard_input(path) || requests.len() > 1)),
        "--stream reads its steps from standard input and takes one method, so name a file and at most one --method"
    );
    let model = arguments.work.given_to(common::read(path)?);
    common::warn(path, audit::doubt(&model));
    if arguments.stream {
        return stream::run(&model, requests.first(), &settings).context(place);
    }
    ensure!(
        arguments.plot.is_none() || model.inequality().is_some(),
        "{place}: to plot an MPC, use `equipoise simulate --plot`"
    );
    let (runs, skipped) = match &arguments.port {
        Some(device) => {
            require_what_a_board_does(arguments, &model)?;
            serial::run(&model, device, &settings, output::note).map(|run| (vec![run], Vec::new()))
        }
        None => run_each(&model, requests, &settings),
    }
    .context(place)?;
    if let Some(path) = &arguments.plot {
        draw(path, &model, &runs)?;
    }
    match (&runs[..], &skipped[..]) {
        ([only], []) => {
            common::remark_on(path, &model, requests.first(), only)?;
            match arguments.json {
                true => output::print_json(&report::to_json(&model, only, false)?),
                false => output::print(report::describe(&model, only)?)
                    .and_then(|()| common::print_plan(&only.method)),
            }
        }
        _ if arguments.json => print_comparison_as_json(&model, &runs, &skipped),
        _ => output::print(report::comparison(&model, &runs, &skipped)),
    }?;
    Ok(Outcome::success_if(runs.iter().any(Run::is_solved)))
}

fn require_what_a_board_does(arguments: &Arguments, model: &Model) -> Result<()> {
    ensure!(
        arguments.precision != Some(Precision::F64),
        "a board solves in f32, so --port cannot go with --precision f64"
    );
    let is_pivoting = |choice: &Choice| choice.kind == Kind::Pivoting;
    let is_allowed = match &arguments.method[..] {
        [] => model.method.as_ref().is_none_or(is_pivoting),
        [Request::One(choice)] => is_pivoting(choice),
        requests => requests == [Request::Default],
    };
    ensure!(
        is_allowed,
        "a board solves by pivoting, so --port cannot go with another --method"
    );
    Ok(())
}

/// A method that `all` passed over, and why.
type Skipped = (String, String);

fn run_each(
    model: &Model,
    requests: &[Request],
    settings: &Settings,
) -> Result<(Vec<Run>, Vec<Skipped>)> {
    let (mut runs, mut skipped) = (Vec::new(), Vec::new());
    for request in requests
        .iter()
        .map(Some)
        .chain(requests.is_empty().then_some(None))
    {
        if request != Some(&Request::All) {
            runs.push(plan::solve(model, request, settings)?);
            continue;
        }
        for choice in plan::all(model) {
            match every_tick(model, &choice, settings) {
                Ok(run) => runs.push(run),
                Err(error) => match error.downcast_ref() {
                    Some(equipoise::Error::Unsupported { condition }) => {
                        skipped.push((choice.to_string(), format!("it needs {condition}")));
                    }
                    _ => return Err(error),
                },
            }
        }
    }
    Ok((runs, skipped))
}

fn draw(path: &Path, model: &Model, runs: &[Run]) -> Result<()> {
    let curve = |run: &Run| Curve {
        label: run.method.to_string(),
        points: run.history.clone(),
    };
    let curves: Vec<Curve> = runs.iter().map(curve).collect();
    plot::save(
        path,
        &plot::convergence(&model.name, "iterations", "relative residual", &curves)?,
    )
}

fn print_comparison_as_json(model: &Model, runs: &[Run], skipped: &[Skipped]) -> Result<()> {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Entry<'a> {
        Ran(Box<report::Solved<'a>>),
        Skipped {
            status: &'static str,
            method: &'a str,
            reason: &'a str,
        },
    }
    let ran = runs.iter().map(|run| {
        report::to_json(model, run, false)
            .map(Box::new)
            .map(Entry::Ran)
    });
    let skipped = skipped.iter().map(|(method, reason)| {
        Ok(Entry::Skipped {
            status: "skipped",
            method,
            reason,
        })
    });
    output::print_json(&ran.chain(skipped).collect::<Result<Vec<_>>>()?)
}

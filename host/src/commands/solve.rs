//! `equipoise solve`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use equipoise::Status;
use serde::Serialize;

use crate::front::input::Input;
use crate::front::problem::{Named, ProblemFile};
use crate::mpc::{self, MpcFile};
use crate::output::Outcome;
use crate::report::plot::{self, Curve};
use crate::run::serial;
use crate::run::{self as solve, Choice, Kind, Precision, Request, Run, Settings};
use crate::syntax::text;
use crate::{audit, output, report};

const EXAMPLES: &str = "\
Examples:
  equipoise solve thrusters.toml
  equipoise solve model.qps --json
  equipoise solve thrusters.toml --precision f32 --max-iterations 10
  equipoise solve five_variable --method all --plot convergence.svg
  equipoise solve five_variable --method idm2:r=3,h=1,gamma=1.5
  equipoise solve model.qps --port /dev/ttyACM0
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
    /// NAME or NAME:key=value,...; `all`, or giving this twice, compares methods
    #[arg(long, value_name = "M", default_value = "default")]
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
    /// The longest time for each solve
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Draw the residual against iterations for each method run
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Have the board on this serial port solve an affine problem, in f32 by pivoting
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["plot", "time_limit"])]
    port: Option<String>,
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
        precision: arguments.precision.unwrap_or_default(),
        tolerance: arguments.tolerance,
        iterations: arguments.max_iterations,
        time_limit: arguments.time_limit,
        keep_history: arguments.plot.is_some(),
    };
    let file = match Input::read(&arguments.file)? {
        Input::Problem(file) => *file,
        Input::Mpc(file) => return control(&file, arguments, &settings, &place),
    };
    audit::warn_unless_monotone(&file, &place);
    if let Some(device) = &arguments.port {
        require_what_a_board_does(arguments)?;
        let run = serial::run(&file, device, &settings).with_context(|| place.clone())?;
        solve::warn_if_inexact(&file, &run, &place)?;
        return report::print(&file, &run, arguments.json);
    }
    let (runs, skipped) =
        run_each(&file, &arguments.method, &settings).with_context(|| place.clone())?;
    if let [only] = &runs[..] {
        solve::warn_if_inexact(&file, only, &place)?;
    }
    if let Some(path) = &arguments.plot {
        draw(path, &file, &runs)?;
    }
    match (&runs[..], &skipped[..]) {
        ([only], []) => return report::print(&file, only, arguments.json),
        _ if arguments.json => print_comparison_as_json(&file, &runs, &skipped)?,
        _ => output::print(report::comparison(&file, &runs, &skipped))?,
    }
    Ok(Outcome::success_if(runs.iter().any(Run::is_solved)))
}

fn control(
    file: &MpcFile,
    arguments: &Arguments,
    settings: &Settings,
    place: &str,
) -> Result<Outcome> {
    let allowed = [Request::Default, Request::One(Kind::Tables.into())];
    ensure!(
        matches!(&arguments.method[..], [only] if allowed.contains(only)),
        "{place}: an MPC is solved from its tables, so it takes no other --method"
    );
    ensure!(
        arguments.plot.is_none(),
        "{place}: to plot an MPC, use `equipoise simulate --plot`"
    );
    ensure!(
        arguments.port.is_none(),
        "{place}: an MPC goes to a board through `equipoise codegen`, not through --port"
    );
    let run = mpc::run(file, settings).with_context(|| place.to_owned())?;
    mpc::report::warn_if_inexact(file, &run, place);
    mpc::report::print(file, &run, arguments.json)?;
    Ok(Outcome::success_if(run.status() == Status::Solved))
}

fn require_what_a_board_does(arguments: &Arguments) -> Result<()> {
    ensure!(
        arguments.precision != Some(Precision::F64),
        "a board solves in f32, so --port cannot go with --precision f64"
    );
    let allowed = [Request::Default, Request::One(Kind::Pivoting.into())];
    ensure!(
        matches!(&arguments.method[..], [only] if allowed.contains(only)),
        "a board solves by pivoting, so --port cannot go with another --method"
    );
    Ok(())
}

/// A method that `all` passed over, and why.
type Skipped = (String, String);

fn run_each(
    file: &ProblemFile,
    requests: &[Request],
    settings: &Settings,
) -> Result<(Vec<Run>, Vec<Skipped>)> {
    let (mut runs, mut skipped) = (Vec::new(), Vec::new());
    for request in requests {
        for choice in request.choices(file) {
            match solve::run(file, &choice, settings) {
                Ok(run) => runs.push(run),
                Err(error) => match error.downcast_ref() {
                    Some(equipoise::Error::Unsupported { condition })
                        if *request == Request::All =>
                    {
                        skipped.push((choice.to_string(), format!("it needs {condition}")));
                    }
                    _ => return Err(error),
                },
            }
        }
    }
    Ok((runs, skipped))
}

fn draw(path: &Path, file: &ProblemFile, runs: &[Run]) -> Result<()> {
    let curve = |run: &Run| Curve {
        label: run.method.clone(),
        points: run.history.clone(),
    };
    let curves: Vec<Curve> = runs.iter().map(curve).collect();
    plot::save(
        path,
        &plot::convergence(&file.name, "iterations", "relative residual", &curves)?,
    )
}

fn print_comparison_as_json(file: &ProblemFile, runs: &[Run], skipped: &[Skipped]) -> Result<()> {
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
    let ran = runs
        .iter()
        .map(|run| report::to_json(file, run).map(Box::new).map(Entry::Ran));
    let skipped = skipped.iter().map(|(method, reason)| {
        Ok(Entry::Skipped {
            status: "skipped",
            method,
            reason,
        })
    });
    output::print_json(&ran.chain(skipped).collect::<Result<Vec<_>>>()?)
}

//! `equipoise simulate`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::common::{self, Method, Work};
use crate::front::MAX_STEPS;
use crate::output::{self, Outcome};
use crate::plan;
use crate::report::plot;
use crate::report::simulation::summary::Summary;
use crate::report::simulation::{export, paths, picture};
use crate::run::{Precision, Settings};
use crate::study::{budget, simulate};
use crate::syntax::text;

const EXAMPLES: &str = "\
Examples:
  equipoise simulate cart_pole.toml --plot loop.svg
  equipoise simulate cart_pole.toml --ticks 500 --precision f32 --max-iterations 10
  equipoise simulate cart_pole.toml --csv loop.csv
  equipoise simulate merge.toml --plot paths.svg --path slow_x,slow_y --path fast_x,fast_y";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A JSON or TOML file with an `mpc` table or `next`, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    work: Work,
    /// The ticks to run [default: `simulation.ticks` in the file, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_STEPS as i64))]
    ticks: Option<u32>,
    /// The solver's number type [default: f64]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
    /// The most iterations in each tick. The answer is then applied as it stands
    #[arg(long, value_name = "N", visible_alias = "budget")]
    max_iterations: Option<u32>,
    /// Print every tick as JSON, instead of the summary
    #[arg(long)]
    json: bool,
    /// Write every tick as CSV to this file, or with none to standard output
    #[arg(long, value_name = "OUT.csv", num_args = 0..=1, default_missing_value = "-")]
    csv: Option<PathBuf>,
    /// Draw what changes, with its limits, and the iterations
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Draw one series against another instead, such as a path in a plane. Repeat it for more paths
    #[arg(long, value_name = "ACROSS,UP", requires = "plot")]
    path: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let place = text::name(&arguments.file);
    let model = arguments.work.given_to(common::read(&arguments.file)?);
    let prints_csv = arguments
        .csv
        .as_deref()
        .is_some_and(text::is_standard_input);
    let csv_file = arguments.csv.as_deref().filter(|_| !prints_csv);
    ensure!(
        !(prints_csv && arguments.json),
        "with --json, --csv needs a file to write to"
    );
    if let Some(path) = csv_file {
        output::require_replaceable(path, export::CSV_START, "simulate")?;
    }

    let settings = Settings {
        iterations: arguments.max_iterations,
        ..common::settings(arguments.precision.unwrap_or_default())
    };
    let ticks = arguments.ticks.map(|ticks| ticks as usize);
    let choice = plan::choose(&model, arguments.method.request(), &settings)
        .with_context(|| place.clone())?;
    let trace =
        simulate::trace(&model, &choice, &settings, ticks).with_context(|| place.clone())?;
    let summary = Summary::of(
        &trace,
        budget::loss(&model, &choice, &settings, ticks).context(place)?,
    );

    if let Some(path) = &arguments.plot {
        let svg = match &arguments.path[..] {
            [] => picture::svg(&trace)?,
            pairs => paths::svg(&trace, pairs)?,
        };
        plot::save(path, &svg)?;
    }
    if let Some(path) = csv_file {
        output::save(path, &(export::csv(&trace) + "\n"))?;
    }
    if arguments.json {
        output::print_json(&export::Json(&trace, &summary))?;
    } else if prints_csv {
        output::print(export::csv(&trace))?;
    } else {
        output::print(summary)?;
        if choice.tree.is_some() {
            common::print_plan(&choice)?;
        }
    }
    Ok(Outcome::success_if(trace.is_success()))
}

//! `equipoise sweep`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use super::common::{self, Method, Work};
use crate::front::{self, Format, Syntax};
use crate::output::{self, Outcome};
use crate::report::simulation::summary::Summary;
use crate::report::{sweep as report, worst_file};
use crate::run::{Precision, Settings, every_tick};
use crate::study::sweep::{self, Space, Tally};
use crate::study::{budget, simulate};
use crate::syntax::text;
use crate::{audit, plan};

const EXAMPLES: &str = "\
Examples:
  equipoise sweep cart_pole.toml
  equipoise sweep cart_pole.toml --samples 1000000 --seed 2 --out worst.json
  equipoise sweep obstacles.toml --max-iterations 8 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An MPC or formula file with `ranges` or a `simulation`, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    work: Work,
    /// The ticks to try in all: the simulation's, corners, random points and climbing
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    samples: u32,
    /// Another seed tries other ticks
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most iterations in each tick [default: the method's own]
    #[arg(long, value_name = "N", visible_alias = "budget")]
    max_iterations: Option<u32>,
    /// Write the file again, with the worst ticks as its `sequence`
    #[arg(long, value_name = "WORST.json")]
    out: Option<PathBuf>,
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let place = text::name(&arguments.file);
    let (model, content) = front::read_with_text(&arguments.file)?;
    let model = arguments.work.given_to(model);
    common::warn(&arguments.file, &model.warnings);
    let settings = Settings {
        iterations: arguments.max_iterations,
        ..common::settings(Precision::F32)
    };
    let choice = plan::choose(&model, arguments.method.request(), &settings)
        .with_context(|| place.clone())?;
    let reference = plan::reference(&model, &choice);
    let space =
        Space::new(&model, choice.clone(), reference, settings).with_context(|| place.clone())?;
    if let Some(path) = &arguments.out {
        require_replaceable(path)?;
    }

    let style = ProgressStyle::with_template("{bar:40} {pos} of {len} ticks, {eta} left")?;
    let bar = ProgressBar::new(arguments.samples.into()).with_style(style);
    let tally = sweep::search(&space, arguments.samples.into(), arguments.seed, &|| {
        bar.inc(1)
    });
    bar.finish_and_clear();
    let tally = tally.context(place)?;

    let budgeted_loop = match budget::loss(&model, &choice, &settings, None)? {
        None => None,
        loss => Some(Summary::of(
            &simulate::trace(&model, &choice, &settings, None)?,
            loss,
        )),
    };
    if arguments.json {
        let mut json = report::to_json(&space, &tally);
        if let Some(summary) = budgeted_loop {
            json["loop"] = serde_json::to_value(summary)?;
        }
        output::print_json(&json)?;
    } else {
        output::print(report::describe(&space, &tally))?;
        if choice.tree.is_some() {
            common::print_plan(&choice)?;
        }
        if let Some(summary) = budgeted_loop {
            output::print(format_args!("\n{summary}"))?;
        }
    }
    if let Some(path) = &arguments.out
        && let Format::Document(syntax) = Format::of(&arguments.file, &content)
    {
        output::save(path, &worst_file::json(&content, syntax, &space, &tally)?)?;
    }
    let fault = fault_of_tree(&space, &tally)?;
    common::warn(&arguments.file, &fault);
    Ok(Outcome::success_if(
        fault.is_none() && tally.failures().next().is_none(),
    ))
}

/// An explicit controller has no check of its own, so its worst cases and its leaves are audited.
fn fault_of_tree(space: &Space<'_>, tally: &Tally) -> Result<Option<String>> {
    let (model, cases) = (space.model, tally.worst_cases());
    let solvable = cases.iter().filter(|case| case.0 != sweep::REFUSED);
    let mut ticks = solvable.map(|case| model.tick_at(&case.1.at, true));
    let Some(first) = ticks.next_back().filter(|_| space.choice.tree.is_some()) else {
        return Ok(None);
    };
    let worst = model.with_ticks(first, ticks);
    audit::inexactness(
        &worst,
        &every_tick(&worst, &space.choice, &Precision::F32.into())?,
    )
}

fn require_replaceable(path: &Path) -> Result<()> {
    ensure!(
        matches!(
            Format::of_path(path),
            None | Some(Format::Document(Syntax::Json))
        ),
        "--out writes JSON, so {} should end in .json",
        path.display()
    );
    output::require_replaceable(path, worst_file::START, "sweep")
}

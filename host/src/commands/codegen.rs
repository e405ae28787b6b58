//! `equipoise codegen`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use equipoise::Status;

use super::common::{self, Method, Work};
use crate::emit::{self, Design, Options};
use crate::output::{self, Outcome};
use crate::run::{Answer, Precision};
use crate::syntax::text;
use crate::{audit, plan};

const EXAMPLES: &str = "\
Examples:
  equipoise codegen thrusters.toml --out thrusters
  equipoise codegen thrusters.toml --out thrusters --c --force
  equipoise codegen five_variable --method prsm --out five
  equipoise codegen model.qps --out firmware/model --core ../equipoise/core";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A JSON, TOML or QPS/MPS problem, an MPC file, a TOML road network, one of the papers' problems, or `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    work: Work,
    /// The crate's number type
    #[arg(long, ignore_case = true, default_value = "f32")]
    precision: Precision,
    /// The folder of the crate
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Depend on the `equipoise` package in this folder [default: a copy within the crate]
    #[arg(long, value_name = "PATH")]
    core: Option<PathBuf>,
    /// Add a static library and a header for C
    #[arg(long)]
    c: bool,
    /// Replace files that are there already
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let path = &arguments.file;
    let request = arguments.method.request();
    let precision = arguments.precision;
    let (model, place) = (arguments.work.given_to(common::read(path)?), || {
        text::name(path)
    });
    common::warn(path, audit::doubt(&model));
    let run = plan::solve(&model, request, &common::settings(precision)).with_context(place)?;
    let design = Design::new(&model, &run).with_context(place)?;
    common::remark_on(path, &model, request, &run)?;
    let options = Options {
        out: &arguments.out,
        core: arguments.core.as_deref(),
        c: arguments.c,
        force: arguments.force,
    };
    emit::write(&design, &options)?
        .into_iter()
        .for_each(output::note);

    let Design {
        name,
        summary,
        ram_bytes,
        ..
    } = &design;
    output::print(format_args!(
        "Wrote the crate `{name}` to {}: {summary}.\nRAM: {ram_bytes} bytes at most for a solver, besides the stack.",
        options.out.display()
    ))?;
    common::print_plan(&run.method)?;
    if options.c {
        output::print(format_args!(
            "C header: c/{name}.h\nC library: target/TARGET/release/lib{name}_c.a, after \
             `cargo build --release --target TARGET` in the crate"
        ))?;
    }
    let status = run.status();
    if status != Status::Solved {
        output::warn(format_args!(
            "in {precision} a solve of this file ends as {status}, and so it will on a board"
        ));
    } else if let Some((tick, status)) = design.unsolved_in_loop {
        output::warn(format_args!(
            "in {precision} tick {tick} of the simulation ends as {status}, and so it will on a board"
        ));
    }
    // A budget of work is meant to cut the slowest ticks short.
    let is_intended = |answer: &Answer| {
        answer.is_solved() || (answer.status == Status::BudgetSpent && model.max_work.is_some())
    };
    Ok(Outcome::success_if(run.answers.iter().all(is_intended)))
}

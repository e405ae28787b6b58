//! `equipoise codegen`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use equipoise::Status;

use crate::emit::{self as codegen, Design, MpcDesign, Options};
use crate::front::input::Input;
use crate::front::problem as file;
use crate::mpc::{self, MpcFile};
use crate::output::Outcome;
use crate::syntax::text;
use crate::traffic::network_file;
use crate::traffic::route_list::RouteList;
use crate::{audit, output, run as solve};

const EXAMPLES: &str = "\
Examples:
  equipoise codegen thrusters.toml --out thrusters
  equipoise codegen thrusters.toml --out thrusters --c --force
  equipoise codegen model.qps --out firmware/model --core ../equipoise/core";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A JSON, TOML or QPS/MPS problem, an MPC file, a TOML road network, or `-` for standard input
    file: PathBuf,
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
    let (place, content) = (
        text::name(&arguments.file),
        file::read_text(&arguments.file)?,
    );
    let options = Options {
        out: &arguments.out,
        core: arguments.core.as_deref(),
        c: arguments.c,
        force: arguments.force,
    };
    let design = if network_file::is_network(&content) {
        design_network(&arguments.file, &content)
    } else {
        match Input::from_text(&arguments.file, &content)? {
            Input::Mpc(file) => return write_controller(&file, &options, &place),
            Input::Problem(file) => {
                audit::warn_unless_monotone(&file, &place);
                Design::of_problem(&file).and_then(|design| {
                    solve::warn_if_inexact(&file, &solve::run_as_on_board(&file)?, &place)?;
                    Ok(design)
                })
            }
        }
    };
    let design = design.context(place)?;
    codegen::write(&design, &options)?;
    announce(
        &options,
        &design.crate_name(),
        &design.summary(),
        design.ram_bytes(),
    )?;
    Ok(conclude(design.unsolved().unwrap_or(Status::Solved)))
}

fn write_controller(file: &MpcFile, options: &Options<'_>, place: &str) -> Result<Outcome> {
    let design = MpcDesign::new(file).with_context(|| place.to_owned())?;
    codegen::write_mpc(&design, options)?;
    announce(
        options,
        &design.crate_name(),
        &design.summary(),
        design.ram_bytes(),
    )?;
    mpc::report::warn_if_inexact(file, &design.run, place);
    Ok(conclude(design.run.status()))
}

fn announce(options: &Options<'_>, name: &str, summary: &str, ram: usize) -> Result<()> {
    output::print(format_args!(
        "Wrote the crate `{name}` to {}: {summary}.\nRAM: {ram} bytes at most for a solver, besides the stack.",
        options.out.display()
    ))?;
    if options.c {
        output::print(format_args!(
            "C header: c/{name}.h\nC library: target/TARGET/release/lib{name}_c.a, after \
             `cargo build --release --target TARGET` in the crate"
        ))?;
    }
    Ok(())
}

/// `status` is how the file's solves ended in f32.
fn conclude(status: Status) -> Outcome {
    if status != Status::Solved {
        output::warn(format_args!(
            "in f32 a solve of this file ends as {status}, and so it will on a board"
        ));
    }
    Outcome::success_if(status == Status::Solved)
}

fn design_network(path: &Path, content: &str) -> Result<Design> {
    let mut network = network_file::parse(content)?;
    if network.name.is_empty() {
        let stem = path.file_stem().filter(|_| !text::is_standard_input(path));
        network.name = stem.map_or("network".into(), |stem| stem.to_string_lossy().into_owned());
    }
    let routes = RouteList::of(&network)?;
    if !routes.is_complete {
        output::warn(
            "the network has too many routes to list, so the crate has only those in use near \
             this file's demands and limits; far from them it may miss a better route",
        );
    }
    Design::of_network(&network, &routes)
}

//! `equipoise traffic`.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use equipoise::Status;
use indicatif::{ProgressBar, ProgressStyle};

use super::solve::seconds;
use crate::front::{self, Format, Syntax};
use crate::output::{self, Outcome};
use crate::report::plot;
use crate::report::traffic::{FLOWS_HEADER, LINKS_HEADER, ROUTES_HEADER, Report, map};
use crate::syntax::text;
use crate::traffic::assign::{self, Settings};
use crate::traffic::network::{Network, not_negative, positive};
use crate::traffic::solution::{Progress, Solution};
use crate::traffic::stop::Stop;
use crate::traffic::{network_file, tntp};

const EXAMPLES: &str = "\
Examples:
  equipoise traffic SiouxFalls_net.tntp SiouxFalls_trips.tntp
  equipoise traffic SiouxFalls_net.tntp --capacity-factor 2 --csv tolls.csv
  equipoise traffic ladder.toml --routes - --plot ladder.svg

A table's FILE of `-` is standard output, in place of the summary.
Ctrl-C ends a run as --time-limit does; pressed again later, it ends the process.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Arguments {
    /// A TNTP net file, or a network in TOML; `-` is standard input
    net: PathBuf,
    /// The TNTP trips file [default: NAME_trips.tntp beside NAME_net.tntp]
    trips: Option<PathBuf>,
    /// Make K times each link's capacity a hard limit, and find the tolls that keep it
    #[arg(long, value_name = "K", value_parser = above_zero)]
    capacity_factor: Option<f64>,
    /// The relative gap to reach
    #[arg(long, value_name = "G", default_value = "1e-8", value_parser = share)]
    gap: f64,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.most_iterations)]
    max_iterations: usize,
    /// Stop after this long, with the best flows so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The time that one unit of a TNTP link's toll is worth [default: the header's, or 0]
    #[arg(long, value_name = "F", value_parser = zero_or_more)]
    toll_factor: Option<f64>,
    /// The time that one unit of a TNTP link's length is worth [default: the header's, or 0]
    #[arg(long, value_name = "F", value_parser = zero_or_more)]
    distance_factor: Option<f64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Write each link's flow, time and toll as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the links in the TNTP flow format
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,
    /// Write the routes in use as CSV
    #[arg(long, value_name = "FILE")]
    routes: Option<PathBuf>,
    /// Draw the convergence, and the network by load if nodes have positions
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// The TNTP node file, for the plot [default: NAME_node.tntp, if it is there]
    #[arg(long, value_name = "FILE", requires = "plot")]
    nodes: Option<PathBuf>,
}

fn above_zero(word: &str) -> Result<f64> {
    positive("the value", word.parse()?)
}

fn share(word: &str) -> Result<f64> {
    let share = above_zero(word)?;
    ensure!(share < 1.0, "the value must be below 1");
    Ok(share)
}

fn zero_or_more(word: &str) -> Result<f64> {
    not_negative("the value", word.parse()?)
}

type Writer = fn(&Report) -> String;

/// A table that was asked for.
struct Table<'a> {
    path: &'a Path,
    header: &'static str,
    write: Writer,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let stop = Stop::after(arguments.time_limit);
    let tables = tables(arguments)?;
    // A pipe or a terminal may keep us waiting, and then Ctrl-C must end the wait.
    let reads_files = inputs(arguments).all(|path| path.is_file());
    if reads_files {
        stop.catch_signals()?;
    }
    let mut network = read_network(arguments)?;
    if let Some(factor) = arguments.capacity_factor {
        network.limit_to(factor)?;
    }
    let node_file = arguments.nodes.clone();
    let node_file = node_file.or_else(|| sibling(&arguments.net, "node"));
    if let Some(path) = node_file.filter(|_| arguments.plot.is_some()) {
        tntp::read_positions(&read_tntp(&path)?, &mut network).context(text::name(&path))?;
    }

    if !reads_files {
        stop.catch_signals()?;
    }
    let network = Arc::new(network);
    let solution = solve_showing_progress(&network, arguments, &stop)?;
    let report = Report::new(&network, &solution);
    let has_flows = !matches!(solution.status, Status::Infeasible | Status::NotFinite);
    if arguments.json {
        output::print_json(&report)?;
    } else if !has_flows || !tables.iter().any(|t| text::is_standard_input(t.path)) {
        output::print(report.summary())?;
    }
    for Table { path, write, .. } in tables.iter().filter(|_| has_flows) {
        if text::is_standard_input(path) {
            output::print(write(&report).trim_end())?;
        } else {
            output::save(path, &write(&report))?;
        }
    }
    if let Some(path) = &arguments.plot {
        plot::save(path, &map::draw(&network, &solution)?)?;
    }
    let trouble = match solution.status {
        Status::Solved => return Ok(Outcome::Success),
        Status::Infeasible => "the limits cannot carry the demand",
        Status::BudgetSpent if solution.history.len() > arguments.max_iterations => {
            "--max-iterations ended the run"
        }
        Status::BudgetSpent if stop.is_interrupted() => "the run was interrupted",
        Status::BudgetSpent => "--time-limit ended the run",
        Status::NotFinite => "a time or a demand is too large for floating point",
        _ => "the gap stopped falling",
    };
    let unwritten = !has_flows && !tables.is_empty();
    let tables = if unwritten {
        ", so no table is written"
    } else {
        ""
    };
    output::note(format_args!("not solved: {trouble}{tables}"));
    Ok(Outcome::Failure)
}

fn inputs(arguments: &Arguments) -> impl Iterator<Item = &PathBuf> {
    let optional = arguments.trips.iter().chain(&arguments.nodes);
    std::iter::once(&arguments.net).chain(optional)
}

/// Checks, before any work is done, that the outputs replace nothing but earlier ones of their kind.
fn tables(arguments: &Arguments) -> Result<Vec<Table<'_>>> {
    let kinds: [(_, _, Writer); 3] = [
        (&arguments.csv, LINKS_HEADER, |report| report.links_csv()),
        (&arguments.flows, FLOWS_HEADER, |report| report.flows_tntp()),
        (&arguments.routes, ROUTES_HEADER, |report| {
            report.routes_csv()
        }),
    ];
    if let Some(plot) = &arguments.plot {
        ensure!(!text::is_standard_input(plot), "--plot needs a file name");
        let mut inputs = inputs(arguments).flat_map(fs::canonicalize);
        let is_input = fs::canonicalize(plot).is_ok_and(|plot| inputs.any(|input| input == plot));
        ensure!(
            !is_input,
            "{} is an input, so the plot does not replace it",
            plot.display()
        );
    }
    let mut taken = Vec::from_iter(arguments.json.then(|| PathBuf::from("-")));
    taken.extend(arguments.plot.as_deref().map(identity));
    let mut tables = Vec::new();
    for (path, header, write) in kinds {
        let Some(path) = path else { continue };
        let shown = path.display();
        ensure!(
            !taken.contains(&identity(path)),
            "two outputs would go to {shown}"
        );
        taken.push(identity(path));
        tables.push(Table {
            path,
            header,
            write,
        });
    }
    for Table { path, header, .. } in tables.iter().filter(|t| t.path.is_file()) {
        let (mut start, shown) = (Vec::new(), path.display());
        File::open(path)
            .and_then(|file| file.take(header.len() as u64).read_to_end(&mut start))
            .with_context(|| format!("cannot replace {shown}"))?;
        ensure!(
            start.is_empty() || start == header.as_bytes(),
            "{shown} exists and is not an earlier table of this kind, so it is not replaced"
        );
    }
    Ok(tables)
}

/// The same for two spellings of a path, whether or not the file exists yet.
fn identity(path: &Path) -> PathBuf {
    let folder = std::path::absolute(path).ok();
    let folder = folder.and_then(|path| path.parent()?.canonicalize().ok());
    match (folder, path.file_name()) {
        (Some(folder), Some(name)) if !text::is_standard_input(path) => folder.join(name),
        _ => path.to_owned(),
    }
}

fn read_network(arguments: &Arguments) -> Result<Network> {
    let (path, name) = (&arguments.net, text::name(&arguments.net));
    ensure!(
        front::named(path).is_none(),
        "{name}: a problem of the papers is no network file; `equipoise solve` takes it"
    );
    let content = text::read_allowing_latin(path, |content| tntp::is_tntp(path, content))?;
    let factors = tntp::Factors {
        toll: arguments.toll_factor,
        distance: arguments.distance_factor,
    };
    let mut network = if tntp::is_tntp(path, &content) {
        let warn = |name: String| move |what| output::warn(format_args!("{name}: {what}"));
        let net = tntp::Reader::from_net(&content, factors, &mut warn(name.clone()));
        let net = net.context(name.clone())?;
        let trips = arguments.trips.clone().or_else(|| sibling(path, "trips"));
        let trips = trips.with_context(|| format!("{name}: give its trips file after it"))?;
        net.with_trips(&read_tntp(&trips)?, &mut warn(text::name(&trips)))
            .context(text::name(&trips))?
    } else {
        let network =
            network_file::parse(&content).map_err(|error| match Format::of(path, &content) {
                Format::Document(Syntax::Toml) => error,
                _ => anyhow!("this is not a network file, which is TNTP or TOML"),
            });
        let network = network.context(name.clone())?;
        ensure!(
            arguments.trips.is_none() && factors.toll.or(factors.distance).is_none(),
            "{name}: a TOML network takes no trips file, --toll-factor or --distance-factor"
        );
        network
    };
    if network.name.is_empty() {
        network.name = path
            .file_name()
            .map_or(name, |n| n.to_string_lossy().into());
    }
    Ok(network)
}

/// TNTP has no encoding of its own.
fn read_tntp(path: &Path) -> Result<String> {
    text::read_allowing_latin(path, |_| true)
}

/// `NAME_kind.tntp` beside `NAME_net.tntp`, in any letter case, if it is there.
fn sibling(net: &Path, kind: &str) -> Option<PathBuf> {
    let name = net.file_name()?.to_string_lossy().to_lowercase();
    let (start, end) = name.rsplit_once("_net")?;
    let wanted = format!("{start}_{kind}{end}");
    let folder = fs::read_dir(net.with_file_name(".")).ok()?;
    let names = folder.flatten().map(|entry| entry.file_name());
    let found = names.filter(|name| name.to_string_lossy().to_lowercase() == wanted);
    Some(net.with_file_name(found.min()?))
}

/// The bar fills with the digits gained. It shows only on a terminal.
fn solve_showing_progress(
    network: &Arc<Network>,
    arguments: &Arguments,
    stop: &Stop,
) -> Result<Solution> {
    let settings = Settings {
        gap: arguments.gap,
        most_iterations: arguments.max_iterations,
    };
    let style = ProgressStyle::with_template("{bar:40} {elapsed}  {msg}")?;
    let bar = ProgressBar::new(1000).with_style(style);
    let show = |progress: Progress| {
        let share = (progress.error().ln() / settings.gap.min(0.5).ln()).clamp(0.0, 1.0);
        bar.set_position(bar.position().max((1000.0 * share) as u64));
        bar.set_message(format!("gap {:.1e}", progress.gap));
    };
    let solution = assign::solve_until(network, settings, show, || stop.is_due());
    bar.finish_and_clear();
    solution
}

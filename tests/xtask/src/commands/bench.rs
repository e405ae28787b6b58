//! `cargo xtask bench`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use equipoise_host::model::method::Request;
use equipoise_host::{front, output};
use xtask::bench::budget::{self, Metering};
use xtask::bench::table::{Table, grouped};
use xtask::bench::{Case, Figure, baseline, growth, on_boards, page, peers};
use xtask::{Board, process};

const COUNTED: &str =
    "Instructions under emulation, in f32. They are not cycles. Flash and RAM are bytes.";
const TIMED: &str = "Nanoseconds on this host, in f64.";
const AGAIN: &str =
    "\"Again\" solves the unchanged problem from its answer: the least a tick costs.";

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("mode").args(["file", "peers", "growth", "check", "record", "update"])))]
pub struct Arguments {
    /// A problem of your own. Without one: the controllers, the control sequences and the papers' problems
    file: Option<PathBuf>,
    /// The method for that file, as `equipoise solve` takes it
    #[arg(long, value_name = "M", requires = "file")]
    method: Option<Request>,
    /// Print a list of objects, one for each row
    #[arg(long, conflicts_with_all = ["check", "record", "update"])]
    json: bool,
    /// Measure this board only
    #[arg(long, conflicts_with_all = ["peers", "growth", "check", "record", "update"])]
    #[arg(value_parser = super::board_under_qemu())]
    board: Option<Board>,
    /// Fetch DAQP and Siconos Numerics, and measure them beside Equipoise
    #[arg(long)]
    peers: bool,
    /// Show how cost grows with size
    #[arg(long)]
    growth: bool,
    /// Fail if a cost on the Cortex-M4F is more than 5% above this compiler's baseline
    #[arg(long)]
    check: bool,
    /// Make today's costs this compiler's baseline
    #[arg(long)]
    record: bool,
    /// Measure everything, and rewrite docs/performance.md, its chart and the baselines
    #[arg(long)]
    update: bool,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    if arguments.update && process::is_unoptimised() {
        // Its sweeps solve tens of thousands of ticks in this process.
        let again = ["run", "--package", "xtask", "--", "bench", "--update"];
        return process::run(process::cargo().args(again)).map(|()| ExitCode::SUCCESS);
    }
    let boards = arguments
        .board
        .map_or(Board::UNDER_QEMU.to_vec(), |board| vec![board]);
    let print = |figures: &[Figure], text: String| match arguments.json {
        true => output::print_json(&figures),
        false => output::print(text),
    };
    let faults = if let Some(path) = &arguments.file {
        let read = front::read(path).and_then(|model| {
            model.warnings.iter().for_each(output::warn);
            Case::of_file(model, arguments.method.as_ref())
        });
        let case = match read {
            Ok(case) => case,
            Err(error) => {
                eprintln!("error: {error:#}");
                return Ok(ExitCode::from(2));
            }
        };
        let figures = measure(&case, &boards)?;
        print(&figures, own_file(&figures))?;
        failure(&case, &figures)?.into_iter().collect()
    } else if arguments.peers {
        let figures = peers::measure()?;
        let [board, sequences, nonlinear] =
            peers::groups(&figures).map(|group| Table::of(group).text());
        print(
            &figures,
            format!("{COUNTED}\n\n{board}\n\n{TIMED}\n\n{sequences}\n\n{nonlinear}"),
        )?;
        baseline::faults(
            &figures
                .into_iter()
                .filter(Figure::is_ours)
                .collect::<Vec<_>>(),
        )
    } else if arguments.growth {
        let (dense, horizons) = (growth::measure()?, growth::horizons()?);
        let tables = [growth::table(&dense), growth::horizon_table(&horizons)];
        let figures = [dense, horizons].concat();
        print(&figures, tables.map(|table| table.text()).join("\n\n"))?;
        baseline::faults(&figures)
    } else if arguments.check || arguments.record {
        check(arguments.record)?
    } else if arguments.update {
        page::update()?
    } else {
        let mut figures = on_boards(&Case::plants()?, &boards)?;
        figures.extend(on_boards(
            &[
                Case::controllers()?,
                Case::horizons()?,
                Case::control()?,
                Case::papers()?,
            ]
            .concat(),
            &boards,
        )?);
        let [control, papers] = [true, false].map(|has_steps| {
            Table::of(
                figures
                    .iter()
                    .filter(|figure| (figure.steps > 0) == has_steps),
            )
            .text()
        });
        print(
            &figures,
            format!("{COUNTED}\n\n{control}\n\n{AGAIN}\n\n{papers}"),
        )?;
        baseline::faults(&figures)
    };
    faults.iter().for_each(|fault| eprintln!("error: {fault}"));
    Ok(if faults.is_empty() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

fn measure(case: &Case, boards: &[Board]) -> Result<Vec<Figure>> {
    let mut figures = on_boards(std::slice::from_ref(case), boards)?;
    if let (Some(figure), Some(&board)) = (figures.first_mut(), boards.first())
        && figure.board == board.name()
    {
        let costs = budget::measure(case, board, Metering::default())?;
        [figure.fixed, figure.per_iteration] = costs.map(Some);
    }
    Ok(figures)
}

fn own_file(figures: &[Figure]) -> String {
    let Some(first) = figures.first() else {
        return "Nothing was measured.".into();
    };
    let note = match first.uncounted_step {
        Some(cost) => format!(
            "Warm is steps 1 to {}. Step 0, the jump from the file's own problem, took {} on the {}.",
            first.steps,
            grouped(cost),
            first.board
        ),
        None if first.steps == 0 => {
            format!("{AGAIN}\nGive the file a `sequence` to measure real ticks.")
        }
        None => "Cold is the file's own problem, and warm is the steps of its sequence.".into(),
    };
    let bound = first.fixed.zip(first.per_iteration).map(|(fixed, per_iteration)| {
        if first.method.starts_with("explicit") {
            let (board, worst) = (first.board, grouped(fixed));
            return format!("\n\nOn the {board}, the slowest tick in the tree's deepest leaves costs {worst}.");
        }
        format!(
            "\n\nOn the {}, a tick with a budget of k iterations costs at most {} + {} k.\n\
             That is the most in the file's ticks and in samples of its `ranges`: a search, and no proof.",
            first.board, grouped(fixed), grouped(per_iteration)
        )
    });
    format!(
        "{COUNTED}\n\n{}\n\n{note}{}",
        Table::of(figures).text(),
        bound.unwrap_or_default()
    )
}

/// Why a user's problem has no good figure, if it has none.
fn failure(case: &Case, figures: &[Figure]) -> Result<Option<String>> {
    let Some(figure) = figures.first() else {
        return Ok(Some("the problem is too large".into()));
    };
    let Some(stage) = figure.first_failure else {
        return Ok(None);
    };
    let status = case
        .status(stage)?
        .map_or("not solved", |status| status.as_str());
    let place = stage
        .checked_sub(1)
        .map_or("the first solve".into(), |step| format!("step {step}"));
    Ok(Some(format!(
        "{place} ended as {status}; the figures are what that took"
    )))
}

fn check(record: bool) -> Result<Vec<String>> {
    let figures = baseline::measure()?;
    output::print(format_args!("{COUNTED}\n\n{}", Table::of(&figures).text()))?;
    let mut faults = baseline::faults(&figures);
    if record {
        baseline::write(&figures)?;
    } else if let Some(old) = baseline::read()? {
        let regressions = baseline::regressions(&old, &baseline::of(&figures));
        if !regressions.is_empty() {
            eprintln!(
                "If the change is meant, `cargo xtask bench --record` makes it the baseline."
            );
        }
        faults.extend(regressions);
    } else {
        faults.push(
            "this compiler has no baseline to compare with: `cargo xtask bench --record` makes one"
                .into(),
        );
    }
    Ok(faults)
}

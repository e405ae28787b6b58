//! Measures everything, and rewrites the tables of docs/performance.md, its chart and the baselines.

use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use super::case::HORIZONS;
use super::case::STURDY;
use super::peers::{self, Contest};
use super::table::{Table, grouped};
use super::{Figure, baseline, chart, explicit, worst};
use crate::process::{output, root, run};
use crate::toolchain::{compiler_version, has_debian_compiler};
use crate::{Board, install};

/// The names of the page's generated parts.
pub const PARTS: [&str; 11] = [
    "tools",
    "shares",
    "controllers",
    "sturdy",
    "budgets",
    "explicit",
    "control",
    "papers",
    "host",
    "losses",
    "horizons",
];

/// Writes what was measured, good or bad, and returns the faults that the check would find in it.
pub fn update() -> Result<Vec<String>> {
    let recorded = baseline::measure()?;
    let is_controller = |figure: &&Figure| {
        root()
            .join(format!("tests/cases/controllers/{}.json", figure.problem))
            .exists()
    };
    let rivals = peers::measure()?;
    let [board, sequences, nonlinear] = peers::groups(&rivals);
    let (controllers, control): (Vec<&Figure>, Vec<&Figure>) =
        board.into_iter().partition(is_controller);
    let (sturdy, controllers): (Vec<&Figure>, Vec<&Figure>) = controllers
        .into_iter()
        .partition(|figure| figure.problem == STURDY);
    let contests = Contest::all_in(&controllers);
    let on_host = Contest::all_in(&[sequences, nonlinear].concat());
    let parts = [
        tools()?,
        Contest::ticks(&contests).markdown(),
        worst::table(&recorded.iter().filter(is_controller).collect::<Vec<_>>())?.markdown(),
        Table::of(sturdy).markdown(),
        worst::budgets()?.markdown(),
        explicit::table()?.markdown(),
        Contest::side_by_side(&Contest::all_in(&control)).markdown(),
        papers(&recorded).markdown(),
        Contest::ranges(&on_host).markdown(),
        Contest::losses(&Contest::all_in(&rivals.iter().collect::<Vec<_>>())).markdown(),
        Table::of(
            recorded
                .iter()
                .filter(|figure| HORIZONS.contains(&&*figure.problem)),
        )
        .markdown(),
    ];

    let readme = root().join("README.md");
    fs::write(
        &readme,
        with_part(&fs::read_to_string(&readme)?, "shares", &parts[1])?,
    )?;
    let path = root().join("docs/performance.md");
    let mut page = fs::read_to_string(&path)?;
    for (name, text) in PARTS.into_iter().zip(parts) {
        page = with_part(&page, name, &text)?;
    }
    fs::write(path.with_extension("svg"), chart::svg(&contests)?)?;
    fs::write(&path, page)?;
    eprintln!("wrote {} and its chart", path.display());
    renew_baselines(&recorded)?;
    Ok(baseline::faults(&recorded))
}

/// The page with new text between `<!-- NAME -->` and the next `<!-- end -->`.
pub fn with_part(page: &str, name: &str, text: &str) -> Result<String> {
    let (begin, end) = (format!("<!-- {name} -->"), "<!-- end -->");
    let missing = || format!("the page has no `{begin}` with an `{end}` after it");
    let (before, rest) = page.split_once(&begin).with_context(missing)?;
    let (_, after) = rest.split_once(end).with_context(missing)?;
    Ok(format!("{before}{begin}\n\n{text}\n\n{end}{after}"))
}

/// A baseline that is not renewed would judge new code by old, so the others are removed.
fn renew_baselines(figures: &[Figure]) -> Result<()> {
    if baseline::folder().is_dir() {
        fs::remove_dir_all(baseline::folder())?;
    }
    baseline::write(figures)?;
    if has_debian_compiler() {
        let mut again = Command::new(env::current_exe()?);
        run(again
            .args(["bench", "--record"])
            .env("EQUIPOISE_TOOLCHAIN", "debian"))?;
    }
    Ok(())
}

fn tools() -> Result<String> {
    let word = |text: String, index| text.split_whitespace().nth(index).unwrap_or("?").to_owned();
    let ask = |program: &str, flag| output(Command::new(program).arg(flag));
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let mut facts = processors.lines().filter_map(|line| line.split_once(':'));
    let model = facts.find(|fact| fact.0.trim() == "model name");
    Ok(format!(
        "Measured with rustc {}, QEMU {}, arm-none-eabi-gcc {} and gcc {}.\nThe host's processor is {}.",
        word(compiler_version(Board::Stm32f405)?, 1),
        word(
            output(Command::new(install::qemu(Board::Stm32f405)?).arg("--version"))?,
            3
        ),
        word(ask("arm-none-eabi-gcc", "-dumpfullversion")?, 0),
        word(ask("gcc", "-dumpfullversion")?, 0),
        model.map_or(env::consts::ARCH, |model| model.1.trim()),
    ))
}

/// A row for each method, with a column of instructions and flash for each problem.
fn papers(figures: &[Figure]) -> Table {
    let single: Vec<&Figure> = figures.iter().filter(|figure| figure.steps == 0).collect();
    let distinct = |name: fn(&Figure) -> &str| {
        let mut names: Vec<&str> = Vec::new();
        for name in single.iter().map(|figure| name(figure)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    };
    let problems = distinct(|figure| &figure.problem);
    let mut table = Table::new(&["Method"], &problems);
    for method in distinct(|figure| &figure.method) {
        let cell = |problem: &&str| {
            let figure = single
                .iter()
                .find(|figure| (&*figure.problem, &*figure.method) == (*problem, method));
            figure.map_or(String::new(), |figure| {
                format!(
                    "{} ({:.0})",
                    grouped(figure.cold),
                    figure.flash.unwrap_or_default() as f64 / 1024.0
                )
            })
        };
        table.push(std::iter::once(method.to_owned()).chain(problems.iter().map(cell)));
    }
    table
}

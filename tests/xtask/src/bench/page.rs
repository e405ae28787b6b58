//! Measures everything, and rewrites the tables of docs/performance.md, its chart and the baselines.

use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use super::peers::{self, Contest};
use super::table::{Table, grouped};
use super::{Case, Figure, baseline, chart, growth, on_boards};
use crate::Board;
use crate::process::{output, root, run};
use crate::toolchain::{compiler_version, has_debian_compiler};

/// The names of the page's generated parts.
pub const PARTS: [&str; 10] = [
    "tools",
    "control",
    "control shares",
    "host",
    "host shares",
    "nonlinear",
    "losses",
    "small boards",
    "papers",
    "growth",
];

/// Writes what was measured, good or bad, and returns the faults that the check would find in it.
pub fn update() -> Result<Vec<String>> {
    let own = on_boards(
        &[Case::control()?, Case::papers()?].concat(),
        &Board::UNDER_QEMU,
    )?;
    let growth = growth::measure()?;
    let on_the_m4f = |figure: &&Figure| figure.board == Board::Stm32f405.name();
    let recorded: Vec<_> = own
        .iter()
        .chain(&growth)
        .filter(on_the_m4f)
        .cloned()
        .collect();

    let rivals = peers::measure()?;
    let [board, sequences, nonlinear] = peers::groups(&rivals);
    let contests = [&board, &sequences, &nonlinear].map(|group| Contest::all_in(group));
    let on_small_boards = own
        .iter()
        .filter(|figure| figure.steps > 0 && !on_the_m4f(figure));
    let parts = [
        tools()?,
        Table::of(board.clone()).markdown(),
        Contest::shares(&contests[0]).markdown(),
        Table::of(sequences.clone()).markdown(),
        Contest::shares(&contests[1]).markdown(),
        Table::of(nonlinear.clone()).markdown(),
        Contest::losses(&Contest::all_in(&rivals.iter().collect::<Vec<_>>())).markdown(),
        Table::of(on_small_boards).markdown(),
        papers(&own).markdown(),
        growth::table(&growth).markdown(),
    ];

    let path = root().join("docs/performance.md");
    let mut page = fs::read_to_string(&path)?;
    for (name, text) in PARTS.into_iter().zip(parts) {
        page = with_part(&page, name, &text)?;
    }
    fs::write(path.with_extension("svg"), chart::svg(&contests[0])?)?;
    fs::write(&path, page)?;
    eprintln!("wrote {} and its chart", path.display());
    renew_baselines(&recorded)?;
    Ok(baseline::faults(&recorded))
}

/// The page with new text between `<!-- NAME -->` and the next `<!-- end -->`.
pub fn with_part(page: &str, name: &str, text: &str) -> Result<String> {
    let (begin, end) = (format!("<!-- {name} -->"), "<!-- end -->");
    let missing = || format!("the performance page has no `{begin}` with an `{end}` after it");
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
        word(ask("qemu-system-arm", "--version")?, 3),
        word(ask("arm-none-eabi-gcc", "-dumpfullversion")?, 0),
        word(ask("gcc", "-dumpfullversion")?, 0),
        model.map_or(env::consts::ARCH, |model| model.1.trim()),
    ))
}

/// The Cortex-M4F in full, with the other boards' cold counts beside it.
fn papers(figures: &[Figure]) -> Table {
    let numbers = [
        "Cortex-M4F",
        "Largest error",
        "Flash",
        "RAM",
        "micro:bit",
        "HiFive1",
    ];
    let mut table = Table::new(&["Problem", "Method"], &numbers);
    let is_row = |figure: &&Figure| figure.steps == 0 && figure.board == Board::Stm32f405.name();
    for figure in figures.iter().filter(is_row) {
        let cold_on = |board: Board| {
            let same = |other: &&Figure| {
                (other.board, &other.problem, &other.method)
                    == (board.name(), &figure.problem, &figure.method)
            };
            figures
                .iter()
                .find(same)
                .map_or("too large".into(), |other| grouped(other.cold))
        };
        table.push([
            figure.problem.clone(),
            figure.method.clone(),
            grouped(figure.cold),
            super::table::error(figure),
            grouped(figure.flash.unwrap_or_default()),
            grouped(figure.ram.unwrap_or_default()),
            cold_on(Board::Microbit),
            cold_on(Board::Hifive1),
        ]);
    }
    table
}

//! From cases to figures: on the emulated boards, and on the host.

use std::path::PathBuf;

use anyhow::{Context, Result};
use equipoise_host::run::Precision;

use super::program::build;
use super::{Case, Figure, Platform, Program, Record};
use crate::{Board, Image};

/// The host's programs take turns this many times, so that a busy moment spoils no one's time.
const ROUNDS: usize = 15;
/// A program that faults with less RAM than this to spare is taken to have run out of stack.
const SPARE_RAM: u64 = 4096;

/// A case that takes more than this on the Cortex-M4F would take minutes with no FPU.
const MOST_INSTRUCTIONS: u64 = 300_000_000;

/// A program, and how to label what it measures.
pub(super) struct Entry<'a> {
    pub case: &'a Case,
    pub program: Program,
    /// For a peer, its name. For any but the case's own method, the method's.
    pub solver: Option<String>,
    pub method: Option<String>,
    /// For a program on the host.
    pub arguments: Vec<String>,
}

impl<'a> Entry<'a> {
    pub fn of(case: &'a Case, program: Program) -> Self {
        Self {
            case,
            program,
            solver: None,
            method: None,
            arguments: Vec::new(),
        }
    }

    pub fn ours(case: &'a Case, platform: Platform) -> Result<Self> {
        Ok(Self::of(case, case.program(platform)?))
    }

    fn figure(&self, platform: Platform, record: &Record) -> Figure {
        let figure = Figure::new(self.case, platform, record);
        Figure {
            solver: self.solver.clone().unwrap_or(figure.solver),
            method: self.method.clone().unwrap_or(figure.method),
            ..figure
        }
    }
}

/// The figures of the cases on each of the boards that they fit. The others get a note.
pub fn on_boards(cases: &[Case], boards: &[Board]) -> Result<Vec<Figure>> {
    // What the first board measured tells what to expect of the others.
    let mut firsts: Vec<Option<Figure>> = vec![None; cases.len()];
    let mut figures = Vec::new();
    for &board in boards {
        let (mut entries, mut tried) = (Vec::new(), Vec::new());
        for (case, first) in cases.iter().zip(&mut firsts) {
            if let Some(obstacle) = obstacle(case, first.as_ref(), board) {
                eprintln!("{} {obstacle}", case.title());
            } else {
                entries.push(Entry::ours(case, Platform::Board(board))?);
                tried.push((case, first));
            }
        }
        for (outcome, (case, first)) in on_board(board, &entries)?.into_iter().zip(tried) {
            let is_tight = least_ram(case, first.as_ref()) + SPARE_RAM > board.ram();
            match outcome {
                Ok(Some(figure)) => {
                    first.get_or_insert_with(|| figure.clone());
                    figures.push(figure);
                }
                Err(error) if !is_tight => {
                    return Err(error.context(format!("{} on the {board}", case.title())));
                }
                _ => eprintln!("{} does not fit the {board}'s memory", case.title()),
            }
        }
    }
    Ok(figures)
}

/// Why the case is not worth building for this board.
fn obstacle(case: &Case, first: Option<&Figure>, board: Board) -> Option<String> {
    let (needed, ram) = (least_ram(case, first), board.ram());
    let total = |figure: &Figure| figure.cold + figure.warm_mean * (figure.steps as u64 + 1);
    if needed >= ram {
        Some(format!(
            "does not fit the {board}: it needs {needed} bytes of RAM or more, of {ram}"
        ))
    } else if first.is_some_and(|figure| total(figure) > MOST_INSTRUCTIONS) {
        Some(format!("would take too long to emulate on the {board}"))
    } else {
        None
    }
}

fn least_ram(case: &Case, first: Option<&Figure>) -> u64 {
    let solver = size_of::<f32>() * case.numbers_needed();
    first.and_then(|figure| figure.ram).unwrap_or(solver as u64)
}

/// Each entry's figure, or `None` if it is too large to link.
pub(super) fn on_board(board: Board, entries: &[Entry<'_>]) -> Result<Vec<Result<Option<Figure>>>> {
    if entries.is_empty() {
        return Ok(Vec::new());
    }
    let platform = Platform::Board(board);
    let idle = Program::new("idle", Precision::F32).measuring("harness::Routine(|| {})".into());
    let programs = entries.iter().map(|entry| &entry.program);
    let built = build(platform, &programs.chain([&idle]).collect::<Vec<_>>())?;
    let idle = built.binaries[entries.len()]
        .as_ref()
        .context("the harness does not fit")?;
    let harness_bytes = Image::open(board, idle)?.flash()?.1.len();

    let measure = |(entry, binary): (&Entry<'_>, &Option<PathBuf>)| {
        let Some(binary) = binary else {
            return Ok(None);
        };
        let image = Image::open(board, binary)?;
        let flash = image.flash()?.1.len() - harness_bytes - entry.program.sequence_bytes;
        let figure = entry.figure(platform, &Record::on_board(&image)?);
        Ok(Some(Figure {
            flash: Some(flash as u64),
            ..figure
        }))
    };
    Ok(entries.iter().zip(&built.binaries).map(measure).collect())
}

/// The figures of the cases on the host.
pub fn on_host(cases: &[Case]) -> Result<Vec<Figure>> {
    let entries = cases.iter().map(|case| Entry::ours(case, Platform::Host));
    side_by_side(&entries.collect::<Result<Vec<_>>>()?)
}

/// Times the entries in turn, and keeps the least time for each solve.
pub(super) fn side_by_side(entries: &[Entry<'_>]) -> Result<Vec<Figure>> {
    let programs: Vec<_> = entries.iter().map(|entry| &entry.program).collect();
    let built = build(Platform::Host, &programs)?;
    let round = || -> Result<Vec<Record>> {
        let runs = built.binaries.iter().flatten().zip(entries);
        runs.map(|(binary, entry)| Record::on_host(binary, &entry.arguments))
            .collect()
    };
    let mut records = round()?;
    for _ in 1..ROUNDS {
        records
            .iter_mut()
            .zip(round()?)
            .for_each(|(least, new)| least.keep_least(&new));
    }
    let figure = |(entry, record): (&Entry<'_>, _)| entry.figure(Platform::Host, record);
    Ok(entries.iter().zip(&records).map(figure).collect())
}

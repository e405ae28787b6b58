//! From cases to figures: on the emulated boards, and on the host.

use std::path::PathBuf;

use anyhow::{Context, Result};
use equipoise_host::output;
use equipoise_host::solve::Precision;

use super::program::build;
use super::{Case, Figure, Platform, Program, Record, source};
use crate::{Board, Image};

/// The host's programs take turns this many times, so that a busy moment spoils no one's time.
const ROUNDS: usize = 15;
/// A program that faults with less RAM than this to spare is taken to have run out of stack.
const SPARE_RAM: u64 = 4096;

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
        Ok(Self::of(case, source::program(case, platform)?))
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
    // At first the solver's own memory, and then what an earlier board needed in all.
    let mut needs: Vec<u64> = cases
        .iter()
        .map(|case| 4 * source::numbers_needed(case) as u64)
        .collect();
    let mut figures = Vec::new();
    for &board in boards {
        let ram = ram_of(board);
        let tried: Vec<usize> = (0..cases.len())
            .filter(|&index| needs[index] < ram)
            .collect();
        let entry = |&index: &usize| Entry::ours(&cases[index], Platform::Board(board));
        let entries = tried.iter().map(entry).collect::<Result<Vec<_>>>()?;
        let mut outcomes = on_board(board, &entries)?.into_iter();
        for (index, case) in cases.iter().enumerate() {
            let name = format!(
                "{} by {}",
                output::one_line(&case.file.name),
                case.method_name()
            );
            let outcome = tried.contains(&index).then(|| outcomes.next()).flatten();
            match outcome {
                Some(Ok(Some(figure))) => {
                    needs[index] = figure.ram.unwrap_or_default();
                    figures.push(figure);
                }
                Some(Err(error)) if needs[index] + SPARE_RAM < ram => {
                    return Err(error.context(format!("{name} on the {board}")));
                }
                Some(Ok(None)) => eprintln!("{name} does not fit the {board}'s flash or RAM"),
                _ => eprintln!(
                    "{name} does not fit the {board}: it needs {} bytes of RAM or more, of {ram}",
                    needs[index]
                ),
            }
        }
    }
    Ok(figures)
}

fn ram_of(board: Board) -> u64 {
    match board {
        Board::Stm32f405 => 128 << 10,
        Board::Microbit | Board::Hifive1 => 16 << 10,
    }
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

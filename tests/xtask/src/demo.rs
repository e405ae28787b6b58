//! Runs a demonstration on an emulated board and on the host, and compares the two.

use std::convert::Infallible;

use anyhow::{Result, ensure};
use embedded_hal::digital::{ErrorType, OutputPin};
use equipoise_firmware::Counter;
use equipoise_firmware::demo::{self, Outcome};

use crate::{Board, Image, emulator};

/// One solve, from the board's log or from the host's run.
#[derive(Clone, Debug)]
pub struct Record {
    /// The problem's name.
    pub problem: String,
    /// The method's name.
    pub method: String,
    /// How the run ended.
    pub status: String,
    /// The iterations begun.
    pub iterations: u32,
    /// The evaluations of F.
    pub evaluations: u32,
    /// The relative natural residual.
    pub residual: f32,
    /// The point.
    pub x: Vec<f32>,
    /// The rows' multipliers.
    pub row_multipliers: Vec<f32>,
    /// The instructions executed. Zero on the host.
    pub instructions: u64,
}

impl Record {
    /// Whether everything but the cost is the same, to the bit.
    pub fn has_bits_of(&self, other: &Self) -> bool {
        let bits = |values: &[f32]| {
            values
                .iter()
                .map(|value| value.to_bits())
                .collect::<Vec<_>>()
        };
        let numbers = |record: &Self| {
            let vectors = [bits(&record.x), bits(&record.row_multipliers)];
            (
                record.iterations,
                record.evaluations,
                record.residual.to_bits(),
                vectors,
            )
        };
        (&self.problem, &self.method, &self.status)
            == (&other.problem, &other.method, &other.status)
            && numbers(self) == numbers(other)
    }

    fn parse(line: &str, board: Board) -> Result<Self> {
        let field = |name| emulator::field(line, name);
        let vector = |name| emulator::vector(line, name);
        Ok(Self {
            problem: field("problem")?.into(),
            method: field("method")?.into(),
            status: field("status")?.into(),
            iterations: field("iterations")?.parse()?,
            evaluations: field("evaluations")?.parse()?,
            residual: field("residual")?.parse()?,
            x: vector("x")?,
            row_multipliers: vector("row_multipliers")?,
            instructions: board.instructions(field("ticks")?.parse()?),
        })
    }
}

impl From<&Outcome<'_>> for Record {
    fn from(outcome: &Outcome<'_>) -> Self {
        Self {
            problem: outcome.problem.into(),
            method: outcome.method.into(),
            status: outcome.report.status().as_str().into(),
            iterations: outcome.report.iterations(),
            evaluations: outcome.report.evaluations(),
            residual: outcome.report.residual(),
            x: outcome.x.into(),
            row_multipliers: outcome.row_multipliers.into(),
            instructions: 0,
        }
    }
}

/// One solve in both places.
#[derive(Clone, Debug)]
pub struct Pair {
    /// On the emulated board.
    pub board: Record,
    /// On the host, in f32.
    pub host: Record,
}

/// The demo on the STM32F405.
pub fn methods() -> Result<Vec<Pair>> {
    let mut host = Vec::new();
    demo::run(Absent, &Absent, |outcome| host.push(outcome.into()))?;
    compare(Board::Stm32f405, "demo", host)
}

/// Exact and approximate starts on the micro:bit, alternately.
pub fn approximate_starts() -> Result<Vec<Pair>> {
    let mut host = Vec::new();
    demo::approximate::run(&Absent, |outcome| host.push(outcome.into()))?;
    compare(Board::Microbit, "approximate", host)
}

/// The instructions of a run with an approximate start, over those of the exact run.
pub fn share_of_exact(exact: &Pair, approximate: &Pair) -> f64 {
    approximate.board.instructions as f64 / exact.board.instructions as f64
}

fn compare(board: Board, program: &str, host: Vec<Record>) -> Result<Vec<Pair>> {
    let log = emulator::log(&Image::for_emulator(board, program)?)?;
    let lines: Vec<_> = log
        .iter()
        .filter(|line| line.starts_with("problem="))
        .collect();
    let counts = (lines.len(), host.len());
    ensure!(
        counts.0 == counts.1,
        "the board logged {} solves of {}",
        counts.0,
        counts.1
    );
    let pair = |(line, host): (&String, _)| {
        Ok(Pair {
            board: Record::parse(line, board)?,
            host,
        })
    };
    lines.into_iter().zip(host).map(pair).collect()
}

/// The pin and the counter that the host does not have.
pub struct Absent;

impl Counter for Absent {
    const TICKS_PER_SECOND: u32 = 1_000_000;

    fn now(&self) -> u32 {
        0
    }
}

impl ErrorType for Absent {
    type Error = Infallible;
}

impl OutputPin for Absent {
    fn set_low(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

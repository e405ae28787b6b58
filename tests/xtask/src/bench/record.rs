//! Running a program on the harness, and reading what it measured.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use equipoise_host::run::Precision;

use super::program::{Platform, Program, build};
use crate::{Board, Image, emulator};

/// All that one run of a program measured.
#[derive(Clone, Debug)]
pub struct Record {
    /// The bytes that the solver and the problem keep between solves.
    pub workspace: u64,
    /// The cold solve, and then each step.
    pub solves: Vec<Solve>,
}

/// One solve, with the set-up or the update before it.
#[derive(Clone, Debug)]
pub struct Solve {
    /// Instructions on a board, and nanoseconds on the host.
    pub cost: u64,
    /// The most stack in use, in bytes. Zero on the host.
    pub stack: u64,
    /// The solver's iterations, if it succeeded.
    pub iterations: Option<u64>,
    /// The point.
    pub x: Vec<f64>,
}

impl Record {
    /// Builds one program and runs it on an emulated board.
    pub fn of_program(board: Board, program: &Program) -> Result<Self> {
        let built = build(Platform::Board(board), &[program])?;
        let binary = built.binaries[0]
            .as_ref()
            .context("the program is too large")?;
        Self::on_board(&Image::open(board, binary)?)
    }

    pub(super) fn on_board(image: &Image) -> Result<Self> {
        // What a failed program wrote is binary, and no use in a message.
        let output = emulator::output(image).map_err(|error| {
            let text = format!("{error:#}");
            anyhow::anyhow!(
                "{}",
                text.lines()
                    .next()
                    .unwrap_or_default()
                    .trim_end_matches(':')
            )
        });
        Self::parse(&output?, Platform::Board(image.board()))
    }

    pub(super) fn on_host(binary: &Path, arguments: &[String]) -> Result<Self> {
        let mut command = Command::new(binary);
        // Threads only slow Siconos's BLAS on matrices this small.
        command.args(arguments).env("OPENBLAS_NUM_THREADS", "1");
        let output = command.stdin(Stdio::null()).output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "{} failed: {complaint}",
            binary.display()
        );
        Self::parse(&output.stdout, Platform::Host)
    }

    /// Keeps the lesser time for each solve.
    pub(super) fn keep_least(&mut self, other: &Self) {
        for (own, other) in self.solves.iter_mut().zip(&other.solves) {
            own.cost = own.cost.min(other.cost);
        }
    }

    /// The format is described in the harness.
    fn parse(mut bytes: &[u8], platform: Platform) -> Result<Self> {
        let [workspace, x_bytes, idle] = words(&mut bytes)?;
        let mut solves = Vec::new();
        while !bytes.is_empty() || solves.is_empty() {
            let [ticks, stack, solved, iterations] = words(&mut bytes)?;
            let x = bytes.split_off(..x_bytes as usize).context(CUT_SHORT)?;
            let ticks = ticks.saturating_sub(idle);
            solves.push(Solve {
                cost: match platform {
                    Platform::Board(board) => board.instructions(ticks),
                    Platform::Host => ticks,
                },
                stack,
                iterations: (solved == 1).then_some(iterations),
                x: numbers(x, platform.precision()),
            });
        }
        Ok(Self { workspace, solves })
    }
}

const CUT_SHORT: &str = "the program's output is cut short";

fn words<const COUNT: usize>(bytes: &mut &[u8]) -> Result<[u64; COUNT]> {
    let (words, _) = bytes.split_off(..8 * COUNT).context(CUT_SHORT)?.as_chunks();
    Ok(std::array::from_fn(|index| {
        u64::from_le_bytes(words[index])
    }))
}

fn numbers(bytes: &[u8], precision: Precision) -> Vec<f64> {
    match precision {
        Precision::F32 => bytes
            .as_chunks()
            .0
            .iter()
            .map(|&bits| f32::from_le_bytes(bits).into())
            .collect(),
        Precision::F64 => bytes
            .as_chunks()
            .0
            .iter()
            .map(|&bits| f64::from_le_bytes(bits))
            .collect(),
    }
}

//! Runs a generated MPC controller in a closed loop, on an emulated board and on the host.

use std::array;

use anyhow::{Result, bail, ensure};
use equipoise_firmware::mpc::{Move, Simulation};
use equipoise_host::model::Model;
use equipoise_host::plan;
use equipoise_host::run::{Precision, Runner, widen};

use crate::demo::Absent;
use crate::mpc_crate::{self, Numbers};
use crate::{Board, Image, emulator};

/// One tick, but for its cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tick {
    /// The bits of the input.
    pub input: Vec<u32>,
    /// Whether the plan passed the check.
    pub is_solved: bool,
    /// The iterations begun.
    pub iterations: u32,
}

/// The same loop in both places.
#[derive(Clone, Debug)]
pub struct Flight {
    /// The controller's name.
    pub name: String,
    /// The ticks on the emulated board.
    pub board: Vec<Tick>,
    /// The instructions in each of them, from the state to the input.
    pub instructions: Vec<u64>,
    /// The ticks on the host, in f32.
    pub host: Vec<Tick>,
    /// The host's state after the last of them.
    pub last_state: Vec<f32>,
}

impl Flight {
    /// The instructions in the mean tick, and in the dearest.
    pub fn mean_and_worst(&self) -> [u64; 2] {
        let costs = || self.instructions.iter().copied();
        let mean = costs().sum::<u64>() / self.instructions.len().max(1) as u64;
        [mean, costs().max().unwrap_or(0)]
    }
}

/// Builds the board's program `mpc` and runs it.
pub fn fly(board: Board) -> Result<Flight> {
    let file = mpc_crate::controller_of(board)?;
    let model = mpc_crate::mpc_of(&file)?;
    let (host, last_state) = match (model.states.len(), model.inputs.len(), model.tracked.len()) {
        (12, 4, 3) => on_host::<12, 4, 3>(&file)?,
        (2, 1, 1) => on_host::<2, 1, 1>(&file)?,
        sizes => bail!("no loop is compiled for the sizes {sizes:?}"),
    };
    let log = emulator::log(&Image::for_emulator(board, mpc_crate::PROGRAM)?)?;
    let lines = log.iter().filter(|line| line.starts_with("input="));
    let parsed = lines.map(|line| parse(line, board));
    let (ticks, instructions): (Vec<_>, _) = parsed.collect::<Result<_>>()?;
    let (logged, expected) = (ticks.len(), host.len());
    ensure!(
        logged == expected,
        "the board logged {logged} ticks of {expected}"
    );
    Ok(Flight {
        name: file.name,
        board: ticks,
        instructions,
        host,
        last_state,
    })
}

fn parse(line: &str, board: Board) -> Result<(Tick, u64)> {
    let field = |name| emulator::field(line, name);
    let input = emulator::vector(line, "input")?;
    let tick = Tick {
        input: input.into_iter().map(f32::to_bits).collect(),
        is_solved: field("solved")?.parse()?,
        iterations: field("iterations")?.parse()?,
    };
    Ok((tick, board.instructions(field("ticks")?.parse()?)))
}

fn on_host<const STATES: usize, const INPUTS: usize, const REFERENCES: usize>(
    file: &Model,
) -> Result<(Vec<Tick>, Vec<f32>)> {
    fn fixed<const N: usize>(values: &[f32]) -> [f32; N] {
        array::from_fn(|index| values[index])
    }
    let numbers = Numbers::of(file)?;
    let references: Vec<_> = numbers.references.iter().map(|row| fixed(row)).collect();
    let simulation = Simulation::<STATES, INPUTS, REFERENCES> {
        a: array::from_fn(|row| fixed(&numbers.a[row])),
        b: array::from_fn(|row| fixed(&numbers.b[row])),
        start: fixed(&numbers.start),
        references: &references,
    };

    let settings = Precision::F32.into();
    let mut runner = Runner::new(file, &plan::choose(file, None, &settings)?, &settings)?;
    let mut input = [0.0; INPUTS];
    let control = |state: &[f32; STATES], reference: &[f32; REFERENCES]| {
        let answer = runner
            .solve(&file.tick_at(&widen(&[&state[..], reference, &input].concat()), false))?;
        input = array::from_fn(|index| answer.x[index] as f32);
        anyhow::Ok(Move {
            input,
            is_solved: answer.is_solved(),
            iterations: answer.iterations,
        })
    };
    let mut ticks = Vec::new();
    let last_state = simulation.run(&Absent, control, |next, _| {
        ticks.push(Tick {
            input: next.input.map(f32::to_bits).into(),
            is_solved: next.is_solved,
            iterations: next.iterations,
        });
    })?;
    Ok((ticks, last_state.into()))
}

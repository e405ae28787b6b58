//! `cargo xtask demo`.

use std::process::ExitCode;

use anyhow::Result;
use xtask::Board;
use xtask::demo::{self, Pair};
use xtask::file_firmware::FileFirmware;
use xtask::transcript::Transcript;

use super::table::{aligned, grouped};

const HEADS: [&str; 6] = [
    "Problem",
    "Method",
    "Status",
    "Iterations",
    "Instructions",
    "Bits",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// Show instead what an approximate start saves on the micro:bit
    #[arg(long)]
    approximate: bool,
}

/// The table so far, and how its solves went.
#[derive(Default)]
struct Tally {
    rows: Vec<[String; HEADS.len()]>,
    solves: usize,
    solved: usize,
    agreed: usize,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let mut tally = Tally::default();
    let board = if arguments.approximate {
        for [exact, rough] in demo::approximate_starts()?.as_chunks().0 {
            let share = 100.0 * demo::share_of_exact(exact, rough);
            tally.add_solve(exact, "");
            tally.add_solve(rough, &format!(" ({share:.0}% of exact)"));
        }
        "micro:bit (Cortex-M0)"
    } else {
        for pair in demo::methods()? {
            tally.add_solve(&pair, "");
        }
        let firmware = FileFirmware::mpc(Board::Stm32f405)?;
        tally.add_flight(&firmware, &Transcript::emulated(&firmware)?);
        "STM32F405 (Cortex-M4F)"
    };

    let Tally {
        rows,
        solves,
        solved,
        agreed,
    } = tally;
    println!("\nSolved in f32 on an emulated {board}, and again on this computer to compare");
    println!("every bit. Instructions are not cycles.\n");
    println!("{}\n", aligned(HEADS, &rows, 3..5));
    println!("{solves} solves: {solved} solved, {agreed} with the host's bits");
    Ok(if solved == solves && agreed == solves {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

impl Tally {
    fn add_solve(&mut self, Pair { board, host }: &Pair, remark: &str) {
        let agrees = board.has_bits_of(host);
        if !agrees {
            eprintln!("the board gives {board:?}\nand the host {host:?}");
        }
        self.count(board.status == "solved", agrees);
        self.rows.push([
            board.problem.clone(),
            format!("{}{remark}", board.method),
            board.status.clone(),
            grouped(board.iterations.into()),
            grouped(board.instructions),
            verdict(agrees),
        ]);
    }

    fn add_flight(&mut self, firmware: &FileFirmware, flight: &Transcript) {
        super::ticks::show_first_difference(firmware, flight);
        let ticks = || flight.ticks.iter();
        ticks().for_each(|tick| self.count(tick.is_solved(), tick.agrees));
        let count = flight.ticks.len();
        let iterations = || ticks().map(|tick| tick.iterations);
        let mean_iterations = f64::from(iterations().sum::<u32>()) / count as f64;
        let is_solved = ticks().all(|tick| tick.is_solved());
        let [mean, worst] = flight.mean_and_worst();
        for (which, iterations, instructions) in [
            ("mean", format!("{mean_iterations:.1}"), mean),
            ("worst", iterations().max().unwrap_or(0).to_string(), worst),
        ] {
            self.rows.push([
                format!("{} MPC, {which} of {count} ticks", firmware.name()),
                "generated".into(),
                if is_solved { "solved" } else { "NOT solved" }.into(),
                iterations,
                grouped(instructions),
                verdict(ticks().all(|tick| tick.agrees)),
            ]);
        }
    }

    fn count(&mut self, is_solved: bool, agrees: bool) {
        self.solves += 1;
        self.solved += usize::from(is_solved);
        self.agreed += usize::from(agrees);
    }
}

fn verdict(agrees: bool) -> String {
    if agrees { "same" } else { "DIFFER" }.into()
}

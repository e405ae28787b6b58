//! `cargo xtask demo`.

use std::process::ExitCode;

use anyhow::Result;
use xtask::demo::{self, Pair, Record};

#[derive(clap::Args)]
pub struct Arguments {
    /// Show instead what an approximate start saves on the micro:bit
    #[arg(long)]
    approximate: bool,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (board, pairs) = if arguments.approximate {
        ("micro:bit (Cortex-M0)", demo::approximate_starts()?)
    } else {
        ("STM32F405 (Cortex-M4F)", demo::methods()?)
    };
    println!("Solved in f32 on an emulated {board}. Instructions are not cycles.\n");

    let mut agreed = 0;
    for (index, Pair { board, host }) in pairs.iter().enumerate() {
        println!(
            "{} by {}: {} instructions",
            board.problem, board.method, board.instructions
        );
        print_record(board);
        if arguments.approximate && index % 2 == 1 {
            let share = demo::share_of_exact(&pairs[index - 1], &pairs[index]);
            println!(
                "  {:.0}% of the exact run's instructions, both runs counted",
                100.0 * share
            );
        }
        if board.has_bits_of(host) {
            agreed += 1;
            println!("  bits equal the host's f32 run\n");
        } else {
            println!("  bits DIFFER from the host's f32 run, which gives");
            print_record(host);
            println!();
        }
    }
    let solved = pairs
        .iter()
        .filter(|pair| pair.board.status == "solved")
        .count();
    println!(
        "{} solves: {solved} solved, {agreed} with the host's bits",
        pairs.len()
    );
    let all_well = solved == pairs.len() && agreed == pairs.len();
    Ok(if all_well {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

fn print_record(record: &Record) {
    let Record {
        status,
        iterations,
        evaluations,
        residual,
        ..
    } = record;
    println!(
        "  {status}: {iterations} iterations, {evaluations} evaluations, residual {residual:.1e}"
    );
    for (name, values) in [("x", &record.x), ("y", &record.row_multipliers)] {
        for (line, values) in values.chunks(8).enumerate() {
            let numbers: Vec<_> = values.iter().map(|value| format!("{value:10.5}")).collect();
            println!(
                "  {:1} {}",
                if line == 0 { name } else { "" },
                numbers.join(" ")
            );
        }
    }
}

//! Prints what a board made of a file.

use std::process::ExitCode;

use anyhow::Result;
use equipoise_host::output::{note, print, print_json};
use equipoise_host::run::narrow;
use equipoise_host::syntax::words::one_line;
use serde_json::json;
use xtask::file_firmware::FileFirmware;
use xtask::transcript::{Tick, Transcript};

use super::table::{aligned, grouped};

/// Each tick and a summary, or one JSON object.
pub fn show(firmware: &FileFirmware, run: &Transcript, as_json: bool) -> Result<()> {
    let (title, board) = (&firmware.driver.title, firmware.board);
    let ([mean, worst], [solved, agreed]) = (run.mean_and_worst(), run.solved_and_agreed());
    let ([peak, size], count) = (run.stack, run.ticks.len());
    let unit = run.hertz.map_or("instructions", |_| "cycles");
    if as_json {
        let tick = |tick: &Tick| {
            json!({ "status": tick.status, "iterations": tick.iterations, "cost": tick.cost,
                    "result": tick.result, "same_bits": tick.agrees })
        };
        return print_json(&json!({
            "run": title, "board": board.name(), "unit": unit, "hertz": run.hertz,
            "mean": mean, "worst": worst, "stack_peak": peak, "stack_size": size,
            "same_bits": agreed == count, "names": firmware.outputs,
            "ticks": Vec::from_iter(run.ticks.iter().map(tick)),
        }));
    }
    let row = |(index, tick): (usize, &Tick)| {
        let numbers = Vec::from_iter(tick.result.iter().map(|value| format!("{value:?}")));
        [
            index.to_string(),
            tick.iterations.to_string(),
            grouped(tick.cost),
            tick.status.clone(),
            if tick.agrees { "same" } else { "DIFFER" }.into(),
            numbers.join(", "),
        ]
    };
    let rows = Vec::from_iter(run.ticks.iter().enumerate().map(row));
    let names = match &firmware.outputs[..] {
        [first, _, _, _, _, _, .., last] => one_line(&format!("{first} to {last}")),
        few => one_line(&few.join(", ")),
    };
    let heads = ["tick", "iterations", unit, "status", "bits", &names];
    let cost = |cost| match run.hertz.map(f64::from) {
        Some(hertz) => format!(
            "{} cycles ({:.1} us)",
            grouped(cost),
            cost as f64 * 1e6 / hertz
        ),
        None => format!("{} instructions", grouped(cost)),
    };
    let place = match run.hertz {
        Some(hertz) => format!("{board} at {} MHz", f64::from(hertz) / 1e6),
        None => format!("an emulated {board}"),
    };
    print(format_args!(
        "{}\n\n{title} on {place}: {solved} of {count} ticks solved, {agreed} with the host's bits.\n\
         The mean tick took {}, and the worst {}.\nThe stack reached {} of {} bytes.",
        aligned(heads, &rows, 0..3),
        cost(mean),
        cost(worst),
        grouped(peak.into()),
        grouped(size.into()),
    ))
}

/// The log of `--program mpc`, whose costs are in steps of the board's counter.
pub fn show_log(run: &Transcript, per_step: f64) -> Result<()> {
    let line = |tick: &Tick| {
        let (input, solved, iterations) = (&tick.result, tick.is_solved(), tick.iterations);
        let steps = (tick.cost as f64 / per_step).round();
        format!("input={input:?}; solved={solved}; iterations={iterations}; ticks={steps}")
    };
    print(Vec::from_iter(run.ticks.iter().map(line)).join("\n"))
}

pub fn show_first_difference(firmware: &FileFirmware, run: &Transcript) {
    if let Some(index) = run.ticks.iter().position(|tick| !tick.agrees) {
        let (board, host) = (&run.ticks[index], &firmware.driver.answers[index]);
        let expected = narrow::<f32>(&host.x[..firmware.outputs.len()]);
        note(format_args!(
            "In tick {index} the board gives {:?}, {} after {} iterations,\nand the host {expected:?}, {} after {}.",
            board.result, board.status, board.iterations, host.status, host.iterations
        ));
    }
}

/// Success if the loop ran to its end, and every tick was solved with the host's bits.
pub fn verdict(firmware: &FileFirmware, run: &Transcript) -> ExitCode {
    show_first_difference(firmware, run);
    let is_good = run.solved_and_agreed() == [run.ticks.len(); 2];
    ExitCode::from(u8::from(!is_good || firmware.driver.divergence.is_some()))
}

//! Runs a generated solver tick by tick against a [`Plant`], and prints each result with its time.
//!
//! `cargo xtask run BOARD FILE` reads what is printed here.

mod plant;
mod simulated;

use embedded_io::{Read, ReadReady, Write};
use equipoise::{Error, Report};

use crate::Counter;
use crate::log::log;
use crate::server::Platform;
pub use plant::Plant;
pub use simulated::{Change, Event, Script, Simulated};

/// What the board prints whenever it waits for a terminal.
pub const PROMPT: &str = "Press a key to run.";

/// Prints the prompt, and waits for any byte.
pub fn await_key(port: &mut (impl Read + ReadReady + Write)) {
    // What was typed during a run, such as the second byte of a line's end, starts no other.
    while matches!(port.read_ready(), Ok(true)) && port.read(&mut [0]).is_ok() {}
    log!(info, "waits for a key on the serial port");
    let _ = write!(port, "{PROMPT}\r\n");
    while port.read(&mut [0]).is_err() {}
}

/// Runs until the plant ends the run or `solve` refuses its numbers, and then drops the plant.
/// Returns whether every tick was solved.
///
/// Only `solve` is timed. The run goes on if the port fails, but waits while the port is busy.
pub fn run<const GIVEN: usize, const RESULTS: usize>(
    title: &str,
    mut plant: impl Plant<GIVEN, RESULTS>,
    mut solve: impl FnMut(&[f32; GIVEN]) -> Result<([f32; RESULTS], Report<f32>), Error>,
    port: &mut impl Write,
    platform: &Platform<impl Counter>,
) -> bool {
    let (board, hertz) = (platform.name, platform.counter.ticks_per_second());
    let _ = write!(port, "run={title}; board={board}; hertz={hertz}\r\n");
    let (mut ticks, mut solved, mut total, mut worst) = (0_u64, 0_u64, 0_u64, 0);
    while let Some(given) = plant.sense() {
        let (outcome, cycles) = platform.counter.measure(|| solve(&given));
        let (tick, microseconds) = (ticks, u64::from(cycles) * 1_000_000 / u64::from(hertz));
        (ticks, total, worst) = (ticks + 1, total + u64::from(cycles), worst.max(cycles));
        let (result, report) = match outcome {
            Ok(answer) => answer,
            Err(error) => {
                let _ = write!(port, "error=tick {tick}: {error}\r\n");
                break;
            }
        };
        let (status, iterations) = (report.status(), report.iterations());
        plant.act(&result, status);
        solved += u64::from(report.is_solved());
        // Each number has the fewest digits that read back as the same bits.
        let _ = write!(
            port,
            "tick={tick}; status={status}; iterations={iterations}; cycles={cycles}; \
             microseconds={microseconds}; result={result:?}\r\n"
        );
    }
    drop(plant);
    let (mean, stack) = (total / ticks.max(1), (platform.stack_use)());
    let _ = write!(
        port,
        "ticks={ticks}; solved={solved}; mean_cycles={mean}; worst_cycles={worst}; \
         stack_peak={}; stack_size={}\r\n",
        stack.peak, stack.size
    );
    log!(
        info,
        "finished, with {=u64} of {=u64} ticks solved",
        solved,
        ticks
    );
    solved == ticks
}

//! How long a board may take over a solve.

use std::time::Duration;

use equipoise::protocol::Sizes;

/// An iteration changes each entry of a square tableau by a product and a sum. With no FPU those
/// take about 150 instructions, and an instruction can take two cycles.
const CYCLES_PER_ENTRY: f64 = 300.0;

/// A counter slower than this is no processor's clock.
const SLOWEST_CLOCK: u32 = 1_000_000;

/// The time that a board with no FPU needs to spend its whole budget of iterations.
pub fn longest_solve(sizes: Sizes, iterations: Option<u32>, ticks_per_second: u32) -> Duration {
    let order = f64::from(sizes.variables) + f64::from(sizes.rows);
    // Pivoting's own limit, which no board tells.
    let iterations = iterations.map_or(order * (order + 50.0) + 200.0, f64::from);
    // Scaling, factorising and the check are worth at most two iterations for each line.
    let set_up = 2.0 * order;
    // Where the tableau loses precision, the last iterations each factorise and solve afresh.
    let afresh = iterations.min(2.0 * order + 8.0) * order / 2.0;
    let cycles = (iterations + set_up + afresh) * order * order * CYCLES_PER_ENTRY;
    let seconds = cycles / f64::from(ticks_per_second.max(SLOWEST_CLOCK));
    Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
}

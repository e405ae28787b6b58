//! The two figures that bound a tick under a budget of k iterations: `fixed + k * per_iteration`.
//!
//! Each tick is opened with a budget of none, and then resumed one iteration at a time. Such a run
//! does all the work of an uncut one and a little more, so the sum of its slowest parts is a bound.

use anyhow::Result;

pub use super::metering::Metering;
use super::{Case, Record};
use crate::Board;

/// The most instructions to open a tick, and for one further iteration.
pub fn measure(case: &Case, board: Board, metering: Metering) -> Result<[u64; 2]> {
    let most = &Record::of_program(board, &case.metered_program(metering)?)?.solves[0].x;
    Ok([0, 1].map(|index| board.instructions(most[index] as u64)))
}

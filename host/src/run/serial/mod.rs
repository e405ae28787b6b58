//! The client of a board that solves over its serial port.

mod client;
mod device;
mod link;
mod pace;
mod steps;

use anyhow::{Context, Result};

use crate::model::Model;
use crate::run::{Run, Settings};
use crate::syntax::words::one_line;
pub use client::{Client, Description, Solution};
pub use device::open;
pub use link::{BAUD, Patience};
pub use pace::longest_solve;
pub use steps::Steps;

/// Has the board at `device` solve the model, and `note`s what that cost.
pub fn run(model: &Model, device: &str, settings: &Settings, note: fn(String)) -> Result<Run> {
    let steps = Steps::new(model, settings)?;
    let mut client = Client::connect(
        open(device)?,
        Patience {
            note,
            ..Patience::default()
        },
    )
    .with_context(|| one_line(device))?;
    let Description {
        board,
        release,
        ticks_per_second,
        ..
    } = client.description().clone();
    let ours = env!("CARGO_PKG_VERSION");
    if release != ours {
        note(format!(
            "warning: the firmware is release {release} and this command {ours}, so their bits may differ"
        ));
    }
    let (run, ticks) = steps.solve_on(&mut client).with_context(|| board.clone())?;
    if let Some((first, later)) = ticks.split_first() {
        let megahertz = f64::from(ticks_per_second) / 1e6;
        let mut cost = format!("{board} took {first} ticks of its {megahertz} MHz counter");
        if let Some(worst) = later.iter().max() {
            let total: u64 = later.iter().copied().map(u64::from).sum();
            let mean = total / later.len() as u64;
            cost += &format!(", then {mean} a step on average and {worst} at worst");
        }
        note(cost);
    }
    // The answers are in, so a board that now falls silent costs only this note.
    if let Ok(after) = client.describe_again() {
        let (peak, size) = (after.stack_peak, after.stack_size);
        note(format!(
            "{board} has used {peak} of {size} bytes of stack since reset"
        ));
    }
    Ok(run)
}

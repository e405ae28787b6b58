//! A generated controller in a closed loop with its own model, on any of the boards.
//!
//! `cargo xtask` builds this in `target/mpc`, beside the crate that it generates from an MPC file.

#![no_std]
#![no_main]

use board_support::TakeOnce;
use controller::{Controller, INPUTS, REFERENCES, STATES};
use equipoise_firmware::mpc::{Move, Simulation};

#[cfg(target_arch = "arm")]
use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
use riscv_rt::entry;

static CONTROLLER: TakeOnce<Controller> = TakeOnce::new(Controller::new());
static SIMULATION: Simulation<STATES, INPUTS, REFERENCES> =
    include!(concat!(env!("CARGO_MANIFEST_DIR"), "/simulation.rs"));

#[entry]
fn main() -> ! {
    let (Some(board), Some(controller)) = (board::Board::take(), CONTROLLER.take()) else {
        board_support::finish(false)
    };
    let control = |state: &_, reference: &_| {
        let outcome = controller.control(state, reference);
        outcome.map(|(input, report)| Move {
            input,
            is_solved: report.is_solved(),
            iterations: report.iterations(),
        })
    };
    let mut all_solved = true;
    let outcome = SIMULATION.run(&board.counter, control, |next, cost| {
        all_solved &= next.is_solved;
        next.log(cost);
    });
    #[cfg(feature = "led")]
    {
        use embedded_hal::digital::OutputPin;
        let Ok(()) =
            OutputPin::set_state(&mut { board.led }, (all_solved && outcome.is_ok()).into());
    }
    board_support::conclude(outcome.map(|_| all_solved))
}

//! A file's generated solver in a loop with a plant, on any of the boards.
//!
//! `cargo xtask` copies this to `target/firmware/BOARD`, and writes the module `file` beside it.

#![no_std]
#![no_main]

#[rustfmt::skip]
mod file;

use board_support::TakeOnce;
use equipoise_firmware::ticks::{self, Simulated};

#[cfg(target_arch = "arm")]
use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
use riscv_rt::entry;

static SOLVER: TakeOnce<file::Solver> = TakeOnce::new(file::Solver::new());

#[entry]
fn main() -> ! {
    let (Some(board), Some(solver)) = (board::Board::take(), SOLVER.take()) else {
        board_support::finish(false)
    };
    #[cfg(feature = "usb")]
    let port = &mut {
        use equipoise_firmware::port::{Duplex, Either};
        let Some(usb) = board.usb.connect() else {
            board_support::finish(false)
        };
        Duplex::new(Either::new(board.uart, usb))
    };
    #[cfg(not(feature = "usb"))]
    let port = &mut { board.serial };
    #[cfg(feature = "led")]
    let mut show = {
        let mut led = board.led;
        move |is_on: bool| embedded_hal::digital::OutputPin::set_state(&mut led, is_on.into())
    };
    #[cfg(not(feature = "led"))]
    let show = |_| Ok::<_, core::convert::Infallible>(());

    let platform = board_support::platform(file::BOARD, board.counter);
    let Ok(()) = show(true);
    loop {
        ticks::await_key(port);
        file::restart(solver);
        // Your own sensors and outputs go here.
        let plant = Simulated::new(&file::SCRIPT);
        let solve = |given: &_| file::solve(solver, given);
        let Ok(()) = show(ticks::run(file::TITLE, plant, solve, port, &platform));
    }
}

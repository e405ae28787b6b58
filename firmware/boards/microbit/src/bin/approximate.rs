//! Solves the five-variable problem with and without an approximate start, and logs the costs.

#![no_std]
#![no_main]

use equipoise_firmware::demo::approximate;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Some(board) = microbit::Board::take() else {
        board_support::finish(false)
    };
    let outcome = approximate::run(&board.counter, |outcome| outcome.log());
    board_support::conclude(outcome.map(|()| true))
}

//! Solves the papers' problems with each method, and logs the answers.

#![no_std]
#![no_main]

use equipoise_firmware::demo;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Some(board) = stm32f405::Board::take() else {
        board_support::finish(false)
    };
    let outcome = demo::run(board.led, &board.counter, |outcome| outcome.log());
    board_support::conclude(outcome)
}

//! A solver on the serial port.

#![no_std]
#![no_main]

use board_support::TakeOnce;
use equipoise_firmware::server::Server;
use equipoise_firmware::server_for;

static SERVER: TakeOnce<server_for!(variables: 48, rows: 48)> = TakeOnce::new(Server::new());

#[cortex_m_rt::entry]
fn main() -> ! {
    if let (Some(mut board), Some(server)) = (stm32f405::Board::take(), SERVER.take()) {
        server.serve(
            &mut board.serial,
            &board_support::platform("stm32f405", board.counter),
        );
    }
    board_support::finish(false)
}

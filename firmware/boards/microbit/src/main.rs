//! A solver on the serial port.

#![no_std]
#![no_main]

use board_support::TakeOnce;
use equipoise_firmware::server::Server;
use equipoise_firmware::server_for;

static SERVER: TakeOnce<server_for!(variables: 20, rows: 12)> = TakeOnce::new(Server::new());

#[cortex_m_rt::entry]
fn main() -> ! {
    if let (Some(mut board), Some(server)) = (microbit::Board::take(), SERVER.take()) {
        server.serve(
            &mut board.serial,
            &board_support::platform("microbit", board.counter),
        );
    }
    board_support::finish(false)
}

//! A solver on the UART and on the USB socket.

#![no_std]
#![no_main]

use board_support::TakeOnce;
use equipoise_firmware::port::{Duplex, Either};
use equipoise_firmware::server::Server;
use equipoise_firmware::server_for;

static SERVER: TakeOnce<server_for!(variables: 48, rows: 48)> = TakeOnce::new(Server::new());

#[cortex_m_rt::entry]
fn main() -> ! {
    if let (Some(board), Some(server)) = (pico::Board::take(), SERVER.take())
        && let Some(usb) = board.usb.connect()
    {
        server.serve(
            &mut Duplex::new(Either::new(board.uart, usb)),
            &board_support::platform(pico::NAME, board.counter),
        );
    }
    board_support::finish(false)
}

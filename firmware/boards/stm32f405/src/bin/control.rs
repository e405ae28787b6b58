//! The control loop on the real PWM timers and fault pin, flown against a simulated vehicle.

#![no_std]
#![no_main]

use core::convert::Infallible;

use embedded_hal::pwm::SetDutyCycle;
use equipoise_firmware::control::simulation::{self, Flight};

#[cortex_m_rt::entry]
fn main() -> ! {
    let Some(mut board) = stm32f405::Board::take() else {
        board_support::finish(false)
    };
    // The two timers' channels are of different types.
    let ([a, b, c, d], [e, f, g, h]) = (&mut board.front_motors, &mut board.rear_motors);
    let motors: [&mut dyn SetDutyCycle<Error = Infallible>; 8] = [a, b, c, d, e, f, g, h];

    let flight = simulation::fly(motors, board.led, &mut &board.counter, &board.counter);
    board_support::conclude(flight.inspect(Flight::log).map(|_| true))
}

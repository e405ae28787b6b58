//! Prints the bits of each answer of two generated solvers, which live in statics.
#![no_std]
#![no_main]

use platoon_game::{ROWS, VARIABLES};
use semihosting::println;

/// Each step's offset and rows' lower bounds.
static STEPS: &[([f32; VARIABLES], [f32; ROWS])] = include!("steps.rs");

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut GAME: platoon_game::Solver = platoon_game::Solver::new();
    static mut MARKET: cournot_5::Solver = cournot_5::Solver::new();

    for &(offset, row_lower) in STEPS {
        GAME.set_offset(offset).unwrap();
        GAME.set_row_bounds(row_lower, [f32::INFINITY; ROWS])
            .unwrap();
        let status = GAME.solve().unwrap().status();
        println!("{status} {:?}", GAME.x().map(f32::to_bits));
    }
    let status = MARKET.solve().unwrap().status();
    println!("{status} {:?}", MARKET.x().map(f32::to_bits));
    semihosting::process::exit(0)
}

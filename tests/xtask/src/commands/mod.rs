//! One module for each subcommand.

pub mod bench;
pub mod demo;
pub mod figures;
mod file;
pub mod flash;
pub mod lint;
pub mod run;
mod table;
pub mod test;
mod ticks;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use xtask::Board;

/// Reads the name of a board that QEMU has.
fn board_under_qemu() -> impl TypedValueParser<Value = Board> {
    let names = Board::UNDER_QEMU
        .iter()
        .filter_map(Board::to_possible_value);
    PossibleValuesParser::new(names).try_map(|name| Board::from_str(&name, false))
}

/// Exits as for any other bad usage if `board` has no such program.
fn require_program(board: Board, program: &str) {
    if !board.programs().contains(&program) {
        let programs = board.programs().join(", ");
        let message = format!("{board} has no program `{program}`, only {programs}\n");
        clap::Error::raw(ErrorKind::InvalidValue, message).exit();
    }
}

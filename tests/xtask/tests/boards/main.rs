//! The firmware on emulated boards, driven as a user would drive a real one.

mod client;
mod faults;
mod files;
mod images;
mod programs;
mod solver;
mod stm32;
mod tools;
mod uart;

use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::{LazyLock, OnceLock};

use xtask::emulator::Emulator;
use xtask::{Board, Image, process};

/// Makes a module of five tests, one for each board, from a function that takes a board.
macro_rules! on_each_board {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn stm32f405() {
                super::$test(xtask::Board::Stm32f405);
            }
            #[test]
            fn microbit() {
                super::$test(xtask::Board::Microbit);
            }
            #[test]
            fn hifive1() {
                super::$test(xtask::Board::Hifive1);
            }
            #[test]
            fn pico() {
                super::$test(xtask::Board::Pico);
            }
            #[test]
            fn pico2() {
                super::$test(xtask::Board::Pico2);
            }
        }
    )+};
}
use on_each_board;

/// The serial solver, exactly as it is flashed.
fn solver_image(board: Board) -> &'static Image {
    static IMAGES: [OnceLock<Image>; 5] = [const { OnceLock::new() }; 5];
    IMAGES[board as usize].get_or_init(|| Image::for_flashing(board, "solver").unwrap())
}

fn boot(board: Board) -> Emulator {
    Emulator::start(board, solver_image(board).path()).unwrap()
}

fn case(name: &str) -> PathBuf {
    process::root().join("tests/cases").join(name)
}

static EQUIPOISE: LazyLock<PathBuf> = LazyLock::new(|| process::equipoise().unwrap());

/// Runs `equipoise solve FILE OPTIONS`.
fn solve(file: impl Into<PathBuf>, options: &[&str]) -> Output {
    let mut command = Command::new(&*EQUIPOISE);
    command
        .arg("solve")
        .arg(file.into())
        .args(options)
        .output()
        .unwrap()
}

/// Checks that a command ended with exit status 2, no result, and this in its message.
#[track_caller]
fn assert_refused(output: &Output, reason: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains(reason), "{message}");
    assert_eq!(
        (output.status.code(), output.stdout.len()),
        (Some(2), 0),
        "{message}"
    );
}

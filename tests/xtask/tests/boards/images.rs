//! The images that are meant for real boards: what is in them, and how they get there.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

use xtask::emulator::{self, Emulator};
use xtask::file_firmware::MPC;
use xtask::{Board, Image, loader, probe, process};

use crate::{EQUIPOISE, assert_refused, case, on_each_board, solve, solver_image};

on_each_board!(
    each_program_logs_over_rtt_with_no_allocator_or_semihosting,
    the_loaders_file_boots,
);

pub fn holds(file: &Path, name: &str) -> bool {
    String::from_utf8_lossy(&fs::read(file).unwrap()).contains(name)
}

/// Waits until the log in the chip's RAM holds `words`. As with no probe, nothing empties it.
fn await_log(image: &Image, emulator: &mut Emulator, words: &str) {
    // The first channel follows the block's id and two counts.
    let channel = image.address_of("_SEGGER_RTT").unwrap() + 24;
    let began = Instant::now();
    loop {
        let fields = emulator.memory(channel, 16).unwrap();
        let field = |index: usize| u32::from_le_bytes(fields.as_chunks().0[index]);
        let frames = emulator.memory(field(1), field(3)).unwrap();
        // A buffer that has wrapped starts in the middle of a frame.
        let whole = frames.iter().position(|&byte| byte == 0).unwrap_or(0);
        let log = emulator::decode(image, &frames[whole..]).unwrap();
        if log.contains(words) {
            return;
        }
        assert!(began.elapsed() < Duration::from_secs(120), "{log}");
        thread::sleep(Duration::from_millis(500));
    }
}

/// The emulator has semihosting off, so a call to it would fault before the log got this far.
fn each_program_logs_over_rtt_with_no_allocator_or_semihosting(board: Board) {
    // That one prints on the serial port, and has the tests of a file.
    for &program in board.programs().iter().filter(|&&program| program != MPC) {
        let image = Image::for_flashing(board, program).unwrap();
        assert!(!holds(image.path(), "__rust_alloc") && !holds(image.path(), "semihosting"));
        let words = match program {
            "solver" => "solves up to",
            "approximate" => "problem=five-variable",
            _ => "finished",
        };
        await_log(
            &image,
            &mut Emulator::start(board, image.path()).unwrap(),
            words,
        );
    }
}

#[test]
fn an_allocator_and_semihosting_are_found_where_they_are() {
    assert!(holds(&EQUIPOISE, "__rust_alloc"));
    let image = Image::for_emulator(Board::Stm32f405, "control").unwrap();
    assert!(holds(image.path(), "semihosting"));
}

fn the_loaders_file_boots(board: Board) {
    let file = loader::write_file(solver_image(board)).unwrap();
    let emulator = Emulator::start(board, &file).unwrap();
    let output = solve(
        case("hard/tied_offsets.json"),
        &["--port", emulator.device()],
    );
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn a_board_that_runs_another_program_ends_in_a_time_out() {
    let image = Image::for_flashing(Board::Stm32f405, "control").unwrap();
    let emulator = Emulator::start(Board::Stm32f405, image.path()).unwrap();
    let output = solve(
        case("hard/tied_offsets.json"),
        &["--port", emulator.device()],
    );
    assert_refused(&output, "timed out");
}

#[test]
fn flashing_a_pico_with_no_probe_gives_a_file_that_only_its_own_chip_takes() {
    let mut flash = Command::new(env!("CARGO_BIN_EXE_xtask"));
    // Where a probe is plugged in, a test must not use it.
    flash.args(["flash", "pico"]);
    flash.args(probe::find("probe-rs").is_ok().then_some("--build-only"));
    let printed = process::output(&mut flash).unwrap();
    let file = Path::new(printed.lines().last().unwrap());
    assert!(file.ends_with("pico-solver.uf2"), "{printed}");
    assert!(Emulator::start(Board::Pico, file).is_ok());
    assert!(Emulator::start(Board::Pico2, file).is_err());
}

#[test]
fn an_image_with_atomics_that_the_hifive1_lacks_is_refused() {
    const SOURCE: &str = "#![no_std] #![no_main]
        use core::sync::atomic::{AtomicU32, Ordering::SeqCst};
        #[unsafe(no_mangle)] extern \"C\" fn _start(word: &AtomicU32) -> bool { OPERATION }
        #[panic_handler] fn halt(_: &core::panic::PanicInfo) -> ! { loop {} }";
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("atomics");
    fs::create_dir_all(folder.join("src/bin")).unwrap();
    let manifest = "[package]\nname = 'atomics'\nedition = '2024'\n[workspace]";
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    let build = |name, operation| {
        let source = SOURCE.replace("OPERATION", operation);
        fs::write(folder.join(format!("src/bin/{name}.rs")), source).unwrap();
        Image::build(Board::Hifive1, &folder, name, &[]).map(drop)
    };
    build("adds", "word.fetch_add(1, SeqCst) == 0").unwrap();
    let refusal = build(
        "swaps",
        "word.compare_exchange(1, 2, SeqCst, SeqCst).is_ok()",
    );
    assert!(refusal.unwrap_err().to_string().contains("lr or sc"));
}

#[test]
fn flashing_says_what_is_missing() {
    let stand_in = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/boards/probe-rs-stand-in"
    );
    let flash = |program, board| probe::flash(program, solver_image(board));
    flash(stand_in, Board::Microbit).unwrap();
    for (program, reason) in [
        ("no-such-probe-rs", "probe-rs is not installed"),
        ("true", "finds no debug probe"),
        (stand_in, "download --chip fe310-g002"),
    ] {
        let error = flash(program, Board::Hifive1).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

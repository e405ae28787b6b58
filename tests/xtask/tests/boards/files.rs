//! Files that are generated and linked into a board's firmware, each run by one command.

use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::process::{Command, Output};
use std::time::Duration;

use equipoise_firmware::ticks::PROMPT;
use equipoise_host::front;
use equipoise_host::run::narrow;
use object::{Object, ObjectSection};
use serde_json::Value;
use xtask::Board;
use xtask::emulator::Emulator;
use xtask::file_firmware::FileFirmware;
use xtask::process::{root, target_folder};
use xtask::transcript::Transcript;

use crate::images::holds;
use crate::{EQUIPOISE, assert_refused};

fn xtask(words: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.current_dir(root()).args(words.split(' '));
    command.output().unwrap()
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

/// Expects `xtask run` to solve every tick, with the results that `equipoise` prints in f32 under `key`.
fn assert_runs_as(run: &str, command: &str, key: &str) {
    let output = xtask(&format!("run {run} --json"));
    assert!(output.status.success(), "{output:?}");
    let run = json(&output);
    assert!(
        run["same_bits"] == true && run["mean"].as_u64() > Some(0),
        "{run}"
    );

    let mut host = Command::new(&*EQUIPOISE);
    host.current_dir(root()).args(command.split(' '));
    let host = json(
        &host
            .args(["--precision", "f32", "--json"])
            .output()
            .unwrap(),
    );
    fn bits(value: &Value) -> Vec<u32> {
        match value {
            Value::Array(list) => list.iter().flat_map(bits).collect(),
            Value::Object(tick) => bits(&tick["result"]),
            number => vec![(number.as_f64().unwrap() as f32).to_bits()],
        }
    }
    assert_eq!(bits(&run["ticks"]), bits(&host[key]));
}

#[test]
fn the_five_variable_problem_by_prsm_on_the_pico() {
    let file = "five_variable --method prsm";
    assert_runs_as(&format!("pico {file}"), &format!("solve {file}"), "x");
}

#[test]
fn an_mpc_with_an_observer_preview_and_a_delay_on_the_pico_2() {
    let file = "host/tests/mpc_keys/every_key.toml";
    assert_runs_as(
        &format!("pico2 {file}"),
        &format!("simulate {file}"),
        "inputs",
    );
}

#[test]
fn a_game_in_its_loop_on_the_stm32f405() {
    let file = "docs/loops/batteries.toml";
    assert_runs_as(
        &format!("stm32f405 {file}"),
        &format!("simulate {file}"),
        "x",
    );

    let image = target_folder().join("images/stm32f405-batteries.elf");
    assert!(!holds(&image, "__rust_alloc") && !holds(&image, "semihosting"));
    // A solver that did not start as zeros would be copied from flash. The log's header is.
    let elf = std::fs::read(image).unwrap();
    let elf = object::File::parse(&*elf).unwrap();
    assert!(elf.section_by_name(".data").unwrap().size() < 100);
}

#[test]
fn the_program_mpc_brings_the_servo_to_rest_on_the_microbit() {
    let output = xtask("run microbit --program mpc");
    assert!(output.status.success(), "{output:?}");
    let log = String::from_utf8(output.stdout).unwrap();
    assert!(
        log.starts_with("input=[1.5]; solved=true; iterations="),
        "{log}"
    );
    assert_eq!(log.lines().count(), 101);
    let last = log
        .lines()
        .last()
        .unwrap()
        .split(['[', ']'])
        .nth(1)
        .unwrap();
    assert!(last.parse::<f32>().unwrap().abs() < 1e-2, "{log}");
}

/// The file's steps change every vector, and one of them is infeasible.
#[test]
fn a_flashed_sequence_is_read_from_the_port_again_and_again() {
    let file = "hifive1 host/tests/version1/matrix.json";
    let flashed = xtask(&format!("flash {file} --build-only"));
    let printed = String::from_utf8_lossy(&flashed.stdout);
    let hex = printed
        .lines()
        .last()
        .unwrap_or_else(|| panic!("{flashed:?}"));
    let emulator = Emulator::start(Board::Hifive1, hex.as_ref()).unwrap();
    let read = |more| xtask(&format!("run {file} --port {}{more}", emulator.device()));
    assert_refused(
        &read(" --method newton"),
        "this board runs matrix by pivoting on hifive1",
    );
    for _ in 0..2 {
        let output = read("");
        let printed = String::from_utf8_lossy(&output.stdout);
        for words in [
            "at 320 MHz: 4 of 5 ticks solved, 5 with the host's bits",
            " cycles (",
        ] {
            assert!(printed.contains(words), "{output:?}");
        }
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn what_cannot_run_is_refused_before_anything_is_built() {
    for (words, reason) in [
        ("run pico no_such_file.toml", "no_such_file.toml"),
        (
            "flash pico five_variable --method pivoting --build-only",
            "five_variable",
        ),
        ("run microbit docs/networks/ladder.toml", "bytes of RAM"),
        (
            "run pico five_variable -- --tolerance 1e-3",
            "only for the serial solver",
        ),
        ("run pico --port none", "needs the file"),
    ] {
        assert_refused(&xtask(words), reason);
    }
}

/// A board that has said all that it will.
struct Recording(Cursor<String>);

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        (count > 0)
            .then_some(count)
            .ok_or(ErrorKind::TimedOut.into())
    }
}

impl Write for Recording {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn one_changed_bit_shows_and_so_does_a_broken_run() {
    let model = front::read("five_variable".as_ref()).unwrap();
    let firmware = FileFirmware::new(Board::Pico, &model, None).unwrap();
    let (title, answer) = (&firmware.driver.title, &firmware.driver.answers[0]);
    let head = format!("half a line\n{PROMPT}\nrun={title}; board=pico; hertz=1000");
    let tick = |x: &[f32]| {
        let iterations = answer.iterations;
        format!("tick=0; status=solved; iterations={iterations}; cycles=7; result={x:?}")
    };
    let foot = "ticks=1; stack_peak=1; stack_size=2";
    let read = |lines: &[&str]| {
        let port = Recording(Cursor::new(lines.join("\r\n") + "\r\n"));
        Transcript::read(&firmware, port, Duration::from_millis(500), || Ok(()))
    };

    let mut x = narrow::<f32>(&answer.x);
    let good = tick(&x);
    assert_eq!(
        read(&[&head, &good, foot]).unwrap().solved_and_agreed(),
        [1, 1]
    );
    x[4] = x[4].next_up();
    assert_eq!(
        read(&[&head, &tick(&x), foot]).unwrap().solved_and_agreed(),
        [1, 0]
    );
    for (lines, reason) in [
        (&["another program"][..], "no run began"),
        (&[&head, PROMPT], "was reset in tick 0"),
        (&[&head, &good[9..]], "is damaged"),
        (&[&head, foot], "does not run the file's 1 ticks"),
        (&[&head, &good, &good], "does not run the file's 1 ticks"),
    ] {
        let error = format!("{:#}", read(lines).unwrap_err());
        assert!(error.contains(reason), "{error}");
    }
}

//! The demo, the approximate start and the control loop, through their logs.

use std::process::Command;

use equipoise_firmware::control::simulation::SENSOR_DROPOUT;
use xtask::control;
use xtask::demo::{self, Pair};

use crate::{case, solve};

fn assert_solved_with_the_hosts_bits(pairs: &[Pair]) {
    for pair in pairs {
        assert!(
            pair.board.status == "solved" && pair.board.instructions > 0,
            "{pair:?}"
        );
        assert!(pair.board.has_bits_of(&pair.host), "{pair:?}");
    }
}

#[test]
fn the_demo_has_the_hosts_bits_and_one_changed_bit_shows() {
    let pairs = demo::methods().unwrap();
    assert_solved_with_the_hosts_bits(&pairs);

    let mut changed = pairs[0].host.clone();
    changed.x[4] = changed.x[4].next_up();
    assert!(!pairs[0].board.has_bits_of(&changed));
}

#[test]
fn an_approximate_start_saves_instructions_on_the_microbit() {
    let pairs = demo::approximate_starts().unwrap();
    assert_solved_with_the_hosts_bits(&pairs);

    let (pairs, _) = pairs.as_chunks();
    let share = |[exact, rough]: &[Pair; 2]| demo::share_of_exact(exact, rough);
    let shares: Vec<_> = pairs.iter().map(share).collect();
    assert!(shares.iter().any(|&share| share < 0.9), "{shares:?}");
}

#[test]
fn the_control_loop_flies_on_the_stm32f405() {
    let flight = control::fly().unwrap();
    assert_eq!(flight.faults as usize, SENSOR_DROPOUT.len());
    assert!(
        flight.final_error < 1e-3 && flight.saturated > 50,
        "{flight:?}"
    );
    assert!(
        2 * flight.mean < flight.first,
        "the warm start saves little: {flight:?}"
    );
}

#[test]
fn xtask_run_prints_what_solve_prints() {
    let file = case("hard/nearly_parallel_rows.json");
    let mut run = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let on_board = run
        .args(["run", "hifive1"])
        .arg(&file)
        .arg("--json")
        .output()
        .unwrap();
    let on_host = solve(file, &["--json", "--precision", "f32"]);
    assert!(on_board.stdout.starts_with(b"{"), "{on_board:?}");
    assert_eq!(
        (on_board.stdout, on_board.status),
        (on_host.stdout, on_host.status)
    );
}

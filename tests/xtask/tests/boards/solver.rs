//! The serial solver over each board's emulated UART.

use std::fs;
use std::path::Path;

use equipoise_host::front;
use equipoise_host::run::Settings;
use equipoise_host::run::serial::{Steps, longest_solve};
use serde_json::json;
use xtask::{Board, capacity};

use crate::{assert_refused, boot, case, on_each_board, solve, solver_image};

on_each_board!(
    prints_what_the_host_prints_in_f32,
    refuses_a_problem_over_capacity,
    keeps_a_fifth_of_the_stack_free_at_full_capacity,
);

fn prints_what_the_host_prints_in_f32(board: Board) {
    let emulator = boot(board);
    // While a terminal is open QEMU does not spend a second looking for the next one.
    let _held = fs::File::open(emulator.device()).unwrap();
    let compare = |file: &Path, options: &[&str]| {
        let on_board = solve(file, &[options, &["--port", emulator.device()]].concat());
        let on_host = solve(file, &[options, &["--precision", "f32"]].concat());
        let [printed, expected, notes] = [&on_board.stdout, &on_host.stdout, &on_board.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes));
        assert!(
            notes.contains(&format!("{board} took ")),
            "{file:?}: {notes}"
        );
        assert_eq!(
            (printed, on_board.status),
            (expected, on_host.status),
            "{file:?}"
        );
        on_board.status.success()
    };

    let control = fs::read_dir(case("control")).unwrap();
    let solved = control.map(|entry| compare(&entry.unwrap().path(), &["--json"]));
    assert_eq!(solved.collect::<Vec<_>>(), [true; 5]);

    assert!(compare(&case("hard/restart_at_answer.json"), &[]));
    assert!(compare(
        &case("hard/wide_scales.json"),
        &["--json", "--tolerance", "1e-3"]
    ));
    assert!(!compare(
        &case("control/cbf_filter.json"),
        &["--json", "--max-iterations", "0"]
    ));
}

fn refuses_a_problem_over_capacity(board: Board) {
    let emulator = boot(board);
    let capacity = emulator.connect().unwrap().description().capacity;
    let promised = if board == Board::Stm32f405 { 24 } else { 12 };
    assert!(capacity.variables >= promised && capacity.rows >= promised);
    assert_eq!(
        board.capacity(),
        (capacity.variables as usize, capacity.rows as usize)
    );

    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("too-large-for-{board}.json"));
    for (n, m) in [
        (capacity.variables as usize + 1, 2),
        (2, capacity.rows as usize + 1),
    ] {
        let problem = json!({
            "matrix": vec![vec![1; n]; n], "offset": vec![0; n],
            "rows": vec![vec![1; n]; m], "row_upper": vec![1; m],
        });
        fs::write(&file, problem.to_string()).unwrap();
        let reason =
            format!("has {n} variables and {m} rows, and the board holds at most {capacity}");
        assert_refused(&solve(&file, &["--port", emulator.device()]), &reason);
    }
    let next = solve(
        case("hard/tied_offsets.json"),
        &["--port", emulator.device()],
    );
    assert!(next.status.success());
}

#[test]
fn with_no_fpu_a_solve_takes_under_half_of_what_the_client_allows_for_its_iterations() {
    let board = Board::Microbit;
    let emulator = boot(board);
    let mut client = emulator.connect().unwrap();
    let sizes = client.description().capacity;
    let clock = client.description().ticks_per_second;
    for (problem, _) in capacity::problems(sizes) {
        let file = front::from_text(Path::new("full.json"), &problem.to_string()).unwrap();
        let steps = Steps::new(&file, &Settings::default()).unwrap();
        for solution in client.solve(&steps.requests()).unwrap() {
            let allowed = longest_solve(sizes, Some(solution.answer.iterations), clock);
            let cycles = allowed.as_secs_f64() * f64::from(clock);
            let instructions = board.instructions(solution.ticks.into()) as f64;
            assert!(
                2.0 * instructions < cycles,
                "{}: {instructions} of {cycles}",
                file.name
            );
        }
    }
}

fn keeps_a_fifth_of_the_stack_free_at_full_capacity(board: Board) {
    let at_rest = boot(board).connect().unwrap().description().stack_peak;
    let after = capacity::exercise(solver_image(board)).unwrap();
    assert!(
        at_rest < after.stack_peak,
        "the paint shows no use: {after:?}"
    );
    assert!(5 * after.stack_peak <= 4 * after.stack_size, "{after:?}");
}

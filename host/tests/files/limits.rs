//! Large input under a cap on memory, which the shell's `ulimit` sets.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::Scratch;

/// The exit status and standard error of a command that has 512 MB of address space.
fn run_capped(scratch: &Scratch, arguments: &str) -> (Option<i32>, String) {
    let output = Command::new("sh")
        .arg("-c")
        .arg(format!("ulimit -v 500000 && exec \"$0\" {arguments}"))
        .arg(env!("CARGO_BIN_EXE_equipoise"))
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    (output.status.code(), message)
}

fn matrix(rows: usize, columns: usize) -> String {
    let row = format!("[{}]", vec!["0.5"; columns].join(","));
    format!("[{}]", vec![row; rows].join(",\n"))
}

#[test]
fn input_past_a_limit_is_refused_before_it_is_parsed() {
    let scratch = Scratch::new();
    let too_many_variables = "line 1: matrix: 2100 variables are more than the limit of 2000";
    for (name, text, message) in [
        (
            "a.toml",
            format!("matrix = {}", matrix(2100, 2100)),
            too_many_variables,
        ),
        (
            "a.json",
            format!("{{\"matrix\": {}}}", matrix(2100, 2100)),
            too_many_variables,
        ),
        (
            "a.toml",
            format!("matrix = [[1]]\nrows = {}", matrix(4001, 1000)),
            "line 2: rows: 4001 rows are more than the limit of 4000",
        ),
        (
            "a.toml",
            format!("matrix = [[1]]\n{}", "[[sequence]]\n".repeat(2_000_000)),
            "line 2: sequence: 2000000 steps are more than the limit of 100000",
        ),
        (
            "a.toml",
            format!("offset = [{}]", "1,".repeat(10_000_001)),
            "line 1: more values than the limit of 10000000",
        ),
        (
            "a.toml",
            format!("\n{}a = 1", "a.".repeat(10_000_000)),
            "line 2: nested deeper than the limit of 32",
        ),
        (
            "a.toml",
            format!("a = {}", "[".repeat(20_000_000)),
            "line 1: nested deeper than the limit of 32",
        ),
        (
            "a.json",
            format!("{{\"operator\": [\"{} for\"]}}", "(".repeat(35_000_000)),
            "character 202: nested deeper than the limit of 200",
        ),
    ] {
        scratch.write(name, text);
        for command in ["solve", "codegen --out crate"] {
            let (code, printed) = run_capped(&scratch, &format!("{command} {name}"));
            assert_eq!(code, Some(2), "{printed}");
            assert!(printed.contains(message), "{printed}");
        }
    }
}

#[test]
fn the_largest_toml_matrix_is_read_to_its_last_entry() {
    let scratch = Scratch::new();
    let text = format!("matrix = {}", matrix(2000, 2000)).replace("0.5]]", "\n nan]]");
    let (code, printed) = run_capped(scratch.write("a.toml", text), "solve a.toml");
    assert_eq!(code, Some(2), "{printed}");
    let message = "line 2001: matrix[1999][1999]: NaN is not allowed";
    assert!(printed.contains(message), "{printed}");
}

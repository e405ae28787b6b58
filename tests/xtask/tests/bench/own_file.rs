//! `cargo xtask bench FILE`, as a user runs it.

use std::fs;
use std::process::Command;

use anyhow::Result;
use serde_json::Value;

struct Outcome {
    code: Option<i32>,
    /// The one row, or null.
    figure: Value,
    messages: String,
}

fn bench(toml: &str) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("my problem.toml");
    fs::write(&path, toml)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output = command
        .arg("bench")
        .arg(path)
        .args(["--json", "--board", "stm32f405"])
        .output()?;
    Ok(Outcome {
        code: output.status.code(),
        figure: serde_json::from_slice::<Value>(&output.stdout).unwrap_or_default()[0].clone(),
        messages: String::from_utf8(output.stderr)?,
    })
}

/// The figure of a run whose every answer is the host's in f64.
fn solved(toml: &str) -> Result<Value> {
    let Outcome {
        code,
        figure,
        messages,
    } = bench(toml)?;
    assert_eq!(code, Some(0), "{messages}");
    assert!(
        figure["max_error"]
            .as_f64()
            .is_some_and(|error| error < 1e-4),
        "{figure}"
    );
    for key in ["cold", "warm_mean", "warm_worst", "flash", "ram"] {
        assert!(figure[key].as_u64() > Some(50), "{key} in {figure}");
    }
    assert_eq!(figure["board"], "stm32f405");
    Ok(figure)
}

#[test]
fn a_matrix_with_no_sequence_is_solved_cold_and_again() -> Result<()> {
    let figure = solved("matrix = [[2, 1], [-1, 2]]\noffset = [-4, -3]\nupper = [5, 1]")?;
    assert_eq!(
        (&figure["problem"], &figure["steps"]),
        (&"my problem".into(), &0.into())
    );
    assert!(figure["warm_worst"].as_u64() < figure["cold"].as_u64());
    Ok(())
}

#[test]
fn every_vector_of_a_step_reaches_the_board() -> Result<()> {
    let figure = solved(
        r#"name = "a \"name\" */ with\nanything"
        matrix = [[2, 1], [-1, 2]]
        rows = [[1, 1]]
        row_lower = [1]
        sequence = [
            { offset = [-4, -3] },
            { upper = [5, 1] },
            { row_upper = [2] },
            { row_weights = [0.5], start = [1, 1] },
        ]"#,
    )?;
    assert_eq!(figure["steps"], 3);
    Ok(())
}

#[test]
fn formulas_with_parameters_and_a_set_are_measured() -> Result<()> {
    let figure = solved(
        r#"variables = ["p", "q", "r"]
        operator = ["p^3 + p - load", "exp(q) - 2", "r - p + load"]
        parameters = { load = 1 }
        sets = [{ kind = "simplex", variables = ["p", "q"] }]
        sequence = [{ parameters = { load = 0.5 } }, { parameters = { load = 0.2 } }]"#,
    )?;
    assert_eq!(figure["method"], "newton");
    Ok(())
}

#[test]
fn a_step_that_fails_is_named() -> Result<()> {
    let Outcome {
        code,
        figure,
        messages,
    } = bench(
        "matrix = [[1]]\nupper = [1]\nrows = [[1]]\nsequence = [{ offset = [1] }, { row_lower = [2] }]",
    )?;
    assert_eq!((code, &figure["solved"]), (Some(1), &false.into()));
    assert!(
        messages.contains("step 1 ended as infeasible"),
        "{messages}"
    );
    Ok(())
}

#[test]
fn a_problem_that_is_too_large_says_so() -> Result<()> {
    let outcome = bench(&format!("matrix = [[1]]\nrows = {:?}", [[1]; 200]))?;
    assert_eq!((outcome.code, outcome.figure), (Some(1), Value::Null));
    assert!(
        outcome.messages.contains("does not fit the stm32f405"),
        "{}",
        outcome.messages
    );
    Ok(())
}

#[test]
fn a_bad_file_is_bad_usage() -> Result<()> {
    for (toml, cause) in [
        ("matrix = [[1, 2]]", "matrix"),
        ("matrix = [[1e60]]", "f32"),
    ] {
        let Outcome { code, messages, .. } = bench(toml)?;
        assert_eq!(code, Some(2));
        assert!(messages.contains(cause), "{messages}");
    }
    Ok(())
}

//! What `solve` says of a file's structure and its constraints.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, assert_near, checkout};

/// Solves a problem in x and y whose other keys are `lines`.
pub fn solve(lines: &str, flags: &str) -> Ran {
    let text = format!("variables = ['x', 'y']\n{lines}");
    Scratch::new()
        .write("a.toml", text)
        .run("solve", "a.toml", flags)
}

pub fn prices(answer: &Value) -> Value {
    let constraints = answer["constraints"].as_array().unwrap().iter();
    constraints.map(|entry| entry["price"].clone()).collect()
}

#[test]
fn every_key_gives_its_known_answer_and_prices() {
    let (scratch, folder) = (Scratch::new(), checkout("host/tests/formulas"));
    for precision in ["f64", "f32"] {
        scratch
            .run("validate", &folder, &format!("--precision {precision}"))
            .exits(0);
    }
    let file = format!("{folder}/every_key.toml");
    let answer = scratch.run("solve", &file, "--json").exits(1).json();
    assert_eq!(
        answer["structure"],
        json!({
            "operator": "affine",
            "bounds": ["double", "each[0]", "each[1]"],
            "rows": ["gentle", "loose"],
            "nonlinear": [],
            "depends_on_parameters": ["bounds", "sets", "row_bounds", "row_weights"],
        })
    );
    assert_eq!(prices(&answer["sequence"][0])[0], 0.0);
    assert_eq!(
        answer["sequence"][1]["constraints_at_fault"],
        json!(["each[1]"])
    );
    scratch
        .run("solve", &file, "")
        .prints("double <= 4 4 1.5")
        .prints("gentle <= 3 (soft) 4.5 1.5")
        .prints("at fault: each[1]");
}

#[test]
fn the_method_follows_the_structure() {
    for (lines, method) in [
        ("minimize = '(x - p)^2 + p * y^2'", "active-set"),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = 'p * x + y >= 1'",
            "active-set",
        ),
        ("minimize = 'p * x + y'\nlower = 0", "pivoting"),
        ("minimize = 'x^2 + p * y^2'\nranges.p = [0, 1]", "pivoting"),
        (
            "minimize = '(x - p)^2 + y^2'\nconstraints.c = 'x <= sin(p)'",
            "tables",
        ),
        (
            "minimize = '(x - p)^2 + y^2'\nconstraints.c = { relation = 'x + y <= 0', weight = 1e8 }",
            "active-set",
        ),
        (
            "minimize = 'x + y'\nconstraints.c = 'x^2 + y^2 <= p'",
            "newton",
        ),
        ("minimize = 'exp(x) - x + y^2'", "newton"),
        ("operator = ['x - p', 'y']", "pivoting"),
        (
            "operator = ['x + y', 'y - x']\nconstraints.c = 'x >= p'",
            "pivoting",
        ),
        (
            "matrix = [[1, 1], [-1, 1]]\nconstraints.c = 'x >= p'",
            "pivoting",
        ),
    ] {
        let answer = solve(&format!("parameters.p = 1\n{lines}"), "--json")
            .exits(0)
            .json();
        assert_eq!(answer["method"], method, "{lines}");
    }
}

#[test]
fn bounds_and_rows_at_fault_are_named() {
    for (constraints, at_fault) in [
        (
            "a = 'x <= 1', b = 'y <= 1', c = 'x + y >= 3', d = 'x >= -9'",
            json!(["a", "b", "c"]),
        ),
        (
            "a = 'x <= 1', b = '-2 * x <= -4', c = 'x + y >= 3', d = 'x <= 1.5'",
            json!(["a", "b"]),
        ),
        (
            "a = 'x^2 + y^2 <= 1', b = 'x + y >= 3', c = 'exp(x) <= 99'",
            json!(["a", "b"]),
        ),
        (
            "a = 'x^2 + y^2 <= 1', b = 'x >= 3', c = 'y <= 5'",
            json!(["a", "b"]),
        ),
        ("a = '2 <= x + y <= 1', b = 'x <= 0'", json!(["a"])),
        ("a = 'x - x >= 1', b = 'x <= 0'", json!(["a"])),
    ] {
        let lines = format!("minimize = 'x^2 + y^2'\nconstraints = {{ {constraints} }}");
        let answer = solve(&lines, "--json").exits(1).json();
        assert_eq!(answer["status"], "infeasible");
        assert_eq!(answer["constraints_at_fault"], at_fault, "{constraints}");
        solve(&lines, "").prints("constraint at fault weight a ");
    }
}

#[test]
fn affine_formulas_get_proofs() {
    let file = checkout("tests/cases/hard/affine_formulas_no_solution.json");
    let answer = Scratch::new().run("solve", &file, "--json").exits(1).json();
    assert_eq!(
        [&answer["status"], &answer["method"]],
        ["no_solution", "pivoting"]
    );
}

#[test]
fn only_what_is_not_convex_draws_a_warning() {
    for (lines, warning) in [
        (
            "minimize = 'x^2 - y^2'\nlower = -1\nupper = 1",
            "the objective is not convex",
        ),
        (
            "maximize = 'x^2 + y'\nlower = -1\nupper = 1",
            "the objective is not concave",
        ),
        ("minimize = 'sin(x) + y^2'", "the objective is not convex"),
        ("minimize = 'x^3 + y^2'\nlower = 0", ""),
        ("maximize = 'ln(x) + sqrt(y) - x - y'\nlower = 0.1", ""),
        ("minimize = '(x + y - 1)^2'", ""),
        ("minimize = 'x^2 + abs(y)'", ""),
        (
            "minimize = 'x^2 + abs(y^2 - 1)'",
            "the objective has a kink",
        ),
        (
            "minimize = 'x^2 + y^2 - norm([x, y])'",
            "the objective has a kink",
        ),
        ("minimize = 'x^2 + x * abs(y)'", "the objective has a kink"),
        ("minimize = 'norm([x, sin(y)])'", "the objective has a kink"),
        ("minimize = 'x^2 + max(y, 0)^2 + abs(x)^3'", ""),
        ("minimize = 'x * abs(x) + y^2'\nlower = 0", ""),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = 'x^2 + y^2 >= 1'",
            "the constraint `c` is not convex",
        ),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = 'x^2 == y'",
            "the constraint `c` is not convex",
        ),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = 'abs(x) >= 1'",
            "the constraint `c` is not convex",
        ),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = 'norm([x, y - 2]) <= 1'",
            "",
        ),
        (
            "minimize = 'x^2 + y^2'\nconstraints.c = '1 - x^2 >= exp(y)'",
            "",
        ),
    ] {
        let stderr = solve(lines, "").stderr;
        assert_eq!(
            stderr.contains("warning"),
            !warning.is_empty(),
            "{lines}: {stderr}"
        );
        assert!(stderr.contains(warning), "{lines}: {stderr}");
    }
}

#[test]
fn a_constraint_that_is_off_may_be_undefined() {
    let lines = "minimize = '(x - 1)^2 + (y - 1)^2'\nparameters.gap = 0\n\
        constraints.c = { relation = '(x + y) / gap <= 1 / gap', when = 'gap' }\n\
        sequence = [{ parameters.gap = 2 }]";
    let answer = solve(lines, "--json").exits(0).json();
    assert_near(&answer["x"], &[1.0, 1.0], 1e-12);
    assert_near(&answer["sequence"][0]["x"], &[0.5, 0.5], 1e-12);
    assert_near(&prices(&answer["sequence"][0]), &[2.0], 1e-12);
}

//! Bad files: each exits 2 with the file, the place and the cause.

use std::fs;

use crate::support::{Scratch, fixture};

#[track_caller]
fn check(name: &str, text: &str, message: &str) {
    let scratch = Scratch::new();
    scratch.write(name, text);
    for (command, flags) in [("solve", ""), ("validate", ""), ("codegen", "--out crate")] {
        scratch
            .run(command, name, flags)
            .refuses(&format!("{name}: {message}"));
    }
    assert!(!scratch.path("crate").exists());
}

#[test]
fn mistakes_beside_a_matrix() {
    for (line, message) in [
        (
            "rows = [[1, 2], [3]]",
            "rows[1]: the length is 1 but must be 2",
        ),
        (
            "offset = [1, 2, 3]",
            "offset: the length is 3 but must be 2",
        ),
        ("offset = [1, nan]", "offset[1]: NaN is not allowed"),
        ("offset = [inf, 1]", "offset[0]: must be finite"),
        (
            "lower = [0, 2]\nupper = [1, 1]",
            "lower[1]: for `x2`, lower 2.0 is above upper 1.0",
        ),
        (
            "ofset = [1, 2]",
            "ofset: unknown key `ofset`; did you mean `offset`?",
        ),
        (
            "version = 2\nnovelty = 1",
            "version: this program reads version 1",
        ),
        ("l1 = [1, -1]", "l1[1]: expected zero or more"),
        (
            "variables = ['a', 'a']",
            "variables[1]: the name `a` stands twice",
        ),
        (
            "operator = ['1', '1']",
            "operator: give F as `matrix` or as `operator`",
        ),
        (
            "sets = [{ kind = 'bal' }]",
            "sets[0].kind: unknown value `bal`; did you mean `ball`?",
        ),
        (
            "sets = [{ kind = 'ball' }]",
            "sets[0]: the key `radius` is missing",
        ),
        (
            "sequence = [{ matrix = [] }]",
            "sequence[0].matrix: a step cannot replace this",
        ),
    ] {
        let text = format!("matrix = [[1, 0], [0, 1]]\n{line}\n");
        check("bad.toml", &text, &format!("line 2: {message}"));
    }
}

#[test]
fn mistakes_in_json() {
    for (text, message) in [
        (
            "{\"matrix\": [[1, 0],\n[0]]}",
            "line 2: matrix[1]: the length is 1 but must be 2",
        ),
        (
            "{\"matrix\":\n[[NaN]]}",
            "line 2: matrix[0][0]: NaN is not allowed",
        ),
        (
            "{\"matrix\": [[1]], \"matrix\": [[1]]}",
            "line 1, column 26: the key `matrix` stands twice",
        ),
        (
            "{\"matrix\": [[1]",
            "line 1, column 15: the JSON ends in the middle of a list",
        ),
        (
            "```json\n{}\n```",
            "line 1, column 1: expected value (remove the Markdown fence",
        ),
        ("{}", "F is missing"),
        (
            r#"{"operator": ["(-2)^x1"]}"#,
            "line 1: operator[0]: the formula has no finite derivative",
        ),
        (
            r#"{"variables": ["x"], "minimize": "x^2", "constraints": {"low": "1 <= x / 0"}}"#,
            "line 1: constraints.low: the formula has no finite derivative",
        ),
        (" \n", "the file is empty"),
        (
            r#"{"variables": ["speed"], "operator": ["2 * sped"]}"#,
            "line 1: operator[0]: character 5: unknown name `sped`; did you mean `speed`?",
        ),
    ] {
        check("bad.json", text, message);
    }
}

#[test]
fn mistakes_in_qps() {
    let sound = fs::read_to_string(fixture("free.mps")).unwrap();
    for (part, replacement, message) in [
        (
            "COLUMNS\n",
            "COLUMNS\n m 'MARKER' 'INTORG'\n",
            "line 7: MARKER `'INTORG'`: integer variables",
        ),
        (
            "QMATRIX",
            "BOUNDS\n BV b tables\nQMATRIX",
            "line 12: bound BV: integer variables",
        ),
        (
            "hours 4",
            "huors 4",
            "line 10: the row `huors` is not in ROWS",
        ),
        (
            "hours 4",
            "hours nan",
            "line 10: expected a number, found `nan`",
        ),
        (
            "QMATRIX",
            "QUADOBJ",
            "line 14: line 13 gives this entry of Q already",
        ),
        (
            "RHS\n",
            "RSH\n",
            "line 9: unknown section `RSH`; did you mean `RHS`?",
        ),
        ("ENDATA", "", "line 16: the file ends without ENDATA"),
    ] {
        check("bad.qps", &sound.replace(part, replacement), message);
    }
}

#[test]
fn limits_are_stated() {
    let many = |item: &str, count| item.repeat(count);
    let scratch = Scratch::new();
    for (name, text, message) in [
        (
            "a.toml",
            format!("matrix = [{}]", many("[],", 2001)),
            "limit of 2000",
        ),
        (
            "a.toml",
            format!("matrix = [[1]]\nrows = [{}]", many("[1],", 4001)),
            "limit of 4000",
        ),
        (
            "a.toml",
            format!("matrix = {}", many("[", 100_000)),
            "limit of 32",
        ),
        (
            "a.json",
            format!("{{\"matrix\": {}", many("[", 100_000)),
            "limit of 32",
        ),
        (
            "a.toml",
            format!("operator = ['{}']", many("(-", 100_000)),
            "limit of 200",
        ),
        (
            "a.toml",
            format!(
                "matrix = [[1]]\nrows = [{}]\nsequence = [{}]",
                many("[1],", 3999),
                many("{},", 2501)
            ),
            "2501 steps are more than the limit of 2500",
        ),
    ] {
        scratch
            .write(name, text)
            .run("solve", name, "")
            .refuses(message);
    }
}

#[test]
fn numbers_beyond_f32_are_refused_there_only() {
    let scratch = Scratch::new();
    scratch.write("a.toml", "matrix = [[1e50]]\nupper = [1e60]");
    scratch.run("solve", "a.toml", "").exits(0);
    scratch
        .run("solve", "a.toml", "--precision f32")
        .refuses("`matrix` holds 1e50 in row 0, column 0");
}

//! What every command does alike, whatever the kind of file.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, fixture};

const GAME: &str = "variables = ['a', 'b']\noperator = ['2 * a + b - p', 'b - a - 1']\nlower = 0\n\
                    parameters = { p = 4 }\nranges = { p = [1, 5] }\nnext = { p = 'a + b' }\n";

#[test]
fn the_files_method_serves_every_command_unless_the_flag_overrides_it() {
    let scratch = Scratch::new();
    scratch.write("game.toml", format!("{GAME}method = 'resolvent:gamma=1.5'"));
    let solved = |flags| scratch.run("solve", "game.toml", flags).exits(0).json();
    assert_eq!(solved("--json")["method"], "resolvent:gamma=1.5");
    assert_eq!(solved("--json --method default")["method"], "pivoting");
    assert_near(&solved("--json --method odm")["x"], &[1.0, 2.0], 1e-8);
    scratch
        .run("codegen", "game.toml", "--out game")
        .exits(0)
        .prints("by the resolvent method");
    assert!(scratch.read("game/src/engine.rs").contains(".gamma(1.5)"));
    for (command, key) in [
        ("simulate", "/iterations/0"),
        ("sweep --samples 40", "/worst_iterations"),
    ] {
        let (command, flags) = command.split_once(' ').unwrap_or((command, ""));
        let [own, pivoting] = ["", "--method pivoting"].map(|method| {
            let run = scratch
                .run(command, "game.toml", &format!("{flags} --json {method}"))
                .exits(0)
                .json();
            run.pointer(key).and_then(Value::as_u64).unwrap()
        });
        assert!(pivoting <= 3 && own > 3, "{command}: {own}, {pivoting}");
    }
    scratch
        .run("validate", "game.toml", "--method tables")
        .refuses("tables");
    for (method, cause) in [
        ("all", "a file names one method"),
        ("prsn", "did you mean `prsm`?"),
    ] {
        scratch
            .write("game.toml", format!("{GAME}method = '{method}'"))
            .run("solve", "game.toml", "")
            .refuses(cause);
    }
}

#[test]
fn a_network_is_solved_and_judged_like_any_other_model() {
    let (town, scratch) = (fixture("networks/town.toml"), Scratch::new());
    scratch
        .run("solve", &town, "")
        .exits(0)
        .prints("solved (newton, f64)");
    scratch
        .run("validate", &town, "--precision f32")
        .exits(0)
        .prints("1 agreed");
}

/// The keys of a double integrator, with some of them replaced.
fn plant(changes: Value) -> Value {
    let mut file = json!({ "state": [0.3, 0], "mpc": {
        "a": [[0, 1], [0, 0]], "b": [[0], [1]], "c": [[1, 0]], "period": 0.1, "horizon": 10, "q": [1], "r": [0.01],
        "input_lower": [-1], "input_upper": [1],
    }});
    for (key, value) in changes.as_object().unwrap() {
        *(if key == "state" {
            &mut file[key]
        } else {
            &mut file["mpc"][key]
        }) = value.clone();
    }
    file
}

#[test]
fn arrays_are_read_as_matlab_and_numpy_write_them() {
    let x = |file: Value| {
        Scratch::new()
            .write("stdin", file.to_string())
            .run("solve", "-", "--json")
            .exits(0)
            .json()["x"]
            .clone()
    };
    let expected = x(plant(json!({})));
    for changes in [
        json!({ "input_lower": -1, "input_upper": 1, "q": 1, "r": 0.01 }),
        json!({ "b": [0, 1], "c": [1, 0] }),
        json!({ "e": [], "state_lower": [], "rate_weight": [] }),
        json!({ "e": [[], []], "state": [[0.3], [0]], "input_lower": [[-1]] }),
        json!({ "state": [[0.3, 0]], "horizon": 10.0 }),
    ] {
        assert_eq!(x(plant(changes.clone())), expected, "{changes}");
    }
    let flat = json!({ "matrix": [[1, 0], [0, 1]], "offset": [[-2], [-3]], "rows": [1, 1], "row_upper": 1 });
    assert_near(&x(flat), &[0.0, 1.0], 1e-12);
    assert_near(&x(json!({ "matrix": 2, "offset": -3 })), &[1.5], 1e-12);

    for (changes, cause) in [
        (json!({ "b": [0, 1, 2] }), "mpc.b"),
        (json!({ "state": 0.3 }), "state: expected a list"),
    ] {
        Scratch::new()
            .write("stdin", plant(changes).to_string())
            .run("solve", "-", "")
            .refuses(cause);
    }
    for matrix in [
        "[0 1; 0 0]",
        "[[0 1]\n [0 0]]",
        "array([[0., 1.], [0., 0.]])",
        "[[0., 1.], [0., .5]]",
    ] {
        Scratch::new()
            .write("plant.toml", format!("[mpc]\na = {matrix}"))
            .run("solve", "plant.toml", "")
            .refuses("a list of rows, with commas");
    }
}

#[test]
fn a_command_that_has_no_meaning_for_a_model_says_why() {
    let [town, tntp, mps, matrix] = [
        "networks/town.toml",
        "networks/bridges_net.tntp",
        "free.mps",
        "matrix.json",
    ]
    .map(fixture);
    for (command, models, cause) in [
        (
            "sweep",
            &["five_variable", &town, &mps, &matrix][..],
            "no `ranges`",
        ),
        ("sweep", &["five_variabel"], "did you mean `five_variable`?"),
        ("simulate", &["five_variable", &town, &mps], "no loop"),
        ("solve", &[&tntp], "only `equipoise traffic` reads TNTP"),
        ("traffic", &["ladder"], "`equipoise solve` takes it"),
        ("traffic", &[&mps, &matrix], "not a network file"),
    ] {
        for model in models {
            Scratch::new().run(command, model, "").refuses(cause);
        }
    }
}

#[test]
fn a_weight_that_turns_negative_in_a_stream_is_named() {
    let of_constraint = "the weight of `c` is not above zero";
    let of_term = "depends on `w` has changed its sign";
    let soft = |relation| format!("constraints.c = {{ relation = '{relation}', weight = 'w' }}");
    for (term, constraint, cause) in [
        ("0", soft("x + y >= 3"), of_constraint),
        ("0", soft("x^2 + y^2 <= 0.1"), of_constraint),
        ("w * abs(x)", String::new(), of_term),
        ("w * abs(x + y)", String::new(), of_term),
        ("w * norm([x, y])", String::new(), of_term),
        ("w * max(x + y, 0)^2", String::new(), of_term),
        ("1e6 * w * (x + y)^2", String::new(), of_term),
    ] {
        let file = format!(
            "variables = ['x', 'y']\nparameters.w = 2\nminimize = '(x - 1)^2 + y^2 + {term}'\n{constraint}"
        );
        Scratch::new()
            .write("weighed.toml", file)
            .write("stdin", r#"{"parameters": {"w": -1}}"#)
            .run("solve", "weighed.toml", "--stream")
            .refuses(cause);
    }
}

//! Nonlinear MPC, and games over a horizon.

mod families;

use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::model::Model;
use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, checkout, shared};

fn path(name: &str) -> String {
    checkout(&format!("tests/cases/horizons/{name}.toml"))
}

/// A TOML file, to edit.
fn document(path: &str) -> Value {
    toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn read(document: &Value) -> Model {
    front::parse(&document.to_string(), Format::Document(Syntax::Json)).unwrap()
}

fn solved(document: &Value, flags: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("file.json", document.to_string());
    scratch
        .run("solve", "file.json", &format!("--json {flags}"))
        .exits(0)
        .json()
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_recorded_loops_have_the_answers_of_other_software() {
    for flags in ["--precision f32", "--precision f64"] {
        let ran = Scratch::new().run("validate", &shared("horizons"), flags);
        ran.exits(0).prints("6 agreed");
    }
}

#[test]
fn a_controller_with_every_key_agrees_with_the_audit_and_runs_its_loop() {
    let file = checkout("host/tests/horizons/crane.toml");
    for flags in ["--precision f32", "--precision f64"] {
        Scratch::new()
            .run("validate", &file, flags)
            .exits(0)
            .prints("1 agreed");
        Scratch::new().run("simulate", &file, flags).exits(0);
    }
    Scratch::new()
        .run("solve", &file, "")
        .exits(0)
        .prints("The answer is local");
}

#[test]
fn a_slow_direction_a_long_move_block_and_an_ignition_are_solved_in_f32() {
    for name in ["pursuit", "tanks", "reactor"] {
        let file = checkout(&format!("host/tests/horizons/{name}.toml"));
        let ran = Scratch::new().run("validate", &file, "--precision f32");
        ran.exits(0).prints("1 agreed");
    }
}

#[test]
fn a_warm_start_that_cannot_follow_the_last_plan_is_no_dearer_than_a_cold_one() {
    let mut file = document(&path("planar_quad"));
    file["mpc"]["horizon"] = json!(50);
    file["mpc"]["state_upper"] = json!([null, null, null, 1.5, null, null]);
    file["sequence"] = json!([{}]);
    let cold = solved(&file, "--precision f32");
    let iterations = |tick: &Value| tick["iterations"].as_u64().unwrap();
    assert!(iterations(&cold["sequence"][0]) <= iterations(&cold));
}

#[test]
fn parameters_among_the_matrices_give_the_plan_of_tables_with_those_numbers() {
    let with = |damping: Value, weight: Value| {
        json!({
            "state": [1, 0], "reference": [[0.5], [0]], "disturbance": [[0.2], [-0.1]], "input_reference": [0.1],
            "mpc": {
                "a": [[0, 1], [-2, damping]], "b": [[0], [1]], "e": [[0], [0.5]], "period": 0.3,
                "horizon": 8, "blocks": [1, 3, 4], "tracked": ["x1"], "q": [weight, 0.1], "r": [0.2],
                "rate_weight": [0.3], "rate_lower": [-0.4], "input_upper": [0.3], "state_lower": [null, -0.9],
                "state_weights": [null, 20]
            }
        })
    };
    let mut moving = with("-damping".into(), "weight".into());
    moving["parameters"] = json!({ "damping": 0.5, "weight": 4 });
    moving["sequence"] = json!([{ "parameters": { "damping": 2, "weight": 30 } }]);
    let found = solved(&moving, "");
    assert_eq!(found["method"], "horizon");
    for (found, damping, weight) in [(&found, -0.5, 4), (&found["sequence"][0], -2.0, 30)] {
        let fixed = solved(&with(damping.into(), weight.into()), "");
        assert_eq!(fixed["method"], "tables");
        assert_near(&found["x"], &numbers(&fixed["x"]), 1e-7);
    }
}

#[test]
fn an_lqr_with_outputs_follows_the_reference_as_that_of_tables_does() {
    let mut file = json!({
        "state": [1, 0], "reference": [0.5], "disturbance": [0.2],
        "sequence": [{ "reference": [-2], "disturbance": [1] }],
        "mpc": {
            "a": [[0, 1], [-2, -0.3]], "b": [[0], [1]], "e": [[0.4], [0.5]], "c": [[2, 1]], "period": 0.3,
            "horizon": 3, "q": [4], "r": [0.2], "terminal": "lqr"
        }
    });
    let fixed = solved(&file, "");
    file["mpc"]["constraints"] = json!({ "far": "x1 <= 100" });
    let found = solved(&file, "");
    assert_eq!(found["method"], "horizon");
    assert_near(&found["x"], &numbers(&fixed["x"]), 1e-7);
    assert_near(
        &found["sequence"][0]["x"],
        &numbers(&fixed["sequence"][0]["x"]),
        1e-7,
    );
}

/// Each steers an integrator of its own, for which `P = 1 + P / (1 + P)` is the golden ratio.
#[test]
fn a_players_lqr_is_its_cost_of_going_on_alone() {
    let player = |input, q| json!({ "inputs": [input], "q": q, "r": [1], "terminal": "lqr" });
    let mut game = json!({
        "state": [1, 2],
        "mpc": {
            "states": ["x", "y"], "inputs": ["a", "b"], "dynamics": ["x + a", "y + b"], "horizon": 1,
            "players": [player("a", [1, 0]), player("b", [0, 1])]
        }
    });
    let gain = (5_f64.sqrt() - 1.0) / 2.0;
    assert_near(&solved(&game, "")["input"], &[-gain, -2.0 * gain], 1e-9);
    game["mpc"]["players"][0] = player("a", [1, 1]);
    let scratch = Scratch::new();
    scratch.write("game.json", game.to_string());
    scratch
        .run("solve", "game.json", "")
        .refuses("its own inputs cannot stabilise");
}

/// With `x = 1 + a + b`, the slopes `x + a` and `3 x + b` vanish at `x = 1 / 5`.
fn tug() -> Value {
    json!({
        "state": [1],
        "mpc": {
            "states": ["x"], "inputs": ["a", "b"], "dynamics": ["x + a + b"], "horizon": 1,
            "players": [
                { "name": "mild", "inputs": ["a"], "q": [1], "r": [1] },
                { "name": "keen", "inputs": ["b"], "q": [3], "r": [1] }
            ]
        }
    })
}

#[test]
fn a_game_gives_the_equilibrium_and_the_costs_that_are_worked_out_by_hand() {
    for method in ["tables", "horizon"] {
        let found = solved(&tug(), &format!("--method {method}"));
        assert_near(&found["input"], &[-0.2, -0.6], 1e-9);
        assert_near(
            &json!([found["costs"][0]["cost"], found["costs"][1]["cost"]]),
            &[0.04, 0.24],
            1e-9,
        );
    }
}

#[test]
fn the_audit_refutes_a_plan_that_is_best_for_both_players_together() {
    use equipoise_host::{audit, plan, run::Precision};
    let model = read(&tug());
    let mut run = plan::solve(&model, None, &Precision::F64.into()).unwrap();
    run.answers[0].x = vec![-4.0 / 9.0; 2];
    assert_eq!(
        audit::judge(&model, &run).unwrap().verdict,
        audit::Verdict::Wrong
    );
}

#[test]
fn a_game_that_is_not_monotone_draws_a_warning() {
    let mut game = tug();
    assert!(read(&game).warnings.is_empty());
    game["mpc"]["players"][1]["q"] = json!([100]);
    assert!(read(&game).warnings[0].contains("not monotone"));
    assert_eq!(solved(&game, "")["method"], "horizon");
}

#[test]
fn a_player_who_is_left_out_keeps_its_reference_and_paths_can_be_drawn() {
    let scratch = Scratch::new();
    let flags = "--ticks 5 --json --plot paths.svg --path slow_x,slow_y --path fast_x,fast_y";
    let trace = scratch
        .run("simulate", &path("merge"), flags)
        .exits(0)
        .json();
    assert_near(&trace["references"][4], &[0.0, 0.25], 0.0);
    assert_eq!(trace["player_names"], json!(["slow", "fast"]));
    assert_eq!(scratch.read("paths.svg").matches("<circle").count(), 10);
    let flags = "--ticks 1 --plot paths.svg --path slow_x,slow_z";
    scratch
        .run("simulate", &path("merge"), flags)
        .refuses("nothing called `slow_z`");
}

#[test]
fn mistakes_are_refused_by_name() {
    for (place, key, value, cause) in [
        ("/mpc", "q", json!([1]), "belongs in each of them"),
        ("/mpc", "a", json!([[1]]), "not both"),
        ("/mpc", "dynamics", json!(["x + c"]), "mpc.dynamics[0]"),
        ("/mpc", "delay", json!(1), "for a linear MPC"),
        (
            "/mpc",
            "input_upper",
            json!("x"),
            "only `dynamics` and `constraints`",
        ),
        (
            "/mpc",
            "constraints",
            json!({ "idle": "1 <= 2" }),
            "no state and no input",
        ),
        (
            "/mpc/players/1",
            "inputs",
            json!(["a"]),
            "has a player already",
        ),
        ("/mpc/players/1", "r", json!([0]), "needs a weight"),
        (
            "",
            "reference",
            json!({ "meek": [1] }),
            "unknown key `meek`",
        ),
        ("", "max_work", json!(100_000), "`max_work`"),
    ] {
        let (mut game, scratch) = (tug(), Scratch::new());
        game.pointer_mut(place).unwrap()[key] = value;
        scratch.write("game.json", game.to_string());
        scratch.run("solve", "game.json", "").refuses(cause);
    }
}

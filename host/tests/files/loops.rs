//! Loops around formulas, and loops that another program closes.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, checkout};

const TANK: &str = "variables = ['flow']\nminimize = '(level + flow - goal)^2'\nlower = -1\nupper = 1\n\
                    parameters = { level = 0, before = 7, goal = 2.5 }\n";

fn simulate(name: &str, precision: &str) -> Value {
    let file = checkout(&format!("docs/loops/{name}.toml"));
    let flags = format!("--json --precision {precision}");
    Scratch::new()
        .run("simulate", &file, &flags)
        .exits(0)
        .json()
}

fn column(run: &Value, key: &str, index: usize) -> Vec<f64> {
    run[key]
        .as_array()
        .unwrap()
        .iter()
        .map(|tick| tick[index].as_f64().unwrap())
        .collect()
}

/// With ideal diodes a step is one of three linear ones: the current is positive, negative or cut off.
#[test]
fn the_diode_bridge_follows_the_circuit_worked_by_cases() {
    let (inductance, resistance, capacitance, h) = (1e-3, 0.2, 470e-6, 50e-6);
    let (mut current, mut voltage, mut voltages) = (0.0, 0.0, Vec::new());
    for tick in 0..4000 {
        let load = if tick < 2000 { 100.0 } else { 40.0 };
        let drive = 325.0 * (std::f64::consts::TAU * 50.0 * h * f64::from(tick)).sin()
            + inductance / h * current;
        let conductance = capacitance / h + 1.0 / load;
        let left_alone: f64 = capacitance / h * voltage / conductance;
        let size =
            (drive.abs() - left_alone).max(0.0) / (inductance / h + resistance + 1.0 / conductance);
        (current, voltage) = (size.copysign(drive), left_alone + size / conductance);
        voltages.push(voltage);
    }
    // In f32 the sum that is the time drifts, and shifts the mains.
    for (precision, tolerance) in [("f64", 1e-7), ("f32", 1.0)] {
        assert_near(
            &json!(column(&simulate("diode_bridge", precision), "x", 1)),
            &voltages,
            tolerance,
        );
    }
}

#[test]
fn the_batteries_charge_as_they_are_told_and_each_has_its_cost() {
    let [single, double] = ["f32", "f64"].map(|precision| simulate("batteries", precision));
    let powers = column(&double, "x", 0);
    assert_near(&json!(column(&single, "x", 0)), &powers, 1e-3);
    for (tick, power) in powers.iter().enumerate().take(95) {
        let [now, next] =
            [tick, tick + 1].map(|tick| double["parameters"][tick]["soc"][0].as_f64().unwrap());
        assert!((next - now - 0.5 * power).abs() < 1e-12);
    }
    assert_eq!(double["cost_names"], json!(["cost of A", "cost of B"]));
    assert_eq!(
        double["summary"]["costs"][1]["first"],
        double["costs"][0][1]
    );
}

#[test]
fn next_replaces_all_at_once_and_the_schedule_overrides_it() {
    let file = format!(
        "{TANK}next = {{ level = 'level + flow', before = 'level' }}\n\
         simulation = {{ ticks = 5, schedule = [{{ tick = 4, parameters = {{ level = 9 }} }}] }}"
    );
    let scratch = Scratch::new();
    let run = scratch
        .write("tank.toml", file)
        .run("simulate", "tank.toml", "--json")
        .exits(0)
        .json();
    let each = |name: &str| {
        json!(Vec::from_iter(
            run["parameters"]
                .as_array()
                .unwrap()
                .iter()
                .map(|tick| &tick[name])
        ))
    };
    assert_near(&each("level"), &[0.0, 1.0, 2.0, 2.5, 9.0], 1e-12);
    assert_near(&each("before"), &[7.0, 0.0, 1.0, 2.0, 2.5], 1e-12);
    scratch
        .run("simulate", "tank.toml", "--csv")
        .prints("iterations,before,goal,level,flow,objective 0,solved");
    // With no ranges, the loop is all that a sweep has.
    assert_eq!(
        scratch.run("sweep", "tank.toml", "--json").exits(0).json()["samples"],
        5
    );
}

#[test]
fn a_loop_that_overflows_says_so_and_keeps_its_ticks() {
    let scratch = Scratch::new();
    scratch.write(
        "tank.toml",
        format!("{TANK}next = {{ before = '1e20 * before' }}"),
    );
    let ran = scratch
        .run("simulate", "tank.toml", "--precision f32 --plot loop.svg")
        .exits(1);
    ran.prints("2 ticks")
        .prints("stopped: after these ticks, `before` holds inf");
    let undefined = format!("{TANK}next = {{ before = 'sqrt(-1 - before^2)' }}");
    let ran = scratch
        .write("tank.toml", undefined)
        .run("simulate", "tank.toml", "");
    ran.exits(1).prints("`before` is not a number");
}

#[test]
fn a_faulty_loop_is_refused_by_its_key() {
    for (keys, cause) in [
        ("", "neither an `mpc` table nor `next`"),
        (
            "next = { levle = 'flow' }",
            "next.levle: `levle` is not among the file's `parameters`; did you mean `level`?",
        ),
        ("next = { level = '[flow, 1]' }", "next.level"),
        (
            "simulation.schedule = [{ tick = 1, push = [1] }]",
            "unknown key `push`",
        ),
    ] {
        Scratch::new()
            .write("tank.toml", format!("{TANK}{keys}"))
            .run("simulate", "tank.toml", "")
            .refuses(cause);
    }
}

#[test]
fn a_stream_gives_what_the_same_steps_give_as_a_sequence() {
    for name in [
        "controllers/servo",
        "controllers/obstacle_filter",
        "control/allocation",
    ] {
        let file = checkout(&format!("tests/cases/{name}.json"));
        let scratch = Scratch::new();
        let document: Value =
            serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap();
        let steps: Vec<String> = document["sequence"]
            .as_array()
            .unwrap()
            .iter()
            .map(Value::to_string)
            .collect();
        let whole = scratch.run("solve", &file, "--json --precision f32").json();
        let ran = scratch
            .write("stdin", steps.join("\r\n\n"))
            .run("solve", &file, "--stream --precision f32")
            .exits(0);
        assert_eq!(ran.stdout.lines().count(), steps.len());
        for (line, expected) in ran
            .stdout
            .lines()
            .zip(whole["sequence"].as_array().unwrap())
        {
            let found: Value = serde_json::from_str(line).unwrap();
            for key in [
                "status",
                "x",
                "row_multipliers",
                "iterations",
                "input",
                "constraints",
            ] {
                assert_eq!(found[key], expected[key], "{name}: {key}");
            }
        }
    }
}

#[test]
fn a_stream_answers_up_to_a_step_that_its_solver_cannot_follow() {
    for (step, cause) in [
        (
            r#"{"parameters": {"goal": "high"}}"#,
            "stream: parameters.goal: expected a number",
        ),
        (
            r#"{"goal": 1}"#,
            "goal: a step gives this within `parameters`",
        ),
        (r#"{"upper": 0.5}"#, "the limits are part of the tables"),
        (r#"{"l1": [1]}"#, "only if the file has some too"),
    ] {
        let scratch = Scratch::new();
        scratch
            .write("tank.toml", TANK)
            .write("stdin", format!("{{}}\n{step}\n{{}}\n"));
        let ran = scratch.run("solve", "tank.toml", "--stream").exits(2);
        assert_eq!(ran.stdout.lines().count(), 1);
        assert!(
            ran.stderr.contains("line 2 of the stream") && ran.stderr.contains(cause),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_plot_shows_mixed_limits_and_replaces_only_its_own_pictures() {
    let file = "state = [1]\n[mpc]\na = 1\nb = 1\nq = 1\nr = 1\nhorizon = 3\n\
                limits = [{ name = 'supply', state = 0.1, input = 1, lower = -0.2 }]";
    let (scratch, logo) = (
        Scratch::new(),
        "<svg xmlns=\"http://www.w3.org/2000/svg\"><circle r=\"4\"/></svg>",
    );
    scratch.write("plant.toml", file).write("logo.svg", logo);
    for _ in 0..2 {
        scratch
            .run("simulate", "plant.toml", "--plot loop.svg")
            .exits(0);
    }
    assert!(scratch.read("loop.svg").contains("supply"));
    scratch
        .run("simulate", "plant.toml", "--plot logo.svg")
        .refuses("was not drawn by this command");
    assert_eq!(scratch.read("logo.svg"), logo);
}

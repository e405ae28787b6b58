//! Preview, blocks, delays, operating points and limits that move: their answers and their refusals.

use equipoise::Status;
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::method::Request;
use equipoise_host::plan;
use equipoise_host::run::Precision;
use fastrand::Rng;
use serde_json::{Value, json};

use super::keyed_plants::{self, Matrix};
use super::{controller, first_tick, read, solve};
use crate::support::{Scratch, assert_near, checkout};

pub fn fixture(name: &str) -> String {
    checkout(&format!("host/tests/mpc_keys/{name}.toml"))
}

#[test]
fn each_key_gives_the_answer_of_other_software() {
    for name in [
        "input_reference",
        "move_blocks",
        "reference_preview",
        "terminal_limit",
    ] {
        for flags in [
            "",
            "--precision f32",
            "--precision f32 --method tables:form=square-root",
        ] {
            let ran = Scratch::new().run("validate", &fixture(name), flags);
            ran.exits(0).prints("agreed");
        }
    }
}

#[test]
fn seeded_plants_with_every_key_agree_with_pivoting() {
    let count = std::env::var("PLANTED").map_or(60, |count| count.parse().unwrap());
    let (mut solved, mut limited, mut infeasible, mut declined) = (0, 0, 0, 0);
    for seed in 0..count {
        let mut document = keyed_plants::draw(seed);
        keyed_plants::add_ticks(&mut document, 6, &mut Rng::with_seed(!seed));
        let file = read(&document);
        let form = ["tables", "tables:form=square-root"][seed as usize % 2];
        let request: Request = form.parse().unwrap();
        let [single, double] = [Precision::F32, Precision::F64].map(|precision| {
            let run = plan::solve(&file, Some(&request), &precision.into()).unwrap();
            let finding = audit::judge(&file, &run).unwrap();
            assert_ne!(finding.verdict, Verdict::Wrong, "seed {seed}: {finding:?}");
            run.answers
        });
        let (own, steps) = (controller(&file), document["sequence"].as_array().unwrap());
        let offsets = [&own.mpc.offsets.on_states, &own.mpc.offsets.on_outputs];
        for (index, (step, tick)) in [&document]
            .into_iter()
            .chain(steps)
            .zip(file.ticks.iter())
            .enumerate()
        {
            let (status, [input, last_state]) =
                keyed_plants::optimum(&document["mpc"], step, offsets);
            let (single, double) = (&single[index], &double[index]);
            let place = format!("seed {seed}, tick {index}: {double:?}");
            if [status, single.status, double.status].contains(&Status::Stalled) {
                declined += 1;
                continue;
            }
            assert_eq!([single.status, double.status], [status; 2], "{place}");
            infeasible += usize::from(status == Status::Infeasible);
            if status == Status::Solved {
                let miss = |found: &[f64], right: &Matrix| {
                    (Matrix::from_column_slice(right.len(), 1, &found[..right.len()]) - right)
                        .amax()
                };
                let states = own.predicted_states(
                    &tick.vectors.parameters,
                    &double.x,
                    &double.row_multipliers,
                );
                assert!(miss(&double.x, &input) < 1e-6, "{place} is not {input}");
                assert!(
                    miss(&single.x, &input) < 1e-3,
                    "{place} is not {input} in f32"
                );
                assert!(miss(states.last().unwrap(), &last_state) < 1e-5, "{place}");
                solved += 1;
                limited += usize::from(double.row_multipliers.iter().any(|&price| price != 0.0));
            }
        }
    }
    let tally =
        format!("{solved} solved, {limited} limited, {infeasible} infeasible, {declined} declined");
    println!("{tally}");
    assert!(
        limited > solved / 2 && solved > 2 * infeasible && infeasible > 0,
        "{tally}"
    );
    assert!(declined <= solved / 200, "{tally}");
}

/// The audit takes that state as given, so it is checked here by moving the whole problem.
#[test]
fn the_terminal_state_moves_with_the_operating_point() {
    let input = |point: Value, [state, reference, disturbance]: [Value; 3]| {
        let file = read(
            &json!({ "state": state, "reference": reference, "disturbance": disturbance, "mpc": {
                "a": [[0.9, 0.2], [0, 1.1]], "b": [[0.1], [0.3]], "c": [[1, 0.5]], "d": [[0.2]], "e": [[0.1], [0]],
                "horizon": 2, "q": [3], "r": [0.1], "terminal": "lqr", "operating_point": point,
            }}),
        );
        solve(&file, Precision::F64).answers[0].x[0]
    };
    let about_zero = input(Value::Null, [json!([1, -1]), json!([2]), json!([0.5])]);
    let point = json!({ "state": [300, 40], "input": [7], "output": [-20], "disturbance": [10] });
    let moved = input(point, [json!([301, 39]), json!([-18]), json!([10.5])]);
    assert!(
        (moved - 7.0 - about_zero).abs() < 1e-9,
        "{moved}, {about_zero}"
    );
}

#[test]
fn a_preview_sees_the_schedule_coming() {
    // The input is cheap and acts two ticks late, so the level is on each reference as it comes.
    let file = "reference = [[1], [1], [1], [2]]\ndisturbance = [[0]]\nstate = [1]\n\
                [mpc]\na = [[1]]\nb = [[1]]\ne = [[1]]\nq = 1\nr = 1e-9\nhorizon = 2\ndelay = 2\n\
                [simulation]\nticks = 12\n\
                schedule = [{ tick = 9, reference = [[4], [5]] }, { tick = 6, reference = [3] }, { tick = 7, disturbance = [[0.5], [0]] }]";
    let scratch = Scratch::new();
    let ran = scratch.write("stdin", file).run("simulate", "-", "--json");
    let json = ran.exits(0).json();
    let column = |key: &str| {
        Value::from_iter(
            json[key]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| row[0].clone()),
        )
    };
    let levels = [1, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5].map(f64::from);
    assert_near(&column("references"), &levels, 0.0);
    assert_near(&column("states"), &levels, 1e-6);
    assert_near(
        &column("disturbances"),
        &[0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0].map(|half| f64::from(half) / 2.0),
        0.0,
    );
}

#[test]
fn the_worst_ticks_of_a_sweep_keep_every_signal() {
    let (scratch, file) = (Scratch::new(), fixture("every_key"));
    let swept = scratch
        .run("sweep", &file, "--samples 200 --json --out worst.json")
        .json();
    let solved = scratch
        .run("solve", "worst.json", "--precision f32 --json")
        .json();
    let steps = solved["sequence"].as_array().unwrap().iter();
    let most = steps.filter_map(|step| step["iterations"].as_u64()).max();
    assert_eq!(most, swept["worst_iterations"].as_u64());
}

#[test]
fn an_input_that_is_cut_short_keeps_the_limits_of_its_tick() {
    let ran = Scratch::new().run(
        "simulate",
        &fixture("every_key"),
        "--max-iterations 0 --json",
    );
    let json = ran.exits(1).json();
    let ticks = json["inputs"]
        .as_array()
        .unwrap()
        .iter()
        .zip(json["parameters"].as_array().unwrap());
    let room = ticks.map(|(input, parameters)| {
        1.1 * parameters["supply"].as_f64().unwrap().sqrt()
            - input[0].as_f64().unwrap()
            - input[1].as_f64().unwrap()
    });
    assert!(room.fold(1.0, f64::min).abs() < 1e-12);
}

#[test]
fn a_tree_covers_limits_that_move_a_preview_a_delay_and_an_offset() {
    let (scratch, file) = (Scratch::new(), fixture("small_enough_for_a_tree"));
    let ran = scratch.run("validate", &file, "--method explicit");
    ran.exits(0).prints("agreed");
    let [tree, online] = ["--json --method explicit", "--json"].map(|flags| {
        let inputs = scratch.run("simulate", &file, flags).exits(0).json()["inputs"].take();
        serde_json::from_value::<Vec<Vec<f64>>>(inputs)
            .unwrap()
            .concat()
    });
    assert_near(&json!(tree), &online, 1e-8);
}

#[test]
fn mistakes_in_these_keys_are_named() {
    let scratch = Scratch::new();
    let observer = |is_offset_free| json!({ "process_noise": 0.1, "measurement_noise": 0.1, "offset_free": is_offset_free });
    let of_speed = json!({ "c": [[0, 1]], "q": [1], "tracked": null, "terminal": null, "observer": observer(false) });
    for (mpc, beside, cause) in [
        (
            json!({ "blocks": [1, 2] }),
            json!({}),
            "mpc.blocks: the lengths add up to 3, but the horizon is 6",
        ),
        (
            json!({ "blocks": [6], "control_horizon": 2 }),
            json!({}),
            "not both",
        ),
        (
            json!({ "delay": 0.5 }),
            json!({}),
            "mpc.delay: expected a whole number from 0 to 100",
        ),
        (
            json!({ "d": [[1], [0]] }),
            json!({}),
            "mpc.d: this goes with the matrix `c`",
        ),
        (
            json!({ "limits": [{ "state": [1, 0], "upper": 1, "steps": [0] }] }),
            json!({}),
            "steps[0]: expected a whole number from 1 to 6",
        ),
        (
            json!({}),
            json!({ "reference": vec![[1]; 7] }),
            "reference: 7 rows are more than the limit of 6",
        ),
        (
            json!({}),
            json!({ "reference": [[1], [1, 2]] }),
            "reference[1]: the length is 2 but must be 1",
        ),
        (
            json!({}),
            json!({ "definitions": { "twice": "2 * most" }, "simulation": { "a": [[1, "twice"], [0, 1]] } }),
            "simulation.a[0][1]: `most` is a parameter, and `a` cannot change",
        ),
        (
            json!({ "a": [[1, "most"], [0, 1]], "delay": 1 }),
            json!({}),
            "`delay` is for a linear MPC with fixed matrices",
        ),
        (
            json!({ "input_upper": "mots" }),
            json!({}),
            "did you mean `most`?",
        ),
        (
            json!({ "input_upper": "1 / (most - 1)" }),
            json!({}),
            "with the file's `parameters` this is inf",
        ),
        (
            json!({ "input_lower": "-most", "input_upper": "most" }),
            json!({ "sequence": [{ "parameters": { "most": -1 } }] }),
            "the limits of `drive` cross",
        ),
        (
            json!({}),
            json!({ "parameters": { "state": 1 } }),
            "the name `state` is already taken",
        ),
        (
            of_speed,
            json!({}),
            "mpc.observer: the plant is not detectable: no output shows a mode of `position`",
        ),
        (
            json!({ "observer": observer(true), "q": [1, 1], "tracked": null }),
            json!({ "reference": null }),
            "cannot be made offset-free: 2 outputs are tracked",
        ),
        (
            json!({ "observer": observer(true), "q": [1, 1], "states": ["position", "speed"], "tracked": ["speed"], "a": [[1, 0.1], [0, 0.9]], "period": null }),
            json!({}),
            "no steady input can hold `speed`",
        ),
        (
            json!({ "observer": { "process_noise": 0, "measurement_noise": 1 } }),
            json!({}),
            "give it some `process_noise`",
        ),
        (
            json!({}),
            json!({ "simulation": { "schedule": [{ "tick": 1, "measured": false }] } }),
            "this goes with `mpc.observer`",
        ),
    ] {
        let mut document = first_tick("servo");
        document["parameters"] = json!({ "most": 1 });
        document
            .as_object_mut()
            .unwrap()
            .extend(beside.as_object().unwrap().clone());
        document["mpc"]
            .as_object_mut()
            .unwrap()
            .extend(mpc.as_object().unwrap().clone());
        scratch
            .write("bad.json", document.to_string())
            .run("solve", "bad.json", "")
            .refuses(cause);
    }
    // A formula that gives a list moves no later value from its line.
    let file = "constants = { k = 2 }\n[mpc]\na = '[[1, k], [0, 1]]'\nb = [[0], [1]]\nq = [1, '-k']\nr = 1\nhorizon = 'k'";
    let ran = scratch.write("bad.toml", file).run("solve", "bad.toml", "");
    ran.refuses("line 5: mpc.q[1]: expected zero or more");
}

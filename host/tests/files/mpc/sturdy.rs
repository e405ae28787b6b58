//! Tunings that need the square-root form: the choice of form, and what "solved" promises in f32.

use equipoise::Status;
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::Model;
use equipoise_host::model::tables::{Form, Tables};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Runner, every_tick, narrow};
use fastrand::Rng;
use serde_json::{Value, json};

use super::plants::{Plant, between};
use super::{PLANTS, controller, document, path, read, solve};
use crate::support::{Scratch, checkout};

fn form_of(file: &Model) -> Form {
    let choice = plan::choose(file, None, &Precision::F32.into()).unwrap();
    choice.form.unwrap().0
}

/// A seeded plant, or a chain of integrators, with heavy weights and references that are far away.
fn hard_tuning(seed: u64, rng: &mut Rng) -> Value {
    let mut document = Plant::draw(seed).document();
    let mpc = &mut document["mpc"];
    let count = |value: &Value| value.as_array().unwrap().len();
    let (states, inputs, outputs) = (count(&mpc["a"]), count(&mpc["r"]), count(&mpc["q"]));
    if seed.is_multiple_of(4) {
        let unit = |count, place| Vec::from_iter((0..count).map(|at| f64::from(at == place)));
        let rows = |row: &dyn Fn(usize) -> Vec<f64>| json!(Vec::from_iter((0..states).map(row)));
        mpc["a"] = rows(&|row| unit(states, row + 1));
        mpc["b"] = rows(&|row| unit(inputs, states - 1 - row));
        mpc["period"] = json!(between(rng, 0.05, 0.3));
    }
    let horizon = rng.usize(5..=30);
    (mpc["horizon"], mpc["control_horizon"]) = (json!(horizon), json!(horizon));
    let mut power = |low, high| 10f64.powf(between(rng, low, high));
    let (q, reach) = (power(1.0, 6.0), power(0.0, 1.3));
    mpc["r"] = json!(vec![1.0; inputs]);
    mpc["q"] = (0..outputs).map(|_| q * power(-2.0, 0.0)).collect();
    if seed.is_multiple_of(5) {
        mpc["terminal"] = json!(vec![q * power(1.0, 3.0); outputs]);
    }
    if !mpc["state_weights"][0].is_null() {
        mpc["state_weights"][0] = json!(power(3.0, 8.0));
    }
    if seed.is_multiple_of(7) && !mpc["rate_upper"][0].is_null() {
        (mpc["input_lower"], mpc["input_upper"]) =
            (json!(vec![(); inputs]), json!(vec![(); inputs]));
    }
    let within = |most: f64, count| vec![[-most, most]; count];
    document["ranges"] = json!({ "state": within(1.0, states), "reference": within(reach, outputs),
        "disturbance": within(1.0, 1), "last_input": within(0.5, inputs) });
    document
}

#[derive(Debug, Default)]
struct Tally {
    sturdy: usize,
    feasible: usize,
    unsolved: usize,
    /// The largest error of a first input, as a share of its range.
    worst: f64,
}

/// The form is chosen before the ticks are drawn. They are short closed loops from within the ranges.
fn try_hard_tuning(seed: u64, tally: &mut Tally) {
    let rng = &mut Rng::with_seed(!seed);
    let file = read(&hard_tuning(seed, rng));
    let (single, mpc) = (Precision::F32.into(), &controller(&file).mpc);
    let choice = plan::choose(&file, None, &single).unwrap();
    let mut runner = Runner::new(&file, &choice, &single).unwrap();
    let (mut ticks, ranges) = (Vec::new(), file.ranges());
    for _ in 0..8 {
        let start = ranges.iter().map(|&[low, high]| between(rng, low, high));
        let mut given = mpc.given(&start.collect::<Vec<_>>());
        for _ in 0..5 {
            let tick = file.tick_at(&given.flat(), false);
            given.last_input = runner.solve(&tick).unwrap().x[..file.outputs.len()].to_vec();
            given.state = (mpc.plant).step(&given.state, &given.last_input, &given.disturbance);
            ticks.push(tick);
        }
    }
    let file = file.with_ticks(ticks.remove(0), ticks);
    let [single, double] = [Precision::F32, Precision::F64].map(|precision| {
        let run = every_tick(&file, &choice, &precision.into()).unwrap();
        let finding = audit::judge(&file, &run).unwrap();
        assert_ne!(finding.verdict, Verdict::Wrong, "seed {seed}: {finding:?}");
        run.answers
    });
    tally.sturdy += usize::from(choice.form.unwrap().0 == Form::SquareRoot);
    for (single, double) in single.iter().zip(&double) {
        let is_refuted = single.status == Status::Infeasible;
        assert!(!(is_refuted && double.is_solved()), "seed {seed}");
        // A tick counts as feasible unless the audit has accepted a proof that it is not.
        if !is_refuted && double.status != Status::Infeasible {
            tally.feasible += 1;
            tally.unsolved += usize::from(!single.is_solved());
        }
        if single.is_solved() && double.is_solved() {
            for (input, width) in mpc.input_widths().into_iter().enumerate() {
                let error = (single.x[input] - double.x[input]).abs() / width.unwrap();
                tally.worst = tally.worst.max(error);
            }
        }
    }
}

#[test]
fn hard_tunings_are_solved_in_f32_and_never_wrongly() {
    let count = std::env::var("PLANTED").map_or(60, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    (0..count).for_each(|seed| try_hard_tuning(seed, &mut tally));
    println!("{tally:?}");
    assert!(tally.sturdy as u64 > count / 2, "{tally:?}");
    assert!(tally.unsolved <= tally.feasible / 2000, "{tally:?}");
    assert!(tally.worst <= 1e-3, "{tally:?}");
}

/// `validate` has the answers of that folder's other files.
#[test]
fn loops_that_defeat_the_gram_form_run_in_f32() {
    for name in ["ball_on_plate", "lane_change"] {
        let file = checkout(&format!("tests/cases/hard_mpc/{name}.json"));
        Scratch::new()
            .run("simulate", &file, "--precision f32")
            .exits(0);
    }
}

#[test]
fn a_loop_that_rounding_makes_infeasible_names_the_limit() {
    let file = checkout("tests/cases/hard_mpc/lane_change.json");
    let ran = Scratch::new().run(
        "simulate",
        &file,
        "--precision f32 --method tables:form=gram",
    );
    ran.exits(1)
        .prints("The hard limit on x3 was violated: soften it");
}

#[test]
fn the_form_follows_the_ranges_unless_it_is_asked_for() {
    for name in PLANTS {
        assert_eq!(form_of(&read(&document(name))), Form::Gram, "{name}");
    }
    let mut far = document("servo");
    far["ranges"]["reference"] = json!([[-1e4, 1e4]]);
    let scratch = Scratch::new();
    scratch.write("far.json", far.to_string());
    let ran = scratch.run("solve", "far.json", "").exits(0);
    ran.prints(
        "the square-root form, since the cheaper gram form loses digits in f32 within `ranges`",
    );
    let ran = scratch.run("solve", &path("servo"), "--method tables:form=square-root");
    ran.exits(0)
        .prints("the square-root form, since it was asked for");
}

#[test]
fn a_qp_whose_answer_is_all_zeros_keeps_the_gram_form() {
    let ran = Scratch::new().run("solve", &checkout("host/tests/formulas/tables.toml"), "");
    ran.prints("the gram form, since it is cheaper");
}

#[test]
fn the_gram_form_declines_what_it_cannot_hold() {
    let file = checkout("tests/cases/hard_mpc/rate_limit_only.toml");
    let flags = "--precision f32 --method tables:form=gram --json";
    let json = Scratch::new().run("solve", &file, flags).exits(1).json();
    assert_eq!(json["status"], "stalled");
}

/// With a high gain, f32 cannot tell a temperature in kelvin from its reference.
#[test]
fn a_state_far_from_zero_is_solved_rightly_or_declined() {
    let (rng, mut verdicts) = (&mut Rng::with_seed(1), Vec::new());
    for q in [1e0, 1e1, 1e2, 1e3, 1e4, 1e6_f64] {
        let mut tick = |_| {
            let goal = between(rng, 250.0, 350.0);
            json!({ "state": [goal + between(rng, -1.5, 1.5) / q.sqrt()], "reference": [goal] })
        };
        let file = read(
            &json!({ "sequence": Vec::from_iter((0..100).map(&mut tick)), "mpc": {
                "a": [[1]], "b": [[1e-4]], "horizon": 3, "q": [q], "r": [1], "terminal": "lqr",
                "input_lower": [-1], "input_upper": [1],
            }}),
        );
        let finding = audit::judge(&file, &solve(&file, Precision::F32)).unwrap();
        assert_ne!(finding.verdict, Verdict::Wrong, "q = {q}: {finding:?}");
        verdicts.push(finding.verdict);
    }
    assert_eq!(
        (verdicts[0], verdicts[5]),
        (Verdict::Agreed, Verdict::Declined)
    );
}

#[test]
fn the_audit_forgives_no_first_input_for_its_estimate() {
    let file = read(&super::first_tick("servo"));
    let mut run = solve(&file, Precision::F32);
    run.answers[0].x[0] -= 0.01;
    run.answers[0].error_estimate = Some(1.0);
    assert_eq!(audit::judge(&file, &run).unwrap().verdict, Verdict::Wrong);
}

#[test]
fn an_unsolved_input_keeps_a_voltage_hexagon_and_its_rates() {
    let side = |a: f64, b: f64| json!({ "input": [a, b], "lower": -27.71, "upper": 27.71 });
    let sides = [[0.0, 1.0], [0.866, 0.5], [0.866, -0.5]];
    for (rate, iterations) in [(None, 0), (None, 1), (Some(9.0), 0), (Some(9.0), 2)] {
        let motor = json!({ "reference": [-5, 25], "disturbance": [0, 16], "mpc": {
            "a": [[-240, 0], [0, -240]], "b": [[2000, 0], [0, 2000]], "e": [[-2000, 0], [0, -2000]],
            "period": 1e-4, "horizon": 4, "q": [1, 1], "rate_weight": [0.005, 0.005],
            "rate_lower": vec![rate.map(|rate| -rate); 2], "rate_upper": [rate, rate],
            "limits": sides.map(|[a, b]| side(a, b)),
        }, "simulation": { "ticks": 60, "schedule": [{ "tick": 30, "reference": [25, -25] }] }});
        let flags = format!("--precision f32 --json --max-iterations {iterations}");
        let scratch = Scratch::new();
        scratch.write("motor.json", motor.to_string());
        let json = scratch
            .run("simulate", "motor.json", &flags)
            .exits(1)
            .json();
        let inputs: Vec<[f64; 2]> = serde_json::from_value(json["inputs"].clone()).unwrap();
        let mut last = [0.0; 2];
        for [a, b] in inputs {
            let voltages = sides.map(|side| (side[0] * a + side[1] * b).abs());
            assert!(voltages.iter().all(|&volts| volts <= 27.7101), "{a}, {b}");
            let change = (a - last[0]).abs().max((b - last[1]).abs());
            assert!(change <= rate.unwrap_or(f64::MAX) + 1e-4, "{a}, {b}");
            last = [a, b];
        }
    }
}

/// The plans never leave their limits, so the factor is only ever updated, and never made afresh.
#[test]
fn a_sturdy_controller_does_not_drift() {
    let mut document = document("dc_motor");
    let steps = document["sequence"].as_array().unwrap();
    document["sequence"] = json!(steps[..12]);
    let file = read(&document);
    let own = controller(&file);
    let tables = own.tabulated.tables.in_form(Form::SquareRoot);
    let tables = Tables {
        earlier: Vec::new(),
        ..tables
    };
    let rounded = tables.rounded::<f32>(false).unwrap();
    let (tables, mut solver) = (rounded.borrow(), rounded.solver());
    let right = solve(&file, Precision::F64).answers;
    let ticks = file
        .ticks
        .iter()
        .map(|tick| narrow(&tick.vectors.parameters));
    let (ticks, rng): (Vec<Vec<f32>>, _) = (ticks.collect(), &mut Rng::with_seed(1));
    let (mut at, mut worst) = (0_usize, 0.0_f64);
    for index in 0..std::env::var("PLANTED").map_or(100_000, |_| 1_000_000) {
        at = at
            .saturating_add_signed(rng.isize(-1..=1))
            .min(ticks.len() - 1);
        let report = solver.solve(&tables, &ticks[at]).unwrap();
        assert!(report.is_solved(), "tick {index}: {report:?}");
        let errors = solver.x().iter().zip(&right[at].x);
        worst = errors.fold(worst, |worst, (&ours, right)| {
            worst.max((f64::from(ours) - right).abs())
        });
    }
    let share = worst / own.mpc.input_widths()[0].unwrap();
    println!("{share:e}");
    assert!(share <= 1e-3, "{share}");
}

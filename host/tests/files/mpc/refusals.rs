//! Each mistake in an MPC file gets an error that names its key.

use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::run::Precision;
use equipoise_host::{audit, plan};
use fastrand::Rng;
use serde_json::{Value, json};

use super::{first_tick, path};
use crate::support::Scratch;

#[test]
fn mistakes_name_their_key() {
    let scratch = Scratch::new();
    for (changes, cause) in [
        (
            json!({ "a": [[1.2, 0], [0, 0.9]], "b": [[0], [1]] }),
            "mpc.b: with this `a` and `b` the plant cannot be stabilised: no input reaches a mode of `position`",
        ),
        (
            json!({ "a": [[1.1, 0], [0, 1.1]], "b": [[0.3], [0.7]], "terminal": null }),
            "cannot be stabilised",
        ),
        (json!({ "b": [[0], [0]] }), "cannot be stabilised"),
        (
            json!({ "q": [0, 0], "r": [0], "terminal": null }),
            "mpc.r: the weights leave `drive` undetermined at step 5",
        ),
        (
            json!({ "q": [0, 0], "r": [0] }),
            "mpc.terminal: `q` and `r` leave",
        ),
        (
            json!({ "a": [[1, 0], [0]] }),
            "mpc.a[1]: the length is 1 but must be 2",
        ),
        (
            json!({ "b": [[1]] }),
            "mpc.b: the length is 1 but must be 2",
        ),
        (json!({ "q": [1, -1] }), "mpc.q[1]: expected zero or more"),
        (
            json!({ "q": [[1, 2], [2, 1]] }),
            "mpc.q: a weight must be positive semidefinite",
        ),
        (
            json!({ "q": [[1, 0.5], [0, 1]] }),
            "mpc.q: a weight must be symmetric",
        ),
        (json!({ "r": null }), "the key `r` is missing"),
        (
            json!({ "horizon": 2.5 }),
            "mpc.horizon: expected a whole number from 1 to 500",
        ),
        (
            json!({ "horizon": 500, "state_upper": [1, 1] }),
            "mpc.horizon: the inputs and limits of all steps make 2000 rows",
        ),
        (
            json!({ "control_horizon": 7 }),
            "mpc.control_horizon: expected a whole number from 1 to 6",
        ),
        (
            json!({ "control_horizon": 2, "rate_lower": [0.5] }),
            "mpc.rate_lower[0]: this rules out holding",
        ),
        (
            json!({ "period": 0 }),
            "mpc.period: expected a time above zero",
        ),
        (
            json!({ "period": 1e4 }),
            "mpc.period: the plant's state overflows",
        ),
        (json!({ "terminal": "lqe" }), "did you mean `lqr`?"),
        (
            json!({ "tracked": ["positon"] }),
            "mpc.tracked[0]: `positon` cannot be tracked; did you mean `position`?",
        ),
        (
            json!({ "input_lower": [4] }),
            "mpc.input_lower[0]: for `drive`, the lower limit 4.0 is above",
        ),
        (
            json!({ "state_weights": [0, null] }),
            "mpc.state_weights[0]: expected a weight above zero",
        ),
        (
            json!({ "outputs": ["y"] }),
            "mpc.outputs: this goes with the matrix `c`",
        ),
        (
            json!({ "limits": [{ "upper": 1 }] }),
            "mpc.limits[0]: a limit needs a coefficient",
        ),
        (
            json!({ "tracked": [] }),
            "reference: the length is 1 but must be 0",
        ),
        (json!({ "horizont": 3 }), "did you mean `horizon`?"),
    ] {
        let mut document = first_tick("servo");
        for (key, value) in changes.as_object().unwrap() {
            document["mpc"][key] = value.clone();
        }
        scratch
            .write("bad.json", document.to_string())
            .run("solve", "bad.json", "")
            .refuses(cause);
    }
    for (flags, cause) in [
        (
            "--method newton",
            "a linear MPC takes `tables` or `explicit`",
        ),
        ("--port none", "codegen"),
    ] {
        scratch.run("solve", &path("servo"), flags).refuses(cause);
    }
}

/// Replaces one value, anywhere in the tree.
fn mutate(value: &mut Value, rng: &mut Rng) {
    let children: Vec<&mut Value> = match value {
        Value::Array(items) if rng.u8(..12) > 0 => items.iter_mut().collect(),
        Value::Object(entries) if rng.u8(..50) > 0 => entries.values_mut().collect(),
        _ => Vec::new(),
    };
    match rng.choice(children) {
        Some(child) => mutate(child, rng),
        None => {
            let odd = json!([
                0,
                1,
                -1,
                2,
                1e-300,
                1e-30,
                1e-9,
                1e9,
                1e30,
                1e99,
                -1e99,
                1e300,
                "inf",
                "lqr",
                null,
                [],
                [[]],
                {}
            ]);
            *value = odd[rng.usize(..18)].clone();
        }
    }
}

#[test]
fn no_file_makes_the_reader_the_solver_or_the_audit_panic() {
    let mut accepted = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let mut document = match seed % 4 {
            0 => first_tick("servo"),
            1 => first_tick("aircraft"),
            2 => super::keyed_plants::draw(seed),
            _ => super::plants::Plant::draw(seed).document(),
        };
        document["mpc"]["terminal"] = if rng.bool() {
            json!("lqr")
        } else {
            Value::Null
        };
        for _ in 0..rng.usize(1..=2) {
            mutate(&mut document["mpc"], rng);
        }
        let Ok(file) = front::parse(&document.to_string(), Format::Document(Syntax::Json)) else {
            continue;
        };
        for precision in [Precision::F32, Precision::F64] {
            if let Ok(run) = plan::solve(&file, None, &precision.into()) {
                assert!(
                    run.answers[0].x[..file.outputs.len()]
                        .iter()
                        .all(|input| input.is_finite()),
                    "seed {seed}"
                );
                accepted += usize::from(audit::judge(&file, &run).is_ok());
            }
        }
    }
    assert!(accepted > 300, "only {accepted} runs");
}

//! Right answers, and reports in the user's names.

use equipoise_host::audit::{self, Verdict};
use equipoise_host::run::{Answer, Precision};
use serde_json::json;

use super::{PLANTS, controller, document, first_tick, path, read, solve, unexpected};
use crate::support::{Scratch, assert_near};

#[test]
fn every_tick_of_the_four_loops_has_its_input() {
    for name in PLANTS {
        let file = read(&document(name));
        let ranges = controller(&file).mpc.input_ranges(&[]);
        for (precision, share) in [(Precision::F64, 1e-7), (Precision::F32, 1e-4)] {
            let run = solve(&file, precision);
            for (stage, step) in file.ticks.iter().zip(&run.answers) {
                assert!(step.is_solved(), "{name} in {precision}: {step:?}");
                assert_near(
                    &json!(step.x[..file.outputs.len()]),
                    &stage.expect.unwrap().x.unwrap(),
                    share * ranges[0],
                );
            }
            Scratch::new()
                .run("validate", &path(name), &format!("--precision {precision}"))
                .exits(0)
                .prints("1 agreed");
        }
    }
}

#[test]
fn an_unstable_plant_is_as_accurate_with_a_long_horizon() {
    let errors = [25, 120].map(|horizon| {
        let mut document = document("cart_pole");
        document["mpc"]["horizon"] = json!(horizon);
        let file = unexpected(&read(&document));
        let run = solve(&file, Precision::F32);
        let finding = audit::judge(&file, &run).unwrap();
        assert_eq!(finding.verdict, Verdict::Agreed, "{finding:?}");

        // In open loop the plan's rounding would have grown by 1e13.
        let states = controller(&file).predicted_states(
            &file.ticks.first.vectors.parameters,
            &run.answers[0].x,
            &run.answers[0].row_multipliers,
        );
        assert!(
            states.iter().all(|state| state[2].abs() < 0.14),
            "{states:?}"
        );
        finding.error.unwrap()
    });
    assert!(errors[1] <= 2.0 * errors[0], "{errors:?}");
}

#[test]
fn the_audit_catches_a_wrong_plan_a_missed_limit_and_a_false_proof() {
    let file = read(&first_tick("servo"));
    let right = solve(&file, Precision::F64);
    let verdict = |spoil: &dyn Fn(&mut Answer)| {
        let mut run = right.clone();
        spoil(&mut run.answers[0]);
        audit::judge(&file, &run).unwrap().verdict
    };
    assert_eq!(verdict(&|_| {}), Verdict::Agreed);
    assert_eq!(verdict(&|step| step.x[3] -= 1e-4), Verdict::Wrong);
    assert_eq!(
        verdict(&|step| step.row_multipliers.fill(0.0)),
        Verdict::Wrong
    );
    assert_eq!(
        verdict(&|step| step.status = equipoise::Status::Infeasible),
        Verdict::Wrong
    );
}

#[test]
fn a_plan_by_hand() {
    // An integrator: x_1 = u_0, so u_0 minimises (u - 4)^2 + u^2, or stops at its limit.
    let file = "state = [0]\nreference = [4]\nsequence = [{ reference = [10] }]\n\
                [mpc]\nstates = ['level']\ninputs = ['valve']\na = [[0]]\nb = [[2]]\nperiod = 0.5\n\
                horizon = 1\nq = [1]\nr = [1]\ninput_upper = [3]";
    let scratch = Scratch::new();
    let json = scratch
        .write("tank.toml", file)
        .run("solve", "tank.toml", "--json")
        .exits(0)
        .json();
    assert_near(&json["input"], &[2.0], 1e-12);
    assert_near(&json["states"][0], &[2.0], 1e-12);
    assert_eq!(json["sequence"][0]["input"], json!([3.0]));
    assert_eq!(
        json["sequence"][0]["active_limits"][0]["limit"],
        "valve[0] <= 3"
    );
    assert_near(
        &json!([json["sequence"][0]["active_limits"][0]["price"]]),
        &[4.0],
        1e-12,
    );
    scratch
        .run("solve", "tank.toml", "")
        .prints("tank: solved (tables, f64)")
        .prints("k level valve 0 0 2 1 2");
}

#[test]
fn the_terminal_lqr_weight_makes_the_horizon_irrelevant_without_limits() {
    // With no weight on the input too, and about the state at rest when outputs are tracked.
    for (r, outputs) in [(0.01, false), (0.0, false), (0.01, true)] {
        let inputs = [1, 40].map(|horizon| {
            let mut document = json!({ "state": [0.3, -1.0], "reference": [2.0], "mpc": {
                "states": ["position", "speed"], "a": [[1, 0.0095], [0, 0.9]], "b": [[0.005], [1.0]],
                "horizon": horizon, "q": [400, 0.02], "r": [r], "terminal": "lqr", "tracked": ["position"],
            }});
            if outputs {
                let mpc = &mut document["mpc"];
                (mpc["c"], mpc["q"], mpc["tracked"]) = (json!([[2, 0.1]]), json!([100]), json!(["y1"]));
            }
            solve(&read(&document), Precision::F64).answers[0].x[..1].to_vec()
        });
        assert_near(&json!(inputs[0]), &inputs[1], 1e-8 * inputs[1][0].abs());
    }
}

#[test]
fn infeasible_limits_are_named_and_the_input_keeps_its_own() {
    let mut document = first_tick("servo");
    document["mpc"]["state_upper"] = json!([null, 5.0]);
    (document["state"], document["last_input"]) = (json!([0.0, 5.0]), json!([3.0]));
    let scratch = Scratch::new();
    scratch.write("servo.json", document.to_string());
    for precision in ["f32", "f64"] {
        let flags = format!("--precision {precision}");
        let json = scratch
            .run("solve", "servo.json", &format!("--json {flags}"))
            .exits(1)
            .json();
        assert_eq!(json["status"], "infeasible");
        let faults = json["limits_at_fault"].to_string();
        assert!(
            faults.contains("rate of drive[0] >= -1.5") && faults.contains("speed["),
            "{faults}"
        );
        assert!((1.5..=3.0).contains(&json["input"][0].as_f64().unwrap()));
        scratch
            .run("validate", "servo.json", &flags)
            .exits(0)
            .prints("agreed infeasible");
    }
}

#[test]
fn weights_too_heavy_for_f32_draw_a_warning_and_no_wrong_answer() {
    let mut document = document("aircraft");
    document["mpc"]["state_weights"][1] = json!(1e9);
    // No input can bring this angle of attack within its limit at once.
    document["state"][1] = json!(3.0);
    let file = unexpected(&read(&document));
    let verdict = |precision| audit::judge(&file, &solve(&file, precision)).unwrap();
    assert_eq!(verdict(Precision::F64).verdict, Verdict::Agreed);
    assert_ne!(
        verdict(Precision::F32).verdict,
        Verdict::Wrong,
        "{:?}",
        verdict(Precision::F32)
    );

    let scratch = Scratch::new();
    let ran = scratch.write("heavy.json", document.to_string()).run(
        "solve",
        "heavy.json",
        "--precision f32 --method tables:form=gram",
    );
    assert!(
        ran.stderr.contains("lower the soft limits' weights"),
        "{}",
        ran.stderr
    );
    for name in PLANTS {
        assert_eq!(
            scratch.run("solve", &path(name), "--precision f32").stderr,
            ""
        );
    }
}

#[test]
fn the_table_may_be_written_with_dotted_keys() {
    let file =
        "state = [1]\nmpc.a = [[1]]\nmpc.b = [[1]]\nmpc.q = [1]\nmpc.r = [1]\nmpc.horizon = 1";
    let scratch = Scratch::new();
    let ran = scratch
        .write("stdin", file)
        .run("solve", "-", "--json --method tables");
    assert_near(&ran.exits(0).json()["input"], &[-0.5], 1e-12);
}

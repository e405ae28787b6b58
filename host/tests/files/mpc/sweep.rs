//! `equipoise sweep`, on MPC and formula files.

use serde_json::{Value, json};

use super::{PLANTS, first_tick, path};
use crate::support::Scratch;

const FORMULAS: [&str; 4] = [
    "obstacle_filter",
    "tilt_allocation",
    "microgrid",
    "charging_game",
];

fn count(json: &Value, status: &str) -> u64 {
    json["statuses"][status].as_u64().unwrap_or(0)
}

#[test]
fn the_eight_controllers_fail_only_where_they_are_infeasible_and_solve_repeats_the_worst() {
    let samples = std::env::var("PLANTED").map_or(1000, |count| count.parse().unwrap());
    for name in PLANTS.into_iter().chain(FORMULAS) {
        let scratch = Scratch::new();
        let ran = scratch.run(
            "sweep",
            &path(name),
            &format!("--json --samples {samples} --out worst.json"),
        );
        let json = ran.json();
        let (solved, infeasible) = (count(&json, "solved"), count(&json, "infeasible"));
        assert_eq!(
            (json["samples"].as_u64(), solved + infeasible),
            (Some(samples), samples),
            "{name}: {}",
            json["statuses"]
        );
        assert!(
            json["failures"]
                .as_array()
                .unwrap()
                .iter()
                .all(|failure| failure["otherwise_in_f64"] == 0),
            "{name}"
        );
        ran.exits(i32::from(infeasible > 0));

        let [single, double] = ["f32", "f64"].map(|precision| {
            scratch
                .run(
                    "solve",
                    "worst.json",
                    &format!("--json --precision {precision}"),
                )
                .json()
        });
        let file: Value = serde_json::from_str(&scratch.read("worst.json")).unwrap();
        let step = |label: &str| {
            file["sequence"]
                .as_array()
                .unwrap()
                .iter()
                .position(|step| step["name"] == label)
                .unwrap()
        };
        assert_eq!(
            single["sequence"][step("most iterations")]["iterations"],
            json["worst_iterations"],
            "{name}"
        );
        let key = if PLANTS.contains(&name) { "input" } else { "x" };
        let [single, double]: [Vec<f64>; 2] = [single, double].map(|run| {
            serde_json::from_value(run["sequence"][step("largest error")][key].clone()).unwrap()
        });
        let error = single
            .iter()
            .zip(double)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        assert_eq!(json!(error), json["worst_error"], "{name}");
        // The audit confirms each certificate.
        scratch
            .run("validate", "worst.json", "--precision f32")
            .exits(0);
    }
}

#[test]
fn a_planted_infeasible_thousandth_is_found() {
    // Infeasible where a + b + c is within t of 3, which is t^3 / 6 of the cube; and in a ball inside it.
    for limit in [
        "a + b + c - 1.81829",
        "1.06204 - sqrt((a - 0.3)^2 + (b - 0.6)^2 + (c - 0.4)^2)",
    ] {
        let file = json!({
            "variables": ["u"], "minimize": "u^2", "upper": [1], "constraints": { "need": format!("u >= {limit}") },
            "parameters": { "a": 0, "b": 0, "c": 0 }, "ranges": { "a": [0, 1], "b": [0, 1], "c": [0, 1] },
        });
        let scratch = Scratch::new();
        let ran = scratch.write("corner.json", file.to_string()).run(
            "sweep",
            "corner.json",
            "--out worst.json",
        );
        ran.exits(1)
            .prints("10000 ticks")
            .prints("infeasible")
            .prints("a search, and no proof");
        scratch
            .run("solve", "worst.json", "")
            .exits(1)
            .prints("infeasible");
    }

    // From a last input above 4.5, the rate cannot bring the drive within 3.
    let mut servo = first_tick("servo");
    servo["ranges"] = json!({ "state": [[0, 2], [-10, 10]], "last_input": [[-3, 4.5075]] });
    let scratch = Scratch::new();
    let json = scratch
        .write("servo.json", servo.to_string())
        .run("sweep", "servo.json", "--json")
        .exits(1)
        .json();
    assert!(
        json["failures"][0]["case"]["last_input"][0]
            .as_f64()
            .unwrap()
            > 4.5,
        "{json}"
    );
}

#[test]
fn a_seed_gives_one_result_and_a_budget_is_kept() {
    let sweep = |flags: &str| {
        Scratch::new()
            .run(
                "sweep",
                &path("servo"),
                &format!("--json --samples 301 {flags}"),
            )
            .json()
    };
    assert_eq!(sweep(""), sweep(""));
    assert_ne!(sweep(""), sweep("--seed 1"));
    let limited = sweep("--max-iterations 3");
    assert_eq!(
        (&limited["worst_iterations"], &limited["samples"]),
        (&json!(3), &json!(301))
    );
    assert!(count(&limited, "budget_spent") > 0);
}

#[test]
fn what_cannot_be_swept_is_refused() {
    let scratch = Scratch::new();
    let mut servo = first_tick("servo");
    scratch
        .write("servo.json", servo.to_string())
        .run("sweep", "servo.json", "")
        .refuses("give `ranges`");
    scratch
        .run("sweep", &path("servo"), "--out servo.json")
        .refuses("is not replaced");
    scratch
        .run("sweep", &path("servo"), "--samples 0")
        .refuses("--samples");
    for (ranges, cause) in [
        (
            json!({ "reference": [[1, 0]] }),
            "ranges.reference[0]: the low end is above",
        ),
        (
            json!({ "state": [[0, 1]] }),
            "ranges.state: the length is 1 but must be 2",
        ),
        (
            json!({ "reference": [[0, 1e60]] }),
            "`reference position` is beyond the range of f32",
        ),
    ] {
        servo["ranges"] = ranges;
        scratch
            .write("servo.json", servo.to_string())
            .run("sweep", "servo.json", "")
            .refuses(cause);
    }
}

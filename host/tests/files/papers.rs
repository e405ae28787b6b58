//! The papers' methods on a user's files: in any units, against the reference, and PRSM's average.

use serde_json::Value;

use crate::support::{Scratch, assert_near, checkout};

const METHODS: [&str; 6] = ["inexact-adm", "odm", "idm1", "idm2", "resolvent", "prsm"];

fn fault(name: &str) -> String {
    checkout(&format!("host/tests/faults/papers/{name}.toml"))
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn other_units_and_a_moved_multiplier_take_about_the_same_work() {
    let solve = |file: &str, flags: &str| Scratch::new().run("solve", file, flags).exits(0).json();
    for (plain, other, units) in [
        (fault("cubic"), "cubic_mixed_units", &[30.0, 1.0, 1.0][..]),
        (fault("cubic"), "cubic_small_units", &[1e-3; 3]),
        ("five_variable".into(), "five_variable_plus_1000", &[1.0; 5]),
    ] {
        let right = numbers(&solve(&plain, "--json")["x"]);
        for method in METHODS {
            let flags = format!("--method {method} --precision f32 --json");
            let (plain, other) = (solve(&plain, &flags), solve(&fault(other), &flags));
            let [before, after] = [&plain, &other].map(|run| run["iterations"].as_f64().unwrap());
            assert!(after <= 1.5 * before, "{method}: {after} for {before}");
            let x = numbers(&other["x"]).into_iter().zip(units);
            assert_near(&x.map(|(x, unit)| x / unit).collect(), &right, 3e-4);
        }
    }
}

#[test]
fn validate_compares_a_papers_method_with_its_reference() {
    let validate = |flags: &str| {
        Scratch::new()
            .run("validate", &fault("cubic_small_units"), flags)
            .exits(0)
    };
    for method in METHODS {
        for precision in ["f64", "f32"] {
            let json =
                validate(&format!("--method {method} --precision {precision} --json")).json();
            let reference = &json[0]["reference"];
            let is_compared = reference["iterates"].as_u64() > Some(2);
            assert!(reference["agrees"] == true && is_compared, "{reference}");
        }
    }
    validate("--method odm:beta=2000").prints("ODM with beta 2.000e3 agrees with its reference in");
    assert!(validate("--json").json()[0].get("reference").is_none());
}

/// This F is so rough that a difference in the last bit sends the two runs their own ways.
#[test]
fn validate_says_where_the_two_part() {
    let scratch = Scratch::new();
    scratch.write(
        "a.toml",
        "operator = ['x1 - 1 + k*sin(1e9*x1)']\nparameters = { k = 0 }\nmethod = 'inexact-adm:beta=1,r=3'\n\
         sequence = [{ parameters = { k = 0.1 } }]",
    );
    let ran = scratch.run("validate", "a.toml", "").exits(1);
    ran.prints("a.toml, sequence[0]: The inexact ADM")
        .prints("parts from its reference in iteration")
        .prints("1 wrong");
}

#[test]
fn solve_prints_the_mean_of_the_prsms_points() {
    let solve = |flags: &str| Scratch::new().run("solve", "five_variable", flags);
    let after = |count| solve(&format!("--method prsm --json --max-iterations {count}")).json();
    let (first, second) = (after(1), after(2));
    let points = numbers(&first["x"]).into_iter().zip(numbers(&second["x"]));
    let mean: Vec<f64> = points.map(|(a, b)| (a + b) / 2.0).collect();
    assert_near(&second["ergodic_average"]["x"], &mean, 1e-12);
    solve("--method prsm")
        .exits(0)
        .prints("upper ergodic average");
    assert!(
        solve("--method odm --json")
            .json()
            .get("ergodic_average")
            .is_none()
    );
}

#[test]
fn the_manuals_test_against_the_reference_is_the_one_that_runs() {
    let (_, code) = include_str!("manual.rs").split_once("\n\n").unwrap();
    assert!(include_str!("../../../docs/linking.md").contains(&format!("{code}```")));
}

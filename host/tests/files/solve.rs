//! `equipoise solve`.

use crate::support::{Scratch, assert_near, checkout, fixture};

const METHODS: [&str; 9] = [
    "pivoting",
    "newton",
    "first-order",
    "inexact-adm",
    "odm",
    "idm1",
    "idm2",
    "resolvent",
    "prsm",
];
/// Every method takes this problem. Its answer is (1, 2), at a price of -2.
const SHARING: &str = "matrix = [[2, 0], [0, 1]]\nlower = [0, 0]\n\
    rows = [[1, 1]]\nrow_lower = [3]\nrow_upper = [3]\n";

#[test]
fn the_table_names_variables_active_constraints_and_steps() {
    let ran = Scratch::new()
        .run("solve", &fixture("matrix.json"), "")
        .exits(1);
    assert_eq!(ran.stderr, "");
    ran.prints("left 1.75 0 right 1.25 5 trim -0.5 -0.5 0.5")
        .prints("price trim >= -0.5 -0.5 -0.5 total <= 3 3 2 gap = 0 (soft) 0.5 0.5 step")
        .prints("1 infeasible")
        .prints("3 of 4 steps solved.");
    let ran = Scratch::new()
        .run("solve", &fixture("sets.toml"), "")
        .exits(0);
    ran.prints(
        "simplex(p, q) 0.5 ball(u, v) 5 half_space(y, z) 1 second_order_cone(normal, tangent) 2",
    );
}

#[test]
fn json_has_the_same_keys_for_each_step() {
    let answer = Scratch::new()
        .run("solve", &fixture("matrix.json"), "--json")
        .json();
    let steps = answer["sequence"].as_array().unwrap();
    assert_eq!(steps.len(), 4);
    for key in [
        "status",
        "x",
        "row_multipliers",
        "residual",
        "iterations",
        "evaluations",
    ] {
        assert!(
            steps
                .iter()
                .chain([&answer])
                .all(|solve| !solve[key].is_null()),
            "{key}"
        );
    }
    assert_near(&answer["row_multipliers"], &[2.0, 0.5], 1e-12);
    assert_eq!(steps[1]["rows_at_fault"], serde_json::json!([0]));
}

#[test]
fn all_runs_every_method_and_plots_each() {
    let scratch = Scratch::new();
    scratch.write("a.toml", format!("name = \"<script>\\n\\\"\"\n{SHARING}"));
    let runs = scratch
        .run("solve", "a.toml", "--method all --json --plot a.svg")
        .exits(0)
        .json();
    let plot = scratch.read("a.svg");
    for (index, method) in METHODS.into_iter().enumerate() {
        assert_eq!(
            [&runs[index]["method"], &runs[index]["status"]],
            [method, "solved"]
        );
        assert_near(&runs[index]["x"], &[1.0, 2.0], 1e-7);
        assert_near(&runs[index]["row_multipliers"], &[-2.0], 1e-7);
        assert!(plot.contains(&format!("\n{method}\n")), "{method}");
    }
    assert!(plot.contains("&lt;script&gt;") && !plot.contains("<script"));
    scratch
        .run("solve", "a.toml", "--plot a.toml")
        .refuses("does not replace it");
    scratch
        .run("solve", "five_variable", "--method all")
        .exits(0)
        .prints("Skipped pivoting");
}

#[test]
fn every_number_reaches_its_method() {
    let scratch = Scratch::new();
    scratch.write("a.toml", SHARING);
    for (method, keys) in [
        ("inexact-adm", "beta r v paper_rule"),
        ("odm", "beta paper_rule"),
        ("idm1", "r h gamma paper_rule"),
        ("idm2", "r h gamma paper_rule"),
        ("resolvent", "rho delta gamma paper_rule"),
        (
            "prsm",
            "alpha r beta mu first_weights second_weights inner_tolerance paper_rule",
        ),
    ] {
        for key in keys.split(' ') {
            let ran = scratch.run("solve", "a.toml", &format!("--method {method}:{key}=-1"));
            ran.refuses("out of range");
        }
    }
    for method in [
        "idm2:r=3:4,h=1,gamma=1.5",
        "resolvent:step=proven",
        "prsm:split=1,r=1,allow_edge",
    ] {
        let answer = scratch
            .run("solve", "a.toml", &format!("--json --method {method}"))
            .exits(0)
            .json();
        assert_near(&answer["x"], &[1.0, 2.0], 1e-7);
    }
}

#[test]
fn bad_usage_is_explained() {
    for (file, flags, cause) in [
        ("ladder", "--method newtn", "did you mean `newton`?"),
        ("ladder", "--method odm:bta=1", "did you mean `beta`?"),
        ("ladder", "--method odm:beta=x", "`beta` takes a number"),
        ("ladder", "--method pivoting", "needs F as a matrix"),
        ("ladder", "--tolerance -1", "above 0 and below 1"),
        ("lader", "", "did you mean `ladder`?"),
        ("absent.json", "", "absent.json"),
    ] {
        Scratch::new().run("solve", file, flags).refuses(cause);
    }
}

#[test]
fn tolerance_and_budget_end_a_run() {
    let scratch = Scratch::new();
    let run = |flags, code| {
        let flags = format!("--json --method first-order {flags}");
        scratch
            .run("solve", "five_variable", &flags)
            .exits(code)
            .json()
    };
    assert!(run("--tolerance 1e-3", 0)["iterations"].as_u64() < run("", 0)["iterations"].as_u64());
    assert_eq!(run("--max-iterations 3", 1)["iterations"], 3);
    assert_eq!(run("--time-limit 0", 1)["status"], "budget_spent");
}

#[test]
fn the_papers_problems_are_known_by_name() {
    let scratch = Scratch::new();
    for name in ["five_variable_20", "twelve_routes", "ladder", "ladder_30"] {
        scratch
            .run("solve", name, "")
            .exits(0)
            .prints(&format!("{name}: solved"));
    }
    let file = checkout("tests/cases/nonlinear/five_variable.json");
    let x = scratch.run("solve", &file, "--json").json()["x"].take();
    let named = scratch.run("solve", "five_variable", "--json").json();
    assert_near(
        &named["x"],
        &serde_json::from_value::<Vec<f64>>(x).unwrap(),
        1e-8,
    );
}

#[test]
fn only_an_operator_that_is_not_monotone_draws_a_warning() {
    let scratch = Scratch::new();
    for (operator, warns) in [
        ("matrix = [[1, 3], [0, 1]]", true),
        ("operator = ['x1 + 3 * x2', 'x2']", true),
        ("matrix = [[1e9, 0], [0, -1e-3]]", true),
        ("matrix = [[0, 3], [-3, 0]]", false),
        ("matrix = [[1, 1], [1, 1]]", false),
    ] {
        let ran = scratch.write("a.toml", operator).run("solve", "a.toml", "");
        assert_eq!(ran.stderr.contains("not monotone"), warns, "{operator}");
    }
}

#[test]
fn a_matrix_that_pivoting_declines_goes_to_newton_unless_pivoting_was_named() {
    let scratch = Scratch::new();
    let file = "matrix = [[1, -3], [3, -1]]\noffset = [2, -3]\nlower = [0, 0]\n";
    scratch.write("saddle.toml", file);
    let answer = scratch.run("solve", "saddle.toml", "--json").json();
    assert_eq!(answer["method"], "newton");
    assert_near(&answer["x"], &[1.375, 1.125], 1e-9);
    scratch
        .run("solve", "saddle.toml", "--method pivoting")
        .exits(1);
}

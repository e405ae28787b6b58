//! Kinks, heavy squares and players' own constraints, which the host rewrites.

use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::run::Precision;
use equipoise_host::{plan, report};
use fastrand::Rng;
use serde_json::{Value, json};

use super::planted_kinks::{self, Planted};
use super::reports::{prices, solve};
use crate::support::{Scratch, assert_near, checkout};

fn distance(found: &Value, expected: &[f64]) -> f64 {
    let found: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    assert_eq!(found.len(), expected.len());
    let gaps = found.iter().zip(expected).map(|(a, b)| (a - b).abs());
    gaps.fold(0.0, f64::max)
}

/// None may be wrong in its last tick, and one in 200 may be declined.
fn check_family(plant: fn(&mut Rng) -> Planted) {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (first, count) = (setting("FIRST_SEED", 0), setting("PLANTED", 200));
    let mut has_failed = false;
    for (precision, tolerance) in [(Precision::F64, 1e-7), (Precision::F32, 1e-3)] {
        let (mut declined, mut wrong, mut worst) = (0, 0, 0.0_f64);
        for seed in first..first + count {
            let planted = plant(&mut Rng::with_seed(seed));
            let text = planted.file.to_string();
            let model = front::parse(&text, Format::Document(Syntax::Json)).unwrap();
            assert!(model.warnings.is_empty(), "{:?}: {text}", model.warnings);
            let run = plan::solve(&model, None, &precision.into()).unwrap();
            if !run.is_solved() {
                println!("seed {seed} in {precision} is {}: {text}", run.status());
                declined += 1;
                continue;
            }
            let all = json!(report::to_json(&model, &run, false).unwrap());
            let last = all["sequence"].get(0).unwrap_or(&all);
            let mut error = distance(&last["x"], &planted.x);
            let estimate = last["error_estimate"].as_f64().expect(&text);
            assert!(error <= 3.0 * estimate + 1e-12, "{estimate:e}: {text}");
            if !planted.prices.is_empty() {
                error = error.max(distance(&prices(last), &planted.prices) / 10.0);
            }
            if error > tolerance {
                println!("seed {seed} in {precision} is off by {error:.1e}: {text}");
                wrong += 1;
            }
            worst = worst.max(error);
        }
        println!("{precision}: {declined} of {count} declined, {wrong} wrong, off by {worst:.1e}");
        has_failed |= wrong > 0 || declined * 200 > count;
    }
    assert!(!has_failed);
}

#[test]
fn lassos_are_solved() {
    check_family(planted_kinks::lasso);
}

#[test]
fn exact_penalties_are_solved() {
    check_family(planted_kinks::penalties);
}

#[test]
fn minimax_problems_are_solved() {
    check_family(planted_kinks::minimax);
}

#[test]
fn sums_of_norms_are_solved() {
    check_family(planted_kinks::sum_of_norms);
}

#[test]
fn norms_with_uneven_slopes_are_solved() {
    check_family(planted_kinks::uneven_norm);
}

#[test]
fn squared_hinges_are_solved_from_their_steep_sides() {
    check_family(planted_kinks::hinges);
}

#[test]
fn tables_solve_an_allocation_that_rests_at_bounds_of_zero() {
    check_family(planted_kinks::idle_thrusters);
}

#[test]
fn allocations_are_solved_however_light_the_regulariser() {
    check_family(planted_kinks::allocation);
}

#[test]
fn constraints_with_kinks_get_their_prices() {
    check_family(planted_kinks::limits);
}

#[test]
fn a_players_own_constraint_gets_its_price() {
    check_family(planted_kinks::game);
}

#[test]
fn dead_zones_are_solved() {
    check_family(planted_kinks::dead_zone);
}

#[test]
fn players_may_have_the_same_penalty() {
    check_family(planted_kinks::common_penalty);
}

#[test]
fn files_with_kinks_give_their_known_answers() {
    for (folder, precision) in [("kinks", "f64"), ("kinks", "f32"), ("scales", "f32")] {
        let folder = checkout(&format!("host/tests/{folder}"));
        let flags = format!("--json --precision {precision}");
        let ran = Scratch::new().run("validate", &folder, &flags);
        assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
        for found in ran.exits(0).json().as_array().unwrap() {
            assert_eq!(found["verdict"], "agreed", "{precision}: {found}");
        }
    }
}

#[test]
fn reports_have_the_users_terms_and_say_what_was_rewritten() {
    let file = checkout("host/tests/kinks/sum_of_abs_limit.toml");
    let answer = Scratch::new().run("solve", &file, "--json").exits(0).json();
    assert_near(&answer["x"], &[3.0, -2.0, 0.0], 1e-9);
    assert_near(&answer["row_multipliers"], &[2.0], 1e-9);
    assert_near(&prices(&answer), &[2.0], 1e-9);
    let rewritten = json!(["abs in supply, as added variables"]);
    assert_eq!(answer["structure"]["rewritten"], rewritten);
    let text = Scratch::new().run("solve", &file, "").exits(0).stdout;
    assert!(!text.contains("nonlinear"), "{text}");

    let lines = "minimize = 'x^2'\nconstraints = { a = 'abs(x) + abs(y) <= 1', b = 'x + y >= 3' }";
    let answer = solve(lines, "--json").exits(1).json();
    assert_eq!(answer["constraints_at_fault"], json!(["a", "b"]));
}

#[test]
fn nested_kinks_are_rewritten() {
    for (penalty, x) in [
        ("4 * abs(abs(x) + abs(y))", [1.0, 0.0]),
        ("(abs(x) + abs(y))^3 * 4 / 3", [1.0, 0.0]),
        ("9 * norm([norm([x, y]), abs(x)])", [0.0, 0.0]),
        ("7 * exp(abs(x) + max(-y, 0))", [0.0, 0.0]),
        ("4 * x - 32 * min(x, 2)^0.25 / 2^0.25", [2.0, -1.0]),
    ] {
        let lines = format!("minimize = '(x - 3)^2 + (y + 1)^2 + {penalty}'\nlower = [0, -9]");
        let ran = solve(&lines, "--json").exits(0);
        assert_eq!(ran.stderr, "");
        assert_near(&ran.json()["x"], &x, 1e-7);
    }
}

//! Seeded problems in formulas, built around an answer and prices that were chosen first.

use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::model::Model;
use equipoise_host::plan;
use equipoise_host::run::{Precision, Runner, Settings};
use equipoise_host::{audit, report};
use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::reports::prices;
use crate::support::{assert_near, checkout};

fn numbers(random: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| 4.0 * random.f64() - 2.0).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A least-squares problem, its answer and its constraints' prices. Each matrix is a constant or a
/// parameter by chance, and each constraint is a bound, a row or, if `has_balls`, a ball.
fn planted(random: &mut Rng, has_balls: bool) -> (Model, Vec<f64>, Vec<f64>) {
    let size = random.usize(2..6);
    let x = numbers(random, size);
    let matrix: Vec<_> = (0..size).map(|_| numbers(random, size)).collect();
    // The gradient of everything but the linear term, which is then chosen to cancel it.
    let mut gradient = x.clone();
    let mut pull = |slopes: &[f64], by: f64| {
        gradient
            .iter_mut()
            .zip(slopes)
            .for_each(|(sum, slope)| *sum += by * slope)
    };
    matrix.iter().for_each(|row| pull(row, dot(row, &x)));
    let mut named = vec![("A".to_owned(), json!(matrix))];
    let mut constraints = Map::new();
    let mut prices = Vec::new();
    for index in 0..size + 2 {
        let (vector, mut slopes) = (numbers(random, size), vec![0.0; size]);
        let mut sign = if random.bool() { 1.0 } else { -1.0 };
        let (formula, value) = match random.u8(..if has_balls { 3 } else { 2 }) {
            0 => {
                let entry = index % size;
                slopes[entry] = 2.0 * sign;
                (
                    format!("{} * x[{entry}] + 1", slopes[entry]),
                    slopes[entry] * x[entry] + 1.0,
                )
            }
            1 => {
                slopes.clone_from(&vector);
                (format!("v{index} @ x"), dot(&vector, &x))
            }
            _ => {
                let spoke: Vec<f64> = x
                    .iter()
                    .zip(&vector)
                    .map(|(x, center)| x - center)
                    .collect();
                (slopes, sign) = (spoke.iter().map(|entry| 2.0 * entry).collect(), 1.0);
                (format!("sum_squares(x - v{index})"), dot(&spoke, &spoke))
            }
        };
        // Fewer are active than there are variables, so that the prices are unique.
        let price = if index + 1 < size {
            sign * (0.5 + random.f64())
        } else {
            0.0
        };
        let (weight, is_off) = (random.bool().then_some(10.0), price == 0.0 && random.bool());
        let slack = match weight {
            _ if is_off => -sign,
            _ if price == 0.0 => sign,
            weight => weight.map_or(0.0, |weight| -price / weight),
        };
        let relation = match (random.bool(), sign > 0.0) {
            (true, true) => format!("{formula} <= b{index}"),
            (true, false) => format!("{formula} >= b{index}"),
            (false, true) => format!("b{index} >= {formula}"),
            (false, false) => format!("b{index} <= {formula}"),
        };
        let when = is_off.then_some("off");
        constraints.insert(
            format!("c{index}"),
            json!({ "relation": relation, "weight": weight, "when": when }),
        );
        named.extend([
            (format!("v{index}"), json!(vector)),
            (format!("b{index}"), json!(value + slack)),
        ]);
        pull(&slopes, price);
        prices.push(price);
    }
    named.extend([
        ("g".to_owned(), json!(gradient)),
        ("off".to_owned(), json!(0)),
    ]);
    let share = random.f64().powi(2);
    let (parameters, constants): (Map<_, _>, Map<_, _>) =
        named.into_iter().partition(|_| random.f64() < share);
    let text = json!({
        "variables": [format!("x[{size}]")],
        "minimize": "(sum_squares(A @ x) + x @ x) / 2 - g @ x",
        "constants": constants,
        "parameters": parameters,
        "constraints": constraints,
    });
    (
        front::parse(&text.to_string(), Format::Document(Syntax::Json)).unwrap(),
        x,
        prices,
    )
}

fn check_family(has_balls: bool) {
    for seed in 0..300 {
        let (file, x, expected) = planted(&mut Rng::with_seed(seed), has_balls);
        for (precision, tolerance) in [(Precision::F64, 1e-7), (Precision::F32, 2e-3)] {
            println!("seed {seed} in {precision}");
            let settings = Settings {
                precision,
                ..Settings::default()
            };
            let run = plan::solve(&file, None, &settings).unwrap();
            let finding = audit::judge(&file, &run).unwrap();
            assert_eq!(
                finding.verdict,
                audit::Verdict::Agreed,
                "{}",
                finding.reason
            );
            let answer: Value = json!(report::to_json(&file, &run, false).unwrap());
            assert_near(&answer["x"], &x, tolerance);
            assert_near(&prices(&answer), &expected, 20.0 * tolerance);
        }
    }
}

#[test]
fn bounds_and_rows_get_their_planted_prices() {
    check_family(false);
}

#[test]
fn nonlinear_constraints_get_their_planted_prices() {
    check_family(true);
}

fn controllers() -> [Model; 4] {
    [
        "obstacle_filter",
        "tilt_allocation",
        "microgrid",
        "charging_game",
    ]
    .map(|name| {
        front::read(checkout(&format!("tests/cases/controllers/{name}.json")).as_ref()).unwrap()
    })
}

#[test]
fn the_controllers_are_within_a_share_of_their_range() {
    for file in controllers() {
        let range = file.ticks.first.vectors.upper[0] - file.ticks.first.vectors.lower[0];
        for (precision, share) in [(Precision::F64, 1e-7), (Precision::F32, 1e-4)] {
            let settings = Settings {
                precision,
                ..Settings::default()
            };
            let run = plan::solve(&file, None, &settings).unwrap();
            assert!(run.is_solved(), "{}", file.name);
            for (stage, answer) in file.ticks.iter().zip(&run.answers) {
                let expected = stage.expect.unwrap().x.unwrap();
                assert_near(&json!(answer.x), &expected, share * range);
            }
        }
    }
}

#[test]
fn ticks_give_the_bits_of_a_whole_run() {
    let tables = front::read(checkout("host/tests/formulas/game.toml").as_ref()).unwrap();
    for file in controllers().into_iter().chain([tables]) {
        let run = plan::solve(&file, None, &Precision::F32.into()).unwrap();
        let mut runner = Runner::new(&file, &run.method, &Precision::F32.into()).unwrap();
        for _ in 0..2 {
            for (index, (tick, answer)) in file.ticks.iter().zip(&run.answers).enumerate() {
                assert_eq!(
                    &runner
                        .solve_and_estimate(&file.tick_at(&tick.vectors.parameters, index == 0))
                        .unwrap(),
                    answer,
                    "{}",
                    file.name
                );
            }
        }
    }
}

/// An allocation with more actuators than demands has a Hessian as flat as its effort is cheap.
#[test]
fn saturated_allocations_are_solved_in_f32_however_cheap_the_effort() {
    let mut methods = std::collections::BTreeSet::new();
    for seed in 0..30 {
        let random = &mut Rng::with_seed(seed);
        let (size, effort) = (random.usize(2..8), [1.0, 1e-2, 1e-4][seed as usize % 3]);
        let effects: Vec<_> = (0..3).map(|_| numbers(random, size)).collect();
        let mut tick = || json!({ "demand": numbers(random, 3), "top": 2.0 * random.f64() });
        let text = json!({
            "variables": [format!("u[{size}]")],
            "minimize": format!("sum_squares(B @ u - 3 * demand) + {effort} * sum_squares(u)"),
            "constants": { "B": effects },
            "lower": 0,
            "upper": "top",
            "parameters": tick(),
            "sequence": (0..40).map(|_| json!({ "parameters": tick() })).collect::<Vec<_>>(),
        });
        let file = front::parse(&text.to_string(), Format::Document(Syntax::Json)).unwrap();
        let run = plan::solve(&file, None, &Precision::F32.into()).unwrap();
        let finding = audit::judge(&file, &run).unwrap();
        assert_eq!(
            finding.verdict,
            audit::Verdict::Agreed,
            "seed {seed}: {}",
            finding.reason
        );
        methods.insert(run.method.to_string());
    }
    assert!(
        methods
            .into_iter()
            .eq(["active-set", "tables"].map(String::from))
    );
}

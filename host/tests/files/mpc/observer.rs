//! The Kalman filter, and loops that it makes offset-free.

use equipoise_host::plan;
use equipoise_host::run::Precision;
use equipoise_host::study::simulate;
use fastrand::Rng;
use serde_json::{Value, json};

use super::keyed_plants::{self, Matrix, Numbers, matrix, riccati};
use super::plants::between;
use super::read;
use crate::support::{Scratch, assert_near, checkout};

/// One tick of one of the lists of `simulate --json`.
type Lists = Box<dyn Fn(&str, usize) -> Matrix>;

fn run(document: &Value, precision: Precision) -> Lists {
    let (file, settings) = (read(document), precision.into());
    let choice = plan::choose(&file, None, &settings).unwrap();
    let trace = simulate::trace(&file, &choice, &settings, None).unwrap();
    let (lists, samples) = (trace.closed_loop.view.lists.clone(), trace.samples);
    Box::new(move |key, tick| {
        let series = &lists.iter().find(|list| list.0 == key).unwrap().2;
        Matrix::from_fn(series.len(), 1, |row, _| {
            samples[tick].readings[series[row].column]
        })
    })
}

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("PLANTED").map_or(default, |count| count.parse().unwrap())
}

#[test]
fn the_heater_settles_on_both_references_in_f32() {
    let file = checkout("docs/controllers/heater.toml");
    let ran = Scratch::new().run("simulate", &file, "--precision f32 --json");
    let json = ran.exits(0).json();
    for (tick, reference) in [(399, 40.0), (799, 55.0)] {
        assert_near(&json["tracked"][tick], &[reference], 1e-3);
    }
    // The true gain is a fifth lower, which acts as a fifth of the power that holds 55 degrees.
    assert_near(
        &json["estimates"][799],
        &[55.0, 55.0, -0.2 * 55.0 / 0.64],
        1e-2,
    );
}

#[test]
fn the_estimates_are_those_of_a_kalman_filter() {
    for seed in seeds(12) {
        let mut document = keyed_plants::draw(seed);
        document["mpc"]["observer"] = json!({ "process_noise": 0.02, "measurement_noise": 0.05 });
        let rest = Numbers::of(&document["mpc"]);
        let Numbers { a, b, c, d, e, .. } = &rest;
        let (outputs, states) = c.shape();
        document["simulation"] = json!({
            "ticks": 20, "process_noise": vec![0.02; states], "measurement_noise": vec![0.05; outputs],
            "schedule": [
                { "tick": 0, "push": vec![0.2; states] },
                { "tick": 5, "measured": false, "disturbance": [rest.disturbance[0] + 1.0] },
                { "tick": 8, "measured": true },
            ],
        });
        let (list, delay) = (
            run(&document, Precision::F64),
            document["mpc"]["delay"].as_u64().unwrap(),
        );

        let variances = [vec![0.02 * 0.02; states], vec![0.05 * 0.05; outputs]].concat();
        let noise = Matrix::from_diagonal(&variances.into());
        let covariance = riccati(&a.transpose(), &c.transpose(), &noise);
        let spread =
            c * &covariance * c.transpose() + noise.view((states, states), (outputs, outputs));
        let gain = covariance * c.transpose() * spread.try_inverse().unwrap();
        let (mut estimate, mut acted) = (Matrix::zeros(states, 1), Matrix::zeros(b.ncols(), 1));
        for tick in 0..20 {
            let measured = list("measurements", tick) - &rest.output;
            assert_eq!(measured[0].is_nan(), (5..8).contains(&tick));
            if !measured[0].is_nan() {
                let noise =
                    (&measured - c * (list("states", tick) - &rest.state) - d * &acted).amax();
                assert!(0.0 < noise && noise < 0.3, "seed {seed}: {noise}");
                estimate += &gain * (measured - c * &estimate - d * &acted);
            }
            let miss = (list("estimates", tick) - &rest.state - &estimate).amax();
            assert!(miss < 1e-7, "seed {seed}, tick {tick}: {miss}");
            if let Some(given) = tick.checked_sub(delay as usize) {
                acted = list("inputs", given) - &rest.input;
            }
            estimate =
                a * estimate + b * &acted + e * (list("disturbances", tick) - &rest.disturbance);
        }
    }
}

/// About how far from one the nearest zero is, of the inputs' effect on as many outputs.
fn distance_of_zero(Numbers { a, b, c, d, .. }: &Numbers) -> f64 {
    let (states, inputs) = b.shape();
    let system = |z: f64| {
        let entry =
            |row: usize, column: usize| match (row.checked_sub(states), column.checked_sub(states))
            {
                (None, None) => a[(row, column)] - z * f64::from(row == column),
                (None, Some(input)) => b[(row, input)],
                (Some(output), None) => c[(output, column)],
                (Some(output), Some(input)) => d[(output, input)],
            };
        Matrix::from_fn(states + inputs, states + inputs, entry).determinant()
    };
    (1e-6 * system(1.0) / (system(1.0 + 1e-6) - system(1.0))).abs()
}

/// R and the outputs that are not tracked pull elsewhere, and a load acts that the model does not have.
#[test]
fn seeded_plants_settle_without_offset() {
    const TICKS: usize = 400;
    let mut unsettled = Vec::new();
    for seed in seeds(24) {
        let (mut document, rng) = (keyed_plants::draw(seed), &mut Rng::with_seed(seed));
        let rest = Numbers::of(&document["mpc"]);
        // The error dies away no sooner than such a zero's mode, which outlasts the run.
        if distance_of_zero(&rest) * (TICKS as f64) < 10.0 {
            continue;
        }
        let ((states, inputs), mpc) = (rest.b.shape(), &mut document["mpc"]);
        (mpc.as_object_mut().unwrap()).retain(|key, _| {
            !["lower", "upper", "limits"]
                .iter()
                .any(|end| key.ends_with(end))
        });
        mpc["observer"] =
            json!({ "process_noise": 0.02, "measurement_noise": 0.05, "offset_free": true });
        (mpc["terminal"], mpc["r"]) = (json!("lqr"), json!(0.3));
        mpc["tracked"] = (1..=inputs).map(|output| format!("y{output}")).collect();
        let reference = json!(Vec::from_iter(
            (0..inputs).map(|output| rest.output[output] + between(rng, -1.0, 1.0))
        ));
        let load = Vec::from_iter((0..states).map(|_| [between(rng, -0.1, 0.1)]));
        document["simulation"] = json!({ "ticks": TICKS, "e": load });
        document["disturbance"] = json!([rest.disturbance[0] + 1.0]);
        document["reference"] = reference.clone();
        let miss =
            run(&document, Precision::F32)("tracked", TICKS - 1) - matrix(&reference, (inputs, 1));
        if !miss.iter().all(|miss| miss.abs() < 1e-3) {
            unsettled.push((seed, miss.amax()));
        }
    }
    assert_eq!(unsettled, []);
}

//! Seeded plants and games, judged by the audit. `PLANTED` sets how many seeds are tried.

use equipoise::{Real, Status};
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::tables::{Form, Tables};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Run};
use equipoise_host::study::simulate;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

use super::{document, path, read};

const TICKS: usize = 4;

fn seeds(usual: u64) -> impl Iterator<Item = (u64, Rng)> {
    let count = std::env::var("PLANTED").map_or(usual, |text| text.parse().unwrap());
    (0..count).map(|seed| (seed, Rng::with_seed(seed)))
}

fn within(rng: &mut Rng, size: f64) -> f64 {
    size * (2.0 * rng.f64() - 1.0)
}

/// Multiplies each number by up to this `factor`, or divides it.
fn perturb(value: Option<&mut Value>, factor: f64, rng: &mut Rng) {
    match value {
        Some(Value::Array(items)) => items
            .iter_mut()
            .for_each(|item| perturb(Some(item), factor, rng)),
        Some(Value::Object(items)) => items
            .values_mut()
            .for_each(|item| perturb(Some(item), factor, rng)),
        Some(number @ Value::Number(_)) => {
            *number = json!(number.as_f64().unwrap() * factor.powf(within(rng, 1.0)))
        }
        _ => {}
    }
}

/// One of the benchmark's loops with other constants and weights, from up to `far` from its own start.
/// The `limited` state gets hard limits so far beyond that start.
fn family(name: &str, far: &[f64], limited: Option<(usize, f64)>) {
    let (mut tried, mut declined) = (0, 0);
    for (seed, ref mut rng) in seeds(4) {
        let mut file = document(&path(name));
        perturb(file.get_mut("constants"), 1.2, rng);
        perturb(file.get_mut("reference"), 1.2, rng);
        for cost in ["", "/players/0", "/players/1"] {
            for key in ["q", "r"] {
                perturb(file.pointer_mut(&format!("/mpc{cost}/{key}")), 2.0, rng);
            }
        }
        for (state, &far) in file["state"].as_array_mut().unwrap().iter_mut().zip(far) {
            *state = json!(state.as_f64().unwrap() + within(rng, far));
        }
        if let Some((state, room)) = limited.filter(|_| seed % 2 == 1) {
            let start = file["state"][state].as_f64().unwrap();
            for (key, end) in [("state_lower", start - room), ("state_upper", start + room)] {
                file["mpc"][key] = (0..far.len())
                    .map(|index| json!((index == state).then_some(end)))
                    .collect();
            }
        }
        if seed % 4 >= 2 {
            file["mpc"]["control_horizon"] = json!(file["mpc"]["horizon"].as_u64().unwrap() - 3);
        }
        let model = read(&file);
        for precision in [Precision::F32, Precision::F64] {
            let choice = plan::choose(&model, None, &precision.into()).unwrap();
            for (parameters, answer) in
                simulate::stated(&model, &choice, &precision.into(), TICKS).unwrap()
            {
                let tick = model.with_ticks(model.tick_at(&parameters, false), []);
                let finding =
                    audit::judge(&tick, &Run::new(choice.clone(), precision, vec![answer]))
                        .unwrap();
                assert!(
                    finding.verdict < Verdict::Wrong,
                    "seed {seed}, {precision}: {}",
                    finding.reason
                );
                tried += 1;
                if finding.verdict != Verdict::Agreed {
                    println!("{name}, seed {seed}, {precision}: {}", finding.reason);
                    declined += 1;
                }
            }
        }
    }
    println!("{name}: {declined} of {tried} declined");
    assert!(tried > 0 && 100 * declined <= tried);
}

#[test]
fn plants() {
    family("unicycle", &[1.0, 1.0, 1.5], Some((1, 0.4)));
    family("pendulum_cart", &[1.0, 1.0, 0.15, 0.5], Some((1, 4.0)));
    family(
        "planar_quad",
        &[0.5, 0.5, 0.5, 1.0, 1.0, 1.0],
        Some((3, 1.5)),
    );
}

#[test]
fn games() {
    family("merge", &[0.3, 0.1, 0.4, 0.3, 0.3, 0.4], Some((2, 0.15)));
    family("platoon", &[3.0, 3.0, 3.0, 3.0, 3.0], None);
    family("shared_feeder", &[0.2, 0.2, 0.3, 2.0, 2.0], None);
}

/// The status and the iterations of a run, whose answer must be the planted one.
fn run_planted<T: Real>(tables: &Tables, planted: &DVector<f64>, allowed: f64) -> (Status, u32) {
    let rounded = tables.rounded::<T>(false).unwrap();
    let mut solver = rounded.solver();
    let report = solver.solve(&rounded.borrow(), &[T::ONE]).unwrap();
    let is_near = |(found, planted): (&T, &f64)| (found.to_f64() - planted).abs() <= allowed;
    assert!(!report.is_solved() || solver.x().iter().zip(planted).all(is_near));
    assert_ne!(report.status(), Status::Infeasible);
    (report.status(), report.iterations())
}

/// These have next to no objective, so that the usual steps wander and the criss-cross rule must end them.
#[test]
fn games_that_are_nearly_all_rotation_are_solved_from_tables() {
    let (mut tried, mut declined, mut long_runs) = (0, 0, 0);
    for (seed, ref mut rng) in seeds(300) {
        let (variables, hard) = (rng.usize(3..9), rng.usize(0..9));
        let spin = DMatrix::from_fn(variables, variables, |_, _| within(rng, 20.0));
        let matrix = DMatrix::identity(variables, variables) + &spin - spin.transpose();
        let entry = |row, column| {
            if row < variables {
                f64::from(row == column)
            } else {
                within(rng, 1.0)
            }
        };
        let rows = DMatrix::from_fn(variables + hard, variables, entry);
        let planted = DVector::from_fn(variables, |_, _| within(rng, 1.0));
        let values = &rows * &planted;
        let multiplier =
            |_, _| f64::from(rng.usize(..values.len()) < variables / 2) * within(rng, 50.0);
        let multipliers = DVector::from_fn(values.len(), multiplier);
        let mut end = |sign: f64| -> Vec<f64> {
            let slack = |(value, multiplier): (&f64, &f64)| {
                value + sign * f64::from(sign * multiplier <= 0.0) * (0.2 + rng.f64())
            };
            values.iter().zip(&multipliers).map(slack).collect()
        };
        let root = &rows * matrix.try_inverse().unwrap();
        let unconstrained = &values + &root * rows.tr_mul(&multipliers);
        let tables = Tables {
            gains: DMatrix::from_column_slice(values.len(), 1, unconstrained.as_slice()),
            lower: end(-1.0),
            upper: end(1.0),
            weights: Vec::new(),
            hard_rows: DMatrix::zeros(hard, variables + 1),
            soft_rows: DMatrix::zeros(0, variables + 1),
            steps: vec![0; values.len()],
            judged: vec![(1.0, u16::MAX); variables],
            form: Form::Gram,
            earlier: Vec::new(),
            moving: Vec::new(),
            reaction: Some(rows),
            root,
        };
        let (status, iterations) = run_planted::<f64>(&tables, &planted, 1e-6);
        assert_eq!(status, Status::Solved, "seed {seed}");
        long_runs += usize::from(iterations as usize > 4 * values.len());
        declined += usize::from(run_planted::<f32>(&tables, &planted, 1e-3).0 != Status::Solved);
        tried += 1;
    }
    println!("{long_runs} of {tried} were long, and f32 declined {declined}");
    assert!(long_runs > 0 && 100 * declined <= tried);
}

//! Closed loops around seeded plants, against another method on another form of the problem.

use equipoise::Status;
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::method::Kind;
use equipoise_host::model::{Model, Tick};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Runner};
use fastrand::Rng;

use super::plants::{Plant, between};
use super::{controller, read, solve};

const TICKS: usize = 24;
/// A loop whose state has grown past this has lost its unstable plant.
const LOST: f64 = 4.0;

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

#[derive(Debug, Default)]
struct Tally {
    solved: usize,
    limited: usize,
    infeasible: usize,
    declined: usize,
    /// The largest error of an input in f32, as a share of its range.
    worst: f64,
    /// Solved ticks whose estimate is over a hundred times the error, or than one rounding.
    loose_estimates: usize,
}

/// Runs the loop in f32, and returns its ticks.
fn close_loop(plant: &Plant, file: &Model, rng: &mut Rng) -> Vec<Tick> {
    let mut runner = Runner::new(file, &Kind::Tables.into(), &Precision::F32.into()).unwrap();
    let mpc = &controller(file).mpc;
    let (mut tick, mut ticks) = (
        mpc.given(&vec![0.0; file.parameters.names.len()]),
        Vec::new(),
    );
    for index in 0..TICKS {
        if index % 8 == 0 {
            tick.reference.fill_with(|| between(rng, -1.5, 1.5));
            tick.disturbance.fill_with(|| between(rng, -1.0, 1.0));
            tick.state
                .iter_mut()
                .for_each(|state| *state += between(rng, -0.4, 0.4));
        }
        if tick.state.iter().any(|state| state.abs() > LOST) {
            tick.state.fill(0.0);
        }
        ticks.push(file.tick_at(&tick.flat(), false));
        let input = runner.solve(&ticks[index]).unwrap().x[..file.outputs.len()].to_vec();
        assert!(
            input
                .iter()
                .all(|input| input.abs() as f32 <= plant.most_input as f32)
        );
        tick.state = mpc.plant.step(&tick.state, &input, &tick.disturbance);
        tick.last_input = input;
    }
    ticks
}

fn compare(seed: u64, tally: &mut Tally) {
    let plant = Plant::draw(seed);
    let file = read(&plant.document());
    let mut ticks = close_loop(&plant, &file, &mut Rng::with_seed(!seed));
    let file = file.with_ticks(ticks.remove(0), ticks);
    let own = controller(&file);
    let [single, double] =
        [Precision::F32, Precision::F64].map(|precision| solve(&file, precision));
    for run in [&single, &double] {
        let finding = audit::judge(&file, run).unwrap();
        assert_ne!(finding.verdict, Verdict::Wrong, "seed {seed}: {finding:?}");
    }

    let (mut reference, range) = (plant.reference(), 2.0 * plant.most_input);
    for (index, stage) in file.ticks.iter().enumerate() {
        let (single, double) = (&single.answers[index], &double.answers[index]);
        let place = format!("seed {seed}, tick {index}: {single:?}");
        let (status, input, last_state) =
            reference.solve(&own.mpc.given(&stage.vectors.parameters));
        match (status, double.status) {
            (Status::Solved, Status::Solved) => {
                assert!(
                    distance(&double.x[..input.len()], &input) <= 1e-7 * range,
                    "{place}"
                );
                let predicted = own.predicted_states(
                    &stage.vectors.parameters,
                    &double.x,
                    &double.row_multipliers,
                );
                assert!(
                    distance(predicted.last().unwrap(), &last_state) <= 1e-6,
                    "{place}"
                );
            }
            (Status::Infeasible, Status::Infeasible) => tally.infeasible += 1,
            // Either may stall where a loop rides a hard limit that it meets only to rounding.
            (Status::Stalled, _) | (_, Status::Stalled) => tally.declined += 1,
            statuses => panic!("{statuses:?} at {place}"),
        }
        match (status, single.status) {
            (Status::Solved, Status::Solved) => {
                tally.worst = tally
                    .worst
                    .max(distance(&single.x[..input.len()], &input) / range);
                let error = distance(&single.x, &double.x);
                let estimate = single.error_estimate.unwrap();
                assert!(estimate >= error / 3.0, "{place} is off by {error}");
                tally.solved += 1;
                tally.limited +=
                    usize::from(single.row_multipliers.iter().any(|&price| price != 0.0));
                tally.loose_estimates += usize::from(estimate > 100.0 * error.max(1e-7));
            }
            (Status::Solved, Status::Infeasible) => panic!("wrongly infeasible at {place}"),
            (_, Status::Stalled | Status::BudgetSpent) => tally.declined += 1,
            _ => {}
        }
    }
}

#[test]
fn closed_loops_in_f32_agree_with_pivoting_in_f64() {
    let count = std::env::var("PLANTED").map_or(90, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    (0..count).for_each(|seed| compare(seed, &mut tally));
    println!("{tally:?}");
    assert!(tally.worst <= 1e-4, "{tally:?}");
    assert!(
        tally.limited > tally.solved / 3 && tally.infeasible > 0,
        "{tally:?}"
    );
    assert!(tally.declined <= tally.solved / 500, "{tally:?}");
    assert!(tally.loose_estimates <= tally.solved / 4, "{tally:?}");
}

/// A light input, a far reference and a limit on the speed: the multipliers dwarf the input's range.
#[test]
fn a_plan_that_the_gram_form_blurs_says_so_or_is_declined() {
    let rng = &mut Rng::with_seed(1);
    let (mut inexact, mut declined) = (0, 0);
    for (r, weight) in [
        (1.0, None),
        (1e-2, None),
        (1e-3, None),
        (0.1, Some(1e5)),
        (0.1, Some(1e9)),
    ] {
        let mut step =
            |_| serde_json::json!({ "state": [between(rng, -3.0, 3.0), between(rng, -1.0, 1.0)] });
        let file = read(
            &serde_json::json!({ "sequence": (0..60).map(&mut step).collect::<Vec<_>>(), "mpc": {
                "a": [[0, 1], [0, 0]], "b": [[0], [1]], "period": 0.05, "horizon": 30, "q": [100, 0], "r": [r],
                "terminal": "lqr", "input_lower": [-1], "input_upper": [1],
                "state_lower": [null, -1], "state_upper": [null, 1], "state_weights": [null, weight],
            }}),
        );
        let gram = "tables:form=gram".parse().unwrap();
        let single = plan::solve(&file, Some(&gram), &Precision::F32.into()).unwrap();
        let double = solve(&file, Precision::F64);
        assert_eq!(double.status(), Status::Solved);
        for (single, double) in single.answers.iter().zip(&double.answers) {
            let error = distance(&single.x, &double.x);
            match single.status {
                Status::Solved => assert!(
                    single.error_estimate.unwrap() >= error / 3.0,
                    "r = {r}: {single:?} is off by {error}"
                ),
                status => assert_eq!(status, Status::Stalled),
            }
            inexact += usize::from(single.is_solved() && error > 2e-4);
            declined += usize::from(!single.is_solved());
        }
    }
    assert!(inexact > 0 && declined > 0, "{inexact}, {declined}");
}

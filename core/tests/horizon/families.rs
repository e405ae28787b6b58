//! Closed loops on seeded plants. An answer in `f64` must meet each player's optimality conditions,
//! and one in `f32` must lie beside such an answer.

use equipoise::Real;
use equipoise::horizon::{Model, Solver};
use fastrand::Rng;

use crate::common::family::{Tally, run_family};
use crate::plant::{Constraint, Kind, Plant, Quantity, slopes, widened};

const TICKS: usize = 4;

pub fn solver_for<T: Real>(plant: &Plant) -> Solver<T, Vec<T>> {
    Solver::with_memory(vec![T::ZERO; Model::<T>::sizes(plant).memory_needed()])
}

pub fn state_of<T: Real>(plant: &Plant) -> Vec<T> {
    plant.state.iter().map(|&x| T::from_f64(x)).collect()
}

pub fn plan<T: Real>(plant: &Plant, solver: &Solver<T, Vec<T>>) -> Vec<Vec<f64>> {
    let point =
        |k: usize| widened(&[solver.state(k), solver.input(k.min(plant.steps - 1))].concat());
    (0..=plant.steps).map(point).collect()
}

/// The largest fault in the dynamics, the limits, the multipliers and each player's slopes.
fn fault(plant: &Plant, solver: &Solver<f64, Vec<f64>>) -> f64 {
    let (plan, states, inputs) = (plan(plant, solver), plant.state.len(), plant.owners.len());
    let mut costates = vec![vec![0.0; states]; plant.costs.len()];
    let (mut worst, mut slope_error, mut size) = (0.0_f64, 0.0_f64, 1.0_f64);
    for (step, z) in plan.iter().enumerate().rev() {
        let y: Vec<f64> = solver.multipliers(step).collect();
        let mut check_limit = |value: f64, [lower, upper]: [f64; 2], y: f64| {
            worst = worst.max((value - (value + y).clamp(lower, upper)).abs());
        };
        for (index, value) in plant.values(z).into_iter().enumerate() {
            let (constraint, y) = (plant.constraints[index], y[inputs + index]);
            if plant.applies(step, index) {
                check_limit(value - y / constraint.weight, constraint.interval, y);
            }
        }
        let (dynamics, gradients) = (slopes(z, |z| plant.next(z)), slopes(z, |z| plant.values(z)));
        for (player, costate) in costates.iter_mut().enumerate() {
            let slope = |l: usize| {
                let [weight, goal] = plant.cost(step, player, l);
                let pays =
                    |index: &usize| plant.constraints[*index].player.is_none_or(|p| p == player);
                let multipliers = (0..plant.constraints.len()).filter(pays);
                weight * (z[l] - goal)
                    + multipliers
                        .map(|i| y[inputs + i] * gradients[l][i])
                        .sum::<f64>()
                    + (0..states)
                        .map(|i| costate[i] * dynamics[l][i])
                        .sum::<f64>()
            };
            let slopes: Vec<f64> = (0..z.len()).map(slope).collect();
            for j in (0..inputs).filter(|&j| plant.owners[j] == player && step < plant.steps) {
                check_limit(z[states + j], plant.input_limits[j], y[j]);
                slope_error = slope_error.max((slopes[states + j] + y[j]).abs());
            }
            costate.copy_from_slice(&slopes[..states]);
            size = costate
                .iter()
                .fold(size, |size, entry| size.max(entry.abs()));
        }
        for (x, planned) in plant
            .next(z)
            .iter()
            .zip(plan.get(step + 1).into_iter().flatten())
        {
            worst = worst.max((x - planned).abs());
        }
    }
    worst.max(slope_error / size)
}

/// The first input's distance, in ranges, from the answer in `f64` that this plan leads to.
fn error<T: Real>(plant: &Plant, solver: &Solver<T, Vec<T>>) -> Option<f64> {
    let guess = plan(plant, solver);
    let plant = Plant {
        guess,
        ..plant.clone()
    };
    let mut exact = solver_for::<f64>(&plant);
    exact
        .solve(&plant, &plant.state)
        .unwrap()
        .is_solved()
        .then_some(())?;
    let fault = fault(&plant, &exact);
    assert!(fault < 1e-5, "the conditions fail by {fault:e}: {plant:?}");
    let pairs = exact
        .input(0)
        .iter()
        .zip(solver.input(0))
        .zip(&plant.input_limits);
    let errors = pairs
        .map(|((exact, input), [lower, upper])| (exact - input.to_f64()).abs() / (upper - lower));
    Some(errors.fold(0.0, f64::max))
}

/// Widens the hard limits on the states until these inputs meet them, so that the tick is feasible.
fn admit(plant: &mut Plant, inputs: &[Vec<f64>]) {
    let mut state = plant.state.clone();
    for input in inputs {
        state = plant.next(&[state, input.clone()].concat());
        for constraint in &mut plant.constraints {
            if let Quantity::State(i) = constraint.quantity {
                let [lower, upper] = constraint.interval;
                constraint.interval = [lower.min(state[i] - 0.002), upper.max(state[i] + 0.002)];
            }
        }
    }
}

/// Every other seed has a hard limit on a state, and every other pair has limits on the rates.
pub fn seeded(kind: Kind, seed: u64) -> Plant {
    let mut rng = Rng::with_seed(seed);
    let mut plant = Plant::seeded(kind, &mut rng);
    let limited = rng.usize(..plant.state.len());
    if seed % 2 == 1 {
        plant.constraints.push(Constraint {
            quantity: Quantity::State(limited),
            interval: [-0.3, 0.3].map(|width| plant.state[limited] + width * rng.f64()),
            weight: f64::INFINITY,
            player: None,
        });
    }
    if seed % 4 >= 2 {
        plant.limit_rates(0.1 + 0.3 * rng.f64());
    }
    let inputs = middle_inputs(&plant);
    admit(&mut plant, &inputs);
    plant
}

fn middle_inputs(plant: &Plant) -> Vec<Vec<f64>> {
    let middle = plant
        .input_limits
        .iter()
        .map(|[lower, upper]| (lower + upper) / 2.0)
        .collect();
    vec![middle; plant.steps]
}

fn run_loop<T: Real>(kind: Kind, seed: u64, allowed_error: f64, tally: &mut Tally) {
    let mut plant = seeded(kind, seed);
    let mut solver = solver_for::<T>(&plant);
    for tick in 0..TICKS {
        let report = solver.solve(&plant, &state_of(&plant)).unwrap();
        let label = format!("seed {seed}, tick {tick}: {report:?}");
        if !tally.note(report.is_solved(), &label) {
            return;
        }
        let error = error(&plant, &solver);
        assert!(
            error.is_some_and(|error| error <= allowed_error),
            "{error:?} at {label}"
        );
        let inputs: Vec<_> = (1..=plant.steps)
            .map(|k| widened(solver.input(k.min(plant.steps - 1))))
            .collect();
        plant.state = plant.next(&plan(&plant, &solver)[0]);
        // One push is a hard one.
        plant.state[0] += if tick == 1 { 0.3 } else { 0.002 };
        admit(&mut plant, &inputs);
    }
}

fn family(kind: Kind) {
    run_family(8, |seed, tally| run_loop::<f32>(kind, seed, 1e-3, tally)).declines_at_most(0.01);
    run_family(4, |seed, tally| run_loop::<f64>(kind, seed, 1e-6, tally)).declines_at_most(0.01);
}

#[test]
fn unicycles() {
    family(Kind::Unicycle);
}

#[test]
fn pendulums() {
    family(Kind::Pendulum);
}

#[test]
fn quadrotors() {
    family(Kind::Quadrotor);
}

#[test]
fn two_robots() {
    family(Kind::TwoRobots);
}

#[test]
fn platoons() {
    family(Kind::Platoon);
}

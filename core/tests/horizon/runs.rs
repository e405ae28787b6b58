//! Budgets, failures and bad data.

use std::cell::Cell;

use equipoise::horizon::{Costs, Fixed, Model, Sizes, Solver};
use equipoise::{Budget, Error, Status};

use crate::families::{plan, seeded, solver_for, state_of};
use crate::plant::{Constraint, Kind, Quantity};

#[test]
fn a_run_that_is_cut_after_every_pass_ends_on_the_same_bits() {
    for seed in 0..4 {
        let plant = seeded(Kind::Unicycle, seed);
        let (mut whole, mut cut) = (solver_for::<f32>(&plant), solver_for::<f32>(&plant));
        for _ in 0..2 {
            let expected = whole.solve(&plant, &state_of(&plant)).unwrap();
            let mut report = cut
                .solve_within(&plant, &state_of(&plant), Budget::iterations(0))
                .unwrap();
            while report.status() == Status::BudgetSpent {
                let mut limited = cut.input(0).iter().zip(&plant.input_limits);
                assert!(
                    limited.all(|(&u, &[lower, upper])| (lower as f32..=upper as f32).contains(&u))
                );
                report = cut.resume(&plant, Budget::new().until(|| true)).unwrap();
            }
            assert_eq!(
                (report, plan(&plant, &cut)),
                (expected, plan(&plant, &whole))
            );
        }
    }
}

#[test]
fn one_iteration_in_each_tick_catches_a_pendulum_as_well_as_many() {
    let cost = |budget| {
        let mut plant = seeded(Kind::Pendulum, 0);
        (plant.steps, plant.state) = (25, vec![-0.4, 0.0, 0.5, 0.0]);
        let (mut solver, mut cost) = (solver_for::<f32>(&plant), 0.0);
        for _ in 0..60 {
            let _ = solver
                .solve_within(&plant, &state_of(&plant), budget)
                .unwrap();
            let point = plan(&plant, &solver).swap_remove(0);
            let terms = point.iter().zip(&plant.costs[0]);
            cost += terms.map(|(z, [weight, _])| weight * z * z).sum::<f64>();
            plant.state = plant.next(&point);
        }
        assert!(plant.state[2].abs() < 0.2, "{:?}", plant.state);
        cost
    };
    assert!(cost(Budget::iterations(1)) < 1.02 * cost(Budget::new()));
}

#[test]
fn a_long_horizon_on_an_unstable_plant_stays_upright_with_few_passes_in_each_iteration() {
    let mut plant = seeded(Kind::Pendulum, 0);
    (plant.steps, plant.state) = (200, vec![-0.4, 0.0, 0.6, 0.0]);
    let (mut solver, pieces) = (solver_for::<f32>(&plant), Cell::new(0));
    let one = || Budget::iterations(1).until(|| pieces.replace(pieces.get() + 1) > 100);
    let mut report = solver.solve_within(&plant, &state_of(&plant), one());
    assert_ne!(solver.input(0), [0.0]);
    while report.unwrap().status() == Status::BudgetSpent {
        // The clock is asked before each of three passes, and before the check.
        assert!(pieces.take() <= 4);
        report = solver.resume(&plant, one());
    }
    assert!(report.unwrap().is_solved());
    assert!((1..=200).all(|step| solver.state(step)[2].abs() < 0.7));
}

#[test]
fn a_limit_out_of_reach_is_infeasible_and_named() {
    for (kind, state) in [
        (Kind::Platoon, 1),
        (Kind::Pendulum, 1),
        (Kind::Unicycle, 2),
        (Kind::Quadrotor, 4),
    ] {
        let mut plant = seeded(kind, 0);
        plant.constraints.push(Constraint {
            quantity: Quantity::State(state),
            interval: [plant.state[state] + 1.5, f64::INFINITY],
            weight: f64::INFINITY,
            player: None,
        });
        let mut solver = solver_for::<f32>(&plant);
        let report = solver.solve(&plant, &state_of(&plant)).unwrap();
        assert_eq!(report.status(), Status::Infeasible, "{kind:?}");
        assert!(solver.multipliers(1).last().unwrap() < 0.0);
        plant.constraints.last_mut().unwrap().interval[0] -= 100.0;
        assert!(solver.solve(&plant, &state_of(&plant)).unwrap().is_solved());
    }
}

#[test]
fn bad_data_is_refused() {
    let mut plant = seeded(Kind::Platoon, 1);
    let mut solver = solver_for::<f64>(&plant);
    let not_finite = Error::NotFinite {
        field: "state",
        index: 1,
    };
    assert_eq!(solver.solve(&plant, &[0.0, f64::NAN, 0.0]), Err(not_finite));
    assert!(matches!(
        solver.solve(&plant, &[0.0]),
        Err(Error::Length { .. })
    ));
    assert!(solver.resume(&plant, Budget::new()).is_err());
    plant.steps += 1;
    assert!(matches!(
        solver.solve(&plant, &plant.state),
        Err(Error::Memory { .. })
    ));
    plant.constraints[0].weight = -1.0;
    assert!(matches!(
        solver.solve(&plant, &plant.state),
        Err(Error::OutOfRange { .. })
    ));
    plant.input_limits[1] = [1.0, 0.0];
    let empty = Error::EmptyInterval {
        field: "input_limits",
        index: 1,
    };
    assert_eq!(solver.solve(&plant, &plant.state), Err(empty));
}

/// A tank that drains by the root of its level, and should be nearly empty.
struct Tank<S>(S);

macro_rules! tank {
    ($($sizes:ty),*) => {$(
        impl Model<f32> for Tank<$sizes> {
            type Sizes = $sizes;
            fn sizes(&self) -> $sizes {
                self.0
            }
            fn dynamics(&self, _: usize, z: &[f32], next: &mut [f32], jacobian: &mut [f32]) {
                next[0] = z[0] + 0.2 * (z[1] - z[0].sqrt());
                jacobian.copy_from_slice(&[1.0 - 0.1 / z[0].sqrt(), 0.2]);
            }
            fn costs(&self, _: usize, z: &[f32], costs: &mut impl Costs<f32>) {
                costs.add_square(0, 0, 1.0, z[0] - 0.04);
                costs.add_square(0, 1, 0.01, z[1] - 0.2);
            }
            fn input_limits(&self, _: usize, _: usize) -> [f32; 2] {
                [0.0, f32::INFINITY]
            }
        }
    )*};
}
tank!(Sizes, Fixed<1, 1, 20>);

#[test]
fn fixed_and_run_time_sizes_give_the_same_bits_and_never_pass_a_nan() {
    let sizes = Sizes::new(1, 1, 20, 0, 1);
    let mut fixed = Solver::<f32, [f32; Fixed::<1, 1, 20>::SIZES.memory_needed()]>::new();
    let mut dynamic = Solver::with_memory(vec![0.0; sizes.memory_needed()]);
    for (level, status) in [
        (1.0, Status::Solved),
        (-1.0, Status::NotFinite),
        (0.8, Status::Solved),
        (0.6, Status::Solved),
    ] {
        let report = fixed.solve(&Tank(Fixed), &[level]).unwrap();
        assert_eq!(report, dynamic.solve(&Tank(sizes), &[level]).unwrap());
        assert_eq!(report.status(), status);
        assert!((0..20).all(|step| fixed.input(step) == dynamic.input(step) && fixed.input(step)[0] >= 0.0));
        assert_eq!(report.is_solved(), (fixed.state(20)[0] - 0.04).abs() < 1e-3);
    }
}

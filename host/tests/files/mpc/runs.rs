//! The core's solver on real tables: budgets, long runs, dependent limits and bad data.

use equipoise::parametric::{Sizes, Solver, Tables};
use equipoise::{Budget, Error, Status};
use equipoise_host::model::Model;
use equipoise_host::run::narrow;
use fastrand::Rng;
use serde_json::json;

use super::{PLANTS, controller, document, first_tick, read};

struct Rounded {
    sizes: Sizes,
    numbers: Vec<f32>,
    earlier: Vec<u16>,
    ticks: Vec<Vec<f32>>,
}

impl Rounded {
    fn of(file: &Model) -> Self {
        let tables = &controller(file).tabulated.tables;
        Self {
            sizes: tables.sizes(),
            earlier: tables.earlier.clone(),
            numbers: tables
                .parts()
                .unwrap()
                .into_iter()
                .flat_map(|part| part.1)
                .collect(),
            ticks: file
                .ticks
                .iter()
                .map(|tick| narrow(&tick.vectors.parameters[..tables.gains.ncols()]))
                .collect(),
        }
    }

    fn tables(&self) -> Tables<'_, f32> {
        Tables::new(self.sizes, &self.numbers)
            .unwrap()
            .receding(&self.earlier)
    }

    fn solver(&self) -> Solver<f32, Vec<f32>> {
        Solver::with_memory(vec![f32::NAN; self.sizes.memory_needed()])
    }
}

#[test]
fn a_run_that_is_cut_keeps_its_limits_and_ends_on_the_same_bits() {
    for name in PLANTS {
        let file = read(&document(name));
        let (rounded, limit) = (Rounded::of(&file), &controller(&file).mpc.limits[0]);
        let (tables, mut whole, mut cut) = (rounded.tables(), rounded.solver(), rounded.solver());
        for tick in &rounded.ticks {
            let uncut = whole.solve(&tables, tick).unwrap();
            let mut report = cut
                .solve_within(&tables, tick, Budget::iterations(0))
                .unwrap();
            while report.status() == Status::BudgetSpent {
                assert!(
                    cut.x()
                        .iter()
                        .all(|x| (limit.lower as f32..=limit.upper as f32).contains(x))
                );
                let before = report.iterations();
                report = cut.resume(&tables, Budget::new().until(|| true)).unwrap();
                assert_eq!(report.iterations(), before + 1);
            }
            assert_eq!((report, cut.x()), (uncut, whole.x()));
        }
    }
}

#[test]
fn a_million_ticks_leave_no_drift() {
    let file = read(&document("servo"));
    let rounded = Rounded::of(&file);
    let (tables, mut solver) = (rounded.tables(), rounded.solver());
    let inputs: Vec<f64> = file
        .ticks
        .iter()
        .map(|tick| tick.expect.unwrap().x.unwrap()[0])
        .collect();
    for _ in 0..10_000 {
        for (tick, input) in rounded.ticks.iter().zip(&inputs) {
            let report = solver.solve(&tables, tick).unwrap();
            let error = f64::from(solver.x()[0]) - input;
            assert!(
                report.is_solved() && report.iterations() <= 20 && error.abs() <= 6e-4,
                "{report:?}"
            );
        }
    }
}

#[test]
fn limits_that_repeat_or_imply_each_other_do_not_cycle() {
    let mut document = first_tick("servo");
    let copy =
        |factor: f64| json!({ "input": [factor], "lower": -3.0 * factor, "upper": 3.0 * factor });
    document["mpc"]["limits"] = json!([copy(1.0), copy(0.1), copy(7.0)]);
    let [plain, repeated] =
        [first_tick("servo"), document].map(|document| Rounded::of(&read(&document)));
    let (mut solver, mut other, rng) = (repeated.solver(), plain.solver(), &mut Rng::with_seed(1));
    for _ in 0..5000 {
        // From a whole number of steps of the rate, the input meets its own limit exactly.
        let last_input = 1.5 * rng.i8(-3..=3) as f32;
        let tick = [
            2.0 * rng.f32(),
            30.0 * rng.f32() - 15.0,
            2.0 * rng.f32(),
            last_input,
        ];
        let report = solver.solve(&repeated.tables(), &tick).unwrap();
        assert!(
            report.is_solved() && report.iterations() <= 60,
            "{tick:?}: {report:?}"
        );
        assert!(other.solve(&plain.tables(), &tick).unwrap().is_solved());
        assert!((solver.x()[0] - other.x()[0]).abs() <= 6e-3, "{tick:?}");
    }
}

#[test]
fn a_factor_of_other_tables_is_never_believed() {
    let mut other = document("aircraft");
    other["mpc"]["rate_weight"] = json!([0.3, 0.002]);
    other["mpc"]["input_upper"] = json!([20, 20]);
    let [own, other] = [document("aircraft"), other].map(|document| Rounded::of(&read(&document)));
    let (mut shared, mut alone) = (own.solver(), own.solver());
    for tick in &own.ticks {
        let _ = shared.solve(&other.tables(), tick).unwrap();
        assert!(shared.solve(&own.tables(), tick).unwrap().is_solved());
        assert!(alone.solve(&own.tables(), tick).unwrap().is_solved());
        assert!(
            shared
                .x()
                .iter()
                .zip(alone.x())
                .all(|(a, b)| (a - b).abs() <= 5e-3),
            "{tick:?}"
        );
    }
}

#[test]
fn bad_data_is_an_error_or_a_status() {
    let mut rounded = Rounded::of(&read(&first_tick("servo")));
    let (tables, mut solver) = (rounded.tables(), rounded.solver());
    let not_finite = Error::NotFinite {
        field: "parameters",
        index: 1,
    };
    assert_eq!(
        solver.solve(&tables, &[0.0, f32::NAN, 0.0, 0.0]),
        Err(not_finite)
    );
    assert!(matches!(
        solver.solve(&tables, &[0.0]),
        Err(Error::Length { .. })
    ));
    assert!(matches!(
        solver.resume(&tables, Budget::new()),
        Err(Error::Unsupported { .. })
    ));
    assert!(matches!(
        Solver::<f32, [f32; 9]>::new().solve(&tables, &[0.0; 4]),
        Err(Error::Memory { .. })
    ));
    assert!(Tables::new(rounded.sizes, &rounded.numbers[1..]).is_err());
    for huge in [1e10, 1e30, f32::MAX] {
        assert!(
            !solver
                .solve(&tables, &[huge, 0.0, 0.0, 0.0])
                .unwrap()
                .is_solved()
        );
        assert!(solver.x().iter().all(|x| x.abs() <= 3.0));
        assert!(
            solver
                .solve(&tables, &rounded.ticks[0])
                .unwrap()
                .is_solved()
        );
    }
    // The first gain: after the narrowest range, and three vectors of two blocks.
    rounded.numbers[1 + 3 * 16] = f32::NAN;
    assert_eq!(
        solver
            .solve(&rounded.tables(), &rounded.ticks[0])
            .unwrap()
            .status(),
        Status::NotFinite
    );
}

#[test]
fn memory_grows_in_proportion_to_the_hard_rows() {
    let [few, more, most] = [200, 400, 600].map(|rows| Sizes::new(4, 16, rows, 0).memory_needed());
    assert_eq!(most - more, more - few);
    assert!(more - few < 3 * 200);
}

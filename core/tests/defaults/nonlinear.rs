//! Known nonlinear problems, as closures.

use crate::common::numbers::{distance, widen};
use crate::dense::{any_problem, solver_for};
use equipoise::method::{FirstOrder, Newton};
use equipoise::set::{Ball, Free, L1, NonNegative, Simplex};
use equipoise::{Problem, Real, Set, Solver, Status};

const INFINITY: f64 = f64::INFINITY;

fn cournot<T: Real>(x: &[T; 5]) -> [T; 5] {
    let number = T::from_f64;
    let total = x.iter().fold(T::ZERO, |sum, &output| sum + output);
    let price = (number(5000.0) / total).powf(number(1.0 / 1.1));
    std::array::from_fn(|i| {
        let (cost, power) = (10.0 - 2.0 * i as f64, 1.0 / (1.2 - 0.1 * i as f64));
        number(cost) + (number(0.2) * x[i]).powf(number(power))
            - price * (T::ONE - x[i] / (number(1.1) * total))
    })
}

const COURNOT: [f64; 5] = [
    36.93251081574,
    41.81814166044,
    43.70657852227,
    42.65923974331,
    39.17895251663,
];

/// Solves from `start`, then again from the answer.
macro_rules! assert_solves {
    ($solver:expr, $problem:expr, $start:expr, $answer:expr, $error:expr) => {{
        let mut solver = $solver;
        solver.set_start(&$start, &[]).unwrap();
        let report = solver.solve(&$problem).unwrap();
        assert!(report.is_solved(), "{report:?} {solver:?}");
        assert!(
            distance(&widen(solver.x()), &$answer) <= $error,
            "{solver:?}"
        );
        let again = solver.solve(&$problem).unwrap();
        assert_eq!((again.status(), again.iterations()), (Status::Solved, 0));
    }};
}

#[track_caller]
fn assert_both_solve<T: Real, const N: usize>(
    function: impl Fn(&[T; N]) -> [T; N],
    set: &dyn Set<T>,
    start: [T; N],
    answer: [f64; N],
    error: f64,
) {
    let closure = Problem::new(function);
    let problem = any_problem(N, closure.operator(), set);
    assert_solves!(solver_for(Newton, &problem), problem, start, answer, error);
    assert_solves!(
        solver_for(FirstOrder, &problem),
        problem,
        start,
        answer,
        error
    );
}

#[test]
fn a_market_whose_operator_is_undefined_at_zero() {
    let problem = Problem::new(cournot::<f64>).with_set(NonNegative).unwrap();
    for start in [[10.0; 5], [0.0; 5], [1e4, 0.0, 0.0, 0.0, 0.0], [1e-6; 5]] {
        assert_solves!(Solver::new(Newton), problem, start, COURNOT, 1e-7);
        assert_solves!(Solver::new(FirstOrder), problem, start, COURNOT, 1e-7);
    }
    assert_both_solve(cournot::<f32>, &NonNegative, [10.0; 5], COURNOT, 5e-3);
}

#[test]
fn a_rotation() {
    let about_zero = |x: &[f64; 2]| [x[1], -x[0]];
    assert_both_solve(about_zero, &Free, [1.0, 1.0], [0.0, 0.0], 1e-10);
    let about_one = |x: &[f32; 2]| [x[1], 1.0 - x[0]];
    assert_both_solve(about_one, &Free, [5.0, 1.0], [1.0, 0.0], 1e-5);
}

#[test]
fn an_l1_term() {
    let function = |x: &[f64; 2]| [2.0 * x[0] + x[1] - 5.0, -x[0] + 2.0 * x[1] - 0.3];
    for start in [[0.0, 0.0], [-4.0, -9.0]] {
        assert_both_solve(function, &L1::new([1.0, 1.0]), start, [1.74, 0.52], 1e-8);
    }
}

#[test]
fn kojima_and_shindo_s_problem_which_is_not_monotone() {
    let problem = Problem::new(|&[a, b, c, d]: &[f64; 4]| {
        [
            3.0 * a * a + 2.0 * a * b + 2.0 * b * b + c + 3.0 * d - 6.0,
            2.0 * a * a + a + b * b + 10.0 * c + 2.0 * d - 2.0,
            3.0 * a * a + a * b + 2.0 * b * b + 2.0 * c + 9.0 * d - 9.0,
            a * a + 3.0 * b * b + 2.0 * c + 3.0 * d - 3.0,
        ]
    });
    let problem = any_problem(4, problem.operator(), &NonNegative);
    let mut solver = solver_for(Newton, &problem);
    solver.set_start(&[1.0; 4], &[]).unwrap();
    assert!(solver.solve(&problem).unwrap().is_solved());
    let answers = [[1.5_f64.sqrt(), 0.0, 0.0, 0.5], [1.0, 0.0, 3.0, 0.0]];
    assert!(
        answers
            .iter()
            .any(|answer| distance(solver.x(), answer) < 1e-8),
        "{solver:?}"
    );
}

#[test]
fn awkward_functions_of_one_variable() {
    type Case = (fn(f64) -> f64, f64, f64);
    let cases: [Case; 8] = [
        (|x| x.exp() - 2.0, 50.0, std::f64::consts::LN_2),
        (|x| x.exp() - 2.0, -50.0, std::f64::consts::LN_2),
        (|x| (x - 3.0).atan(), 1e4, 3.0),
        (|x| (x - 3.0).tanh(), -100.0, 3.0),
        (|x| x.ln() + 5.0, 100.0, 0.006_737_946_999_085_467),
        (|x| x.powi(3) - 8.0, 0.0, 2.0),
        (|x| x.sqrt() - 0.1, 9.0, 0.01),
        (|x| x.max(0.0) - 1.0, -30.0, 1.0),
    ];
    for (function, start, answer) in cases {
        assert_both_solve(|&[x]| [function(x)], &Free, [start], [answer], 1e-8);
    }
}

#[test]
fn newton_lengthens_steps_that_fall_short() {
    // Plain steps take off one each, and so would need 50 iterations.
    let problem = Problem::new(|x: &[f64; 1]| [x[0].exp() - 2.0]);
    let problem = any_problem(1, problem.operator(), &Free);
    let mut solver = solver_for(Newton, &problem);
    solver.set_start(&[50.0], &[]).unwrap();
    let report = solver.solve(&problem).unwrap();
    assert!(
        report.is_solved() && report.iterations() <= 25,
        "{report:?}"
    );
    assert!((solver.x()[0] - std::f64::consts::LN_2).abs() < 1e-8);
}

#[test]
fn units_change_neither_status_nor_answer() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut unit = || 10_f64.powi(rng.i32(-6..=6));
        let (of_operator, of_row, units) = (unit(), unit(), [(); 5].map(|()| unit()));
        let scale = |values: [f64; 5], factor: f64| -> [f64; 5] {
            std::array::from_fn(|i| values[i] * units[i] * factor)
        };
        let row = scale([1.0; 5], of_row);
        let problem = Problem::new(|x: &[f64; 5]| scale(cournot(&scale(*x, 1.0)), of_operator));
        let total: f64 = COURNOT.iter().sum();
        let least = [total * of_row];
        let problem = any_problem(5, problem.operator(), &NonNegative)
            .with_rows(&row, &least, &[INFINITY])
            .unwrap();
        let mut solver = solver_for(Newton, &problem);
        solver
            .set_start(&units.map(|unit| 10.0 / unit), &[0.0])
            .unwrap();
        let report = solver.solve(&problem).unwrap();
        assert!(report.is_solved(), "{report:?} in {units:?}");
        assert!(
            distance(&scale(solver.x().try_into().unwrap(), 1.0), &COURNOT) < 1e-6,
            "{units:?}"
        );
    }
}

#[test]
fn rows_that_miss_a_curved_set_are_named() {
    let (rows, lower, upper) = ([1.0, 0.0, 1.0, 1.0], [-9.0, 2.0], [9.0, INFINITY]);
    let closure = Problem::new(|x: &[f64; 2]| [x[0].exp(), x[1].atan()]);
    macro_rules! assert_infeasible {
        ($method:expr, $set:expr) => {{
            let set = $set;
            let problem = any_problem(2, closure.operator(), &set);
            let problem = problem.with_rows(&rows, &lower, &upper).unwrap();
            let mut solver = solver_for($method, &problem);
            let report = solver.solve(&problem).unwrap();
            assert_eq!(report.status(), Status::Infeasible);
            assert_eq!(solver.rows_at_fault().collect::<Vec<_>>(), [1]);
        }};
    }
    assert_infeasible!(Newton, Ball::new([0.0; 2], 1.0));
    assert_infeasible!(Newton, Simplex::new(1.0));
    assert_infeasible!(FirstOrder, Ball::new([0.0; 2], 1.0));
}

#[cfg(feature = "problems")]
mod papers {
    use super::*;
    use equipoise::problems::{five_variable, ladder, twelve_routes};

    const STARTS: [[f64; 5]; 5] = [
        [0.0, 2.5, 2.5, 2.5, 2.5],
        [1.0; 5],
        [10.0, 0.0, 0.0, 0.0, 0.0],
        [10.0, 0.0, 10.0, 0.0, 10.0],
        [25.0, 0.0, 0.0, 0.0, 0.0],
    ];

    #[test]
    fn the_five_variables_take_at_most_10_iterations() {
        for (rho, start) in [10.0, 20.0]
            .into_iter()
            .flat_map(|rho| STARTS.map(|start| (rho, start)))
        {
            let mut solver = Solver::new(Newton);
            solver.set_start(&start, &[0.0]).unwrap();
            let report = solver.solve(&five_variable(rho).unwrap()).unwrap();
            assert!(
                report.is_solved() && report.iterations() <= 10,
                "{start:?}: {report:?}"
            );
            assert!(distance(solver.x(), &[2.0; 5]) < 1e-8);
        }
    }

    #[test]
    fn the_twelve_routes_take_at_most_15_iterations() {
        let (problem, mut solver) = (twelve_routes::<f64>().unwrap(), Solver::new(Newton));
        solver.set_start(&[1.0; 12], &[]).unwrap();
        let report = solver.solve(&problem).unwrap();
        println!("{report:?}");
        assert!(
            report.is_solved() && report.iterations() <= 15,
            "{report:?}"
        );
        assert!((problem.operator().link_flow(0, solver.x()) - 247.8426).abs() < 1e-4);
    }

    #[test]
    fn the_ladder_takes_at_most_30_iterations() {
        for (capacity, toll) in [(40.0, 1254.069), (30.0, 1636.778)] {
            let (problem, mut solver) = (ladder::<f64>(capacity).unwrap(), Solver::new(Newton));
            solver.set_start(&[1.0; 49], &[0.0; 28]).unwrap();
            let report = solver.solve(&problem).unwrap();
            println!("{report:?}");
            assert!(
                report.is_solved() && report.iterations() <= 30,
                "{report:?}"
            );
            assert!((solver.row_multipliers()[5] - toll).abs() < 1e-3);

            let (problem, mut solver) = (ladder(capacity as f32).unwrap(), Solver::new(Newton));
            let report = solver.solve(&problem).unwrap();
            println!("{report:?}");
            assert!(report.is_solved(), "{report:?}");
            assert!((f64::from(solver.row_multipliers()[5]) - toll).abs() < 0.1);
        }
    }
}

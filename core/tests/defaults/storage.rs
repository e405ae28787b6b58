//! Where a solver keeps its numbers does not change them.

use crate::dense::{Dense, bits, solver_for};
use crate::planted::plant;
use equipoise::method::{FirstOrder, Newton, Pivoting};
use equipoise::{Error, Fixed, Problem, Solver};
use std::sync::Mutex;

fn array<const N: usize>(values: &[f32]) -> [f32; N] {
    values.try_into().unwrap()
}

/// Planted problems of every kind that happen to have these sizes.
fn of_size(variables: usize, rows: usize) -> impl Iterator<Item = Dense<f32>> {
    let all = (0..).map(move |seed| plant(seed, variables).dense);
    let fits =
        move |dense: &Dense| (dense.offset.len(), dense.row_lower.len()) == (variables, rows);
    all.filter(fits).take(60).map(|dense| dense.rounded())
}

macro_rules! assert_same_bits {
    ($method:expr, $n:expr, $m:expr) => {{
        let mut fixed = Solver::<_, Fixed<f32, $n, $m>>::new($method);
        let first = of_size($n, $m).next().unwrap();
        let mut dynamic = solver_for($method, &first.problem());
        // One solver of each kind takes all the problems in turn, so warm starts are compared too.
        for dense in of_size($n, $m) {
            let matrix: &[[f32; $n]; $n] = dense.matrix.as_chunks().0.try_into().unwrap();
            let rows: &[[f32; $n]; $m] = dense.rows.as_chunks().0.try_into().unwrap();
            let problem = Problem::affine(matrix, array(&dense.offset))
                .and_then(|problem| problem.with_bounds(array(&dense.lower), array(&dense.upper)))
                .and_then(|problem| {
                    problem.with_rows(rows, array(&dense.row_lower), array(&dense.row_upper))
                });
            assert_eq!(
                fixed.solve(&problem.unwrap()),
                dynamic.solve(&dense.problem())
            );
            assert_eq!(bits(fixed.x()), bits(dynamic.x()));
            assert_eq!(
                bits(fixed.row_multipliers()),
                bits(dynamic.row_multipliers())
            );
        }
    }};
}

#[test]
fn fixed_and_run_time_sizes_give_the_same_bits() {
    assert_same_bits!(Pivoting, 4, 0);
    assert_same_bits!(Pivoting, 8, 6);
    assert_same_bits!(Newton, 4, 2);
    assert_same_bits!(FirstOrder, 4, 2);
}

#[test]
fn a_saved_factorisation_gives_the_same_bits() {
    for seed in 0..500 {
        let dense = plant(seed, 12).dense.rounded::<f32>();
        let problem = dense.problem();
        let order = problem.variables() + problem.rows();
        let mut saved = vec![0.0; order * (order + 2)];
        let [mut host, mut board, mut plain] = [(); 3].map(|()| solver_for(Pivoting, &problem));
        host.save_factorisation(&problem, &mut saved).unwrap();
        board.load_factorisation(&problem, &saved).unwrap();
        assert_eq!(board.solve(&problem), plain.solve(&problem), "seed {seed}");
        assert_eq!(bits(board.x()), bits(plain.x()), "seed {seed}");
    }
}

#[test]
fn a_factorisation_of_another_matrix_costs_only_time() {
    let (mut solver, mut saved) = (Solver::new(Pivoting), [0.0; 8]);
    let other = Problem::affine(&[[9.0, -2.0], [4.0, 0.5]], [1.0, 1.0]).unwrap();
    solver.save_factorisation(&other, &mut saved).unwrap();
    let problem = Problem::affine(&[[2.0, 1.0], [1.0, 2.0]], [-3.0, -3.0]).unwrap();
    solver.load_factorisation(&problem, &saved).unwrap();
    assert!(solver.solve(&problem).unwrap().is_solved());
    assert!(solver.x().iter().all(|x: &f64| (x - 1.0).abs() < 1e-12));
}

#[test]
fn a_solver_can_fill_a_static() {
    static SOLVER: Mutex<Solver<Pivoting, Fixed<f32, 1>>> = Mutex::new(Solver::new(Pivoting));
    let (mut solver, problem) = (SOLVER.lock().unwrap(), Problem::affine(&[[4.0]], [-2.0]));
    assert!(solver.solve(&problem.unwrap()).unwrap().is_solved());
    assert_eq!(solver.x(), &[0.5]);
}

#[test]
fn a_short_buffer_is_an_error_with_both_sizes() {
    let problem = Problem::dynamic_affine(&[1.0, 0.0, 0.0, 1.0], &[1.0, 1.0]).unwrap();
    let outcome = Solver::with_memory(Pivoting, [0.0_f32; 21]).solve(&problem);
    assert!(matches!(
        outcome,
        Err(Error::Memory {
            needed: 22,
            available: 21,
            ..
        })
    ));
}

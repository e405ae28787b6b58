//! The diagnosis names each mistake that is planted, and none in a sound problem.

use crate::common::numbers::{count, dot};
use crate::dense::{Dense, solver_for};
use crate::planted::{Kind, plant};
use equipoise::inspect::{Fault, scratch_needed};
use equipoise::method::Pivoting;
use equipoise::set::{Ball, Free, NonNegative, Simplex};
use equipoise::{Dynamic, Error, Operator, Problem, Real, Set, Solver};
use fastrand::Rng;

fn diagnose<T: Real>(dense: &Dense) -> Option<Fault<T>> {
    let given = dense.rounded::<T>();
    let problem = given.problem();
    let mut solver = solver_for(Pivoting, &problem);
    let _ = solver.solve(&problem).unwrap();
    let mut scratch = vec![T::NAN; scratch_needed(problem.variables(), problem.rows())];
    solver.diagnose(&problem, &mut scratch).unwrap()
}

fn free(matrix: &[f64], offset: &[f64]) -> Dense {
    Dense {
        matrix: matrix.to_vec(),
        offset: offset.to_vec(),
        lower: vec![f64::NEG_INFINITY; offset.len()],
        upper: vec![f64::INFINITY; offset.len()],
        ..Dense::default()
    }
}

#[test]
fn a_semidefinite_matrix_rounded_to_f32_is_still_monotone() {
    for seed in 0..count(500) {
        let planted = plant(seed, 20);
        let fault = diagnose::<f32>(&planted.units.apply(&planted.dense));
        let is_blamed = matches!(
            fault,
            Some(Fault::NotMonotone { .. } | Fault::WrongJacobian { .. })
        );
        assert!(!is_blamed, "seed {seed}: {fault:?}");
        if planted.kind == Kind::Definite {
            assert_eq!(diagnose::<f64>(&planted.dense), None, "seed {seed}");
        }
    }
}

#[test]
fn faults_in_a_matrix_are_named() {
    let upper = diagnose::<f64>(&free(
        &[2.0, 0.0, 1.0, 0.0, 2.0, 0.5, 0.0, 0.0, 2.0],
        &[1.0; 3],
    ));
    assert_eq!(upper, Some(Fault::OneTriangle { row: 2, column: 0 }));
    assert!(upper.unwrap().to_string().contains("0 in row 2, column 0"));

    let saddle = diagnose::<f32>(&free(
        &[1e6, 0.0, 0.0, 0.0, 1.0, 1.01, 0.0, 1.01, 1.0],
        &[1.0; 3],
    ));
    assert_eq!(saddle, Some(Fault::NotMonotone { variable: 2 }));

    let narrow = free(&[1.0, 0.99999, 0.99999, 1.0], &[-1.99999; 2]);
    let fault = diagnose::<f32>(&narrow).unwrap();
    assert!(matches!(fault, Fault::IllConditioned { error } if (1e-3..1e-1).contains(&error)));
    assert!(fault.to_string().contains("too large for f32"));
    assert_eq!(diagnose::<f64>(&narrow), None);
}

/// `M x + exp(x)`, with one entry of its Jacobian multiplied.
struct Slip<T> {
    matrix: Vec<T>,
    entry: usize,
    factor: T,
}

impl<T: Real> Operator<T> for Slip<T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        for (i, row) in self.matrix.chunks(x.len()).enumerate() {
            value[i] = row
                .iter()
                .zip(x)
                .fold(x[i].exp(), |sum, (&entry, &x)| sum + entry * x);
        }
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.copy_from_slice(&self.matrix);
        (0..x.len()).for_each(|i| matrix[i * x.len() + i] += x[i].exp());
        matrix[self.entry] *= self.factor;
        true
    }
}

/// The diagnosis at a start, with no solve.
fn diagnose_at<T: Real>(x: &[T], operator: &dyn Operator<T>, set: &dyn Set<T>) -> Option<Fault<T>> {
    let problem = Problem::dynamic(x.len(), operator)
        .unwrap()
        .with_set(set)
        .unwrap();
    let mut solver = Solver::<_, Dynamic<T, _>>::with_memory(Pivoting, vec![T::ZERO; 200]);
    solver.set_start(x, &[]).unwrap();
    solver
        .diagnose(&problem, &mut vec![T::NAN; scratch_needed(x.len(), 0)])
        .unwrap()
}

fn slips_in_a_jacobian<T: Real>() {
    for seed in 0..count(400) {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(3..=6);
        let factor: Vec<f64> = (0..n * n).map(|_| 0.3 + rng.f64()).collect();
        let entry =
            |k: usize| T::from_f64(dot(&factor[k / n * n..][..n], &factor[k % n * n..][..n]));
        let mut slip = Slip {
            matrix: (0..n * n).map(entry).collect(),
            entry: rng.usize(..n * n),
            factor: T::ONE,
        };
        let (simplex, ball) = (
            Simplex::new(T::ONE),
            Ball::new(vec![T::ZERO; n], T::from_f64(9.0)),
        );
        let set = [&Free as &dyn Set<T>, &NonNegative, &simplex, &ball][seed as usize % 4];
        let x: Vec<T> = (0..n).map(|_| T::from_f64(0.5 + rng.f64() / 8.0)).collect();
        assert_eq!(diagnose_at(&x, &slip, set), None, "seed {seed}");
        slip.factor = T::from_f64([0.0, -1.0, 2.0, f64::NAN][rng.usize(..4)]);
        let fault = diagnose_at(&x, &slip, set);
        let Some(Fault::WrongJacobian { row, column, .. }) = fault else {
            panic!("seed {seed}: {fault:?}");
        };
        assert_eq!(row * n + column, slip.entry, "seed {seed}");
        assert_eq!(
            fault.unwrap().to_string().contains("NaN"),
            slip.factor.is_nan()
        );
    }
}

#[test]
fn a_wrong_entry_of_a_jacobian_is_named() {
    slips_in_a_jacobian::<f32>();
    slips_in_a_jacobian::<f64>();
}

#[test]
fn faults_in_a_closure_are_named() {
    let of = |function: fn(&[f64; 2]) -> [f64; 2]| {
        diagnose_at(&[1.0, 1.0], Problem::new(function).operator(), &Free)
    };
    assert_eq!(of(|x| [x[0].exp() + x[1], x[1].atan() - x[0]]), None);
    assert_eq!(
        of(|x| [x[0], (3.0 * x[1]).sin()]),
        Some(Fault::NotMonotone { variable: 1 })
    );
    assert_eq!(
        of(|x| [x[0], (-x[1]).ln()]).unwrap().to_string(),
        "F[1] is NaN"
    );
}

#[test]
fn scratch_that_is_too_short_is_an_error() {
    let problem = Problem::affine(&[[1.0]], [1.0]).unwrap();
    let (needed, solver) = (scratch_needed(1, 0), Solver::new(Pivoting));
    let short = Error::Memory {
        needed,
        available: 3,
    };
    assert_eq!(solver.diagnose(&problem, &mut [0.0; 3]), Err(short));
    assert_eq!(solver.error_estimate(&problem, &mut [0.0; 3]), Err(short));
}

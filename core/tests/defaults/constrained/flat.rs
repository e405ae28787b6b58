//! Starts at which a constraint has no gradient, or the cost no curvature.

use super::convex::solver_for;
use crate::common::family::run_family;
use crate::common::numbers::{between, decades, distance, narrow, peak, widen};
use equipoise::{Constraints, Operator, Problem, Real, Status};
use fastrand::Rng;

/// A value, its gradient, and its Hessian by rows.
type Function = Box<dyn Fn(&[f64]) -> (f64, Vec<f64>, Vec<f64>)>;

/// Minimise `cost` where `limit <= 0`.
struct Program {
    cost: Function,
    limit: Function,
    lower: Vec<f64>,
    start: Vec<f64>,
    answer: Vec<f64>,
    is_convex: bool,
    gives_curvature: bool,
}

impl Program {
    fn new(cost: Function, limit: Function, lower: &[f64], answer: &[f64]) -> Self {
        let (lower, start, answer) = (lower.to_vec(), vec![0.0; answer.len()], answer.to_vec());
        Self {
            cost,
            limit,
            lower,
            start,
            answer,
            is_convex: true,
            gives_curvature: true,
        }
    }

    fn solve<T: Real>(&self) -> (Status, Vec<f64>) {
        let n = self.start.len();
        let (lower, upper) = (narrow::<T>(&self.lower), vec![T::INFINITY; n]);
        let problem = Problem::dynamic(n, self).unwrap();
        let problem = problem.with_bounds(&lower, &upper).unwrap();
        let mut solver = solver_for::<T>(n, 0, 1);
        solver
            .set_start(&narrow(&self.start), &[], &[T::ZERO])
            .unwrap();
        let status = solver.solve(&problem, self).unwrap().status();
        (status, widen(solver.x()))
    }
}

impl<T: Real> Operator<T> for Program {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        value.copy_from_slice(&narrow(&(self.cost)(&widen(x)).1));
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.copy_from_slice(&narrow(&(self.cost)(&widen(x)).2));
        true
    }
}

impl<T: Real> Constraints<T> for Program {
    fn count(&self) -> usize {
        1
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        let (value, gradient, _) = (self.limit)(&widen(x));
        values[0] = T::from_f64(value);
        gradients.copy_from_slice(&narrow(&gradient));
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        for (entry, curvature) in matrix.iter_mut().zip((self.limit)(&widen(x)).2) {
            *entry += multipliers[0] * T::from_f64(curvature);
        }
        self.gives_curvature
    }

    fn is_convex(&self, _: usize) -> bool {
        self.is_convex
    }
}

/// `constant + sum of factor (x_j - centre)^power`
fn powers(constant: f64, terms: Vec<(f64, f64, i32)>) -> Function {
    Box::new(move |x| {
        let n = x.len();
        let (mut value, mut gradient, mut hessian) = (constant, vec![0.0; n], vec![0.0; n * n]);
        for (j, &(factor, centre, power)) in terms.iter().enumerate() {
            let (away, p) = (x[j] - centre, f64::from(power));
            value += factor * away.powi(power);
            gradient[j] = factor * p * away.powi(power - 1);
            hessian[j * n + j] = factor * p * (p - 1.0) * away.powi((power - 2).max(0));
        }
        (value, gradient, hessian)
    })
}

fn family<T: Real>(draw: fn(&mut Rng) -> Program, share: f64) {
    let tally = run_family(200, |seed, tally| {
        let mut program = draw(&mut Rng::with_seed(seed));
        program.gives_curvature = seed % 2 == 0;
        let (status, x) = program.solve::<T>();
        let label = format!("seed {seed}: {status} at {x:?} for {:?}", program.answer);
        assert_ne!(status, Status::Infeasible, "{label}");
        if tally.note(status == Status::Solved, &label) {
            let allowed = 100.0 * T::TOLERANCE.to_f64() * peak(&program.answer);
            assert!(distance(&x, &program.answer) <= allowed, "{label}");
        }
    });
    tally.declines_at_most(share);
}

/// The cheapest rectangle of a given area, from one of no size.
fn rectangle(rng: &mut Rng) -> Program {
    let [a, b, area] = [(); 3].map(|()| decades(rng, -1.0, 1.0));
    let limit = move |x: &[f64]| {
        (
            area - x[0] * x[1],
            vec![-x[1], -x[0]],
            vec![0.0, -1.0, -1.0, 0.0],
        )
    };
    let cost = powers(0.0, vec![(a, 0.0, 1), (b, 0.0, 1)]);
    let answer = [(area * b / a).sqrt(), (area * a / b).sqrt()];
    Program::new(cost, Box::new(limit), &[0.0; 2], &answer)
}

/// The force nearest to one that pulls, in a friction cone that is written with squares.
fn squared_cone(rng: &mut Rng) -> Program {
    let (friction, sideways) = (between(rng, 0.3, 1.2), decades(rng, -0.5, 1.0));
    let normal = -between(rng, 0.0, 0.7) * friction * sideways;
    let cost = powers(0.0, vec![(1.0, sideways, 2), (1.0, normal, 2)]);
    let limit = powers(0.0, vec![(1.0, 0.0, 2), (-friction * friction, 0.0, 2)]);
    let load = (friction * sideways + normal) / (1.0 + friction * friction);
    Program::new(
        cost,
        limit,
        &[-f64::INFINITY, 0.0],
        &[friction * load, load],
    )
}

/// High powers, from where they have no curvature. The answer and its multiplier are planted.
fn high_powers(rng: &mut Rng) -> Program {
    let (price, a) = (decades(rng, -1.0, 0.5), between(rng, 1.0, 3.0));
    let mut cost = vec![(3.0, a + 2.0 * price * a.powi(3), 2)];
    let (mut limit, mut answer) = (vec![(3.0, 0.0, 4)], vec![a]);
    for _ in 0..rng.usize(1..=3) {
        let (factor, power, slope) = (
            between(rng, 1.0, 5.0),
            2 * rng.i32(2..=3),
            between(rng, 1.0, 4.0),
        );
        cost.push((factor, 0.0, power));
        limit.push((slope, 0.0, 1));
        answer.push(-(price * slope / factor / f64::from(power)).powf(1.0 / f64::from(power - 1)));
    }
    let level = powers(0.0, limit.clone())(&answer).0;
    let free = vec![-f64::INFINITY; answer.len()];
    let mut program = Program::new(powers(0.0, cost), powers(-level, limit), &free, &answer);
    program.start[0] = between(rng, 0.0, 3.0);
    program
}

/// This constraint is not convex, so no answer is promised: about 60% of the runs fall back to the origin
/// and stall. The test is that none claims a conflict, and that stepping off solves the others.
#[test]
fn a_start_with_no_gradient_is_solved_or_declined_but_never_infeasible() {
    family::<f32>(rectangle, 0.65);
    family::<f64>(rectangle, 0.65);
}

/// Nor is this one, and about 82% of the runs stall at the cone's tip. The test is that none is called
/// solved there, where the multiplier has run off.
#[test]
fn the_tip_of_a_squared_cone_is_declined_and_never_solved() {
    family::<f32>(squared_cone, 0.85);
    family::<f64>(squared_cone, 0.85);
}

/// This run ends just beside the tip, where the constraint's value is less than the rounding of its values nearby.
#[test]
fn rounding_further_off_does_not_excuse_a_double_root() {
    let mut program = squared_cone(&mut Rng::with_seed(50_091));
    program.gives_curvature = false;
    let (status, x) = program.solve::<f32>();
    assert!(status != Status::Solved || distance(&x, &program.answer) < 1e-3);
}

#[test]
fn a_start_with_no_curvature_is_left() {
    family::<f32>(high_powers, 0.005);
    family::<f64>(high_powers, 0.005);
}

#[test]
fn only_a_constraint_that_is_known_to_be_convex_is_infeasible() {
    let square = |constant| powers(constant, vec![(1.0, 0.0, 2)]);
    let mut program = Program::new(square(0.0), square(1.0), &[-1.0], &[0.0]);
    assert_eq!(program.solve::<f64>().0, Status::Infeasible);
    program.is_convex = false;
    assert_eq!(program.solve::<f64>().0, Status::Stalled);
}

/// From its top, such a hill looks flat everywhere else.
#[test]
fn the_top_of_a_narrow_hill_is_no_proof_of_a_conflict() {
    let hill = |x: &[f64]| {
        let (u, height) = (1e3 * x[0], (-1e6 * x[0] * x[0]).exp());
        let curvature = 1e6 * (4.0 * u * u - 2.0) * height;
        (height - 0.5, vec![-2e3 * u * height], vec![curvature])
    };
    let cost = powers(0.0, vec![(1.0, 0.0, 2)]);
    let program = Program::new(cost, Box::new(hill), &[-1.0], &[0.0]);
    assert_ne!(program.solve::<f32>().0, Status::Infeasible);
    assert_ne!(program.solve::<f64>().0, Status::Infeasible);
}

//! Monotone problems that are built around their answer: curved sets, constraints and steep slopes.

use crate::family::{
    Case, Function, decades, diagonal, distance, dot, families, narrow, times, uniform,
};
use equipoise::set::{Ball, Bounds, Free, Product, SecondOrderCone};
use equipoise::{Real, Set};
use fastrand::Rng;

families!(
    ball_with_rows: 0.005,
    cone_with_rows: 0.005,
    singular_contacts: 0.005,
    constraints_with_rows: 0.005,
    steep_exponentials: 0.005,
);

/// `B B' + shift I`, for a random B of this rank.
fn gram(rng: &mut Rng, n: usize, rank: usize, shift: f64) -> Vec<f64> {
    let factor: Vec<_> = (0..n).map(|_| uniform(rng, rank, -1.0, 1.0)).collect();
    let entry = |i: usize, j: usize| dot(&factor[i], &factor[j]) + if i == j { shift } else { 0.0 };
    (0..n * n).map(|k| entry(k / n, k % n)).collect()
}

/// Rows about an answer, of which at most `most_active` bind.
struct Rows {
    matrix: Vec<f64>,
    limits: Vec<f64>,
    equalities: usize,
    /// `A' y`
    pull: Vec<f64>,
}

impl Rows {
    fn about(rng: &mut Rng, answer: &[f64], most_active: usize) -> Self {
        let (n, m) = (answer.len(), rng.usize(1..=6));
        let active = rng.usize(..=most_active.min(m));
        let matrix = uniform(rng, m * n, -1.0, 1.0);
        let (mut limits, mut pull) = (times(&matrix, answer), vec![0.0; n]);
        for (r, row) in matrix.chunks(n).enumerate() {
            let amount = decades(rng, -1.0, 1.0);
            if r < active {
                pull.iter_mut()
                    .zip(row)
                    .for_each(|(pull, entry)| *pull += amount * entry);
            } else {
                limits[r] += 0.3 * amount;
            }
        }
        let equalities = rng.usize(..=active) / 2;
        Self {
            matrix,
            limits,
            equalities,
            pull,
        }
    }

    fn of<T>(self, case: Case<T>) -> Case<T> {
        Case {
            rows: self.matrix,
            limits: self.limits,
            equalities: self.equalities,
            ..case
        }
    }
}

/// A point of the set, and the force with which the set pushes back there.
fn pressed(rng: &mut Rng, set: &dyn Set<f64>, n: usize, reach: f64) -> (Vec<f64>, Vec<f64>) {
    let outside = uniform(rng, n, -reach, reach);
    let mut point = outside.clone();
    set.prox(&mut point, 1.0);
    let force = outside
        .iter()
        .zip(&point)
        .map(|(outside, x)| outside - x)
        .collect();
    (point, force)
}

/// The affine F with this matrix that the forces balance at `answer`, and its Jacobian.
fn affine<T: Real>(
    matrix: &[f64],
    answer: &[f64],
    forces: [&[f64]; 2],
) -> (Function<T>, Function<T>) {
    let at_answer = times(matrix, answer).into_iter().enumerate();
    let offset: Vec<f64> = at_answer
        .map(|(i, value)| -value - forces[0][i] - forces[1][i])
        .collect();
    let (matrix, offset) = (narrow::<T>(matrix), narrow::<T>(&offset));
    let jacobian = matrix.clone();
    let function = move |x: &[T]| {
        times(&matrix, x)
            .iter()
            .zip(&offset)
            .map(|(&a, &b)| a + b)
            .collect()
    };
    (Box::new(function), Box::new(move |_| jacobian.clone()))
}

fn curved_with_rows<T: Real>(
    rng: &mut Rng,
    n: usize,
    exact: &dyn Set<f64>,
    set: impl Set<T> + 'static,
) -> Case<T> {
    let (answer, force) = pressed(rng, exact, n, 10.0);
    // At a cone's tip, rows that bind could leave no other point.
    let rows = Rows::about(rng, &answer, if answer[0] == 0.0 { 0 } else { n - 2 });
    let (function, jacobian) = affine(&gram(rng, n, n, 0.3), &answer, [&force, &rows.pull]);
    let error = move |x: &[f64]| distance(x, &answer) / 3e3;
    rows.of(Case::new(function, set, uniform(rng, n, -10.0, 10.0), error).with_jacobian(jacobian))
}

fn ball_with_rows<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(3..=5);
    let set = Ball::new(vec![T::ZERO; n], T::from_f64(5.0));
    curved_with_rows(rng, n, &Ball::new(vec![0.0; n], 5.0), set)
}

fn cone_with_rows<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, slope) = (rng.usize(3..=5), f64::from(rng.u8(2..24)) / 16.0);
    curved_with_rows(
        rng,
        n,
        &SecondOrderCone::new(slope),
        SecondOrderCone::new(T::from_f64(slope)),
    )
}

/// Four contacts on a body with six degrees of freedom. The forces are not unique, but their effect is.
fn singular_contacts<T: Real>(rng: &mut Rng) -> Case<T> {
    let slope = f64::from(rng.u8(2..16)) / 16.0;
    let (answer, force) = pressed(
        rng,
        &Product::new([(3, SecondOrderCone::new(slope)); 4]),
        12,
        1.0,
    );
    let (matrix, speed) = (gram(rng, 12, 6, 0.0), decades(rng, -2.0, 1.0));
    let force: Vec<f64> = force.iter().map(|force| speed * force).collect();
    let (function, jacobian) = affine(&matrix, &answer, [&force, &[0.0; 12]]);
    let error = move |x: &[f64]| distance(&times(&matrix, x), &times(&matrix, &answer)) / 3e3;
    let set = Product::new([(3, SecondOrderCone::new(T::from_f64(slope))); 4]);
    Case::new(function, set, vec![0.0; 12], error).with_jacobian(jacobian)
}

/// A QP within two ellipsoids, whose multipliers are the last two variables.
fn constraints_with_rows<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(4..=7);
    let answer = uniform(rng, n, -2.0, 2.0);
    let (mut force, mut ellipsoids) = (vec![0.0; n], Vec::new());
    for _ in 0..2 {
        let (axes, centre) = (uniform(rng, n, 0.2, 3.0), uniform(rng, n, -2.0, 2.0));
        let (binds, amount) = (rng.bool(), decades(rng, -1.0, 1.0));
        let mut level = if binds { 0.0 } else { amount };
        for i in 0..n {
            level += 0.5 * axes[i] * (answer[i] - centre[i]).powi(2);
            force[i] += if binds {
                amount * axes[i] * (answer[i] - centre[i])
            } else {
                0.0
            };
        }
        ellipsoids.push((narrow::<T>(&axes), narrow::<T>(&centre), T::from_f64(level)));
    }
    let mut rows = Rows::about(rng, &answer, n - 3);
    let (gradient, hessian) = affine::<T>(&gram(rng, n, n, 0.3), &answer, [&force, &rows.pull]);
    rows.matrix = rows
        .matrix
        .chunks(n)
        .flat_map(|row| [row, &[0.0; 2]].concat())
        .collect();

    let shapes = ellipsoids.clone();
    let function = move |u: &[T]| {
        let mut value = gradient(&u[..n]);
        for ((axes, centre, level), &price) in ellipsoids.iter().zip(&u[n..]) {
            let mut room = *level;
            for i in 0..n {
                value[i] += price * axes[i] * (u[i] - centre[i]);
                room -= T::from_f64(0.5) * axes[i] * (u[i] - centre[i]).powi(2);
            }
            value.push(room);
        }
        value
    };
    let jacobian = move |u: &[T]| {
        let mut lines: Vec<Vec<T>> = hessian(u)
            .chunks(n)
            .map(|line| [line, &[T::ZERO; 2]].concat())
            .collect();
        lines.resize(n + 2, vec![T::ZERO; n + 2]);
        for ((axes, centre, _), k) in shapes.iter().zip(n..) {
            for i in 0..n {
                lines[i][i] += u[k] * axes[i];
                lines[i][k] = axes[i] * (u[i] - centre[i]);
                lines[k][i] = -lines[i][k];
            }
        }
        lines.concat()
    };
    let lower = [vec![-T::INFINITY; n], vec![T::ZERO; 2]].concat();
    let start = [uniform(rng, n, -10.0, 10.0), vec![0.0; 2]].concat();
    let error = move |u: &[f64]| distance(&u[..n], &answer) / 3e3;
    rows.of(Case::new(
        function,
        Bounds::new(lower, vec![T::INFINITY; n + 2]),
        start,
        error,
    )
    .with_jacobian(jacobian))
}

/// `F = exp(rate x) + x / 10 + offset`, from starts at which it is up to 26 decades larger.
fn steep_exponentials<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(2..=6);
    let (answer, rates) = (uniform(rng, n, -0.5, 0.5), uniform(rng, n, 1.0, 6.0));
    let rows = Rows::about(rng, &answer, n - 1);
    let offset = |i: usize| -(rates[i] * answer[i]).exp() - 0.1 * answer[i] - rows.pull[i];
    let (offset, rates) = (
        narrow::<T>(&(0..n).map(offset).collect::<Vec<_>>()),
        narrow::<T>(&rates),
    );
    let (tenth, steepness) = (T::from_f64(0.1), rates.clone());
    let function = move |x: &[T]| {
        (0..n)
            .map(|i| (rates[i] * x[i]).exp() + tenth * x[i] + offset[i])
            .collect()
    };
    let jacobian = move |x: &[T]| {
        diagonal(
            steepness
                .iter()
                .zip(x)
                .map(|(&rate, &x)| rate * (rate * x).exp() + tenth)
                .collect(),
        )
    };
    let error = move |x: &[f64]| distance(x, &answer) / 3e3;
    rows.of(Case::new(function, Free, uniform(rng, n, -10.0, 10.0), error).with_jacobian(jacobian))
}

//! Problems that are built around their answer or their conflict.

use super::convex::{Convex, List, solver_for};
use crate::common::definition::{Claim, Estimates, Within};
use crate::common::family::run_family;
use crate::common::numbers::{dot, narrow, peak, uniform, widen};
use equipoise::inspect::constrained_scratch_needed;
use equipoise::{Constraints, Problem, Real, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// Whether two more constraints cannot both hold.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Conflict {
    None,
    Hard,
    /// They pull on the answer with opposite forces, of up to 1e9 times the others.
    Soft,
}

struct Case {
    matrix: Vec<f64>,
    offset: Vec<f64>,
    bounds: [Vec<f64>; 2],
    rows: Vec<f64>,
    row_upper: Vec<f64>,
    constraints: List,
    /// The answer, or with none the last two constraints cannot both hold.
    answer: Option<Vec<f64>>,
}

/// A strongly monotone game. Some of its constraints are active, soft or switched off.
fn plant(seed: u64, conflict: Conflict) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let (n, m, p) = (rng.usize(2..=6), rng.usize(0..=2), rng.usize(1..=3));
    let (x, twist, rows) = (
        uniform(rng, n, -2.0, 2.0),
        uniform(rng, n * n, -0.5, 0.5),
        uniform(rng, m * n, -1.0, 1.0),
    );
    let entry = |k: usize| {
        if k / n == k % n {
            1.0
        } else {
            twist[k] - twist[k % n * n + k / n]
        }
    };
    let matrix: Vec<_> = (0..n * n).map(entry).collect();
    let mut offset: Vec<_> = matrix.chunks(n).map(|row| -dot(row, &x)).collect();
    let mut push = |price: f64, normal: &[f64]| {
        offset
            .iter_mut()
            .zip(normal)
            .for_each(|(q, a)| *q -= price * a)
    };
    // Fewer than n are active, so that the constraints leave an interior.
    let mut free = n - 1;
    let mut price = |rng: &mut Rng| {
        let is_active = free > 0 && rng.bool();
        free -= usize::from(is_active);
        if is_active {
            0.1 + 3.0 * rng.f64()
        } else {
            0.0
        }
    };

    let mut each = Vec::new();
    for _ in 0..p {
        let (mut g, price) = (Convex::draw(rng, n), price(rng));
        let mut value = if price > 0.0 { 0.0 } else { -0.1 - rng.f64() };
        match rng.usize(..8) {
            0 if price > 0.0 => (value, g.weight) = (0.5, 2.0 * price / (g.scale * g.scale)),
            0 => (value, g.weight) = (1.0, 0.0),
            _ => {}
        }
        g.set_value_at(&x, value);
        push(price / g.scale, &g.at(&x).1);
        each.push(g);
    }
    let mut row_upper = Vec::new();
    for row in rows.chunks(n) {
        let price = price(rng);
        row_upper.push(dot(row, &x) + if price > 0.0 { 0.0 } else { 0.1 + rng.f64() });
        push(price, row);
    }
    let reach = if rng.bool() { INFINITY } else { 3.0 };
    let bounds = [-reach, reach].map(|reach| x.iter().map(|x| x + reach).collect());

    if conflict != Conflict::None {
        // A plane lies between two constraints, at a distance from each.
        let mut first = Convex::draw(rng, n);
        first.set_value_at(&x, 0.0);
        let (normal, gap) = (first.at(&x).1, 10_f64.powf(-2.0 * rng.f64()));
        let along = (1.0 + gap) / dot(&normal, &normal).sqrt();
        let centre: Vec<_> = x
            .iter()
            .zip(&normal)
            .map(|(x, normal)| x + along * normal)
            .collect();
        let mut pair = [first, Convex::disc(&centre, 1.0)];
        if conflict == Conflict::Soft {
            pair[0].set_value_at(&x, gap);
            let force = 10_f64.powf(9.0 * rng.f64());
            for g in &mut pair {
                let (value, gradient, _) = g.at(&x);
                g.weight = force / value / dot(&gradient, &gradient).sqrt();
            }
        }
        each.extend(pair);
    }
    let constraints = List {
        each,
        gives_curvature: rng.bool(),
    };
    Case {
        matrix,
        offset,
        bounds,
        rows,
        row_upper,
        constraints,
        answer: (conflict != Conflict::Hard).then_some(x),
    }
}

impl Case {
    /// See [`Claim::excess`]. Each constraint that is on counts as the row of its tangent.
    fn excess<T: Real>(&self, x: &[f64], y: &[f64], u: &[f64]) -> f64 {
        let (mut rows, mut limits) = (self.rows.clone(), self.row_upper.clone());
        let (mut jacobian, mut weights) = (self.matrix.clone(), vec![INFINITY; y.len()]);
        self.constraints.add_curvature(x, u, &mut jacobian);
        for g in &self.constraints.each {
            let ((value, gradient, _), is_on) = (g.at(x), g.weight > 0.0);
            limits.push(if is_on {
                dot(&gradient, x) - value
            } else {
                INFINITY
            });
            weights.push(if is_on { g.weight } else { INFINITY });
            rows.extend(gradient);
        }
        let lines = self.matrix.chunks(x.len()).zip(&self.offset);
        let claim = Claim {
            x,
            y: &[y, u].concat(),
            value: lines.map(|(line, offset)| dot(line, x) + offset).collect(),
            offset: &self.offset,
            jacobian: &jacobian,
            rows: &rows,
            row_lower: &vec![-INFINITY; limits.len()],
            row_upper: &limits,
            row_weights: &weights,
        };
        claim.excess::<T>(Within::Bounds(&self.bounds[0], &self.bounds[1]))
    }
}

/// Whether the case got its planted outcome, or was declined. A wrong one is a failure.
fn is_settled<T: Real>(seed: u64, conflict: Conflict, estimates: &mut Estimates) -> bool {
    let case = plant(seed, conflict);
    let (n, m, p) = (
        case.offset.len(),
        case.row_upper.len(),
        case.constraints.each.len(),
    );
    let numbers = [
        &case.matrix,
        &case.offset,
        &case.bounds[0],
        &case.bounds[1],
        &case.rows,
        &case.row_upper,
    ];
    let [matrix, offset, lower, upper, rows, row_upper] = numbers.map(|values| narrow::<T>(values));
    let row_lower = vec![-T::INFINITY; m];
    let problem = Problem::dynamic_affine(&matrix, &offset)
        .and_then(|problem| problem.with_bounds(&lower, &upper))
        .and_then(|problem| problem.with_rows(&rows, &row_lower, &row_upper))
        .unwrap();
    let mut solver = solver_for::<T>(n, m, p);
    let report = solver.solve(&problem, &case.constraints).unwrap();
    let label = format!("seed {seed}, conflict {conflict:?}, {report:?}");
    assert!(
        (0..n).all(|j| lower[j] <= solver.x()[j] && solver.x()[j] <= upper[j]),
        "{label}"
    );
    let [x, y, u] = [
        solver.x(),
        solver.row_multipliers(),
        solver.constraint_multipliers(),
    ]
    .map(widen);

    match (report.status(), &case.answer) {
        (Status::Solved, Some(answer)) => {
            let excess = case.excess::<T>(&x, &y, &u);
            assert!(excess <= 1.0, "{label}, but {excess} times too far off");
            let mut scratch = vec![T::NAN; constrained_scratch_needed(n, m, p)];
            let estimate = solver.error_estimate(&problem, &case.constraints, &mut scratch);
            estimates.note(estimate.unwrap(), &x, answer, &label);
            assert_eq!(solver.constraints_at_fault().count(), 0);
        }
        (Status::Infeasible, None) => {
            // The rows' and the constraints' forces cancel, beside the sum of their sizes.
            let gradients = case.constraints.each.iter().map(|g| g.at(&x).1);
            let normals = case.rows.chunks(n).map(<[f64]>::to_vec).chain(gradients);
            let (mut force, mut size) = (vec![0.0; n], 0.0);
            for (normal, weight) in normals.zip(y.iter().chain(&u)) {
                (0..n).for_each(|j| force[j] += weight * normal[j]);
                size += weight.abs() * peak(&normal);
            }
            let allowed = 1000.0 * T::TOLERANCE.to_f64();
            let is_inside = |j: usize| lower[j] < solver.x()[j] && solver.x()[j] < upper[j];
            assert!(
                (0..n).all(|j| !is_inside(j) || force[j].abs() < allowed * size),
                "{label}"
            );
            let values: Vec<_> = case.constraints.each.iter().map(|g| g.at(&x).0).collect();
            assert!(dot(&values, &u) > 0.0, "{label}");
            // Without the last, all of them hold at the planted point.
            assert_eq!(solver.constraints_at_fault().last(), Some(p - 1), "{label}");
            assert!(
                solver
                    .constraints_at_fault()
                    .all(|k| case.constraints.each[k].weight == INFINITY)
            );
        }
        (Status::Solved | Status::Infeasible | Status::NoSolution, _) => panic!("{label}"),
        _ => return false,
    }
    true
}

fn sweep<T: Real>(conflict: Conflict) {
    let mut estimates = Estimates::default();
    let tally = run_family(600, |seed, tally| {
        tally.note(
            is_settled::<T>(seed, conflict, &mut estimates),
            format_args!("{conflict:?}, seed {seed}"),
        );
    });
    tally.declines_at_most(0.005);
    match conflict {
        Conflict::None => estimates.assert_useful(0.99),
        Conflict::Soft => estimates.assert_useful(0.5),
        Conflict::Hard => {}
    }
}

#[test]
fn planted_answers_are_found_with_their_multipliers() {
    sweep::<f64>(Conflict::None);
    sweep::<f32>(Conflict::None);
}

#[test]
fn planted_conflicts_are_told_from_a_stall() {
    sweep::<f64>(Conflict::Hard);
    sweep::<f32>(Conflict::Hard);
}

#[test]
fn soft_constraints_may_conflict_at_heavy_weights() {
    sweep::<f64>(Conflict::Soft);
    sweep::<f32>(Conflict::Soft);
}

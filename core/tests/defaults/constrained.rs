//! Nonlinear convex constraints, on problems that are built around their answer or their conflict.

use crate::dense::{bits, distance, dot, peak, widen};
use crate::sweep::count;
use equipoise::set::{Ball, L1, Simplex};
use equipoise::{
    Budget, ConstrainedSolver, Constraints, Dynamic, Error, Fixed, Iterate, Problem, Real, Status,
    constrained_memory_needed,
};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

/// `scale * (sum of curvature * (x - centre)^2 + growth * exp(slope . (x - centre)) - level)`
#[derive(Clone, Debug)]
struct Convex {
    centre: Vec<f64>,
    curvature: Vec<f64>,
    slope: Vec<f64>,
    growth: f64,
    level: f64,
    scale: f64,
    weight: f64,
}

impl Convex {
    fn draw(rng: &mut Rng, n: usize) -> Self {
        Self {
            centre: vector(rng, n, 2.0),
            curvature: (0..n).map(|_| 0.1 + rng.f64()).collect(),
            slope: vector(rng, n, 1.0),
            growth: if rng.bool() { rng.f64() } else { 0.0 },
            level: 0.0,
            scale: 10_f64.powi(rng.i32(-2..=2)),
            weight: INFINITY,
        }
    }

    fn disc(centre: &[f64], radius: f64) -> Self {
        Self {
            centre: centre.to_vec(),
            curvature: vec![1.0; centre.len()],
            slope: vec![0.0; centre.len()],
            growth: 0.0,
            level: radius * radius,
            scale: 1.0,
            weight: INFINITY,
        }
    }

    /// The value, the gradient, and the exponential's part of the value.
    fn at(&self, x: &[f64]) -> (f64, Vec<f64>, f64) {
        let away: Vec<_> = x
            .iter()
            .zip(&self.centre)
            .map(|(x, centre)| x - centre)
            .collect();
        let pull: Vec<_> = away
            .iter()
            .zip(&self.curvature)
            .map(|(a, c)| a * c)
            .collect();
        let rise = self.growth * dot(&self.slope, &away).min(700.0).exp();
        let gradient = pull
            .iter()
            .zip(&self.slope)
            .map(|(pull, slope)| self.scale * (2.0 * pull + rise * slope));
        (
            self.scale * (dot(&pull, &away) + rise - self.level),
            gradient.collect(),
            self.scale * rise,
        )
    }

    fn set_value_at(&mut self, x: &[f64], value: f64) {
        self.level += self.at(x).0 / self.scale - value;
    }
}

#[derive(Clone, Debug)]
struct List {
    each: Vec<Convex>,
    gives_curvature: bool,
}

impl<T: Real> Constraints<T> for List {
    fn count(&self) -> usize {
        self.each.len()
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        assert_eq!(
            (values.len(), gradients.len()),
            (self.each.len(), self.each.len() * x.len())
        );
        for (k, constraint) in self.each.iter().enumerate() {
            let (value, gradient, _) = constraint.at(&widen(x));
            values[k] = T::from_f64(value);
            gradients[k * x.len()..][..x.len()].copy_from_slice(&narrow(&gradient));
        }
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        for (g, &multiplier) in self.each.iter().zip(multipliers) {
            let rise = g.at(&widen(x)).2;
            for (k, entry) in matrix.iter_mut().enumerate() {
                let (i, j) = (k / x.len(), k % x.len());
                let own = if i == j {
                    2.0 * g.scale * g.curvature[i]
                } else {
                    0.0
                };
                *entry += multiplier * T::from_f64(own + rise * g.slope[i] * g.slope[j]);
            }
        }
        self.gives_curvature
    }

    fn weight(&self, index: usize) -> T {
        T::from_f64(self.each[index].weight)
    }
}

fn list(each: &[Convex]) -> List {
    List {
        each: each.to_vec(),
        gives_curvature: true,
    }
}

fn vector(rng: &mut Rng, n: usize, size: f64) -> Vec<f64> {
    (0..n).map(|_| size * (2.0 * rng.f64() - 1.0)).collect()
}

fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

fn solver_for<T: Real>(n: usize, m: usize, p: usize) -> ConstrainedSolver<Dynamic<T, Vec<T>>> {
    ConstrainedSolver::with_memory(constrained_memory_needed(n, m, p).map(|len| vec![T::NAN; len]))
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
fn plant(seed: u64, is_feasible: bool) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let (n, m, p) = (rng.usize(2..=6), rng.usize(0..=2), rng.usize(1..=3));
    let (x, twist, rows) = (
        vector(rng, n, 2.0),
        vector(rng, n * n, 0.5),
        vector(rng, m * n, 1.0),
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

    if !is_feasible {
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
        each.extend([first, Convex::disc(&centre, 1.0)]);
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
        answer: is_feasible.then_some(x),
    }
}

/// Whether the case got its planted outcome, or was declined. A wrong one is a failure.
fn is_settled<T: Real>(seed: u64, is_feasible: bool) -> bool {
    let case = plant(seed, is_feasible);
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
    let label = format!("seed {seed}, feasible {is_feasible}, {report:?}");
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

    // The rows' and the constraints' forces, and the sum of their sizes.
    let gradients = case.constraints.each.iter().map(|g| g.at(&x).1);
    let normals = case.rows.chunks(n).map(<[f64]>::to_vec).chain(gradients);
    let (mut force, mut size) = (vec![0.0; n], 0.0);
    for (normal, weight) in normals.zip(y.iter().chain(&u)) {
        force
            .iter_mut()
            .zip(&normal)
            .for_each(|(sum, entry)| *sum += weight * entry);
        size += weight.abs() * peak(&normal);
    }
    let allowed = 1000.0 * T::TOLERANCE.to_f64();
    match (report.status(), &case.answer) {
        (Status::Solved, Some(answer)) => {
            assert!(distance(&x, answer) < allowed, "{label}");
            let opposite = case
                .matrix
                .chunks(n)
                .zip(&case.offset)
                .map(|(row, q)| -dot(row, &x) - q);
            assert!(
                distance(&force, &opposite.collect::<Vec<_>>()) < allowed * (1.0 + size),
                "{label}"
            );
            assert_eq!(solver.constraints_at_fault().count(), 0);
        }
        (Status::Infeasible, None) => {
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
        _ => {
            println!("declined {label}");
            return false;
        }
    }
    true
}

fn sweep<T: Real>(is_feasible: bool) {
    let tried = count(600);
    let declined = (0..tried)
        .filter(|&seed| !is_settled::<T>(seed, is_feasible))
        .count();
    println!("{tried} tried, {declined} declined");
    assert!(declined as u64 * 200 <= tried);
}

#[test]
fn planted_answers_are_found_with_their_multipliers() {
    sweep::<f64>(true);
    sweep::<f32>(true);
}

#[test]
fn planted_conflicts_are_told_from_a_stall() {
    sweep::<f64>(false);
    sweep::<f32>(false);
}

const IDENTITY: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

#[test]
fn a_conflict_comes_and_goes_with_the_same_bits_however_it_is_run() {
    let (rows, row_bounds) = ([[1.0, 1.0]], ([-INFINITY], [4.0]));
    let problem = Problem::affine(&IDENTITY, [-1.0, -3.0]).unwrap();
    let problem = problem
        .with_rows(&rows, row_bounds.0, row_bounds.1)
        .unwrap();
    let sliced = Problem::dynamic_affine(IDENTITY.as_flattened(), &[-1.0, -3.0]).unwrap();
    let sliced = sliced
        .with_rows(&rows[0], &row_bounds.0, &row_bounds.1)
        .unwrap();
    let (mut whole, mut cut) = (
        ConstrainedSolver::<Fixed<f64, 2, 1>, 2>::new(),
        solver_for(2, 1, 2),
    );
    for tick in 0..60 {
        let apart = 2.0 + (0.3 * f64::from(tick) + 0.1).sin();
        let discs = list(&[
            Convex::disc(&[0.0, 0.0], 1.0),
            Convex::disc(&[apart, 0.0], 1.0),
        ]);
        let expected = whole.solve(&problem, &discs).unwrap();
        let status = if apart < 2.0 {
            Status::Solved
        } else {
            Status::Infeasible
        };
        assert_eq!(expected.status(), status, "tick {tick}");
        assert_eq!(
            whole.constraints_at_fault().count(),
            if apart < 2.0 { 0 } else { 2 }
        );

        let report = loop {
            let sees_x = |point: &Iterate<f64>| assert_eq!(point.x().len(), 2);
            let budget = Budget::iterations(1)
                .until(|| tick % 2 == 0)
                .observe(sees_x);
            let report = cut.resume(&sliced, &discs, budget).unwrap();
            if report.status() != Status::BudgetSpent {
                break report;
            }
            cut = cut.clone();
        };
        assert_eq!(
            (report, bits(cut.x())),
            (expected, bits(whole.x())),
            "tick {tick}"
        );
    }
}

#[test]
fn only_what_is_hard_can_be_at_fault() {
    let disc = list(&[Convex::disc(&[0.0, 0.0], 1.0)]);
    let free = Problem::affine(&IDENTITY, [0.0; 2]).unwrap();
    let rows = [[1.0, 0.0], [0.0, 1.0]];
    let mut problem = free.with_rows(&rows, [2.0, -5.0], [3.0, 5.0]).unwrap();
    let mut solver = ConstrainedSolver::<Fixed<f64, 2, 2>, 1>::new();
    assert_eq!(
        solver.solve(&problem, &disc).unwrap().status(),
        Status::Infeasible
    );
    assert!(solver.rows_at_fault().eq([0]) && solver.constraints_at_fault().eq([0]));
    assert!(distance(solver.x(), &[2.0, 0.0]) < 1e-8);
    problem.set_row_weights([1e3, INFINITY]).unwrap();
    assert!(solver.solve(&problem, &disc).unwrap().is_solved());
    assert!(distance(solver.x(), &[1.0, 0.0]) < 1e-8);

    let crossed = free
        .with_rows(&[[1.0, 0.0]; 2], [0.5, -1.0], [1.0, 0.0])
        .unwrap();
    assert_eq!(
        solver.solve(&crossed, &disc).unwrap().status(),
        Status::Infeasible
    );
    assert!(solver.rows_at_fault().eq([0, 1]) && solver.constraints_at_fault().eq([]));

    let mut nowhere = disc.clone();
    nowhere.each[0].level = -1.0;
    let mut solver = ConstrainedSolver::<Fixed<f64, 2>, 1>::new();
    solver.set_start(&[3.0, 4.0], &[], &[0.0]).unwrap();
    assert_eq!(
        solver.solve(&free, &nowhere).unwrap().status(),
        Status::Infeasible
    );
}

#[test]
fn constraints_go_with_any_set() {
    let free = Problem::affine(&IDENTITY, [-5.0, 0.0]).unwrap();
    let (near, far) = (
        list(&[Convex::disc(&[0.0, 1.0], 1.0)]),
        list(&[Convex::disc(&[0.0, 3.0], 1.0)]),
    );
    let mut solver = ConstrainedSolver::<Fixed<f64, 2>, 1>::new();

    let simplex = free.with_set(Simplex::new(1.0)).unwrap();
    assert!(solver.solve(&simplex, &near).unwrap().is_solved());
    assert!((solver.x()[0] - 0.5_f64.sqrt()).abs() < 1e-8);
    assert_eq!(
        solver.solve(&simplex, &far).unwrap().status(),
        Status::Infeasible
    );

    let ball = free.with_set(Ball::new([0.0; 2], 1.0)).unwrap();
    assert!(solver.solve(&ball, &near).unwrap().is_solved());
    assert!(distance(solver.x(), &[0.75_f64.sqrt(), 0.5]) < 1e-8);
    assert_eq!(
        solver.solve(&ball, &far).unwrap().status(),
        Status::Infeasible
    );

    // However heavy, a term of the cost makes nothing infeasible.
    let sparse = free.with_set(L1::new([1e3; 2])).unwrap();
    assert!(solver.solve(&sparse, &far).unwrap().is_solved());
    assert!(distance(solver.x(), &[0.0, 2.0]) < 1e-8);
}

#[test]
fn bad_input_is_named() {
    let problem = Problem::affine(&IDENTITY, [0.0; 2]).unwrap();
    let mut disc = list(&[Convex::disc(&[0.0, 0.0], 1.0)]);
    let error = ConstrainedSolver::<Fixed<f64, 2>, 2>::new().solve(&problem, &disc);
    assert_eq!(
        error,
        Err(Error::Length {
            field: "constraints",
            expected: 2,
            found: 1
        })
    );

    let sliced = Problem::dynamic_affine(IDENTITY.as_flattened(), &[0.0; 2]).unwrap();
    assert!(matches!(
        solver_for(2, 0, 0).solve(&sliced, &disc),
        Err(Error::Memory { .. })
    ));
    let mut solver = solver_for(2, 0, 1);
    solver.set_start(&[0.0], &[], &[0.0, 0.0]).unwrap();
    assert!(matches!(
        solver.solve(&sliced, &disc),
        Err(Error::Length { field: "start", .. })
    ));

    solver.reset();
    disc.each[0].level = f64::NAN;
    assert_eq!(
        solver.solve(&sliced, &disc).unwrap().status(),
        Status::NotFinite
    );
    disc.each[0].weight = f64::NAN;
    assert!(matches!(
        solver.solve(&sliced, &disc),
        Err(Error::OutOfRange { index: 0, .. })
    ));
}

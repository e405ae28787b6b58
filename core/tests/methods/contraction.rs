//! The inequality that each paper proves, on every iteration of seeded runs.

use equipoise::method::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
use equipoise::set::{L1, NonNegative};
use equipoise::{Budget, Solver, memory_needed};
use fastrand::Rng;

use crate::common::numbers::{between, dot, draw, minus};
use crate::harness::{Case, Cut, Point, Runner, euclidean};
use crate::planted::{Kind, Planted, positive_definite};

const ITERATIONS: u32 = 40;

/// Problems of both kinds, each with a source of parameters.
fn problems() -> impl Iterator<Item = (Planted, Rng)> {
    let kinds = [Kind::Definite, Kind::Skew].into_iter().cycle();
    (0..100)
        .zip(kinds)
        .map(|(seed, kind)| (Planted::new(seed, kind), Rng::with_seed(!seed)))
}

fn square(values: &[f64]) -> f64 {
    dot(values, values)
}

fn change(old: &Point, new: &Point) -> Point {
    Point {
        x: minus(&old.x, &new.x),
        y: minus(&old.y, &new.y),
    }
}

fn iterates(method: impl Runner<f64>, case: &Case<f64>) -> Vec<Point> {
    method
        .try_run(case, ITERATIONS, Cut::Never)
        .unwrap()
        .iterates
}

/// Each iteration must cut the squared `norm` of the error by at least `gain(old, new)`.
fn assert_contracts(
    iterates: &[Point],
    answer: &Point,
    norm: impl Fn(&Point) -> f64,
    gain: impl Fn(&Point, &Point) -> f64,
) {
    let error = |point| norm(&change(point, answer));
    assert!(error(iterates.last().unwrap()) < error(&iterates[0]));
    for (iteration, pair) in iterates.windows(2).enumerate() {
        let (before, after, gain) = (error(&pair[0]), error(&pair[1]), gain(&pair[0], &pair[1]));
        let rounding = 1e-11 * (1.0 + before);
        assert!(
            after <= before - gain + rounding,
            "{iteration}: {before} to {after}, gain {gain}"
        );
    }
}

/// Lemma 3.2, with r by (17).
#[test]
fn inexact_adm() {
    for (planted, mut random) in problems() {
        let (beta, v) = (
            between(&mut random, 0.1, 5.0),
            between(&mut random, 0.5, 0.99),
        );
        let r = (planted.lipschitz() + beta * planted.row_stiffness()) / v;
        let direction = |x: &[f64], y: &[f64]| {
            let violation = minus(&planted.row_values(x), &planted.row_upper);
            let y = y.iter().zip(violation).map(|(y, c)| y + beta * c).collect();
            planted.gradient(&Point { x: x.to_vec(), y })
        };
        let norm = |u: &Point| r * square(&u.x) + square(&u.y) / beta;
        let predictions = iterates(InexactAdm::new().beta(beta).r(r).v(v), &planted.case());
        let mut old = predictions[0].clone();
        for Point { x: predicted, y } in &predictions[1..] {
            // The correction (14), which the solver does not show.
            let xi = minus(&direction(&old.x, &old.y), &direction(predicted, &old.y));
            let x = predicted
                .iter()
                .zip(xi)
                .map(|(p, xi)| (p + xi / r).max(0.0));
            let new = Point {
                x: x.collect(),
                y: y.clone(),
            };
            let moved = square(&minus(&old.x, predicted));
            let gain = square(&minus(&old.y, y)) / beta + r * (1.0 - v * v) * moved;
            assert_contracts(&[old, new.clone()], &planted.answer, norm, |_, _| gain);
            old = new;
        }
    }
}

/// The method of multipliers is a proximal step in y.
#[test]
fn odm() {
    for (planted, mut random) in problems().step_by(2) {
        let method = Odm::new().beta(between(&mut random, 0.1, 5.0));
        let gain = |old: &Point, new: &Point| square(&change(old, new).y);
        assert_contracts(
            &iterates(method, &planted.case()),
            &planted.answer,
            |u| square(&u.y),
            gain,
        );
    }
}

/// Theorems 3.1 and 3.2, the second in the M-norm. Their two gains together are at least
/// `1 - gamma / 2` of the squared move.
#[test]
fn idm_with_full_matrices() {
    for (planted, mut random) in problems() {
        let (n, m) = (planted.start.len(), planted.rows.len());
        let r = positive_definite(&mut random, n, 0.51 * planted.row_stiffness());
        // H = c (I - w w' / 2) for a unit w, whose inverse is (I + w w') / c.
        let (c, w) = (between(&mut random, 0.2, 1.9), draw(&mut random, m));
        let h_entry =
            |i: usize, j: usize| c * (f64::from(i == j) - 0.5 * (w[i] * w[j]) / square(&w));
        let h: Vec<f64> = (0..m * m).map(|k| h_entry(k / m, k % m)).collect();
        let euclidean = |u: &Point| square(&u.x) + square(&u.y);
        let weighted = |u: &Point| {
            let in_r: f64 = r
                .chunks(n)
                .zip(&u.x)
                .map(|(row, x)| x * dot(row, &u.x))
                .sum();
            in_r + (square(&u.y) + dot(&w, &u.y).powi(2) / square(&w)) / c
        };
        let gamma = between(&mut random, 1.0, 1.99);
        let norms: [&dyn Fn(&Point) -> f64; 2] = [&euclidean, &weighted];
        for (method, norm) in [Idm::first(), Idm::second()].into_iter().zip(norms) {
            let method = method.r(Metric::Full(&r)).h(Metric::Full(&h)).gamma(gamma);
            let gain = |old: &Point, new: &Point| (1.0 - gamma / 2.0) * norm(&change(old, new));
            assert_contracts(
                &iterates(method, &planted.case()),
                &planted.answer,
                norm,
                gain,
            );
        }
    }
}

/// The projection-contraction step, with an l1 term. On the orthant that term is linear, so
/// taking it off F leaves the answer where it was.
#[test]
fn resolvent_with_the_proven_step() {
    for (planted, mut random) in problems() {
        let (gamma, weight) = (
            between(&mut random, 0.5, 1.99),
            between(&mut random, 0.0, 3.0),
        );
        let (plain, weights) = (
            planted.case::<f64>().function,
            vec![weight; planted.start.len()],
        );
        let mut case = planted.case().within(L1::new(weights).within(NonNegative));
        case.function = Box::new(move |x, value| {
            plain(x, value);
            value.iter_mut().for_each(|value| *value -= weight);
        });
        let norm = |u: &Point| square(&u.x) + square(&u.y);
        let gain = |old: &Point, new: &Point| (1.0 - gamma / 2.0) * norm(&change(old, new));
        let method = Resolvent::new().step(ResolventStep::Proven).gamma(gamma);
        assert_contracts(&iterates(method, &case), &planted.answer, norm, gain);
    }
}

/// A PRSM with exact subproblems, and the matrices of its proof.
struct Splitting<'a> {
    planted: &'a Planted,
    alpha: f64,
    r: f64,
    beta: f64,
    mu: f64,
    /// The diagonals of R and S, one after the other.
    weights: Vec<f64>,
}

impl<'a> Splitting<'a> {
    fn draw(planted: &'a Planted, random: &mut Rng) -> Self {
        let alpha = between(random, 0.1, 1.9);
        Self {
            planted,
            alpha,
            r: (2.0 - alpha) * between(random, -0.3, 0.99).max(0.0),
            beta: between(random, 0.2, 5.0),
            mu: between(random, 0.01, 0.9),
            weights: planted
                .start
                .iter()
                .map(|_| between(random, 0.2, 3.0))
                .collect(),
        }
    }

    fn method(&self) -> Prsm<'_, f64> {
        let (first, second) = self.weights.split_at(self.planted.split);
        let method = Prsm::new().split(first.len()).alpha(self.alpha).r(self.r);
        let method = method
            .first_weights(Metric::Diagonal(first))
            .second_weights(Metric::Diagonal(second));
        method.beta(self.beta).mu(self.mu).inner_tolerance(0.0)
    }

    fn weighted(&self, x: &[f64]) -> f64 {
        x.iter()
            .zip(&self.weights)
            .map(|(x, weight)| weight * x * x)
            .sum()
    }

    /// The squared H-norm of (8), whose lambda is `-y`.
    fn norm(&self, w: &Point) -> f64 {
        let (mut second, sum) = (w.x.clone(), self.r + self.alpha);
        second[..self.planted.split].fill(0.0);
        let b = self.planted.row_values(&second);
        let coupled =
            self.beta * square(&b) - 2.0 * (1.0 - sum) * dot(&b, &w.y) + square(&w.y) / self.beta;
        (1.0 + self.mu) * self.weighted(&w.x) + coupled / sum
    }

    /// The auxiliary point of (12).
    fn auxiliary(&self, old: &Point, new: &Point) -> Point {
        let split = self.planted.split;
        let halfway = [&new.x[..split], &old.x[split..]].concat();
        let violation = minus(&self.planted.row_values(&halfway), &self.planted.row_upper);
        let y = old.y.iter().zip(violation).map(|(y, c)| y + self.beta * c);
        Point {
            x: new.x.clone(),
            y: y.collect(),
        }
    }
}

/// Theorem 3.1.
#[test]
fn prsm() {
    for (planted, mut random) in problems() {
        let splitting = Splitting::draw(&planted, &mut random);
        let Splitting {
            alpha, r, beta, mu, ..
        } = splitting;
        let gain = |old: &Point, new: &Point| {
            let moved = change(old, &splitting.auxiliary(old, new));
            (1.0 - mu) * splitting.weighted(&moved.x) + (2.0 - r - alpha) / beta * square(&moved.y)
        };
        let norm = |w: &Point| splitting.norm(w);
        assert_contracts(
            &iterates(splitting.method(), &planted.case()),
            &planted.answer,
            norm,
            gain,
        );
    }
}

/// Theorem 3.3: the average is that of the auxiliary points, and its gap falls as 1 / iterations.
#[test]
fn prsm_ergodic_average() {
    for (planted, mut random) in problems() {
        let (splitting, case) = (Splitting::draw(&planted, &mut random), planted.case());
        let (method, n, m) = (splitting.method(), planted.start.len(), planted.rows.len());
        let budget = random.u32(1..ITERATIONS);
        let mut solver = Solver::with_memory(method, vec![0.0; memory_needed(&method, n, m)]);
        solver
            .set_start(&case.start, &case.start_multipliers)
            .unwrap();
        let report = solver.solve_within(&case.problem().unwrap(), Budget::iterations(budget));
        let count = f64::from(report.unwrap().iterations());
        let (x, y) = solver.ergodic_average();
        let average = [x, y].concat();

        let iterates = method.try_run(&case, budget, Cut::Never).unwrap().iterates;
        let mut mean = vec![0.0; n + m];
        for pair in iterates.windows(2) {
            let Point { x, y } = splitting.auxiliary(&pair[0], &pair[1]);
            mean.iter_mut()
                .zip([x, y].concat())
                .for_each(|(mean, entry)| *mean += entry / count);
        }
        assert!(euclidean(&average, &mean) < 1e-10);

        let x = planted.answer.x.iter().map(|x| x + random.f64()).collect();
        let w = Point {
            x,
            y: draw(&mut random, m),
        };
        let q = [
            planted.gradient(&w),
            minus(&planted.row_upper, &planted.row_values(&w.x)),
        ];
        let gap = dot(&minus(&average, &[&w.x[..], &w.y].concat()), &q.concat());
        assert!(gap <= 0.5 * splitting.norm(&change(&iterates[0], &w)) / count + 1e-10);
    }
}

/// Scheme (6): iteration k misses the exact first block by at most the tolerance over k squared.
#[test]
fn prsm_inexact_subproblems() {
    let (tolerance, mut exact_work, mut inexact_work) = (1e-2, 0, 0);
    for (planted, mut random) in problems().step_by(2) {
        let (splitting, mut case) = (Splitting::draw(&planted, &mut random), planted.case());
        let (exact, split) = (splitting.method(), planted.split);
        let run = exact.inner_tolerance(tolerance).run(&case);
        assert!(run.report.is_solved());
        inexact_work += run.report.evaluations();
        exact_work += exact.run(&case).report.evaluations();
        for (pair, k) in run.iterates.windows(2).zip(1..10) {
            (case.start, case.start_multipliers) = (pair[0].x.clone(), pair[0].y.clone());
            let wanted = exact.try_run(&case, 1, Cut::Never).unwrap().end;
            assert!(
                euclidean(&pair[1].x[..split], &wanted.x[..split]) <= tolerance / f64::from(k * k)
            );
        }
    }
    assert!(inexact_work < exact_work, "{inexact_work} and {exact_work}");
}

//! The defaults do about the same work in any units, and whatever constant the multipliers absorb.

use equipoise::method::Resolvent;
use equipoise::set::{Ball, L1, NonNegative, Product};
use equipoise::{Budget, Problem, Real, Solver};
use fastrand::Rng;

use crate::common::numbers::{between, count, decades, distance, dot, draw, narrow, uniform};
use crate::harness::{Case, defaults, for_each_run, in_both_precisions};
use crate::planted::{Kind, Planted};

/// The same problem in the variables `units * x`, with F and each row in units of their own too.
fn in_units<T: Real>(case: Case<T>, units: &[f64], random: &mut Rng) -> Case<T> {
    let mut unit = || T::from_f64(decades(random, -3.0, 3.0));
    let (of_f, of_rows): (T, Vec<T>) = (unit(), case.row_lower.iter().map(|_| unit()).collect());
    let (units, n) = (narrow::<T>(units), units.len());
    let times = |a: &[T], b: &[T]| a.iter().zip(b).map(|(&a, &b)| a * b).collect();
    let entry = |(k, &entry): (usize, &T)| entry * of_rows[k / n] / units[k % n];
    Case {
        rows: case.rows.iter().enumerate().map(entry).collect(),
        row_lower: times(&case.row_lower, &of_rows),
        row_upper: times(&case.row_upper, &of_rows),
        start: times(&case.start, &units),
        function: Box::new(move |x, value| {
            let plain: Vec<T> = x.iter().zip(&units).map(|(&x, &unit)| x / unit).collect();
            (case.function)(&plain, value);
            (0..n).for_each(|j| value[j] *= of_f / units[j]);
        }),
        ..case
    }
}

/// Adds `A' constants` to F, which moves only the multipliers.
fn shifted<T: Real>(case: Case<T>, constants: &[f64]) -> Case<T> {
    let (rows, constants) = (case.rows.clone(), narrow::<T>(constants));
    let function = Box::new(move |x: &[T], value: &mut [T]| {
        (case.function)(x, value);
        for (k, &entry) in rows.iter().enumerate() {
            value[k % x.len()] += entry * constants[k / x.len()];
        }
    });
    Case { function, ..case }
}

/// For each method: its runs, those that it solved, and the sum of its iterations' logarithms.
#[derive(Default)]
struct Tally(std::collections::BTreeMap<String, [f64; 3]>);

impl Tally {
    /// No solved run may end further than `allowed` from the answer, in plain units.
    fn run<T: Real>(&mut self, case: &Case<T>, units: &[f64], answer: &[f64], allowed: f64) {
        for_each_run(&defaults(), case, 20_000, |name, run| {
            let x: Vec<f64> = run.end.x.iter().zip(units).map(|(x, u)| x / u).collect();
            let is_right = distance(&x, answer) <= allowed * T::TOLERANCE.to_f64();
            assert!(
                is_right || !run.report.is_solved(),
                "{name}: {x:?} for {answer:?}"
            );
            let [runs, solved, work] = self.0.entry(name.into()).or_default();
            *runs += 1.0;
            *solved += f64::from(run.report.is_solved());
            *work += f64::from(run.report.iterations().max(1)).ln();
        });
    }

    fn assert_keeps_up_with(&self, plain: &Self) {
        assert_eq!(self.0.len(), 6);
        for (name, [runs, solved, work]) in &self.0 {
            let factor = ((work - plain.0[name][2]) / runs).exp();
            println!("{name}: {solved} of {runs}, in {factor:.2} times the iterations");
            assert!(*solved >= 0.98 * runs && factor < 1.5, "{name}");
        }
    }
}

/// Half of the problems start from zero, which says nothing of the units.
fn planted(seed: u64, kind: Kind) -> Planted {
    let mut planted = Planted::new(seed, kind);
    if seed % 4 < 2 {
        planted.start.fill(0.0);
    }
    planted
}

fn any_units_take_about_the_same_work<T: Real>() {
    let (mut plain, mut scaled) = (Tally::default(), Tally::default());
    for seed in 0..count(100) {
        let planted = planted(
            seed,
            [Kind::Definite, Kind::Inequalities][seed as usize % 2],
        );
        let (random, answer) = (&mut Rng::with_seed(!seed), &planted.answer.x);
        let units: Vec<f64> = answer.iter().map(|_| decades(random, -3.0, 3.0)).collect();
        plain.run(&planted.case::<T>(), &[1.0; 8], answer, 300.0);
        scaled.run(
            &in_units(planted.case::<T>(), &units, random),
            &units,
            answer,
            300.0,
        );
    }
    scaled.assert_keeps_up_with(&plain);
}

fn a_constant_that_moves_only_the_multipliers_takes_no_more_work<T: Real>() {
    let (mut plain, mut moved) = (Tally::default(), Tally::default());
    for seed in 0..count(50) {
        let planted = planted(seed, Kind::Definite);
        let constants = draw(&mut Rng::with_seed(!seed), planted.rows.len());
        let constants: Vec<f64> = constants.iter().map(|share| 1000.0 * share).collect();
        // The check measures a miss against F's terms, and the constant is one of them.
        let (answer, allowed) = (&planted.answer.x, 10.0 * dot(&constants, &constants).sqrt());
        plain.run(&planted.case::<T>(), &[1.0; 8], answer, 300.0);
        moved.run(
            &shifted(planted.case::<T>(), &constants),
            &[1.0; 8],
            answer,
            300.0 + allowed,
        );
    }
    moved.assert_keeps_up_with(&plain);
}

/// A start's zeros and leftovers say nothing of their units, and a secant that is too long overrates this F.
fn a_steep_operator_from_a_start_of_mixed_sizes<T: Real>() {
    let mut tally = Tally::default();
    for seed in 0..count(30) {
        let (mut planted, random) = (
            Planted::new(seed, Kind::Definite),
            &mut Rng::with_seed(!seed),
        );
        for x in &mut planted.start {
            *x *= [0.0, 1e-12, 1.0, 1.0][random.usize(..4)];
        }
        let (case, answer, split) = (planted.case::<T>(), &planted.answer.x, planted.split);
        let target = narrow::<T>(answer);
        // Each block gains the gradient of the sixth power of its sum's error.
        let function = Box::new(move |x: &[T], value: &mut [T]| {
            (case.function)(x, value);
            for block in [0..split, split..x.len()] {
                let error = block.clone().fold(T::ZERO, |sum, j| sum + x[j] - target[j]);
                block.for_each(|j| value[j] += (error / T::from_f64(4.0)).powi(5));
            }
        });
        let units: Vec<f64> = answer.iter().map(|_| decades(random, -3.0, 3.0)).collect();
        let case = in_units(Case { function, ..case }, &units, random);
        tally.run(&case, &units, answer, 300.0);
    }
    for (name, [runs, solved, _]) in tally.0 {
        assert!(solved >= 0.98 * runs, "{name}: {solved} of {runs}");
    }
}

/// No units equilibrate the Jacobian of an LP's saddle point, so each survey would move them further.
#[test]
fn the_units_do_not_drift_from_tick_to_tick() {
    for seed in 0..count(4) {
        let random = &mut Rng::with_seed(seed);
        let (prices, mut solver) = (uniform(random, 2, 0.2, 1.0), Solver::new(Resolvent::new()));
        for tick in 0..300 {
            // The first product is the cheaper, and the third variable is the demand's multiplier.
            let demand = between(random, 1.0, 1.1);
            let saddle = |x: &[f64; 3]| {
                [
                    prices[0] - x[2],
                    1.0 + prices[1] - x[2],
                    x[0] + x[1] - demand,
                ]
            };
            let problem = Problem::new(saddle).with_set(NonNegative).unwrap();
            let report = solver
                .solve_within(&problem, Budget::iterations(2000))
                .unwrap();
            assert!(report.is_solved(), "seed {seed}, tick {tick}: {report:?}");
            assert!(distance(solver.x(), &[demand, 0.0, prices[0]]) < 1e-7);
        }
    }
}

/// The prox takes one step for the whole set, though F's slopes would give the l1 term another.
fn an_l1_term_beside_a_ball_keeps_its_weight<T: Real>() {
    let slopes = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 16.0];
    let ball = Ball::new([T::ZERO; 2], T::ONE);
    let priced = L1::new([T::from_f64(8.0)]).within(NonNegative);
    let case = Case::<T>::affine(&slopes, &[-3.0, -4.0, -40.0], &[0.0; 3]);
    let mut tally = Tally::default();
    let case = case.within(Product::new(((2, ball), (1, priced))));
    tally.run(&case, &[1.0; 3], &[0.6, 0.8, 2.0], 300.0);
    assert_eq!(tally.0.values().map(|sums| sums[1]).sum::<f64>(), 5.0);
}

in_both_precisions!(
    any_units_take_about_the_same_work,
    a_constant_that_moves_only_the_multipliers_takes_no_more_work,
    a_steep_operator_from_a_start_of_mixed_sizes,
    an_l1_term_beside_a_ball_keeps_its_weight
);

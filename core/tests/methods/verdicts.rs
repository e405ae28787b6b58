//! Seeded kinds of problem that tempt the stopping check, and the error estimate on them.

use equipoise::inspect::scratch_needed;
use equipoise::set::{Ball, Bounds, HalfSpace, L1, NonNegative, SecondOrderCone, Simplex};
use equipoise::{Real, Set, Status};
use fastrand::Rng;

use crate::harness::{Case, Cut, Named, Point, all_methods, dot, in_both_precisions, narrow};

const BUDGET: u32 = 300;

/// `PLANTED` seeds if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PLANTED").map_or(usual, |count| count.parse().unwrap())
}

fn between(random: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * random.f64()
}

fn decades(random: &mut Rng, least: f64, most: f64) -> f64 {
    10_f64.powf(between(random, least, most))
}

/// Newton's method, whose declines are counted, and one of the others in turn.
fn methods_for<T: Real>(all: &[Named<T>], seed: u64) -> [&Named<T>; 2] {
    let newton = all.iter().find(|method| method.0 == "Newton").unwrap();
    [newton, &all[(seed / 8) as usize % all.len()]]
}

/// A problem whose last component of F does not vary, and mostly is zero. The set alone then
/// settles that variable.
struct ZeroComponent<T> {
    case: Case<T>,
    answer: Vec<f64>,
    /// Of x.
    unit: f64,
}

impl<T: Real> ZeroComponent<T> {
    fn draw(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (n, unit) = (random.usize(3..=6), decades(random, -2.0, 8.0));
        let (price, last) = (decades(random, -15.0, 6.0), n - 1);
        let mut answer: Vec<f64> = (0..n).map(|_| unit * between(random, 0.2, 1.0)).collect();
        // The set's reaction at the answer, in units of the price.
        let mut reaction = vec![0.0; n];
        let number = T::from_f64;
        let set: Box<dyn Set<T>> = match seed % 8 {
            0 | 1 => Box::new(Simplex::new(number(answer.iter().sum()))),
            2 => {
                // An unused share, whose cost dwarfs the others.
                (answer[0], reaction[0]) = (0.0, -decades(random, 0.0, 9.0));
                Box::new(Simplex::new(number(answer.iter().sum())))
            }
            3 => {
                answer[last] = 0.0;
                Box::new(Simplex::new(number(answer.iter().sum())))
            }
            4 => {
                answer[last] = 0.0;
                reaction = answer.iter().map(|x| x / unit).collect();
                Box::new(Ball::new(
                    vec![T::ZERO; n],
                    number(dot(&answer, &answer).sqrt()),
                ))
            }
            5 => {
                answer[last] = 0.0;
                let slope = dot(&answer[1..], &answer[1..]).sqrt() / answer[0];
                reaction = answer.iter().map(|x| x / unit).collect();
                reaction[0] *= -slope * slope;
                Box::new(SecondOrderCone::new(number(slope)))
            }
            6 => {
                reaction = (0..n).map(|_| between(random, 0.5, 1.0)).collect();
                Box::new(HalfSpace::new(
                    narrow::<T>(&reaction),
                    number(dot(&reaction, &answer)),
                ))
            }
            _ => {
                // The l1 term holds the last variable at its kink.
                answer[last] = 0.0;
                reaction[..last].fill(1.0);
                let within = Bounds::new(vec![number(-unit); n], vec![number(2.0 * unit); n]);
                Box::new(L1::new(vec![number(price); n]).within(within))
            }
        };
        let start: Vec<f64> = (0..n).map(|_| unit * between(random, 0.4, 0.6)).collect();
        let slope = |i| f64::from(i < last) * price / unit * decades(random, 0.0, 4.0);
        let slopes = narrow::<T>(&(0..n).map(slope).collect::<Vec<_>>());
        let forces = narrow::<T>(&reaction.iter().map(|v| v * price).collect::<Vec<_>>());
        let (target, is_utility) = (narrow::<T>(&answer), seed % 8 == 3);
        let function = move |x: &[T], value: &mut [T]| {
            for i in 0..n {
                value[i] = if is_utility && i < last {
                    -number(price) * (target[i] / x[i])
                } else {
                    slopes[i] * (x[i] - target[i]) - forces[i]
                };
            }
        };
        let mut case = Case::new(&start, function);
        if is_utility {
            // Shares that begin alike are all positive.
            case.start.fill(T::ZERO);
        }
        case.set = set;
        Self { case, answer, unit }
    }

    fn error(&self, x: &[f64]) -> f64 {
        let errors = x
            .iter()
            .zip(&self.answer)
            .map(|(x, answer)| (x - answer).abs());
        errors.fold(0.0, f64::max)
    }
}

fn estimate<T: Real>(case: &Case<T>, Point { x, y }: &Point) -> Option<f64> {
    let mut scratch = vec![T::NAN; scratch_needed(x.len(), y.len())];
    let estimate = case
        .problem()
        .unwrap()
        .error_estimate(&narrow(x), &narrow(y), &mut scratch);
    estimate.unwrap().map(T::to_f64)
}

fn a_zero_component_on_every_set<T: Real>() {
    let (methods, mut declined, mut ratios) = (all_methods::<T>(), [0; 8], Vec::new());
    for seed in seeds(400) {
        let planted = ZeroComponent::<T>::draw(seed);
        for (turn, (name, method)) in methods_for(&methods, seed).into_iter().enumerate() {
            let Ok(run) = method.try_run(&planted.case, BUDGET, Cut::Never) else {
                continue;
            };
            let error = planted.error(&run.end.x);
            let label = format!(
                "{name}, seed {seed}: {:?}, off by {:e}",
                run.report,
                error / planted.unit
            );
            if !run.report.is_solved() {
                assert_ne!(run.report.status(), Status::Infeasible, "{label}");
                declined[seed as usize % 8] += u64::from(turn == 0);
                continue;
            }
            // Each of six variables may be off by a few tolerances, and the set passes that on.
            assert!(
                error <= 100.0 * T::TOLERANCE.to_f64() * planted.unit,
                "{label}"
            );
            if let Some(estimate) = estimate(&planted.case, &run.end) {
                assert!(
                    3.0 * estimate >= error,
                    "{label}, estimated at {:e}",
                    estimate / planted.unit
                );
                ratios.push(estimate / error);
            }
        }
    }
    ratios.sort_by(f64::total_cmp);
    let median = ratios[ratios.len() / 2];
    println!(
        "Newton declined {declined:?}; {} estimates, median {median:.1} times the error",
        ratios.len()
    );
    // Newton's method is exact on a simplex and an l1 term. On the other sets it has one weight for
    // variables whose slopes here span four decades, and often stalls.
    let [a, b, c, d, ball, cone, half_space, l1] = declined;
    assert!((a + b + c + d + l1) * 200 <= seeds(400).end, "{declined:?}");
    assert!(
        (ball + cone + half_space) * 5 <= seeds(400).end,
        "{declined:?}"
    );
    assert!(median <= 100.0 && ratios.len() as u64 >= seeds(400).end / 2);
}

/// The first variable is pushed up for ever, ever more faintly. The second has a plain answer.
fn an_operator_that_only_fades<T: Real>() {
    let methods = all_methods::<T>();
    for seed in seeds(160) {
        let random = &mut Rng::with_seed(seed);
        let (unit, price) = (decades(random, -2.0, 4.0), decades(random, -6.0, 6.0));
        let (kind, number) = (random.u8(..4), T::from_f64);
        let function = move |x: &[T], value: &mut [T]| {
            let t = x[0] / number(unit);
            let tails = [
                (-t).exp(),
                (-t * t).exp(),
                T::ONE / (T::ONE + t),
                T::ONE / (T::ONE + t * t),
            ];
            value[0] = -number(price) * tails[usize::from(kind)];
            value[1] = number(price) * (x[1] / number(unit) - T::ONE);
        };
        let (case, end) = (
            Case::new(&[unit * random.f64(), 0.0], function),
            unit * decades(random, 1.0, 4.0),
        );
        let (case, answer) = match seed % 4 {
            0 => (case.within(NonNegative), None),
            1 => (
                case.within(HalfSpace::new([-T::ONE, T::ZERO], T::ZERO)),
                None,
            ),
            2 => (case.within(SecondOrderCone::new(number(2.0))), None),
            _ => (
                case.within(Bounds::new([T::ZERO; 2], [number(end); 2])),
                Some(end),
            ),
        };
        for (name, method) in methods_for(&methods, seed) {
            let Ok(run) = method.try_run(&case, BUDGET, Cut::Never) else {
                continue;
            };
            let is_right = |answer: f64| {
                (run.end.x[0] - answer).abs() <= 10.0 * T::TOLERANCE.to_f64() * answer
            };
            assert!(
                !run.report.is_solved() || answer.is_some_and(is_right),
                "{name}, seed {seed}: {:?} for {answer:?}",
                run.end
            );
        }
    }
}

/// Unlike a tail that underflows, a penalty that ends has an answer wherever it is zero.
fn an_operator_that_reaches_zero_and_stays_there<T: Real>() {
    let methods = all_methods::<T>();
    for unit in [1e-9, 1.0, 1e9] {
        let function = move |x: &[T], value: &mut [T]| {
            let pull = (x[0] - T::from_f64(5.0)) * T::from_f64(unit);
            value[0] = if pull < T::ZERO { pull } else { T::ZERO };
        };
        for (name, method) in methods.iter().filter(|method| method.0 == "Newton") {
            let run = method.run(&Case::new(&[1.0], function));
            assert!(
                run.report.is_solved() && run.end.x[0] > 4.999,
                "{name}: {:?}",
                run.end
            );
        }
    }
}

in_both_precisions!(
    a_zero_component_on_every_set,
    an_operator_that_only_fades,
    an_operator_that_reaches_zero_and_stays_there
);

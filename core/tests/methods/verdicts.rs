//! Seeded kinds of problem that tempt the stopping check, and the error estimate on them.

use equipoise::set::{Ball, Bounds, HalfSpace, L1, NonNegative, SecondOrderCone, Simplex};
use equipoise::{Real, Set, Status};
use fastrand::Rng;

use crate::common::definition::Estimates;
use crate::common::family::run_family;
use crate::common::numbers::{between, count, decades, distance, dot, narrow};
use crate::harness::{Case, all_methods, in_both_precisions, newton_and_another};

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
}

fn a_zero_component_on_every_set<T: Real>() {
    let (methods, mut estimates) = (all_methods::<T>(), Estimates::default());
    let tally = run_family(400, |seed, tally| {
        let planted = ZeroComponent::<T>::draw(seed);
        let runs = newton_and_another(&methods, seed, &planted.case);
        for (turn, (name, run)) in runs.iter().enumerate() {
            let error = distance(&run.end.x, &planted.answer);
            let label = format!(
                "{name}, seed {seed}: {:?}, off by {:e}",
                run.report,
                error / planted.unit
            );
            if turn == 0 {
                tally.note(run.report.is_solved(), &label);
            }
            if !run.report.is_solved() {
                assert_ne!(run.report.status(), Status::Infeasible, "{label}");
                continue;
            }
            // Each of six variables may be off by a few tolerances, and the set passes that on.
            assert!(
                error <= 100.0 * T::TOLERANCE.to_f64() * planted.unit,
                "{label}"
            );
            estimates.note(
                planted.case.error_estimate(&run.end),
                &run.end.x,
                &planted.answer,
                &label,
            );
        }
    });
    tally.declines_at_most(0.015);
    estimates.assert_useful(0.4);
}

/// The first variable is pushed up for ever, ever more faintly. The second has a plain answer.
fn an_operator_that_only_fades<T: Real>() {
    let methods = all_methods::<T>();
    for seed in 0..count(180) {
        let random = &mut Rng::with_seed(seed);
        let (unit, price) = (decades(random, -2.0, 4.0), decades(random, -6.0, 6.0));
        let (kind, number) = (random.u8(..7), T::from_f64);
        let function = move |x: &[T], value: &mut [T]| {
            let t = x[0] / number(unit);
            let tails = [
                (-t).exp(),
                (-t * t).exp(),
                T::ONE / (T::ONE + t),
                T::ONE / (T::ONE + t * t),
                // These are lost in rounding long before they underflow.
                T::ONE - T::ONE / (T::ONE + (-t).exp()),
                T::ONE - t / (T::ONE + t.abs()),
                (T::ONE + (-t).exp()).ln(),
            ];
            value[0] = -number(price) * tails[usize::from(kind)];
            value[1] = number(price) * (x[1] / number(unit) - T::ONE);
        };
        let (case, end) = (
            Case::new(&[unit * random.f64(), 0.0], function),
            unit * decades(random, 1.0, 4.0),
        );
        let (case, answer) = match seed % 6 {
            0 => (case.within(NonNegative), None),
            1 => (
                case.within(HalfSpace::new([-T::ONE, T::ZERO], T::ZERO)),
                None,
            ),
            2 => (case.within(SecondOrderCone::new(number(2.0))), None),
            3 => (case.within(L1::new([T::ZERO, number(price / 2.0)])), None),
            4 => {
                let ball = Ball::new([T::ZERO, number(unit)], number(end));
                (case.within(ball), Some(end))
            }
            _ => (
                case.within(Bounds::new([T::ZERO; 2], [number(end); 2])),
                Some(end),
            ),
        };
        for (name, run) in newton_and_another(&methods, seed, &case) {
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
    for seed in 0..count(120) {
        let random = &mut Rng::with_seed(seed);
        let (unit, price) = (decades(random, -2.0, 4.0), decades(random, -9.0, 9.0));
        let (start, number) = (unit * between(random, -9.0, 0.9), T::from_f64);
        let function = move |x: &[T], value: &mut [T]| {
            let (t, short) = (x[0] / number(unit), T::ONE - x[0] / number(unit));
            let pulls = [short, short * short, T::ONE - (t - T::ONE).exp()];
            let pull = pulls[seed as usize % pulls.len()];
            value[0] = -number(price) * if short > T::ZERO { pull } else { T::ZERO };
        };
        for (name, method) in methods.iter().filter(|method| method.0 == "Newton") {
            let run = method.run(&Case::new(&[start], function));
            assert!(
                run.report.is_solved() && run.end.x[0] > unit * (1.0 - 4.0 * T::TOLERANCE.to_f64()),
                "{name}, seed {seed}: {:?}",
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

//! Logarithms on simplices, whose shares span many decades or vanish.

use crate::family::{Case, decades, diagonal, distance, families, narrow, uniform};
use equipoise::Real;
use equipoise::set::{NonNegative, Product, Simplex};
use fastrand::Rng;

families!(logit: 0.005, log_utility: 0.005, beside_poles: 0.005, beside_poles_by_a_row: 0.005, water_filling: 0.005);

/// The centre, a random point or a vertex.
fn start(rng: &mut Rng, n: usize, total: f64) -> Vec<f64> {
    let mut start = match rng.u8(..3) {
        0 => vec![1.0; n],
        1 => uniform(rng, n, 0.0, 1.0),
        _ => vec![0.0; n],
    };
    start[rng.usize(..n)] = 1.0;
    let sum: f64 = start.iter().sum();
    start.iter().map(|share| share * total / sum).collect()
}

/// `F = cost + ln x` on one to three simplices. The answer is a softmax.
fn logit<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, blocks, total) = (rng.usize(2..=8), rng.usize(1..=3), decades(rng, -1.0, 4.0));
    let spread = 30.0 * rng.f64();
    let costs = uniform(rng, n * blocks, 0.0, spread);
    let softmax = |costs: &[f64]| -> Vec<f64> {
        let sum: f64 = costs.iter().map(|cost| (-cost).exp()).sum();
        costs
            .iter()
            .map(|cost| total * (-cost).exp() / sum)
            .collect()
    };
    let answer: Vec<f64> = costs.chunks(n).flat_map(softmax).collect();
    let start = (0..blocks).flat_map(|_| start(rng, n, total)).collect();
    let (costs, simplex) = (narrow::<T>(&costs), Simplex::new(T::from_f64(total)));
    let function = move |x: &[T]| {
        x.iter()
            .zip(&costs)
            .map(|(x, &cost)| cost + x.ln())
            .collect()
    };
    let error = move |x: &[f64]| distance(x, &answer) / total / 100.0;
    match blocks {
        1 => Case::new(function, simplex, start, error),
        2 => Case::new(function, Product::new([(n, simplex); 2]), start, error),
        _ => Case::new(function, Product::new([(n, simplex); 3]), start, error),
    }
    .with_jacobian(|x| diagonal(x.iter().map(|&x| T::ONE / x).collect()))
}

/// The most `sum of worth * ln x`. The last share is worth nothing, and the others go by worth.
fn log_utility<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, total) = (rng.usize(2..=8), decades(rng, -1.0, 8.0));
    let mut worths: Vec<f64> = (1..n).map(|_| decades(rng, -2.0, 2.0)).collect();
    worths.push(0.0);
    let sum: f64 = worths.iter().sum();
    let answer: Vec<f64> = worths.iter().map(|worth| total * worth / sum).collect();
    let worths = narrow::<T>(&worths);
    let over = move |x: &[T], power: i32| -> Vec<T> {
        let term = |(&worth, &x): (&T, &T)| {
            if worth == T::ZERO {
                worth
            } else {
                worth / x.powi(power)
            }
        };
        worths.iter().zip(x).map(term).collect()
    };
    let slopes = over.clone();
    Case::new(
        move |x| over(x, 1).into_iter().map(|gain| -gain).collect(),
        Simplex::new(T::from_f64(total)),
        start(rng, n, total),
        move |x| distance(x, &answer) / total / 20.0,
    )
    .with_jacobian(move |x| diagonal(slopes(x, 2)))
}

/// The same, from a start whose useful shares are a few roundings of the useless one.
fn beside_poles<T: Real>(rng: &mut Rng) -> Case<T> {
    let mut case = log_utility(rng);
    let total: f64 = case.start.iter().sum();
    let (last, useful) = case.start.split_last_mut().unwrap();
    useful.fill_with(|| total * T::EPSILON.to_f64() * decades(rng, 0.0, 2.0));
    *last = total - useful.iter().sum::<f64>();
    case
}

/// The same, with the simplex as bounds and a row.
fn beside_poles_by_a_row<T: Real>(rng: &mut Rng) -> Case<T> {
    let case = beside_poles(rng);
    Case {
        set: Box::new(NonNegative),
        rows: vec![1.0; case.start.len()],
        limits: vec![case.start.iter().sum()],
        equalities: 1,
        ..case
    }
}

/// The most `sum of ln(noise + x)`, which fills the quietest channels to one level.
fn water_filling<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, total) = (rng.usize(2..=10), decades(rng, -1.0, 4.0));
    let noises: Vec<f64> = (0..n).map(|_| total * decades(rng, -4.0, 0.5)).collect();
    let filled = |level: f64| noises.iter().map(move |noise| (level - noise).max(0.0));
    let (mut low, mut high) = (0.0, 5.0 * total);
    for _ in 0..80 {
        let level = 0.5 * (low + high);
        *(if filled(level).sum::<f64>() < total {
            &mut low
        } else {
            &mut high
        }) = level;
    }
    let (answer, noises): (Vec<f64>, _) = (filled(low).collect(), narrow::<T>(&noises));
    let gains = move |x: &[T]| -> Vec<T> {
        x.iter()
            .zip(&noises)
            .map(|(&x, &noise)| -T::ONE / (noise + x))
            .collect()
    };
    Case::new(
        gains.clone(),
        Simplex::new(T::from_f64(total)),
        start(rng, n, total),
        move |x| distance(x, &answer) / total / 50.0,
    )
    .with_jacobian(move |x| diagonal(gains(x).iter().map(|&gain| gain * gain).collect()))
}

//! Monotone problems whose slopes change by many decades between the start and the answer.

use crate::family::{Case, decades, diagonal, distance, dot, families, narrow, times, uniform};
use equipoise::Real;
use equipoise::set::{Bounds, Free, NonNegative};
use fastrand::Rng;

families!(roots: 0.005, queues: 0.005, soft_maximum: 0.005);

/// `M x + x^p + c` for powers under one, whose slope at the bound is infinite.
fn roots<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(1..=6);
    let (factor, coupling) = (uniform(rng, n * n, -1.0, 1.0), decades(rng, -2.0, 0.5));
    let lines = || factor.chunks(n);
    let matrix: Vec<f64> = lines()
        .flat_map(|a| lines().map(|b| coupling * dot(a, b)))
        .collect();
    let powers = uniform(rng, n, 0.1, 0.9);
    let answer: Vec<f64> = (0..n)
        .map(|i| decades(rng, -3.0, 2.0) * f64::from(i == 0 || rng.u8(..3) > 0))
        .collect();
    let linear = times(&matrix, &answer);
    let offset = |i: usize| f64::from(answer[i] == 0.0) - answer[i].powf(powers[i]) - linear[i];
    let offset: Vec<f64> = (0..n).map(offset).collect();
    let from_zero = rng.bool();
    let start = (0..n).map(|_| decades(rng, -2.0, 2.0) * f64::from(!from_zero));

    // F is at least this steep up to twice the answer, and its terms are about so large.
    let size = dot(&answer, &answer).sqrt();
    let slopes = powers.iter().map(|p| p * (2.0 * size).powf(p - 1.0));
    let terms = dot(&offset, &offset).sqrt() + coupling * dot(&factor, &factor) * size;
    let reach = 4.0 * (size + terms / slopes.fold(f64::MAX, f64::min));

    let [matrix, powers, offset] = [matrix, powers, offset].map(|values| narrow::<T>(&values));
    let (slopes, exponents) = (matrix.clone(), powers.clone());
    let function = move |x: &[T]| {
        let linear = times(&matrix, x);
        (0..n)
            .map(|i| linear[i] + x[i].powf(powers[i]) + offset[i])
            .collect()
    };
    let jacobian = move |x: &[T]| {
        let mut jacobian = slopes.clone();
        for (i, &p) in exponents.iter().enumerate() {
            jacobian[i * n + i] += p * x[i].powf(p - T::ONE);
        }
        jacobian
    };
    let error = move |x: &[f64]| distance(x, &answer) / reach;
    Case::new(function, NonNegative, start.collect(), error).with_jacobian(jacobian)
}

/// A demand shared among queues, whose marginal delays have a pole at their capacities.
fn queues<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(2..=6);
    let capacities: Vec<f64> = (0..n).map(|_| decades(rng, 0.0, 2.0)).collect();
    let loads = uniform(rng, n, 0.1, 0.98);
    let answer: Vec<f64> = (0..n).map(|i| loads[i] * capacities[i]).collect();
    let delays: Vec<f64> = (0..n)
        .map(|i| capacities[i] / (capacities[i] - answer[i]).powi(2))
        .collect();
    let level = delays.iter().copied().fold(0.0, f64::max);
    let tolls = narrow::<T>(&delays.iter().map(|delay| level - delay).collect::<Vec<_>>());

    // An empty queue has the least slope, and a full one the largest terms.
    let (demand, widest) = (
        answer.iter().sum::<f64>(),
        capacities.iter().copied().fold(0.0, f64::max),
    );
    let reach = 4.0 * n as f64 * (demand + level * widest * widest);

    let capacities = narrow::<T>(&capacities);
    let (set, poles) = (
        Bounds::new(vec![T::ZERO; n], capacities.clone()),
        capacities.clone(),
    );
    let function = move |x: &[T]| {
        let room = |i: usize| capacities[i] - x[i];
        (0..n)
            .map(|i| tolls[i] + capacities[i] / (room(i) * room(i)))
            .collect()
    };
    let jacobian = move |x: &[T]| {
        let slope = |(&pole, &x): (&T, &T)| (pole + pole) / ((pole - x) * (pole - x) * (pole - x));
        diagonal(poles.iter().zip(x).map(slope).collect())
    };
    let error = move |x: &[f64]| distance(x, &answer) / reach;
    Case {
        rows: vec![1.0; n],
        limits: vec![demand],
        equalities: 1,
        ..Case::new(function, set, vec![0.0; n], error).with_jacobian(jacobian)
    }
}

/// The gradient of `ln sum exp(a . (x - answer))`, which is all but constant away from its ridges.
fn soft_maximum<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(1..=4);
    let (steepness, answer) = (decades(rng, 0.0, 1.0), uniform(rng, n, -2.0, 2.0));
    // Each plane has its opposite, so their slopes cancel at the answer. The axes make it unique.
    let planes = [diagonal(vec![1.0; n]), uniform(rng, 2 * n, -1.5, 1.5)].concat();
    let both = [steepness, -steepness].map(|sign| planes.iter().map(move |a| sign * a));
    let planes = narrow::<T>(&both.into_iter().flatten().collect::<Vec<_>>());
    let centre = narrow::<T>(&answer);
    let function = move |x: &[T]| {
        let away: Vec<T> = x.iter().zip(&centre).map(|(&x, &at)| x - at).collect();
        let heights = times(&planes, &away);
        let top = heights.iter().map(|h| h.to_f64()).fold(0.0, f64::max);
        let shares: Vec<T> = (heights.iter())
            .map(|&height| (height - T::from_f64(top)).exp())
            .collect();
        let total = dot(&shares, &vec![T::ONE; shares.len()]);
        let slopes = |j: usize| {
            planes
                .iter()
                .skip(j)
                .step_by(n)
                .copied()
                .collect::<Vec<_>>()
        };
        (0..n).map(|j| dot(&shares, &slopes(j)) / total).collect()
    };
    let error = move |x: &[f64]| distance(x, &answer) / 200.0;
    Case::new(function, Free, vec![0.0; n], error)
}

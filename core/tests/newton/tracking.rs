//! Problems whose answers are small beside the numbers from which F is computed.

use crate::family::{Case, decades, diagonal, distance, families, narrow, uniform};
use equipoise::Real;
use equipoise::set::{Free, NonNegative};
use fastrand::Rng;

families!(good_tracking: 0.005, on_a_line: 0.005, little_power: 0.005);

/// The speeds that keep a cart on a reference far from the origin, which it all but follows already.
fn good_tracking<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, period, effort) = (rng.usize(1..=12), 0.1, 0.1);
    let (origin, speed) = (decades(rng, 0.0, 2.0), decades(rng, -1.0, 1.0));
    let size = decades(rng, -7.0, -1.0) * f64::from(rng.u8(..4) > 0);
    let answer = uniform(rng, n, -size, size);
    // The gradient is `period * (the errors from step k on) + effort * x_k`, which fixes each error.
    let mut position = origin;
    let reference = |k: usize| {
        position += period * (speed + answer[k]);
        position + effort / period * (answer[k] - answer.get(k + 1).unwrap_or(&0.0))
    };
    let reference = narrow::<T>(&(0..n).map(reference).collect::<Vec<_>>());
    let function = move |x: &[T]| {
        let [mut position, period, speed, effort] =
            [origin, period, speed, effort].map(T::from_f64);
        let mut value: Vec<T> = x.iter().map(|&x| effort * x).collect();
        for k in 0..n {
            position += period * (speed + x[k]);
            (0..=k).for_each(|j| value[j] += period * (position - reference[k]));
        }
        value
    };
    let slope = move |i: usize, j: usize| {
        period * period * (n - i.max(j)) as f64 + effort * f64::from(i == j)
    };
    let slopes = narrow::<T>(&(0..n * n).map(|k| slope(k / n, k % n)).collect::<Vec<_>>());
    // A few roundings of each position are in F, whose least slope is the effort.
    let rounding = 4.0 * n as f64 * T::EPSILON.to_f64() * (origin + 2.0 * speed);
    let reach = rounding / T::TOLERANCE.to_f64() + 20.0 * (size + 1e-4);
    let error = move |x: &[f64]| distance(x, &answer) / reach;
    Case::new(function, Free, vec![0.0; n], error).with_jacobian(move |_| slopes.clone())
}

/// The speeds and headings of a cart that is on its reference. F curves far more than it rounds.
fn on_a_line<T: Real>(rng: &mut Rng) -> Case<T> {
    let (n, speed, origin) = (
        rng.usize(2..=5),
        decades(rng, 0.5, 1.5),
        decades(rng, 0.0, 1.3),
    );
    let reference: Vec<f64> = (1..=n).map(|k| origin + 0.1 * speed * k as f64).collect();
    let reference = narrow::<T>(&reference);
    let function = move |u: &[T]| {
        let [mut x, mut y, period, speed] = [origin, 0.0, 0.1, speed].map(T::from_f64);
        let mut value: Vec<T> = u.iter().map(|&u| period * u).collect();
        for (k, &target) in reference.iter().enumerate() {
            let way = |j: usize| (speed + u[j], u[n + j].cos(), u[n + j].sin());
            let (v, cos, sin) = way(k);
            (x, y) = (x + period * v * cos, y + period * v * sin);
            for j in 0..=k {
                let ((v, cos, sin), ahead) = (way(j), x - target);
                value[j] += period * (ahead * cos + y * sin);
                value[n + j] += period * v * (y * cos - ahead * sin);
            }
        }
        value
    };
    let rounding = 4.0 * n as f64 * T::EPSILON.to_f64() * (origin + speed);
    let reach = rounding / T::TOLERANCE.to_f64();
    let error = move |u: &[f64]| distance(u, &vec![0.0; 2 * n]) / reach;
    Case::new(function, Free, vec![0.0; 2 * n], error)
}

/// Water-filling under a row, with gains four decades apart and too little power for most channels.
fn little_power<T: Real>(rng: &mut Rng) -> Case<T> {
    let n = rng.usize(2..=8);
    let gains: Vec<f64> = (0..n).map(|_| decades(rng, -2.0, 2.2)).collect();
    let floor = gains.iter().map(|gain| 1.0 / gain).fold(f64::MAX, f64::min);
    let level = floor * (1.0 + decades(rng, -1.0, 2.0));
    let answer: Vec<f64> = gains.iter().map(|g| (level - 1.0 / g).max(0.0)).collect();
    let power = answer.iter().sum();
    let (gains, same) = (narrow::<T>(&gains), narrow::<T>(&gains));
    let worth = |(&gain, &x): (&T, &T)| gain / (T::ONE + gain * x);
    let function = move |x: &[T]| gains.iter().zip(x).map(|pair| -worth(pair)).collect();
    let jacobian =
        move |x: &[T]| diagonal(same.iter().zip(x).map(|pair| worth(pair).powi(2)).collect());
    let error = move |x: &[f64]| distance(x, &answer) / (8.0 * n as f64 * level);
    Case {
        rows: vec![1.0; n],
        limits: vec![power],
        ..Case::new(function, NonNegative, vec![0.0; n], error).with_jacobian(jacobian)
    }
}

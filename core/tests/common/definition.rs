//! The definition of "solved" in docs/memory.md, in `f64` and with F's true slopes.

use super::numbers::{distance, dot, minus, peak};
use equipoise::{Real, Set};

/// A point that a solver called solved, and the data there.
pub struct Claim<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// F at x.
    pub value: Vec<f64>,
    /// If F is a matrix's, its offset, which may stand in for F in the scales.
    pub offset: &'a [f64],
    /// By rows. Where it bends sharply, its largest magnitudes within a probe's reach.
    pub jacobian: &'a [f64],
    pub rows: &'a [f64],
    pub row_lower: &'a [f64],
    pub row_upper: &'a [f64],
    /// Empty if all rows are hard.
    pub row_weights: &'a [f64],
}

/// What the variables are held in.
pub enum Within<'a> {
    Bounds(&'a [f64], &'a [f64]),
    /// With the magnitude of the set's own numbers, which the solver had rounded.
    Set(&'a dyn Set<f64>, f64),
}

pub fn sizes<T: Real>(x: &[f64]) -> Vec<f64> {
    let (share, floor) = match size_of::<T>() {
        4 => (1.0 / 64.0, 1e-4),
        _ => (1.0 / 131_072.0, 1e-6),
    };
    let shared = share * peak(x) + floor;
    x.iter().map(|x| x.abs() + shared).collect()
}

fn terms(slopes: &[f64], sizes: &[f64]) -> f64 {
    slopes.iter().zip(sizes).map(|(a, b)| (a * b).abs()).sum()
}

impl Claim<'_> {
    /// The residual over the most that a solver in `T` may have passed: its tolerance, and the
    /// rounding of each term of its sums. Above one, the claim is false.
    pub fn excess<T: Real>(&self, within: Within<'_>) -> f64 {
        let (x, n, sizes) = (self.x, self.x.len(), sizes::<T>(self.x));
        let rows: Vec<&[f64]> = self.rows.chunks(n).collect();
        let (mut gradient, mut scales) = (self.value.clone(), Vec::new());
        for (i, slopes) in self.jacobian.chunks(n).enumerate() {
            let column: Vec<f64> = rows.iter().map(|row| row[i]).collect();
            let own = peak(&[self.value[i], *self.offset.get(i).unwrap_or(&0.0)]);
            gradient[i] += dot(&column, self.y);
            scales.push(
                own + terms(slopes, &sizes) + terms(&column, self.y) + T::MIN_POSITIVE.to_f64(),
            );
        }
        let mut parts = match within {
            Within::Bounds(lower, upper) => (0..n)
                .map(|i| {
                    let room = x[i]
                        - if gradient[i] > 0.0 {
                            lower[i]
                        } else {
                            upper[i]
                        };
                    (gradient[i] / scales[i]).abs().min(room.abs() / sizes[i])
                })
                .collect(),
            Within::Set(set, extent) => {
                let rounding = T::EPSILON.to_f64() * extent / peak(&sizes);
                vec![(natural_residual(set, (x, &sizes), (&gradient, &scales)) - rounding).max(0.0)]
            }
        };
        for (r, (row, &y)) in rows.iter().zip(self.y).enumerate() {
            let give = self.row_weights.get(r).map_or(0.0, |weight| y / weight);
            let (value, own) = (dot(row, x) - give, terms(row, &sizes));
            let scale = if own > 0.0 { own } else { 1.0 } + give.abs();
            let (below, above) = (self.row_lower[r] - value, value - self.row_upper[r]);
            let shares: Vec<f64> = (0..n).map(|i| row[i] * y / scales[i]).collect();
            let slack = if y > 0.0 { -above } else { -below };
            parts.push(
                (below.max(above) / scale)
                    .max((slack / scale).min(peak(&shares)))
                    .max(0.0),
            );
        }
        let roundings = (n + rows.len() + 2) as f64 * T::EPSILON.to_f64();
        peak(&parts) / (T::TOLERANCE.to_f64() + roundings)
    }
}

/// A lower bound on the residual, for any set. If x and g need change by only r of their sizes and
/// scales, then since a prox expands no distance, `|x - prox(x - t g)| <= r (2 |size| + t |scale|)`.
fn natural_residual(
    set: &dyn Set<f64>,
    (x, sizes): (&[f64], &[f64]),
    (gradient, scales): (&[f64], &[f64]),
) -> f64 {
    let step = peak(sizes) / peak(scales);
    let moved = x
        .iter()
        .zip(gradient)
        .map(|(x, g)| x - peak(sizes) * (g / peak(scales)));
    let mut moved: Vec<f64> = moved.collect();
    set.prox(&mut moved, step.min(f64::MAX.sqrt()));
    let miss = minus(x, &moved);
    (dot(&miss, &miss) / x.len() as f64).sqrt() / (3.0 * peak(sizes))
}

/// The error estimates of a family, each over the true error.
#[derive(Default)]
pub struct Estimates {
    tried: u32,
    given: u32,
    ratios: Vec<f64>,
}

impl Estimates {
    /// Fails if the estimate is under a third of the error.
    pub fn note<T: Real>(&mut self, estimate: Option<T>, x: &[f64], answer: &[f64], label: &str) {
        let error = distance(x, answer);
        self.tried += 1;
        if let Some(estimate) = estimate.map(T::to_f64) {
            assert!(
                3.0 * estimate >= error,
                "{label}: estimated at {estimate:e}, but off by {error:e}"
            );
            self.given += 1;
            // The answer itself is known only to its last digit.
            let known = f64::EPSILON * peak(answer);
            self.ratios
                .extend((error > 0.0).then_some(estimate / error.max(known)));
        }
    }

    /// Fails unless this share of the answers had an estimate, with a median under a hundred
    /// times the error.
    pub fn assert_useful(mut self, least_share: f64) {
        self.ratios.sort_by(f64::total_cmp);
        let [least, median, high] =
            [0, 5, 9].map(|tenths| self.ratios[self.ratios.len() * tenths / 10]);
        println!(
            "{} of {} have an estimate: least {least:.2}, median {median:.1}, nine in ten under {high:.1}",
            self.given, self.tried
        );
        assert!(median <= 100.0 && f64::from(self.given) >= least_share * f64::from(self.tried));
    }
}

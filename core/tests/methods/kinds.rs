//! The kinds of problem on which a check goes wrong, each planted on every set over many decades.

use equipoise::set::{Free, Product};
use equipoise::{Real, Set, Status};
use fastrand::Rng;

use crate::common::definition::{Claim, Estimates, Within, sizes};
use crate::common::family::run_family;
use crate::common::numbers::{decades, dot, draw, narrow, uniform};
use crate::common::sets::{SETS, some_set};
use crate::harness::{Case, Point, all_methods, in_both_precisions, newton_and_another};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// F and the multipliers are zero at the answer, which lies on the rows and often on the set's edge.
    AtRest,
    /// The answer is zero, or many decades below the start. It may be a double root.
    NearZero,
    /// Soft rows conflict, at up to 1e9 times F's slope.
    HeavyRows,
    /// The same rows made hard, each with a costly slack variable.
    HeavySlacks,
    /// The condition reaches what the precision can hold.
    Stiff,
}

/// `F(x) = matrix x + offset + bend d |d|`, with `d = x - answer`, and `rows x <= limits`.
#[derive(Clone, Default)]
struct Planted {
    matrix: Vec<f64>,
    offset: Vec<f64>,
    bends: Vec<f64>,
    rows: Vec<f64>,
    limits: Vec<f64>,
    /// Empty if the rows are hard.
    weights: Vec<f64>,
    answer: Vec<f64>,
    start: Vec<f64>,
    /// Of the set.
    extent: f64,
}

/// `B diag(weights) B' + I / 4` and a twist, for a seeded B.
fn monotone(rng: &mut Rng, n: usize, weights: &[f64]) -> Vec<f64> {
    let (twist, factor) = (draw(rng, n * n), draw(rng, n * weights.len()));
    let entry = |i: usize, j: usize| {
        let squares = weights
            .iter()
            .zip(factor.chunks(n))
            .map(|(w, b)| w * (b[i] * b[j]));
        squares.sum::<f64>()
            + if i == j {
                0.25
            } else {
                twist[i * n + j] - twist[j * n + i]
            }
    };
    (0..n * n).map(|k| entry(k / n, k % n)).collect()
}

fn scaled(values: Vec<f64>, factor: f64) -> Vec<f64> {
    values.into_iter().map(|value| value * factor).collect()
}

/// The problem, and its set in `T` and in `f64`.
fn plant<T: Real>(kind: Kind, seed: u64) -> (Planted, Box<dyn Set<T>>, Box<dyn Set<f64>>) {
    let rng = &mut Rng::with_seed(seed);
    let (n, which) = (rng.usize(2..=7), seed % SETS);
    let (unit, price) = (decades(rng, -2.0, 5.0), decades(rng, -6.0, 6.0));
    let smallness = match kind {
        Kind::NearZero => decades(rng, -14.0, -2.0) * f64::from(rng.u8(..4) > 0),
        _ => 1.0,
    };
    // Of the sets with a size, some are small too.
    let extent = unit
        * if rng.bool() && smallness > 0.0 {
            smallness
        } else {
            1.0
        };
    let set = some_set::<T>(&mut rng.clone(), which, n, (extent, price));
    let exact = some_set::<f64>(rng, which, n, (extent, price));

    // The prox of any point is the answer, once F cancels the push of the set and the rows there.
    let slope = price / unit;
    let mut outside = scaled(draw(rng, n), 3.0 * unit * smallness);
    if kind == Kind::AtRest {
        exact.prox(&mut outside, 0.0);
    }
    let mut answer = outside.clone();
    exact.prox(&mut answer, 1.0 / slope);

    let is_heavy = matches!(kind, Kind::HeavyRows | Kind::HeavySlacks);
    let m = if is_heavy { 3 } else { rng.usize(..=n / 2) };
    let mut rows = draw(rng, m * n);
    let mut y = scaled(
        uniform(rng, m, 0.1, 1.0),
        price * smallness * f64::from(kind != Kind::AtRest),
    );
    let mut weights = Vec::new();
    if is_heavy {
        // The three rows add up to nothing, so their large multipliers cancel.
        (0..n).for_each(|j| rows[2 * n + j] = -(rows[j] + rows[n + j]));
        weights = scaled(uniform(rng, m, 0.5, 1.0), slope * decades(rng, 3.0, 9.0));
        y.iter_mut().for_each(|y| *y += weights[0] * unit);
    }
    let give = |r: usize| weights.get(r).map_or(0.0, |weight| y[r] / weight);
    let limits = (0..m)
        .map(|r| dot(&rows[r * n..][..n], &answer) - give(r))
        .collect();

    let digits = -T::EPSILON.to_f64().log10();
    let stiffness = if kind == Kind::Stiff {
        decades(rng, digits / 2.0, digits + 1.0)
    } else {
        1.0
    };
    let is_double_root = kind == Kind::NearZero && rng.u8(..3) == 0;
    let matrix = scaled(
        monotone(rng, n, &[stiffness, stiffness.sqrt()]),
        slope * f64::from(!is_double_root),
    );
    let offset = |i: usize| {
        let pull: f64 = (0..m).map(|r| rows[r * n + i] * y[r]).sum();
        slope * (answer[i] - outside[i]) - pull - dot(&matrix[i * n..][..n], &answer)
    };
    let planted = Planted {
        offset: (0..n).map(offset).collect(),
        bends: vec![slope / unit * f64::from(is_double_root || rng.bool()); n],
        start: scaled(draw(rng, n), 3.0 * unit),
        matrix,
        rows,
        limits,
        weights,
        answer,
        extent,
    };
    if kind == Kind::HeavySlacks {
        return (
            planted.with_slacks(&y),
            with_free(set, n, m),
            with_free(exact, n, m),
        );
    }
    (planted, set, exact)
}

fn with_free<T: Real>(set: Box<dyn Set<T>>, n: usize, more: usize) -> Box<dyn Set<T>> {
    // A product borrows a set that is known only at run time, and a test may leak a few.
    let set: &'static dyn Set<T> = Box::leak(set);
    Box::new(Product::new(((n, set), (more, Free))))
}

impl Planted {
    /// The soft rows made hard, each with a variable for its excess. They have the multipliers y.
    fn with_slacks(self, y: &[f64]) -> Self {
        let (n, m) = (self.offset.len(), y.len());
        let entry = |i: usize, j: usize| match (i < n && j < n, i == j) {
            (true, _) => self.matrix[i * n + j],
            (_, true) => self.weights[i - n],
            _ => 0.0,
        };
        let row = |r: usize| {
            let slacks = (0..m).map(move |k| -f64::from(k == r));
            self.rows[r * n..][..n].iter().copied().chain(slacks)
        };
        let longer = |values: &[f64]| [values, &vec![0.0; m]].concat();
        let excesses = y.iter().zip(&self.weights).map(|(y, weight)| y / weight);
        Self {
            matrix: (0..(n + m) * (n + m))
                .map(|k| entry(k / (n + m), k % (n + m)))
                .collect(),
            rows: (0..m).flat_map(row).collect(),
            offset: longer(&self.offset),
            bends: longer(&self.bends),
            start: longer(&self.start),
            answer: self.answer.iter().copied().chain(excesses).collect(),
            limits: self.limits.clone(),
            weights: Vec::new(),
            extent: self.extent,
        }
    }

    fn function<T: Real>(&self) -> impl Fn(&[T], &mut [T]) + use<T> {
        let [matrix, offset, bends, answer] =
            [&self.matrix, &self.offset, &self.bends, &self.answer]
                .map(|values| narrow::<T>(values));
        move |x, value| {
            for (i, row) in matrix.chunks(x.len()).enumerate() {
                let (away, terms) = (x[i] - answer[i], row.iter().zip(x));
                let own = offset[i] + bends[i] * away * away.abs();
                value[i] = terms.fold(own, |sum, (&entry, &x)| sum + entry * x);
            }
        }
    }

    fn case<T: Real>(&self, set: Box<dyn Set<T>>) -> Case<T> {
        let lower = vec![f64::NEG_INFINITY; self.limits.len()];
        Case {
            set,
            row_weights: (!self.weights.is_empty()).then(|| narrow(&self.weights)),
            ..Case::new(&self.start, self.function()).with_rows(&self.rows, &lower, &self.limits)
        }
    }

    /// See [`Claim::excess`].
    fn excess<T: Real>(&self, set: &dyn Set<f64>, Point { x, y }: &Point) -> f64 {
        let (mut value, mut jacobian) = (x.clone(), self.matrix.clone());
        self.function::<f64>()(x, &mut value);
        for (i, size) in sizes::<T>(x).into_iter().enumerate() {
            let reach = 8.0 * T::TOLERANCE.to_f64() * size;
            jacobian[i * x.len() + i] +=
                2.0 * self.bends[i] * ((x[i] - self.answer[i]).abs() + reach);
        }
        let claim = Claim {
            x,
            y,
            value,
            offset: &self.offset,
            jacobian: &jacobian,
            rows: &self.rows,
            row_lower: &vec![f64::NEG_INFINITY; y.len()],
            row_upper: &self.limits,
            row_weights: &self.weights,
        };
        claim.excess::<T>(Within::Set(set, self.extent))
    }
}

/// No method is wrong, no estimate is too small, and Newton declines at most this share.
fn try_kind<T: Real>(kind: Kind, most_declined: f64) {
    let (methods, mut estimates) = (all_methods::<T>(), Estimates::default());
    let tally = run_family(240, |seed, tally| {
        let (planted, set, exact) = plant::<T>(kind, seed);
        let case = planted.case(set);
        for (turn, (name, run)) in newton_and_another(&methods, seed, &case).iter().enumerate() {
            let label = format!("{kind:?} by {name}, seed {seed}: {:?}", run.report);
            assert_ne!(run.report.status(), Status::Infeasible, "{label}");
            if turn == 0 {
                tally.note(run.report.is_solved(), &label);
            }
            if run.report.is_solved() {
                let excess = planted.excess::<T>(&*exact, &run.end);
                assert!(excess <= 1.0, "{label}, but {excess} times too far off");
                estimates.note(
                    case.error_estimate(&run.end),
                    &run.end.x,
                    &planted.answer,
                    &label,
                );
            }
        }
    });
    tally.declines_at_most(most_declined);
    estimates.assert_useful(0.1);
}

fn at_rest<T: Real>() {
    try_kind::<T>(Kind::AtRest, 0.01);
}

fn near_zero<T: Real>() {
    try_kind::<T>(Kind::NearZero, 0.08);
}

fn heavy_rows<T: Real>() {
    try_kind::<T>(Kind::HeavyRows, 0.002);
}

fn heavy_slacks<T: Real>() {
    try_kind::<T>(Kind::HeavySlacks, 0.002);
}

fn stiff<T: Real>() {
    // The conditions go up to what the precision can hold, which is much further in `f64`.
    let is_single = size_of::<T>() == size_of::<f32>();
    try_kind::<T>(Kind::Stiff, if is_single { 0.05 } else { 0.2 });
}

in_both_precisions!(at_rest, near_zero, heavy_rows, heavy_slacks, stiff);

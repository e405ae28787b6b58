//! Seeded affine problems that are built around their answer.

use crate::common::numbers::dot;
use crate::dense::{Dense, Units};
use equipoise::Status;
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Definite,
    Singular,
    Skew,
    Asymmetric,
    Linear,
    Degenerate,
    RepeatedRows,
    BadlyScaled,
    Infeasible,
    Unbounded,
}

const KINDS: [Kind; 10] = {
    use Kind::*;
    [
        Definite,
        Singular,
        Skew,
        Asymmetric,
        Linear,
        Degenerate,
        RepeatedRows,
        BadlyScaled,
        Infeasible,
        Unbounded,
    ]
};

pub struct Planted {
    pub kind: Kind,
    /// With numbers of about unit size. The solver is given it in `units`.
    pub dense: Dense,
    pub units: Units,
    pub status: Status,
    /// Where it is the only one.
    pub answer: Option<Vec<f64>>,
}

struct Draw {
    rng: Rng,
    /// Small whole numbers make exact ties and exact zeros.
    whole: bool,
    density: f64,
}

impl Draw {
    fn number(&mut self) -> f64 {
        if self.whole {
            f64::from(self.rng.i32(-2..=2))
        } else {
            2.0 * self.rng.f64() - 1.0
        }
    }

    fn positive(&mut self) -> f64 {
        self.number().abs() + if self.whole { 1.0 } else { 0.1 }
    }

    fn chance(&mut self, share: f64) -> bool {
        self.rng.f64() < share
    }

    fn sparse(&mut self, len: usize) -> Vec<f64> {
        (0..len)
            .map(|_| {
                if self.chance(self.density) {
                    self.number()
                } else {
                    0.0
                }
            })
            .collect()
    }

    /// `B B' + shift I + (C - C')`, with B of the given rank.
    fn monotone(&mut self, n: usize, rank: usize, shift: f64, skew: bool) -> Vec<f64> {
        let factor: Vec<_> = (0..n).map(|_| self.sparse(rank)).collect();
        let twist = if skew {
            self.sparse(n * n)
        } else {
            vec![0.0; n * n]
        };
        let entry = |i: usize, j: usize| {
            dot(&factor[i], &factor[j])
                + if i == j {
                    shift
                } else {
                    twist[i * n + j] - twist[j * n + i]
                }
        };
        (0..n * n).map(|k| entry(k / n, k % n)).collect()
    }

    /// Bounds about `value`, and a price that suits them: positive at the lower one.
    fn interval(&mut self, value: f64, degenerate: bool) -> (f64, f64, f64) {
        let below = if self.chance(0.5) {
            value - self.positive()
        } else {
            -INFINITY
        };
        let above = if self.chance(0.5) {
            value + self.positive()
        } else {
            INFINITY
        };
        let price = if degenerate && self.chance(0.5) {
            0.0
        } else {
            self.positive()
        };
        match self.rng.usize(..if degenerate { 6 } else { 11 }) {
            0 | 1 => (value, above, price),
            2 | 3 => (below, value, -price),
            4 => (value, value, price * self.number()),
            _ => (below, above, 0.0),
        }
    }
}

pub fn plant(seed: u64, most_variables: usize) -> Planted {
    let kind = KINDS[seed as usize % KINDS.len()];
    let mut rng = Rng::with_seed(seed);
    let (whole, density) = (rng.usize(..3) == 0, if rng.bool() { 1.0 } else { 0.3 });
    let n = rng.usize(1..=most_variables);
    let m = if rng.usize(..4) == 0 && kind != Kind::RepeatedRows {
        0
    } else {
        rng.usize(1..=n + 2)
    };
    let mut draw = Draw {
        rng,
        whole,
        density,
    };

    let family = if kind <= Kind::Linear {
        kind
    } else {
        KINDS[draw.rng.usize(..5)]
    };
    let (low_rank, definite) = (draw.rng.usize(..n), draw.chance(0.5));
    let (rank, shift, skew) = match family {
        Kind::Definite => (n, 0.1, false),
        Kind::Singular => (low_rank, 0.0, false),
        Kind::Skew => (0, 0.0, true),
        Kind::Asymmetric => (low_rank, if definite { 0.1 } else { 0.0 }, true),
        _ => (0, 0.0, false),
    };
    let mut dense = Dense {
        matrix: draw.monotone(n, rank, shift, skew),
        rows: draw.sparse(m * n),
        ..Dense::default()
    };
    if kind == Kind::RepeatedRows {
        for r in 1..m {
            let (source, factor) = (
                draw.rng.usize(..r),
                [1.0, -1.0, 3.0, 0.1][draw.rng.usize(..4)],
            );
            if draw.chance(0.5) {
                (0..n).for_each(|j| dense.rows[r * n + j] = factor * dense.rows[source * n + j]);
            }
        }
    }

    let degenerate = kind == Kind::Degenerate;
    let x: Vec<f64> = (0..n)
        .map(|_| if draw.chance(0.2) { 0.0 } else { draw.number() })
        .collect();
    let mut y = Vec::new();
    for row in dense.rows.chunks(n) {
        let (lower, upper, price) = draw.interval(dot(row, &x), degenerate);
        dense.row_lower.push(lower);
        dense.row_upper.push(upper);
        y.push(-price);
    }
    dense.offset = vec![0.0; n];
    for (j, gradient) in dense.gradient(&x, &y).into_iter().enumerate() {
        let (lower, upper, price) = draw.interval(x[j], degenerate);
        dense.lower.push(lower);
        dense.upper.push(upper);
        dense.offset[j] = price - gradient;
    }

    let status = match kind {
        Kind::Infeasible => contradict(&mut dense, &mut draw),
        Kind::Unbounded => open_a_ray(&mut dense, &mut draw),
        _ => Status::Solved,
    };
    let spread = if kind == Kind::BadlyScaled { 6.0 } else { 0.0 };
    let mut unit = || 10_f64.powf(spread * (2.0 * draw.rng.f64() - 1.0));
    let units = Units {
        operator: unit(),
        variables: dense.offset.iter().map(|_| unit()).collect(),
        rows: dense.row_lower.iter().map(|_| unit()).collect(),
    };
    let answer = (shift > 0.0 && status == Status::Solved).then_some(x);
    Planted {
        kind,
        dense,
        units,
        status,
        answer,
    }
}

/// Adds two rows that, with a sum of other rows and bounds, cannot hold.
fn contradict(dense: &mut Dense, draw: &mut Draw) -> Status {
    let n = dense.offset.len();
    let (mut sum, mut most) = (draw.sparse(n), draw.number());
    dense.rows.extend(&sum);
    dense.row_lower.push(-INFINITY);
    dense.row_upper.push(most);
    for r in 0..dense.row_lower.len() - 1 {
        if dense.row_upper[r].is_finite() && draw.chance(0.3) {
            let weight = draw.positive();
            (0..n).for_each(|j| sum[j] += weight * dense.row(r)[j]);
            most += weight * dense.row_upper[r];
        }
    }
    for (entry, lower) in sum.iter_mut().zip(&dense.lower) {
        if lower.is_finite() && draw.chance(0.3) {
            *entry -= 1.0;
            most -= lower;
        }
    }
    dense.rows.extend(sum);
    dense.row_lower.push(most + draw.positive());
    dense.row_upper.push(INFINITY);
    Status::Infeasible
}

/// Makes a feasible direction along which F is constant and points downhill.
fn open_a_ray(dense: &mut Dense, draw: &mut Draw) -> Status {
    let n = dense.offset.len();
    // The direction is e_first + e_last, so the last variable mirrors the first.
    let last = n - 1;
    let mirror = |value: f64| if n == 1 { 0.0 } else { -value };
    (0..n).for_each(|i| dense.matrix[i * n + last] = mirror(dense.matrix[i * n]));
    (0..n).for_each(|j| dense.matrix[last * n + j] = mirror(dense.matrix[j]));
    dense.offset[last] = mirror(dense.offset[0]) - draw.positive();
    (dense.upper[0], dense.upper[last]) = (INFINITY, INFINITY);
    let inside: Vec<f64> = (0..n)
        .map(|j| draw.number().clamp(dense.lower[j], dense.upper[j]))
        .collect();
    for r in 0..dense.row_lower.len() {
        dense.rows[r * n + last] = mirror(dense.rows[r * n]);
        (dense.row_lower[r], dense.row_upper[r], _) =
            draw.interval(dot(dense.row(r), &inside), false);
    }
    Status::NoSolution
}

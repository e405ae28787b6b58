//! Measuring the terms of an F that is known only by its values, at points of X beside x.
//!
//! ```text
//! terms_i = the most, over probes d with |d_j| <= fraction size_j, of |F_i(x + d) - F_i(x)| / fraction
//! ```
//!
//! Where F is smooth that is no more than `sum_j |J_ij| size_j`, so a point that passes by it passes by the
//! definition. At a bound F may have a pole, as a logarithm has, so a probe keeps clear of one.

use super::candidate::{Examination, Vectors};
use crate::kernels::compact::{sum_of, update};
use crate::kernels::linalg::{Entries, all_finite, clamp, quasi_random};
use crate::kernels::terms::{raise_to_differences, tabulate};
use crate::method::Info;
use crate::{Operator, Real, Set, Shape};

/// A probe moves each variable by up to this many default tolerances of its size. That is enough
/// to show above F's rounding, and a kink or a steep rise further off cannot excuse a miss.
const PROBE_LENGTH: f64 = 8.0;
/// A variable goes the other way if a bound is within this many of its steps. Over that share of the
/// way to its pole, even `1 / x^7` rises too little to excuse itself.
const CLEARANCE: f64 = 4.0;

/// The way that a probe goes. A variable at a bound can go only one way, so with fewer than these
/// its term could cancel the others' in all of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probe {
    Mixed,
    Up,
    Down,
}

impl Probe {
    pub fn next(self) -> Option<Self> {
        match self {
            Self::Mixed => Some(Self::Up),
            Self::Up => Some(Self::Down),
            Self::Down => None,
        }
    }

    /// How far it moves variable `j` of `n`: from a half to one, either way. The lengths are uneven,
    /// so that a row's terms do not cancel in every probe.
    fn direction<T: Real>(self, j: usize, n: usize) -> T {
        // The signs alternate, but for every third, so that neither sums nor differences all cancel.
        let is_down = self == Self::Down || (self == Self::Mixed && (j + j / 3) % 2 == 1);
        let length = quasi_random::<T>(if self == Self::Down { n + j } else { j });
        if is_down { -length } else { length }
    }
}

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// Raises the terms to those that one probe shows.
    pub fn probe(&mut self, info: &mut Info<T>, probe: Probe) -> Option<()> {
        let (problem, set) = (self.problem, &self.problem.set);
        let Vectors {
            x,
            value,
            terms,
            sizes,
            spare: [point, value_there],
            ..
        } = self.vectors()?;
        let (n, fraction) = (x.len(), T::TOLERANCE * T::from_f64(PROBE_LENGTH));
        let mut has_ties = false;
        tabulate(point, |j| {
            let (x, step) = (x.at(j), fraction * probe.direction(j, n) * sizes.at(j));
            let beyond = x + T::from_f64(CLEARANCE) * step;
            match set.coordinate(j) {
                Some(within) if beyond < within.lower || beyond > within.upper => {
                    clamp(x - step, within.lower, within.upper)
                }
                Some(_) => x + step,
                None => {
                    has_ties = true;
                    let is_blocked = beyond <= T::ZERO && set.shares(j, n).is_some();
                    if is_blocked { x - step } else { x + step }
                }
            }
        });
        if has_ties {
            rescale_shares(set, point);
            set.prox(point, T::ZERO);
        }
        if !has_ties || all_finite(point) {
            problem.evaluate(info, point, value_there);
            raise_to_differences(terms, T::ONE / fraction, value_there, value);
        }
        Some(())
    }
}

/// Brings each simplex's shares to their total. Unlike a projection, this leaves a tiny share positive.
fn rescale_shares<T: Real>(set: &impl Set<T>, point: &mut [T]) {
    let mut next = 0;
    while next < point.len() {
        next = set.shares(next, point.len()).map_or(next + 1, |simplex| {
            let shares = simplex.of(point);
            let factor = simplex.total / sum_of(shares.len(), |k| shares.at(k));
            update(shares, |_, share| share * factor);
            simplex.end
        });
    }
}

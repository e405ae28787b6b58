//! Measuring the terms of an F that is known only by its values, at points of X beside x.
//!
//! ```text
//! terms_i = the most, over probes d with |d_j| <= fraction size_j, of |F_i(x + d) - F_i(x)| / fraction
//! ```
//!
//! Beside a hinge F is steep on one side, which says nothing of an answer on the other. So the first
//! probe goes downhill, and only a change that lessens the miss in its component counts.
//!
//! Where F is smooth that is no more than `sum_j |J_ij| size_j`, so a point that passes by it passes by the
//! definition. At a bound F may have a pole, as a logarithm has, so a probe keeps clear of one.

use super::candidate::{Examination, Vectors};
use super::parts::slope;
use crate::kernels::compact::{peak_of, sum_of, update};
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, add_scaled, all_finite, copy, min, quasi_random};
use crate::kernels::terms::raise_to_differences;
use crate::method::Info;
use crate::{Operator, Real, Set, Shape};

/// A probe moves each variable by up to this many default tolerances of its size. That is enough
/// to show above F's rounding, and a kink or a steep rise further off cannot excuse a miss.
pub(super) const PROBE_LENGTH: f64 = 8.0;
/// A variable stays this many of its steps from a bound. Over that share of the
/// way to its pole, even `1 / x^7` rises too little to excuse itself.
const CLEARANCE: f64 = 4.0;

/// Once the run has changed F by this many times the miss, the first probe goes on the way that F has
/// changed, off any hinge that the run came down, and all that it shows counts. That spares most answers a second.
const PROGRESS: f64 = 256.0;

/// The way that a probe goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probe {
    /// Each variable against its miss, and then with it. One at a bound stays there.
    Downhill,
    Uphill,
    /// All one way, so that terms which cancel in the others show. One at a bound leaves it.
    Up,
    Down,
}

impl Probe {
    /// In a circle.
    pub fn next(self) -> Self {
        match self {
            Self::Downhill => Self::Uphill,
            Self::Uphill => Self::Up,
            Self::Up => Self::Down,
            Self::Down => Self::Downhill,
        }
    }
}

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// Raises the terms to those that one probe shows, whose length is in default tolerances.
    #[inline(always)]
    pub fn probe(
        &mut self,
        info: &mut Info<T>,
        probe: Probe,
        length: T,
        heeds_progress: bool,
    ) -> Option<()> {
        // Each has its own length, since two may go the same way.
        let own = T::ONE - T::from_usize(probe as usize) * T::from_f64(1.0 / 64.0);
        let (problem, fraction) = (self.problem, T::TOLERANCE * length * own);
        let follows_miss = matches!(probe, Probe::Downhill | Probe::Uphill);
        let mut counts_all = self.knows_sides;
        let mut onward = T::ZERO;
        if follows_miss && self.write_misses()? && heeds_progress && probe == Probe::Downhill {
            (counts_all, onward) = (true, T::from_f64(1.0 / PROGRESS));
        }
        let set = &problem.set;
        let Vectors {
            x,
            value,
            start_value,
            sizes,
            spare: [point, there],
            ..
        } = self.vectors()?;
        let n = x.len();
        let (mut has_ties, mut has_room) = (false, false);
        for j in indices(n) {
            // The lengths are uneven, so that a row's terms do not cancel in every probe.
            let (x, length) = (x.at(j), fraction * quasi_random(j) * sizes.at(j));
            let (below, above) = match set.coordinate(j) {
                Some(within) => (x - within.lower, within.upper - x),
                None => {
                    has_ties = true;
                    (set.shares(j, n).map_or(T::INFINITY, |_| x), T::INFINITY)
                }
            };
            let share = own * T::from_f64(1.0 / CLEARANCE);
            let (below, above) = (share * below, share * above);
            let is_down = match probe {
                Probe::Downhill => point.at(j) > onward * (value.at(j) - start_value.at(j)),
                Probe::Uphill => point.at(j) <= T::ZERO,
                Probe::Up => above < length && above < below,
                Probe::Down => below >= length || below >= above,
            };
            let room = if follows_miss {
                min(below, above)
            } else if is_down {
                below
            } else {
                above
            };
            has_room |= room > T::ZERO;
            point.put(
                j,
                if is_down {
                    x - min(length, room)
                } else {
                    x + min(length, room)
                },
            );
        }
        if !has_room {
            return Some(());
        } else if has_ties {
            rescale_shares(set, point);
            set.prox(point, T::ZERO);
            if !all_finite(point) {
                return Some(());
            }
        }
        problem.evaluate(info, point, there);
        if !counts_all {
            self.write_misses()?;
            let Vectors {
                value,
                spare: [misses, there],
                ..
            } = self.vectors()?;
            update(there, |i, there| {
                let (miss, value) = (misses.at(i), value.at(i));
                let lessens = miss == T::ZERO || (miss > T::ZERO) != (there > value);
                if lessens { there } else { value }
            });
        }
        let Vectors {
            value,
            terms,
            spare: [_, there],
            ..
        } = self.vectors()?;
        raise_to_differences(terms, T::ONE / fraction, there, value);
        Some(())
    }

    /// Writes numbers with the signs of the misses in the first spare vector. Says whether the run has
    /// made such [`PROGRESS`] on them.
    #[inline(never)]
    fn write_misses(&mut self) -> Option<bool> {
        let (set, rows) = (&self.problem.set, self.problem.row_view());
        let Vectors {
            x,
            y,
            value,
            start_value,
            sizes,
            spare: [misses, _],
            ..
        } = self.vectors()?;
        let n = x.len();
        copy(misses, value);
        for r in rolled(y.len()).filter(|&r| !y.at(r).is_plus_zero()) {
            add_scaled(misses, y.at(r), rows.row(r));
        }
        let (mut miss, mut change) = (T::ZERO, T::ZERO);
        let has_ties = (0..n).any(|j| set.coordinate(j).is_none());
        if has_ties {
            // (x - prox(x - t g, t)) / t
            let step = min(peak_of(sizes) / peak_of(misses), T::MAX.sqrt());
            update(misses, |j, g| x.at(j) - step * g);
            set.prox(misses, step);
            update(misses, |j, moved| (x.at(j) - moved) / step);
        }
        for j in rolled(n) {
            if let Some(within) = set.coordinate(j).filter(|_| !has_ties) {
                let push = slope(within, x.at(j), misses.at(j));
                let is_held = x.at(j)
                    == if push > T::ZERO {
                        within.lower
                    } else {
                        within.upper
                    };
                misses.put(j, if is_held { T::ZERO } else { push });
            }
            miss += misses.at(j).abs();
            change += (value.at(j) - start_value.at(j)).abs();
        }
        Some(T::from_f64(PROGRESS) * miss <= change)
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

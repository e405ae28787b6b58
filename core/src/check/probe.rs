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
use crate::kernels::flow::{Hot, indices, rolled};
use crate::kernels::linalg::{
    Entries, add_scaled, all_finite, clamp, clear, copy, max, min, quasi_random,
};
use crate::kernels::terms::raise_to_differences;
use crate::run::Info;
use crate::{Operator, Real, Set, Shape};

/// A probe moves each variable by up to this many default tolerances of its size. That is enough
/// to show above F's rounding, and a kink or a steep rise further off cannot excuse a miss.
const PROBE_LENGTH: f64 = 8.0;
/// A close one goes a little more than one, so that F must pass zero. A faded tail only touches it.
const CLOSE_LENGTH: f64 = 1.125;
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
    fn follows_miss(self) -> bool {
        matches!(self, Self::Downhill | Self::Uphill)
    }

    /// As much of a step as the room on each side allows. `Up` and `Down` turn to where there is more.
    #[inline(never)]
    fn step_near_bound<T: Real>(self, step: T, room: [T; 2], clearance: T) -> T {
        let [below, above] = room.map(|room| room / clearance);
        if self.follows_miss() {
            let room = min(below, above);
            return clamp(step, -room, room);
        }
        let ahead = if step < T::ZERO { below } else { above };
        let turns = ahead < step.abs() && ahead < max(below, above);
        clamp(if turns { -step } else { step }, -below, above)
    }
}

/// How the check looks at a point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Look {
    /// For a slow method, whose answer only just passes and must pass again as a start. So the way that
    /// the run came has no say.
    Polled,
    /// The point has just passed with the same F, so a slope on either side counts.
    Repeated,
    /// For a method that overshoots the tolerance. Its [`PROGRESS`] may spare probes.
    Full,
    /// The same while it gains fast: after a near miss, another iteration is cheaper than more probes.
    Brief,
    /// After a full look has failed, since F may leap past zero within one tolerance. It keeps the terms.
    Close,
}

impl Look {
    pub(super) fn probes(self) -> &'static [Probe] {
        use Probe::{Down, Downhill, Up, Uphill};
        match self {
            Self::Repeated => &[Up, Down, Downhill, Uphill],
            Self::Close => &[Downhill, Uphill],
            _ => &[Downhill, Uphill, Up, Down],
        }
    }
}

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// Raises the terms to those that one probe shows.
    #[inline(always)]
    pub fn probe(&mut self, info: &mut Info<T>, probe: Probe, look: Look) -> Option<()> {
        // Each has its own length, since two may go the same way.
        let own = T::ONE - T::from_usize(probe as usize) * T::from_f64(1.0 / 64.0);
        let length = T::from_f64(if look == Look::Close {
            CLOSE_LENGTH
        } else {
            PROBE_LENGTH
        });
        let (problem, fraction) = (self.problem, T::TOLERANCE * length * own);
        let may_go_on = probe == Probe::Downhill && !matches!(look, Look::Polled | Look::Repeated);
        if probe.follows_miss() {
            self.write_misses()?;
        } else {
            clear(self.vectors()?.spare[0]);
        }
        let goes_on = may_go_on && self.lean_onwards()?;
        if !self.place(probe, fraction, T::from_f64(CLEARANCE) / own)? {
            return Some(());
        }
        let [point, there] = self.vectors()?.spare;
        problem.evaluate(info, point, there);
        if !goes_on && look != Look::Repeated {
            self.drop_uphill_changes()?;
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

    /// Takes back each change in F at the probe that adds to its miss.
    #[inline(never)]
    fn drop_uphill_changes(&mut self) -> Option<()> {
        self.write_misses()?;
        let Vectors {
            value,
            spare: [misses, there],
            ..
        } = self.vectors()?;
        for i in indices(value.len()) {
            let (miss, change) = (misses.at(i), there.at(i) - value.at(i));
            let is_uphill = if change > T::ZERO {
                miss > T::ZERO
            } else {
                miss < T::ZERO
            };
            if is_uphill {
                there.put(i, value.at(i));
            }
        }
        Some(())
    }

    /// Puts the probe's point in place of the misses, and says whether there is one. A variable moves by
    /// up to `fraction` of its size, and stays `clearance` such steps from a bound.
    #[inline(always)]
    fn place(&mut self, probe: Probe, fraction: T, clearance: T) -> Option<bool> {
        let (set, shape) = (&self.problem.set, self.problem.shape);
        let Vectors {
            x,
            sizes,
            spare: [point, _],
            ..
        } = self.vectors()?;
        let is_reversed = matches!(probe, Probe::Uphill | Probe::Down);
        let fraction = if is_reversed { -fraction } else { fraction };
        let (n, mut has_ties, mut held) = (x.len(), false, 0);
        Hot::small(shape, n).each(
            #[inline(always)]
            |j| {
                // The lengths are uneven, so that a row's terms do not cancel in every probe.
                let (x, mut step) = (x.at(j), fraction * quasi_random(j) * sizes.at(j));
                let (lower, upper) = match set.coordinate(j) {
                    Some(within) => (within.lower, within.upper),
                    None => {
                        has_ties = true;
                        (
                            set.shares(j, n).map_or(-T::INFINITY, |_| T::ZERO),
                            T::INFINITY,
                        )
                    }
                };
                let reach = clearance * step.abs();
                if x - reach < lower || x + reach > upper {
                    step = probe.step_near_bound(step, [x - lower, upper - x], clearance);
                    held += usize::from(step.abs().is_plus_zero());
                }
                point.put(j, x + if point.at(j) > T::ZERO { -step } else { step });
            },
        );
        if has_ties {
            rescale_shares(set, point);
            set.prox(point, T::ZERO);
        }
        Some(held < n && (!has_ties || all_finite(point)))
    }

    /// Writes numbers with the signs of the misses in the first spare vector.
    #[inline(never)]
    fn write_misses(&mut self) -> Option<()> {
        let (set, rows) = (&self.problem.set, self.problem.row_view());
        let Vectors {
            x,
            y,
            value,
            sizes,
            spare: [misses, _],
            ..
        } = self.vectors()?;
        copy(misses, value);
        for r in rolled(y.len()).filter(|&r| !y.at(r).is_plus_zero()) {
            add_scaled(misses, y.at(r), rows.row(r));
        }
        if (0..x.len()).any(|j| set.coordinate(j).is_none()) {
            // (x - prox(x - t g, t)) / t
            let step = min(peak_of(sizes) / peak_of(misses), T::MAX.sqrt());
            update(misses, |j, g| x.at(j) - step * g);
            set.prox(misses, step);
            update(misses, |j, moved| (x.at(j) - moved) / step);
            return Some(());
        }
        for j in indices(x.len()) {
            let within = set.coordinate(j)?;
            let push = slope(within, x.at(j), misses.at(j));
            let bound = if push > T::ZERO {
                within.lower
            } else {
                within.upper
            };
            misses.put(j, if x.at(j) == bound { T::ZERO } else { push });
        }
        Some(())
    }

    /// Says whether the run has made [`PROGRESS`] on the misses, and if so shifts them by it.
    #[inline(always)]
    fn lean_onwards(&mut self) -> Option<bool> {
        let Vectors {
            value,
            start_value,
            spare: [misses, _],
            ..
        } = self.vectors()?;
        let change = |j| (value.at(j) - start_value.at(j)) * T::from_f64(1.0 / PROGRESS);
        let lead = indices(value.len()).fold(T::ZERO, |lead, j| {
            lead + change(j).abs() - misses.at(j).abs()
        });
        if lead >= T::ZERO {
            indices(value.len()).for_each(|j| misses.put(j, misses.at(j) - change(j)));
        }
        Some(lead >= T::ZERO)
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

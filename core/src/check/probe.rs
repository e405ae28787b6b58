//! Measuring the terms of an F that is known only by its values, at points of X beside x.
//!
//! ```text
//! terms_i = the most, over probes d with |d_j| <= fraction size_j, of |F_i(x + d) - F_i(x)| / fraction
//! ```
//!
//! Beside a hinge F is steep on one side, which says nothing of an answer on the other. So the first
//! probe goes downhill, against `g = F + A' y`, and only a change that brings `g_i` nearer to zero counts.
//!
//! Where F is smooth that is no more than `sum_j |J_ij| size_j`, so a point that passes by it passes by the
//! definition. At a bound F may have a pole, as a logarithm has, so a probe keeps clear of one.

use super::candidate::{Examination, Vectors};
use super::parts::slope;
use crate::kernels::compact::{peak_of, sum_of, update};
use crate::kernels::flow::{Hot, once, rolled};
use crate::kernels::linalg::{Entries, add_scaled, all_finite, clear, copy, min, quasi_random};
use crate::kernels::terms::raise_to_differences;
use crate::run::Info;
use crate::set::{Coordinate, project};
use crate::{Operator, Real, Set, Shape};

/// A probe moves each variable by up to this many default tolerances of its size. That is enough
/// to show above F's rounding, and a kink or a steep rise further off cannot excuse a violation.
const PROBE_LENGTH: f64 = 8.0;
/// A close one goes a little more than one, so that F must pass zero. A faded tail only touches it.
const CLOSE_LENGTH: f64 = 1.125;
/// A variable goes at most this share of the way to a bound. Over that share of the way to
/// its pole, even `1 / x^7` rises too little to excuse itself.
const BOUND_SHARE: f64 = 0.25;

/// Once the run has changed F by this many times the violation, the first probe goes on the way that F has
/// changed, off any hinge that the run came down, and all that it shows counts. That spares most answers a second.
const PROGRESS: f64 = 256.0;

/// The way that a probe goes, as far as the bounds allow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probe {
    /// Each variable against its component of g, and then as far with it, so that in one of the two a smooth F
    /// changes the right way. One at a bound stays there.
    Downhill,
    Uphill,
    /// All one way, so that terms which cancel in the others show.
    Up,
    Down,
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
    /// The same while it gains fast: if the point nearly passes, another iteration is cheaper than more probes.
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
        let length = if look == Look::Close {
            CLOSE_LENGTH
        } else {
            PROBE_LENGTH
        };
        let (problem, fraction) = (self.problem, T::TOLERANCE * T::from_f64(length) * own);
        match probe {
            Probe::Downhill | Probe::Uphill => self.write_gradient()?,
            Probe::Up | Probe::Down => clear(self.vectors()?.spare[0]),
        }
        let counts_both_sides = match look {
            Look::Repeated => true,
            Look::Polled => false,
            _ => probe == Probe::Downhill && self.lean_onwards()?,
        };
        if !self.place(probe, fraction)? {
            return Some(());
        }
        let [point, there] = self.vectors()?.spare;
        problem.evaluate(info, point, there);
        if !counts_both_sides {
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

    /// Writes g in the first spare vector, with the slope of phi and the forces that tie variables together.
    #[inline(never)]
    fn write_gradient(&mut self) -> Option<()> {
        let (set, rows) = (&self.problem.set, self.problem.row_view());
        let Vectors {
            x,
            y,
            value,
            sizes,
            spare: [gradient, _],
            ..
        } = self.vectors()?;
        copy(gradient, value);
        for r in rolled(y.len()).filter(|&r| !y.at(r).is_plus_zero()) {
            add_scaled(gradient, y.at(r), rows.row(r));
        }
        if (0..x.len()).any(|j| set.coordinate(j).is_none()) {
            // (x - prox(x - t g, t)) / t
            let step = min(peak_of(sizes) / peak_of(gradient), T::MAX.sqrt());
            update(gradient, |j, g| x.at(j) - step * g);
            set.prox(gradient, step);
            update(gradient, |j, moved| (x.at(j) - moved) / step);
        } else {
            for j in 0..x.len() {
                gradient.put(j, slope(set.coordinate(j)?, x.at(j), gradient.at(j)));
            }
        }
        Some(())
    }

    /// Says whether the run has made [`PROGRESS`], and if so shifts g by it.
    #[inline(always)]
    fn lean_onwards(&mut self) -> Option<bool> {
        let set = &self.problem.set;
        let Vectors {
            x,
            value,
            start_value,
            spare: [gradient, shifted],
            ..
        } = self.vectors()?;
        let mut lead = T::ZERO;
        for j in once(x.len()) {
            let change = (value.at(j) - start_value.at(j)) * T::from_f64(1.0 / PROGRESS);
            let g = gradient.at(j);
            let ahead = |within: Coordinate<T>| {
                if g > T::ZERO {
                    within.lower
                } else {
                    within.upper
                }
            };
            let is_active = set.coordinate(j).map(ahead) == Some(x.at(j));
            lead += change.abs() - if is_active { T::ZERO } else { g.abs() };
            shifted.put(j, g - change);
        }
        if lead >= T::ZERO {
            copy(gradient, shifted);
        }
        Some(lead >= T::ZERO)
    }

    /// Puts the probe's point in place of g, and says whether there is one. A variable moves by
    /// up to `fraction` of its size.
    #[inline(always)]
    fn place(&mut self, probe: Probe, fraction: T) -> Option<bool> {
        let (set, shape) = (&self.problem.set, self.problem.shape);
        let Vectors {
            x,
            sizes,
            spare: [point, _],
            ..
        } = self.vectors()?;
        let (sign, extra_room) = match probe {
            Probe::Downhill => (T::ONE, [T::ZERO; 2]),
            Probe::Uphill => (-T::ONE, [T::ZERO; 2]),
            // These heed only the bound ahead.
            Probe::Up => (T::ONE, [T::INFINITY, T::ZERO]),
            Probe::Down => (-T::ONE, [T::ZERO, T::INFINITY]),
        };
        let (n, mut has_ties) = (x.len(), false);
        Hot::once(shape, n).each(
            #[inline(always)]
            |j| {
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
                let x = x.at(j);
                let room = min(x - lower + extra_room[0], upper - x + extra_room[1]);
                // The lengths are uneven, so that a row's terms do not cancel in every probe.
                let length = fraction * quasi_random(j) * sizes.at(j);
                let step = sign * min(length, room * T::from_f64(BOUND_SHARE));
                point.put(j, x + if point.at(j) > T::ZERO { -step } else { step });
            },
        );
        if has_ties {
            rescale_shares(set, point);
            project(set, point);
        }
        Some(!has_ties || all_finite(point))
    }

    /// Takes back each change in F at the probe that takes g further from zero.
    #[inline(never)]
    fn drop_uphill_changes(&mut self) -> Option<()> {
        self.write_gradient()?;
        let Vectors {
            value,
            spare: [gradient, there],
            ..
        } = self.vectors()?;
        update(there, |i, there| {
            let (g, here) = (gradient.at(i), value.at(i));
            let is_uphill = if there > here {
                g > T::ZERO
            } else {
                g < T::ZERO
            };
            if is_uphill { here } else { there }
        });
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

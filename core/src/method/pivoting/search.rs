//! Choosing the next change of basis.
//!
//! A search begins greedily, with the breach whose repair moves the point furthest. That is
//! quickest, but can cycle. When it stops gaining, the search adds `t * cover` to the dependent
//! values, so that at `t = 1` none breaks its limits, and follows the solution as t falls to zero.
//! The cover is uneven, so there are no ties, and for a monotone F no basis comes twice.
//!
//! Such a path can still be exponentially long, as on Murty's problem. After one that is too long
//! the next search repairs breaches in a scrambled order, which those problems do not withstand.

use super::Engine;
use super::engine::side;
use super::tableau::Change;
use crate::Real;
use crate::linalg::{Entries, clamp, max, min, uneven};
use crate::set::Boxed;
use crate::shape::Sizes;

/// Greedy changes allowed without a new low in the number of breaches.
const PATIENCE: u8 = 8;

/// Below this, a scaled entry in a column of size one cannot be told from rounding.
#[inline(always)]
pub(super) fn noise<T: Real>() -> T {
    T::TOLERANCE * T::NOISE_SHARE * T::from_f64(16.0)
}

/// What came of trying to repair a breach.
pub(super) enum Repair<T> {
    Done,
    /// The tableau is too worn to tell a small pivot from none.
    InDoubt,
    /// Independent value r can move in this direction for ever, and the breach stays.
    Ray(T),
}

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// The largest scaled value, and the largest scaled price.
    #[inline(never)]
    pub(super) fn peaks(&self) -> [T; 2] {
        let (mut values, mut prices) = (T::ZERO, T::ZERO);
        for i in self.indices() {
            let (unit, dependent) = (self.units.at(i), self.dependent(i).abs());
            if self.sides.at(i) == side::FREE {
                values = max(values, dependent / unit);
            } else {
                values = max(values, self.levels.at(i).abs() / unit);
                prices = max(prices, dependent * unit);
            }
            prices = max(prices, self.data.offset.at(i).abs() * unit);
        }
        [values, prices]
    }

    /// Opens a greedy search, and notes how small a breach is mere rounding.
    #[inline(never)]
    pub(super) fn open_search(&mut self) {
        for i in self.indices() {
            self.marks.put(i, 0);
            self.set_cover(i, T::ZERO);
        }
        // The check is by components, so a round that follows a failure must see every breach.
        let share = if self.state.round % 3 == 2 {
            T::ZERO
        } else {
            T::from_f64(2.0) * T::EPSILON
        };
        self.state.rounding = self.peaks().map(|peak| share * peak);
        self.state.path = T::ZERO;
        (self.state.fewest_breaches, self.state.patience) = (usize::MAX, PATIENCE);
    }

    /// The index to repair next, if any breaks its limits.
    #[inline(never)]
    pub(super) fn choose(&mut self) -> Option<usize> {
        let (mut best, mut best_score, mut breaches) = (0, T::ZERO, 0);
        let on_path = self.state.path > T::ZERO;
        for i in self.indices() {
            let breach = self.breach(i);
            if breach == T::ZERO || self.marks.at(i) != 0 {
                continue;
            }
            let weight = self.weight(i);
            let size = breach.abs() * weight;
            if crate::linalg::at_most(size, self.rounding(i)) || size.is_nan() {
                continue;
            }
            let score = if on_path {
                // The t at which this limit is met. Rounding may have turned the cover away.
                let t = -breach / self.cover(i);
                if t >= T::ZERO { t } else { T::INFINITY }
            } else if self.state.at_random {
                uneven(i.wrapping_add((self.state.wear as usize) << 16))
            } else {
                size / (weight * self.entry(i, i).abs() * weight + T::from_f64(1.0 / 1024.0)).sqrt()
            };
            breaches += 1;
            if breaches == 1 || score > best_score {
                (best, best_score) = (i, score);
            }
        }
        if breaches == 0 {
            return None;
        }
        let state = &mut *self.state;
        if breaches < state.fewest_breaches {
            (state.fewest_breaches, state.patience) = (breaches, PATIENCE);
        } else {
            state.patience = state.patience.saturating_sub(1);
        }
        let lost = if on_path {
            best_score > state.path * T::from_f64(1.125)
        } else {
            state.patience == 0 && !state.at_random
        };
        if lost {
            return Some(self.lay_cover(best));
        } else if on_path {
            state.path = max(T::MIN_POSITIVE, best_score);
        }
        Some(best)
    }

    /// Starts a path from the present basis, and returns the first index to meet its limit on it.
    #[inline(never)]
    fn lay_cover(&mut self, mut first: usize) -> usize {
        let sizes = self
            .indices()
            .map(|i| self.breach(i).abs() * self.weight(i));
        let worst = sizes.fold(T::ZERO, max);
        let mut latest = T::MIN_POSITIVE;
        for i in self.indices() {
            let (lower, upper) = self.limits(i);
            let (value, breach, weight) = (self.dependent(i), self.breach(i), self.weight(i));
            let share = uneven::<T>(i.wrapping_add(self.state.wear as usize));
            let margin = min(worst / weight, (upper - lower) * T::from_f64(0.5)) * share;
            let cover = clamp(value, lower + margin, upper - margin) - value;
            self.set_cover(i, cover);
            if breach.abs() * weight > self.rounding(i)
                && self.marks.at(i) == 0
                && -breach / cover > latest
            {
                (first, latest) = (i, -breach / cover);
            }
        }
        self.state.path = latest;
        first
    }

    /// Brings dependent value `r` to its limit, or as near as one change of basis can.
    #[inline(never)]
    pub(super) fn repair(&mut self, r: usize) -> Repair<T> {
        let breach = self.breach(r);
        let direction = if breach < T::ZERO { T::ONE } else { -T::ONE };
        let (diagonal, size) = (self.scaled(r, r), self.column_size(r));
        let is_zero = crate::linalg::at_most(
            diagonal.abs(),
            noise::<T>() * size * min(size, T::from_f64(64.0)),
        );
        let needed = if is_zero {
            T::INFINITY
        } else {
            breach.abs() / self.entry(r, r).abs()
        };

        // How far a held value can go before it meets a bound of its own.
        let (lower, upper) = self.bounds(r);
        let (room, far_side) = match (self.sides.at(r), breach < T::ZERO) {
            (side::FREE, _) => (T::INFINITY, side::FREE),
            (_, true) => (upper - self.levels.at(r), side::UPPER),
            (_, false) => (self.levels.at(r) - lower, side::LOWER),
        };
        let own = (r, self.side_beyond(r, breach > T::ZERO));

        let steady = !is_zero && diagonal.abs() >= T::ROOT_EPSILON * T::from_f64(2.0) * size;
        if !steady {
            if breach.abs() * self.weight(r) * T::NOISE_SHARE <= self.rounding(r) && is_zero {
                // Redundant rows miss by rounding. The check will say whether that matters.
                self.marks.put(r, 1);
                return Repair::Done;
            }
            let curvature = if is_zero { T::ZERO } else { diagonal.abs() };
            if let Some(blocker) = self.blocker(r, direction, min(needed, room), curvature, size) {
                self.note_growth(self.scaled(blocker.0, r), size);
                self.exchange(own, blocker);
                return Repair::Done;
            }
        }
        if room < needed && (is_zero || self.state.path == T::ZERO) {
            self.shift((r, far_side));
        } else if is_zero {
            return Repair::Ray(direction);
        } else if !steady && self.state.wear > 0 && diagonal.abs() < doubt::<T>() * size * size {
            return Repair::InDoubt;
        } else {
            self.note_growth(diagonal, size);
            self.pivot(own);
        }
        Repair::Done
    }

    #[inline(always)]
    fn note_growth(&mut self, pivot: T, column_size: T) {
        self.state.delicate |= pivot.abs() * T::from_f64(512.0) < column_size * column_size;
    }

    /// The first dependent value to meet a limit as independent value `r` moves, within `reach`,
    /// among those that can be exchanged with it. Of near ties it takes the largest pivot.
    #[inline(never)]
    fn blocker(&self, r: usize, direction: T, reach: T, curvature: T, size: T) -> Option<Change> {
        let least = max(
            doubt::<T>() * T::from_f64(0.25) * size,
            curvature * T::from_f64(4.0),
        );
        let (mut best, mut nearest, mut strongest) = (None, reach, T::ZERO);
        for s in self.indices() {
            let rate = direction * self.entry(s, r);
            // Where the diagonal vanishes a monotone tableau is skew, and rounding is not.
            let mirror = -direction * self.entry(r, s) / rate;
            if s == r || !(T::from_f64(0.25) < mirror && mirror < T::from_f64(4.0)) {
                continue;
            }
            let strength = self.scaled(s, r).abs();
            if strength <= least || strength * strength < curvature * self.scaled(s, s) {
                continue;
            }
            let (lower, upper) = self.limits(s);
            let value = self.dependent(s) + self.state.path * self.cover(s);
            let gap = max(
                T::ZERO,
                if rate > T::ZERO {
                    upper - value
                } else {
                    value - lower
                },
            );
            let distance = gap / rate.abs();
            let slack =
                (self.rounding(s) / self.weight(s) + gap * noise()) * T::from_f64(8.0) / rate.abs();
            let wins = if strength > strongest && best.is_some() {
                distance - slack <= nearest
            } else {
                distance + slack < nearest
            };
            if wins && distance < reach {
                best = Some((s, self.side_beyond(s, rate > T::ZERO)));
                (nearest, strongest) = (distance, strength);
            }
        }
        best
    }

    /// The largest scaled entry of a column, and at least one.
    #[inline(never)]
    pub(super) fn column_size(&self, j: usize) -> T {
        let entries = self
            .indices()
            .map(|i| (self.entry(i, j) * self.weight(i)).abs());
        max(T::ONE, entries.fold(T::ZERO, max) * self.weight(j))
    }

    /// By how much dependent value `i` is above its limits, or below them if negative.
    #[inline(always)]
    fn breach(&self, i: usize) -> T {
        let ((lower, upper), value) = (self.limits(i), self.dependent(i));
        value - clamp(value, lower, upper)
    }

    /// The side that index `i` takes when its dependent value meets a limit.
    #[inline(always)]
    fn side_beyond(&self, i: usize, above: bool) -> u8 {
        match (self.sides.at(i), above) {
            (side::FREE, true) => side::UPPER,
            (side::FREE, false) => side::LOWER,
            _ => side::FREE,
        }
    }

    #[inline(always)]
    fn rounding(&self, i: usize) -> T {
        let [values, prices] = self.state.rounding;
        if self.sides.at(i) == side::FREE {
            values
        } else {
            prices
        }
    }

    #[inline(always)]
    fn set_cover(&mut self, i: usize, value: T) {
        let order = self.order();
        self.grid.put((order + 1) * order + i, value);
    }
}

/// Below this, a scaled entry may be the rounding of earlier pivots.
#[inline(always)]
pub(super) fn doubt<T: Real>() -> T {
    T::TOLERANCE * T::from_f64(8.0)
}

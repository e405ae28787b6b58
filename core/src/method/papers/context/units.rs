//! Choosing each variable's unit, so that the default settings suit a problem in any units.
//!
//! ```text
//! unit_j = 1 / sqrt(stiffness_j)
//! ```
//!
//! A stiffness depends on the other variables' units, so this is repeated until they agree. Each row
//! of F's Jacobian then has a length of about one, when both sides are scaled. That is Ruiz's
//! equilibration ("A scaling algorithm to equilibrate both rows and columns norms in matrices"),
//! with secants in the place of the matrix.

use super::super::space::shares_its_unit;
use super::secants::Response;
use super::{Context, Posed, Source};
use crate::kernels::compact::{greatest_of, peak_of};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max, min};
use crate::{Real, Set};

/// A pass is repeated if it changed one unit by this many times more than another,
const UNSETTLED: f64 = 3.0;
/// but only so often. Each pass halves the logarithm of the error.
const MOST_PASSES: u8 = 12;
/// A later pass lengthens no variable's move by more than this. A long move overrates a convex F, which
/// lengthens the other variables' moves in turn.
const MOST_LENGTHENING: f64 = 16.0;
/// Some Jacobians have no equilibrium, and their units would drift from tick to tick. So an inherited unit
/// is kept unless it is off by this factor,
const INHERITED_DRIFT: f64 = 1.5;
/// or by this where F is skew.
const SKEW_DRIFT: f64 = 2.0;
/// Unequal units would scatter the clustered eigenvalues of a problem that is in good units already.
/// So stiffnesses within this factor count as equal,
const ALIKE: f64 = 4.0;
/// once a run has taken this many iterations.
const LONG_RUN: u32 = 64;
/// The moves shrink by this factor where F is not finite. They grow by it if F shows no slope at the start,
const GROWTH: f64 = 1024.0;
/// in so many passes.
const MOST_GROWTHS: u8 = 3;
/// At the origin x has no size, so it counts as this share of a step along F.
const ORIGIN_SHARE: f64 = 0.25;
/// A size of this many roots of a rounding, times that step, gives moves that show above F's rounding.
const LEAST_SHARE: f64 = 16.0;

/// Whether the square and its inverse are finite.
#[inline(always)]
pub(super) fn is_usable<T: Real>(number: T) -> bool {
    let square = number * number;
    T::MIN_POSITIVE < square && square < T::ONE / T::MIN_POSITIVE
}

/// The largest scaled components of x and of F, over the variables that have a unit.
#[derive(Clone, Copy)]
pub(super) struct Peaks<T> {
    x: T,
    value: T,
}

impl<T: Real> Peaks<T> {
    #[inline(never)]
    pub fn of(x: &[T], value: &[T], units: &[T]) -> Self {
        let mut peaks = Self {
            x: T::ZERO,
            value: T::ZERO,
        };
        for j in rolled(units.len()).filter(|&j| units.at(j) > T::ZERO) {
            peaks.x = max(peaks.x, x.at(j).abs() / units.at(j));
            peaks.value = max(peaks.value, value.at(j).abs() * units.at(j));
        }
        peaks
    }

    /// The point's scaled size, or zero if it has none.
    #[inline(always)]
    pub fn size(self) -> T {
        if self.x > T::ZERO {
            self.x
        } else {
            T::from_f64(ORIGIN_SHARE) * self.value
        }
    }

    /// A size, raised until moves of it show above F's rounding.
    #[inline(always)]
    pub fn clear(self, size: T) -> T {
        max(
            size,
            T::from_f64(LEAST_SHARE) * T::ROOT_EPSILON * self.value,
        )
    }
}

/// Replaces each stiffness by its unit, or by zero if it gives none, and counts those that give one.
#[inline(always)]
fn propose<T: Real>(set: &impl Set<T>, stiffness: &mut [T], is_long: bool) -> usize {
    let n = stiffness.len();
    let are_alike = is_long && {
        let least = peak_of(stiffness) / T::from_f64(ALIKE);
        rolled(n).all(|j| stiffness.at(j) >= least)
    };
    let shares = |j| are_alike || shares_its_unit(set, j, n);
    let shared = greatest_of(n, |j| if shares(j) { stiffness.at(j) } else { T::ZERO });
    let mut sloped = 0;
    for j in rolled(n) {
        let unit = T::ONE / if shares(j) { shared } else { stiffness.at(j) }.sqrt();
        sloped += usize::from(is_usable(unit));
        stiffness.put(j, if is_usable(unit) { unit } else { T::ZERO });
    }
    sloped
}

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// Takes the units from the stiffnesses in the candidate, but for those within `drift` of the ones in use.
    /// Returns F's scaled slope and the point's scaled size, or `None` if another pass is needed.
    #[inline(always)]
    pub(super) fn choose_units(&mut self, response: Response, drift: T) -> Option<[T; 2]> {
        let (x, passes, last_size) = (&*self.current.point, self.record.passes, self.record.size);
        let is_long = self.info.iterations >= LONG_RUN;
        let (sloped, n) = (
            propose(self.problem.set(), self.candidate, is_long),
            x.len(),
        );
        let peaks = Peaks::of(x, self.current.value, self.candidate);
        let growth = match (response, self.record.units) {
            (Response::Undefined, _) => T::ONE / T::from_f64(GROWTH),
            (_, Source::Guessed) if sloped == 0 && passes < MOST_GROWTHS => T::from_f64(GROWTH),
            _ => T::ONE,
        };
        let size = if sloped == 0 {
            // Nothing then fixes the units' common factor, so it is chosen to make the size one.
            T::ONE
        } else if peaks.x > T::ZERO || peaks.value > T::ZERO && peak_of(x) == T::ZERO {
            peaks.size()
        } else {
            last_size
        };
        self.record.size = peaks.clear(size);
        if sloped < n || response == Response::Skew {
            let leeway = if response == Response::Skew {
                T::ONE
            } else {
                T::INFINITY
            };
            let factor = if sloped == 0 {
                growth * last_size
            } else {
                T::ZERO
            };
            self.fit_ranges(size, leeway, factor);
        }

        let drift = match self.record.units {
            Source::Guessed => T::ONE,
            Source::Measured => drift,
            Source::Inherited if response == Response::Skew => T::from_f64(SKEW_DRIFT),
            Source::Inherited => T::from_f64(INHERITED_DRIFT),
        };
        let allowed = if sloped > 0 && passes > 0 {
            T::from_f64(MOST_LENGTHENING) * last_size / self.record.size
        } else {
            T::INFINITY
        };
        let (mut least, mut most) = (T::INFINITY, T::ZERO);
        for j in rolled(n) {
            let (old, proposed) = (self.units.at(j), self.candidate.at(j));
            let unit = min(proposed, allowed * old);
            let mut change = unit / old;
            if is_usable(unit) && (change > drift || change * drift < T::ONE) {
                self.units.put(j, unit);
                self.record.slope = T::ZERO;
            } else {
                change = T::ONE;
            }
            (least, most) = (min(least, change), max(most, change));
        }
        let is_limited = most + most >= allowed;
        let is_settled = growth == T::ONE && !is_limited && most <= T::from_f64(UNSETTLED) * least;
        let slope = if sloped > 0 { T::ONE } else { T::ZERO };
        (is_settled || passes >= MOST_PASSES).then_some([slope, size])
    }
}

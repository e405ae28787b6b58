//! Measuring how stiff F is in each variable, with a few evaluations however many variables there are.
//!
//! ```text
//! stiffness_j = the most, over moves d, of |F_j(x + d) - F_j(x)| / |d_j|
//! ```
//!
//! Each move shifts every variable by about the same number of its units, with the signs of a row of
//! Hadamard's matrix.

use super::{Context, Posed};
use crate::kernels::compact::{first_of, update};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, max, min, quasi_random};
use crate::set::{Coordinate, project};
use crate::{Real, Set};

/// Few moves can miss the steep directions of a structured F. So a survey makes one for
/// every so many iterations that the run has taken,
const ITERATIONS_FOR_A_MOVE: usize = 8;
/// within these limits.
const FEWEST_MOVES: usize = 3;
const MOST_MOVES: usize = 16;
/// A move is up to this share of the point's size.
pub(super) const REACH: f64 = 1.0 / 16.0;
/// The least that `share` gives.
const LEAST_SHARE: f64 = 0.75;
/// A change in F shows its slope once it is this many roundings.
const CLEAR_ROUNDINGS: f64 = 64.0;

/// What the secants show of F as a whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Response {
    /// It is not finite at the end of any.
    Undefined,
    /// It changes at right angles to the moves, as in a zero-sum game.
    Skew,
    Other,
}

/// F counts as skew if the terms of `<d, F(x + d) - F(x)>` cancel to this share.
const SKEW_SHARE: f64 = 0.1;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// Writes each stiffness in the candidate, or zero where rounding hides it.
    #[inline(always)]
    pub(super) fn measure_stiffness(&mut self) -> Response {
        let (set, x, value) = (
            self.problem.set(),
            &*self.current.point,
            &*self.current.value,
        );
        // Uneven, so that no later pass visits the same points.
        let reach =
            T::from_f64(REACH) * self.record.size * quasi_random(self.info.evaluations as usize);
        let (mut is_finite, mut work, mut gross) = (false, T::ZERO, T::ZERO);
        update(self.candidate, |_, _| T::ZERO);
        let earned = self.info.iterations as usize / ITERATIONS_FOR_A_MOVE;
        let distinct = x.len().min(MOST_MOVES).next_power_of_two();
        for turn in rolled(earned.min(distinct).max(FEWEST_MOVES)) {
            let length = |j| length(set, j, reach * self.units.at(j));
            let (point, there) = (&mut *self.trial.point, &mut *self.trial.value);
            update(point, |j, _| {
                x.at(j) + share(set, j, turn, x.at(j)) * length(j)
            });
            project(set, point);
            let is_new = first_of(x.len(), |j| point.at(j) != x.at(j)).is_some()
                && first_of(x.len(), |j| !point.at(j).is_finite()).is_none();
            if !(is_new && self.problem.evaluate(self.info, point, there)) {
                continue;
            }
            is_finite = true;
            for j in rolled(x.len()) {
                let change = there.at(j) - value.at(j);
                if change.abs() > T::from_f64(CLEAR_ROUNDINGS) * T::EPSILON * value.at(j).abs() {
                    let moved = point.at(j) - x.at(j);
                    (work, gross) = (work + change * moved, gross + (change * moved).abs());
                    // A variable that a bound has stopped still responds to the others.
                    let stiffness =
                        change.abs() / max(moved.abs(), T::from_f64(LEAST_SHARE) * length(j));
                    self.candidate.put(j, max(self.candidate.at(j), stiffness));
                }
            }
        }
        self.trial.forget();
        match is_finite {
            false => Response::Undefined,
            true if work.abs() < T::from_f64(SKEW_SHARE) * gross => Response::Skew,
            true => Response::Other,
        }
    }
}

/// The longest move of variable j.
#[inline(always)]
fn length<T: Real>(set: &impl Set<T>, j: usize, wanted: T) -> T {
    let half_width = |range: Coordinate<T>| T::from_f64(0.5) * (range.upper - range.lower);
    set.coordinate(j)
        .map_or(wanted, |range| min(wanted, half_width(range)))
}

/// The signed share of that by which it moves from `x` in this turn. In the first it leaves its nearer bound.
#[inline(always)]
fn share<T: Real>(set: &impl Set<T>, j: usize, turn: usize, x: T) -> T {
    let is_high = set
        .coordinate(j)
        .is_some_and(|range| range.upper - x < x - range.lower);
    let is_reversed = (j & turn).count_ones() % 2 == 1;
    // The shares differ, so that no two variables cancel in every turn.
    let share = T::from_f64(0.5) * (T::ONE + quasi_random(j.wrapping_mul(4).wrapping_add(turn)));
    if is_high == is_reversed {
        share
    } else {
        -share
    }
}

//! Bringing one dependent value to its limit, or as near as one change of basis can.

use super::engine::side;
use super::search::grow_wary;
use super::tableau::{Change, column_square, exchange, pivot, shift};
use super::{Engine, Store};
use crate::Real;
use crate::linalg::{Entries, at_most, max, min};
use crate::set::Intervals;
use crate::shape::Sizes;

/// Below this, a scaled entry in a column of size one cannot be told from rounding.
#[inline(always)]
pub(super) fn noise<T: Real>() -> T {
    T::TOLERANCE * T::NOISE_SHARE * T::from_f64(16.0)
}

/// Below this, a scaled entry may be the rounding of earlier pivots.
#[inline(always)]
pub(super) fn doubt<T: Real>() -> T {
    T::TOLERANCE * T::from_f64(8.0)
}

/// What came of trying to repair a breach.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repair {
    Done,
    /// The tableau is too worn to tell a small pivot from none.
    InDoubt,
    /// The breach's independent value can move for ever, and the breach stays.
    Ray,
}

/// The two ways in which the breach's own index can change.
struct Moves<T> {
    /// Its pivot, and how far the independent value must go for that.
    own: Change,
    needed: T,
    /// A held value's move to its far bound, and how far that is.
    across: Change,
    room: T,
}

/// Repairs the breach that the search has noted.
#[inline(never)]
pub(super) fn repair<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Repair {
    let r = store.state().search.breach;
    let square = column_square(store, model, r);
    let engine = store.engine(model);
    if r >= engine.order() {
        return Repair::Done;
    }
    let (diagonal, mut moves) = (engine.scaled(r, r).abs(), engine.moves(r));

    let on_path = engine.state.search.path > T::ZERO;
    drop(engine);
    let steady =
        diagonal * diagonal >= T::ROOT_EPSILON * T::ROOT_EPSILON * T::from_f64(4.0) * square;
    if !steady && let Some(outcome) = avoid_weak_pivot(store, model, &mut moves, square) {
        return outcome;
    }
    if moves.room < moves.needed && !(on_path && moves.needed < T::INFINITY) {
        shift(store, model, moves.across);
    } else {
        store.engine(model).note_growth(diagonal, square);
        pivot(store, model, moves.own);
    }
    Repair::Done
}

/// Looks for another way than a pivot that is small beside its column. `None` means go on.
#[cold]
#[inline(never)]
fn avoid_weak_pivot<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    moves: &mut Moves<T>,
    square: T,
) -> Option<Repair> {
    if !store.state().search.wary {
        grow_wary(store, model);
    }
    let mut engine = store.engine(model);
    let (r, excess, size) = (moves.own.0, engine.state.search.excess, square.sqrt());
    if r >= engine.order() {
        return Some(Repair::Done);
    }
    let mut diagonal = engine.scaled(r, r).abs();
    let is_zero = at_most(diagonal, noise::<T>() * size * min(size, T::from_f64(64.0)));
    // Redundant rows miss by rounding. The check will say whether that matters.
    if !engine.matters(
        r,
        if is_zero {
            excess * T::NOISE_SHARE
        } else {
            excess
        },
    ) {
        engine.marks.put(r, is_zero.into());
        return Some(Repair::Done);
    }
    if is_zero {
        (diagonal, moves.needed) = (T::ZERO, T::INFINITY);
    }
    let reach = min(moves.needed, moves.room);
    if let Some(blocker) = engine.blocker(r, reach, diagonal, size) {
        engine.note_growth(engine.scaled(blocker.0, r).abs(), square);
        drop(engine);
        exchange(store, model, [moves.own, blocker]);
        Some(Repair::Done)
    } else if moves.room < moves.needed && (is_zero || engine.state.search.path == T::ZERO) {
        None
    } else if is_zero {
        Some(Repair::Ray)
    } else if engine.state.wear > 0 && diagonal < doubt::<T>() * square {
        Some(Repair::InDoubt)
    } else {
        None
    }
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    #[inline(always)]
    fn moves(&self, r: usize) -> Moves<T> {
        let (excess, (lower, upper)) = (self.state.search.excess, self.bounds(r));
        let (to, far_side, room) = match (self.sides.at(r), excess < T::ZERO) {
            (side::FREE, true) => (side::LOWER, side::FREE, T::INFINITY),
            (side::FREE, false) => (side::UPPER, side::FREE, T::INFINITY),
            (_, true) => (side::FREE, side::UPPER, upper - self.levels.at(r)),
            (_, false) => (side::FREE, side::LOWER, self.levels.at(r) - lower),
        };
        Moves {
            own: (r, to),
            needed: (excess / self.entry(r, r)).abs(),
            across: (r, far_side),
            room,
        }
    }

    #[inline(always)]
    fn note_growth(&mut self, pivot: T, column_square: T) {
        if pivot * T::from_f64(512.0) < column_square {
            self.state.delicate = true;
        }
    }

    /// The first dependent value to meet a limit as independent value `r` moves, within `reach`,
    /// among those that can be exchanged with it. Of near ties it takes the largest pivot.
    #[inline(always)]
    fn blocker(&self, r: usize, reach: T, curvature: T, size: T) -> Option<Change> {
        let least = max(
            doubt::<T>() * T::from_f64(0.25) * size,
            curvature * T::from_f64(4.0),
        );
        let search = &self.state.search;
        let (mut best, mut nearest, mut strongest) = (None, reach, T::ZERO);
        for s in self.indices() {
            let strength = self.scaled(s, r).abs();
            if strength <= least || s == r {
                continue;
            }
            // Where the diagonal vanishes a monotone tableau is skew, and rounding is not.
            let rate = self.entry(s, r);
            let mirror = -self.entry(r, s) / rate;
            if !(T::from_f64(0.25) < mirror && mirror < T::from_f64(4.0))
                || strength * strength < curvature * self.scaled(s, s)
            {
                continue;
            }
            let (lower, upper) = self.limits(s);
            let mut value = self.dependent(s);
            if search.path > T::ZERO {
                value += search.path * self.cover(s);
            }
            let rises = (rate > T::ZERO) == (search.excess < T::ZERO);
            let gap = max(T::ZERO, if rises { upper - value } else { value - lower });
            let distance = gap / rate.abs();
            let slack = self.rounding(s) / self.weights.at(s) + gap * noise();
            let slack = slack * T::from_f64(8.0) / rate.abs();
            let wins = if strength > strongest && best.is_some() {
                distance - slack <= nearest
            } else {
                distance + slack < nearest
            };
            if wins && distance < reach {
                let to = match (self.sides.at(s), rises) {
                    (side::FREE, true) => side::UPPER,
                    (side::FREE, false) => side::LOWER,
                    _ => side::FREE,
                };
                (best, nearest, strongest) = (Some((s, to)), distance, strength);
            }
        }
        best
    }
}

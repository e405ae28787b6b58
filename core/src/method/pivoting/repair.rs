//! Bringing one dependent value to its limit, or as near as one change of basis can.

use super::engine::side;
use super::point::fill_free_rows;
use super::search::grow_wary;
use super::tableau::{Change, exchange, make_column, pivot, shift};
use super::{Engine, Store};
use crate::Real;
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, at_most, max, min};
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
    if store.engine(model).free_row(r).is_some() {
        make_column(store, model, r);
    }
    let engine = store.engine(model);
    if r >= engine.order() {
        return Repair::Done;
    }
    let square = engine.column_square(r);
    let (diagonal, moves) = (engine.scaled(r, r).abs(), engine.moves(r));
    let mut crosses = moves.room < moves.needed && engine.state.search.path.is_plus_zero();
    // Most pivots are large beside their columns, and need no more thought.
    if is_small(diagonal, square) {
        match weigh_small_pivot(store, model, square) {
            Choice::Made(outcome) => return outcome,
            Choice::Cross => crosses = true,
            Choice::Pivot => {}
        }
    }
    if crosses {
        shift(store, model, moves.across);
    } else {
        pivot(store, model, moves.own);
    }
    Repair::Done
}

/// Whether a pivot would make the tableau's entries large.
#[inline(always)]
pub(super) fn is_small<T: Real>(pivot: T, column_square: T) -> bool {
    !at_most(column_square, pivot * T::from_f64(1024.0))
}

enum Choice {
    Made(Repair),
    Cross,
    Pivot,
}

/// Looks for another way than a pivot that is small beside its column, whose square is given.
#[cold]
#[inline(never)]
fn weigh_small_pivot<T: Real, P>(store: &mut impl Store<T, P>, model: &P, square: T) -> Choice {
    let engine = store.engine(model);
    let (r, excess, size) = (
        engine.state.search.breach,
        engine.state.search.excess,
        square.sqrt(),
    );
    if r >= engine.order() {
        return Choice::Made(Repair::Done);
    }
    let (mut diagonal, mut moves) = (engine.scaled(r, r).abs(), engine.moves(r));
    let is_zero = at_most(diagonal, noise::<T>() * size * min(size, T::from_f64(64.0)));
    let steady = diagonal >= T::ROOT_EPSILON * T::from_f64(2.0) * size;
    let on_path = engine.state.search.path > T::ZERO;
    // An old measure of the rounding will do for a breach that is far above it.
    let is_plain = engine.rounding(r) > T::ZERO && engine.matters(r, excess * T::ROOT_EPSILON);
    // Hidden, or the compiler copies what follows for each of their values.
    let (is_zero, steady, is_plain) = core::hint::black_box((is_zero, steady, is_plain));
    if is_zero {
        (diagonal, moves.needed) = (T::ZERO, T::INFINITY);
    }
    if !steady {
        if !is_plain {
            grow_wary(store, model);
        } else if !store.state().search.wary {
            fill_free_rows(store, model);
        }
        let engine = store.engine(model);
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
            return Choice::Made(Repair::Done);
        }
        if let Some(blocker) = engine.blocker(r, min(moves.needed, moves.room), diagonal, size) {
            let strength = engine.scaled(blocker.0, r).abs();
            engine.state.delicate |= is_small(strength, square);
            let divides_rounding = strength * strength < doubt::<T>() * square;
            if divides_rounding {
                sharpen_diagonal(store, model, r);
            }
            exchange(store, model, [moves.own, blocker]);
            return Choice::Made(Repair::Done);
        }
    }
    let state = store.state();
    if moves.room < moves.needed && (is_zero || !on_path) {
        Choice::Cross
    } else if is_zero {
        Choice::Made(Repair::Ray)
    } else if !steady && state.wear > 0 && diagonal < doubt::<T>() * square {
        Choice::Made(Repair::InDoubt)
    } else {
        state.delicate = true;
        if diagonal < doubt::<T>() * square {
            sharpen_diagonal(store, model, r);
        }
        Choice::Pivot
    }
}

/// Pivots on a diagonal entry that looked like rounding, if it proves to be more.
#[inline(always)]
pub(super) fn pivot_on_sliver<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let r = store.state().search.breach;
    let is_sound = sharpen_diagonal(store, model, r);
    if is_sound {
        let own = store.engine(model).moves(r).own;
        pivot(store, model, own);
        store.state().delicate = true;
    }
    is_sound
}

/// Recomputes diagonal entry `r` as the curvature `v'Mv` along the move v that its column gives x.
///
/// For rows that are parallel to 8 digits v is good to 8 digits, but the entry, which is of the
/// order of its square, is lost in rounding. Says whether the new entry is clear of rounding.
#[inline(always)]
pub(super) fn sharpen_diagonal<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    r: usize,
) -> bool {
    // Only rows square the condition like that.
    store.engine(model).sizes.rows() > 0 && take_curvature(store, model, r)
}

#[cold]
#[inline(never)]
fn take_curvature<T: Real, P>(store: &mut impl Store<T, P>, model: &P, r: usize) -> bool {
    let size = store.engine(model).column_square(r).sqrt();
    let engine = &mut store.engine(model);
    let (mut curvature, mut terms) = (T::ZERO, T::ZERO);
    for i in engine.indices() {
        for j in engine.indices() {
            // The rows' own entries are skew, and cancel.
            if i == j || engine.row_of(i).or(engine.row_of(j)).is_none() {
                let term = engine.change(i, r) * engine.first_entry(i, j) * engine.change(j, r);
                (curvature, terms) = (curvature + term, terms + term.abs());
            }
        }
    }
    // Where its terms cancel, the sum is no better than the entry.
    if curvature < T::ROOT_EPSILON * terms {
        return false;
    }
    engine.grid.put(r * engine.order() + r, curvature);
    let least = T::TOLERANCE * size;
    engine.scaled(r, r) > least * least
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

    /// Where the diagonal vanishes a monotone tableau is skew, and rounding is not.
    #[inline(always)]
    fn can_exchange(&self, r: usize, s: usize, curvature: T) -> bool {
        let (mirror, strength) = (
            -self.entry_of_any(r, s) / self.entry(s, r),
            self.scaled(s, r),
        );
        let own = || self.entry_of_any(s, s) * self.weights.at(s) * self.weights.at(s);
        T::from_f64(0.25) < mirror
            && mirror < T::from_f64(4.0)
            && (curvature == T::ZERO || strength * strength >= curvature * own())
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
        let mut moving = IndexSet::ALL;
        if !self.sizes.favours_size() {
            moving = IndexSet::NONE;
            (0..self.order())
                .filter(|&s| self.scaled(s, r).abs() > least)
                .for_each(|s| moving.add(s));
        }
        for s in moving.below(self.order()) {
            let strength = self.scaled(s, r).abs();
            if strength <= least || s == r {
                continue;
            }
            let rate = self.entry(s, r);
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
            if wins && distance < reach && self.can_exchange(r, s, curvature) {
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

//! The search that takes over where the tableau has lost its precision.
//!
//! It is the dual method of Goldfarb and Idnani, "A numerically stable dual method for solving
//! strictly convex quadratic programs", with a fresh factorisation for each basis:
//!
//! ```text
//! solve   M x + A' y = -offset on the free variables,  A x - softness y = bound on the held rows
//! if a price has the wrong sign:  go from the last prices towards these, and free the first to vanish
//! else if a value is out of bounds:  hold the one that is furthest out
//! else check
//! ```
//!
//! The tableau inverts M first. Where heavy rows conflict, what is left of them is then
//! `A inverse(M) A' + softness`, in which the softness is lost to rounding. Here the held rows are
//! eliminated first, so the softness is added to nothing larger than itself.
//!
//! The tableau's memory holds the factors, the best point so far, and the last prices.

use super::engine::side;
use super::state::Task;
use super::tableau::Change;
use super::verify::{exact_part, find_sizes, is_significant, measure, multiply};
use super::{Engine, Store};
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, clamp, max, min};
use crate::kernels::lu::Lu;
use crate::set::Intervals;
use crate::shape::Sizes;

/// Solves with one factorisation: the first finds the point, and the others refine it.
const SOLVES: usize = 3;

/// A breach of up to this many roundings of its terms is no breach.
const ROUNDINGS: f64 = 4.0;

/// A zero on the diagonal is factorised as this many squared roundings, which is more than the
/// elimination leaves of a row that depends on others. Such a basis then gives huge prices, whose
/// signs say what to free. Refinement takes the shift out of any other.
const SHIFT: f64 = 4.0;

/// The bases tried, besides two for each index.
const LEAST_BASES: usize = 8;
/// A factorisation costs about as much as a pivot for every third index, so a large problem gets
/// no more bases than this over its order.
const MOST_WORK: usize = 4096;

/// Where the search stands after a piece of work.
pub(super) enum Step {
    Working,
    /// A basis has been tried, and another chosen.
    Changed,
    /// x and y are the best point met, and its residual is the one reported.
    Ended {
        is_solved: bool,
    },
}

/// Begins from the present sides, with the present point as the one to beat.
#[inline(always)]
pub(super) fn open<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let mut engine = store.engine(model);
    for i in engine.indices() {
        engine.set_cover(i, T::ZERO);
        if engine.sides.at(i) == side::PARKED {
            engine.sides.put(i, side::FREE);
        }
    }
    let state = &mut *engine.state;
    (state.task, state.factorised, state.last_residual) = (Task::Direct, false, T::NAN);
    (state.search.changes, state.search.breach) = (0, 0);
    keep_if_best(store, model);
}

/// Eliminates one column, or solves on the finished factors and chooses the next basis.
#[cold]
#[inline(never)]
pub(super) fn advance<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Step {
    let (column, order) = (store.state().search.breach, store.engine(model).order());
    if column < order {
        eliminate(store, model, column);
        store.state().search.breach += 1;
        return Step::Working;
    }
    solve(store, model);
    let change = next_change(store, model);
    keep_if_best(store, model);
    let mut engine = store.engine(model);
    engine.info.evaluations = engine.info.evaluations.wrapping_add(SOLVES as u32 + 1);
    let bases = engine.state.search.changes + 1;
    (engine.state.search.changes, engine.state.search.breach) = (bases, 0);
    // The second search of a run only recalls the best basis.
    let may_go_on = engine.state.direct_searches == 1
        && (bases as usize) < LEAST_BASES + (2 * order).min(MOST_WORK / order.max(1));
    if let Some((i, to)) = change.filter(|_| may_go_on) {
        engine.sides.put(i, to);
        return Step::Changed;
    }
    for i in engine.indices() {
        engine.set_unknown(i, engine.dependent(i));
    }
    let tolerance = engine.info.tolerance();
    let is_solved = engine.state.last_residual <= tolerance;
    measure(store, model);
    Step::Ended { is_solved }
}

/// Moves the point into its box, gives each multiplier its sign, and saves it if none was better.
#[inline(never)]
fn keep_if_best<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let mut engine = store.engine(model);
    for i in engine.indices() {
        let (lower, upper) = match engine.row_of(i) {
            None => engine.bounds(i),
            Some(_) if engine.sides.at(i) == side::FREE => (T::ZERO, T::ZERO),
            Some(_) => engine.limits(i),
        };
        let value = engine.unknown(i);
        let value = if value.is_finite() { value } else { T::ZERO };
        engine.set_unknown(i, clamp(value, lower, upper));
    }
    measure(store, model);
    let is_significant = is_significant(store, model);
    let mut engine = store.engine(model);
    let residual = if is_significant {
        engine.info.residual
    } else {
        T::INFINITY
    };
    // Within the tolerance a later point has fewer breaches, which counts for more.
    let to_beat = max(engine.state.last_residual, engine.info.tolerance());
    if !at_most(to_beat, residual) {
        engine.state.last_residual = residual;
        engine.note_basis(residual);
        for i in engine.indices() {
            engine.set_dependent(i, engine.unknown(i));
        }
    }
}

/// Clears one column of the basis's equations, which it first writes if that is the first.
#[inline(always)]
fn eliminate<T: Real, P>(store: &mut impl Store<T, P>, model: &P, column: usize) {
    let engine = store.engine(model);
    if column == 0 {
        for i in engine.indices() {
            for j in engine.indices() {
                let entry = engine.basis_entry(i, j);
                engine.grid.put(i * engine.order() + j, entry);
            }
        }
    }
    Lu::new(engine.grid, engine.weights).eliminate(column);
}

/// Sets x and y to the basis's point, and the products there.
#[inline(always)]
fn solve<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let mut engine = store.engine(model);
    for i in engine.indices() {
        let level = engine.level_at(i, engine.sides.at(i));
        engine.levels.put(i, level);
        engine.set_unknown(
            i,
            if engine.row_of(i).is_none() {
                level
            } else {
                T::ZERO
            },
        );
    }
    for solves in rolled(SOLVES + 1) {
        multiply(store, model);
        if solves == SOLVES {
            break;
        }
        let mut engine = store.engine(model);
        for i in engine.indices() {
            let miss = engine.products.at(i) + engine.data.offset.at(i) - engine.levels.at(i);
            let miss = if engine.moves_itself(i) {
                miss
            } else {
                T::ZERO
            };
            engine.scratch.put(i, miss * engine.equation_weight(i));
        }
        Lu::new(engine.grid, engine.weights).solve(engine.scratch);
        for i in engine.indices() {
            engine.set_unknown(i, engine.unknown(i) - engine.scratch.at(i));
        }
    }
}

/// The index to free, or else the one to hold, with its new side. Moves the last prices on.
#[inline(always)]
fn next_change<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Option<Change> {
    find_sizes(store, model);
    let (mut to_free, mut step) = (None, T::ONE);
    let (mut to_hold, mut furthest) = (None, T::ZERO);
    let indices = store.engine(model).indices();
    for i in indices {
        let part = exact_part(store, model, i);
        let engine = store.engine(model);
        let ((lower, upper), value) = (engine.limits(i), engine.basis_value(i));
        let (excess, is_free) = (
            value - clamp(value, lower, upper),
            engine.sides.at(i) == side::FREE,
        );
        // The check takes x to be in its box, so it has no say on a free variable.
        let is_rounding =
            part <= T::EPSILON * T::from_f64(ROUNDINGS) && !(is_free && i < engine.variables());
        if excess == T::ZERO || is_rounding {
            continue;
        }
        if is_free {
            let distance = excess.abs() / engine.units.at(i);
            if distance > furthest {
                let to = if excess > T::ZERO {
                    side::UPPER
                } else {
                    side::LOWER
                };
                (to_hold, furthest) = (Some((i, to)), distance);
            }
        } else {
            // Of prices that were zero, the one that is now furthest out vanishes first.
            let (last, unit) = (engine.cover(i), engine.units.at(i));
            let share =
                (last.abs() * unit + T::EPSILON * T::EPSILON) / ((value - last).abs() * unit);
            if to_free.is_none() || share < step {
                (to_free, step) = (Some((i, side::FREE)), min(share, T::ONE));
            }
        }
    }
    let mut engine = store.engine(model);
    for i in engine.indices() {
        let ((lower, upper), last) = (engine.limits(i), engine.cover(i));
        let price = clamp(last + step * (engine.basis_value(i) - last), lower, upper);
        engine.set_cover(
            i,
            if engine.sides.at(i) == side::FREE {
                T::ZERO
            } else {
                price
            },
        );
    }
    to_free.or(to_hold)
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// x, and then -y.
    #[inline(always)]
    fn unknown(&self, i: usize) -> T {
        self.row_of(i).map_or(self.x.at(i), |row| -self.y.at(row))
    }

    #[inline(always)]
    fn set_unknown(&mut self, i: usize, value: T) {
        match self.row_of(i) {
            Some(row) => self.y.put(row, T::ZERO - value),
            None => self.x.put(i, value),
        }
    }

    /// A free index's value, or a held one's price.
    #[inline(always)]
    fn basis_value(&self, i: usize) -> T {
        if self.moves_itself(i) {
            self.unknown(i)
        } else {
            self.products.at(i) + self.data.offset.at(i)
        }
    }

    /// What makes equation `i` a pure number. The variables' equations are played down, so that
    /// the elimination takes a row wherever one will do.
    #[inline(always)]
    fn equation_weight(&self, i: usize) -> T {
        match self.row_of(i) {
            Some(_) => T::ONE / self.units.at(i),
            None => T::ROOT_EPSILON * self.units.at(i),
        }
    }

    /// An entry of the basis's weighted equations. An unknown outside the basis stays as it is.
    #[inline(always)]
    fn basis_entry(&self, i: usize, j: usize) -> T {
        if !(self.moves_itself(i) && self.moves_itself(j)) {
            return if i == j { T::ONE } else { T::ZERO };
        }
        let mut entry = self.first_entry(i, j);
        if i == j && entry == T::ZERO {
            let square = self.units.at(i) * self.units.at(i);
            let shift = T::EPSILON * T::EPSILON * T::from_f64(SHIFT);
            entry = if self.row_of(i).is_some() {
                shift * square
            } else {
                shift / square
            };
        }
        entry * self.equation_weight(i)
    }
}

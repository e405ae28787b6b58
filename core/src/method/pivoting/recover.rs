//! What a run does when a check fails or a breach cannot be repaired.

use super::certificate::{Proof, prove, refine_column};
use super::correct::correct;
use super::direct::{self, Step};
use super::factorise::{install_next, load};
use super::guess::guess_sides;
use super::point::{read, salvage};
use super::repair::pivot_on_sliver;
use super::run::publish;
use super::search::grow_wary;
use super::state::Task;
use super::verify::{drop_rounding, exact_part, find_sizes, is_significant, measure, multiply};
use super::{Engine, Store};

use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, copy};
use crate::method::{Progress, Start};
use crate::set::Intervals;
use crate::shape::Sizes;
use crate::{Real, Status};

/// Corrections that may end in a failed check before a run stalls.
const ROUNDS: u8 = 12;

/// A round that does not divide the residual by this much has the tableau rebuilt.
const LEAST_GAIN: f64 = 4.0;

/// The pivots for each index after which the tableau is rebuilt.
const WEAR_LIMIT: usize = 16;

/// The pivots for each index that a run may make once rounding has set it back. A sound search takes
/// one or two. In `f64` a setback is mostly a tie in a degenerate problem, which the run gets over.
const PATIENCE_IN_F32: usize = 7;
const PATIENCE_IN_F64: usize = 100;
/// The indices that a small problem is allowed besides its own.
const SPARE_INDICES: usize = 4;

/// Ends the run on what a ray proves. `None` means that its breach is put up with for now, and the
/// check will say whether it matters.
#[cold]
#[inline(never)]
pub(super) fn follow_ray<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Option<Progress> {
    let breach = store.state().search.breach;
    refine_column(store, model, breach);
    publish(store, model);
    match prove(store, model, breach) {
        Proof::Infeasible => Some(Progress::Finished(Status::Infeasible)),
        Proof::Unsolvable => {
            let state = store.state();
            (state.feasibility_only, state.keeps_units) = (true, true);
            (state.task, state.factorised, state.round) = (Task::Load, false, 0);
            state.rounding = [T::ZERO; 2];
            salvage(store, model, false);
            if store.engine(model).asks_feasibility() {
                multiply(store, model);
                guess_sides(store, model, Start::Warm);
                return Some(Progress::Working);
            }
            measure(store, model);
            Some(Progress::Finished(Status::NoSolution))
        }
        Proof::None if store.engine(model).may_search_directly() => Some(hand_over(store, model)),
        Proof::None if pivot_on_sliver(store, model) => None,
        Proof::None => {
            store.state().is_set_back = true;
            grow_wary(store, model);
            store.engine(model).marks.put(breach, 1);
            None
        }
    }
}

/// Sets the tableau aside for a direct search.
#[cold]
#[inline(never)]
fn hand_over<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    store.state().direct_searches += 1;
    direct::open(store, model);
    Progress::Unsolved
}

/// Does one piece of the direct search. If that fails, the tableau has another turn.
#[inline(always)]
pub(super) fn search_directly<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    match direct::advance(store, model) {
        Step::Working => Progress::Working,
        Step::Changed => Progress::Unsolved,
        Step::Ended { is_solved: true } => {
            store.state().task = Task::Review;
            Progress::Finished(Status::Solved)
        }
        Step::Ended { .. } if store.state().direct_searches > 1 => {
            Progress::Finished(Status::Stalled)
        }
        Step::Ended { .. } => {
            guess_sides(store, model, Start::Warm);
            rebuild(store, model)
        }
    }
}

/// Begins the search again on a fresh tableau, unless the run has had its time.
#[cold]
#[inline(never)]
pub(super) fn restart<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    let engine = store.engine(model);
    (engine.state.restarts, engine.state.is_set_back) =
        (engine.state.restarts.wrapping_add(1), true);
    let is_overdue = engine.is_overdue();
    engine.info.evaluations = engine.info.evaluations.wrapping_add(is_overdue.into());
    if is_overdue {
        salvage(store, model, true);
        retry(store, model)
    } else {
        rebuild(store, model)
    }
}

/// Builds the tableau afresh on the present sides.
#[cold]
#[inline(never)]
pub(super) fn rebuild<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    salvage(store, model, true);
    multiply(store, model);
    let state = store.state();
    (state.task, state.factorised) = (Task::Load, false);
    // This iteration made no change of basis, and the next search will open another.
    Progress::Working
}

/// Looks closely at a point that the cheap bound could not pass, and goes round again if it fails.
#[cold]
#[inline(never)]
pub(super) fn retry<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    let mut small = measure(store, model);
    if store.state().feasibility_only {
        small = false;
    } else if !small && store.state().round > 0 {
        drop_rounding(store, model);
        small = measure(store, model);
    }
    let is_significant = is_significant(store, model);
    if small && is_significant {
        return Progress::Finished(Status::Solved);
    }
    let mut engine = store.engine(model);
    let (residual, far_out) = (engine.info.residual, small);
    if is_significant {
        engine.note_basis(residual);
    }
    let (overflowed, is_overdue) = (!residual.is_finite(), engine.is_overdue());
    let hands_over = engine.may_search_directly() && (engine.state.round > 0 || is_overdue);
    let state = &mut *engine.state;
    let stuck = state.round > 0 && at_most(state.last_residual, residual * T::from_f64(LEAST_GAIN));
    (state.round, state.last_residual, state.task) = (state.round + 1, residual, Task::Correct);
    // A search that was broken off for its length has not failed by rounding.
    state.is_set_back |= !state.at_random;
    state.rounding = [T::ZERO; 2];
    let hopeless =
        is_overdue || state.round > ROUNDS || (overflowed && state.wear == 0 && state.round > 1);
    // Even an unworn tableau may be another matrix's, if it was loaded or its fingerprint collides.
    let suspect = (stuck && state.wear > 0) || state.round == 3 || state.feasibility_only;
    if hands_over {
        return hand_over(store, model);
    }
    if overflowed || far_out || hopeless {
        store.state().factorised = false;
        salvage(store, model, !overflowed && is_significant);
        if hopeless {
            return give_up(store, model, overflowed);
        }
        multiply(store, model);
        guess_sides(store, model, Start::Warm);
    } else if !suspect {
        return Progress::Working;
    }
    rebuild(store, model)
}

/// Goes back to the best basis that the run has checked, to end on its point.
#[inline(always)]
fn give_up<T: Real, P>(store: &mut impl Store<T, P>, model: &P, overflowed: bool) -> Progress {
    measure(store, model);
    let engine = store.engine(model);
    if engine.state.best_residual == T::INFINITY && overflowed {
        return Progress::Finished(Status::NotFinite);
    } else if engine.info.residual <= engine.state.best_residual || engine.asks_feasibility() {
        return Progress::Finished(Status::Stalled);
    }
    copy(engine.sides, engine.best_sides);
    let has_rows = engine.sizes.rows() > 0;
    if has_rows {
        store.state().direct_searches = 1;
        return hand_over(store, model);
    }
    load(store, model);
    (store.state().task, store.state().parked) = (Task::Direct, true);
    Progress::Working
}

/// Factorises the best basis, a piece at a time, and ends the run on its point.
#[cold]
#[inline(never)]
pub(super) fn recall<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    if install_next(store, model) {
        return Progress::Working;
    }
    correct(store, model);
    read(store, model);
    publish(store, model);
    Progress::Finished(Status::Stalled)
}

/// Sets the products for the projection of x on S, whose prices are zero at x.
#[cold]
#[inline(never)]
pub(super) fn start_at_rest<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    store.engine(model).y.fill(T::ZERO);
    multiply(store, model);
    let engine = store.engine(model);
    for i in rolled(engine.variables()) {
        engine.products.put(i, -engine.data.offset.at(i));
    }
}

/// Ends a run that has no solution, once it has a feasible point to show that S is not empty.
#[cold]
#[inline(never)]
pub(super) fn judge_feasibility<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    store.engine(model).y.fill(T::ZERO);
    publish(store, model);
    let engine = store.engine(model);
    let (variables, rows, tolerance) = (
        engine.variables(),
        engine.sizes.rows(),
        engine.info.tolerance(),
    );
    find_sizes(store, model);
    let feasible = rolled(rows).all(|row| {
        store.engine(model).data.rows.softness(row) > T::ZERO
            || exact_part(store, model, variables + row) <= tolerance
    });
    if feasible {
        return Progress::Finished(Status::NoSolution);
    }
    retry(store, model)
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Only rows make a basis whose tableau is much worse conditioned than the problem.
    #[inline(always)]
    fn may_search_directly(&self) -> bool {
        self.sizes.rows() > 0 && self.state.direct_searches == 0 && !self.state.feasibility_only
    }

    /// Whether the run has gone on too long for one that has met a setback or a small pivot. After
    /// both, the direct search is not kept waiting.
    #[inline(always)]
    pub(super) fn is_overdue(&self) -> bool {
        let patience = if size_of::<T>() == size_of::<f32>() {
            PATIENCE_IN_F32
        } else {
            PATIENCE_IN_F64
        };
        let is_late = self.info.iterations as usize > patience * (self.order() + SPARE_INDICES);
        match (self.state.is_set_back, self.state.delicate) {
            (false, false) => false,
            (true, true) => is_late || self.may_search_directly(),
            _ => is_late,
        }
    }

    /// Remembers the present sides, if their point has the least residual so far.
    #[inline(always)]
    pub(super) fn note_basis(&mut self, residual: T) {
        if residual < self.state.best_residual {
            self.state.best_residual = residual;
            copy(self.best_sides, self.sides);
        }
    }

    /// Whether the pivots made since the tableau was built have begun to cost accuracy.
    #[inline(always)]
    pub(super) fn is_worn(&self) -> bool {
        self.state.wear as usize > WEAR_LIMIT * self.order()
    }
}

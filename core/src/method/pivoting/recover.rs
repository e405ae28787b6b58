//! What a run does when a check fails or a breach cannot be repaired.

use super::certificate::{Proof, prove, refine_column};
use super::guess::guess_sides;
use super::point::salvage;
use super::repair::pivot_on_sliver;
use super::run::publish;
use super::search::grow_wary;
use super::state::Task;
use super::verify::{drop_rounding, exact_part, find_sizes, is_credible, measure, multiply};
use super::{Engine, Store};

use crate::flow::rolled;
use crate::linalg::{Entries, at_most};
use crate::method::{Progress, Start};
use crate::set::Intervals;
use crate::shape::Sizes;
use crate::{Real, Status};

/// Corrections that may end in a failed check before a run stalls.
const ROUNDS: u8 = 12;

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
        Proof::None if pivot_on_sliver(store, model) => None,
        Proof::None => {
            grow_wary(store, model);
            store.engine(model).marks.put(breach, 1);
            None
        }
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
    if small && is_credible(store, model) {
        return Progress::Finished(Status::Solved);
    }
    let far_out = small;
    let engine = store.engine(model);
    let residual = engine.meter.residual;
    let overflowed = !residual.is_finite();
    let state = &mut *engine.state;
    let stuck = state.round > 0 && at_most(state.last_residual, residual * T::from_f64(4.0));
    (state.round, state.last_residual, state.task) = (state.round + 1, residual, Task::Correct);
    state.rounding = [T::ZERO; 2];
    let hopeless = state.round > ROUNDS || (overflowed && state.wear == 0 && state.round > 1);
    // Even an unworn tableau may be another matrix's, if it was loaded or its fingerprint collides.
    let suspect = (stuck && state.wear > 0) || state.round == 3 || state.feasibility_only;
    drop(engine);
    if overflowed || far_out || hopeless {
        store.state().factorised = false;
        salvage(store, model, !overflowed && !far_out);
        if hopeless {
            measure(store, model);
            let status = if overflowed {
                Status::NotFinite
            } else {
                Status::Stalled
            };
            return Progress::Finished(status);
        }
        multiply(store, model);
        guess_sides(store, model, Start::Warm);
    } else if !suspect {
        return Progress::Working;
    }
    rebuild(store, model)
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
        engine.meter.tolerance(),
    );
    drop(engine);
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
    /// Whether the pivots made since the tableau was built have begun to cost accuracy.
    #[inline(always)]
    pub(super) fn is_worn(&self) -> bool {
        self.state.wear as usize > 16 * self.order()
    }
}

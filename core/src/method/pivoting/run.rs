//! The order of work in a run.

use super::correct::correct;
use super::engine::side;
use super::factorise::{install_next, load};
use super::guess::{guess_sides, hold_touching};
use super::point::salvage;
use super::recover::{
    follow_ray, judge_feasibility, rebuild, recall, restart, retry, search_directly, start_at_rest,
};
use super::repair::{Repair, repair};
use super::search::next_breach;
use super::state::Task;
use super::verify::{is_significant, measure, multiply, screen, settle};
use super::{Engine, Store};

use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, clear};
use crate::method::{Progress, Start};
use crate::shape::Sizes;
use crate::{Real, Status};

/// Opens a run, on the last run's tableau if that is still good.
#[inline(always)]
pub(super) fn open<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    start: Start,
    fingerprint: u32,
) {
    let engine = store.engine(model);
    let mix = |sum: T, &entry: &T| entry + sum * T::from_f64(-0.987_654_3);
    let signature = engine.data.offset.iter().fold(-T::ZERO, mix);
    let (is_worn, state) = (engine.is_worn(), &mut *engine.state);
    let same_offset = core::mem::replace(&mut state.signature, signature) == signature;
    if start == Start::Warm && state.factorised && state.fingerprint == fingerprint {
        state.open_again();
        if same_offset || is_worn {
            state.task = Task::Review;
        }
    } else {
        reopen(store, model, (start, same_offset), fingerprint);
    }
}

#[inline(never)]
fn reopen<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    (start, same_offset): (Start, bool),
    fingerprint: u32,
) {
    let state = store.state();
    // A direct search leaves an answer to review, but no tableau.
    let may_stand = start == Start::Warm && same_offset && state.task == Task::Review;
    let trusted = start != Start::AfterFailure || state.factorised;
    let keep_sides = state.factorised && start != Start::Given;
    state.open_again();
    if !(keep_sides && state.fingerprint == fingerprint) {
        (state.task, state.factorised, state.fingerprint) = (Task::Load, false, fingerprint);
    }
    (state.feasibility_only, state.keeps_units) = (false, false);
    (state.given, state.rounding) = (start == Start::Given || may_stand, [T::ZERO; 2]);
    // At a cold start x and y are zero, and so are the products, unless zero is outside the box.
    clear(store.engine(model).products);
    if start != Start::Cold || !guess_sides(store, model, Start::Cold) {
        salvage(store, model, trusted);
        multiply(store, model);
        if !keep_sides {
            guess_sides(store, model, start);
        }
    }
    if start == Start::Given {
        hold_touching(store, model);
    }
}

#[inline(always)]
pub(crate) fn advance<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    let task = store.state().task;
    match task {
        Task::Correct => {
            if store.engine(model).asks_feasibility() {
                start_at_rest(store, model);
            }
            let search = &mut store.state().search;
            (search.wary, search.changes) = (false, 0);
            correct(store, model);
        }
        Task::Repair => match repair(store, model) {
            Repair::Done => {}
            Repair::InDoubt => {
                return restart(store, model);
            }
            Repair::Ray => {
                if let Some(progress) = follow_ray(store, model) {
                    return progress;
                }
            }
        },
        Task::Install => {
            if !install_next(store, model) {
                store.state().close_factorisation();
            }
            return Progress::Working;
        }
        Task::Load => {
            store.state().task = Task::Install;
            if !load(store, model) {
                store.state().close_factorisation();
            }
            // The check needs the units, so it could not come sooner.
            return if core::mem::take(&mut store.state().given) && start_passes(store, model) {
                Progress::Finished(Status::Solved)
            } else {
                Progress::Working
            };
        }
        Task::Review => return review(store, model),
        Task::Direct if store.engine(model).sizes.rows() > 0 => {
            return search_directly(store, model);
        }
        Task::Direct => return recall(store, model),
    }
    match next_breach(store, model) {
        None => Progress::Unsolved,
        Some(outside) => conclude(store, model, outside),
    }
}

/// Checks a point at which no breach is left to repair, and whose rows are measured.
#[inline(always)]
fn conclude<T: Real, P>(store: &mut impl Store<T, P>, model: &P, outside: IndexSet) -> Progress {
    if store.engine(model).asks_feasibility() {
        return judge_feasibility(store, model);
    }
    let (doubts, is_long) = (screen(store, model, outside), was_long(store, model));
    let Engine { info, state, .. } = store.engine(model);
    info.evaluations = info.evaluations.wrapping_add(1);
    if doubts == IndexSet::NONE && state.round == 0 && !state.delicate && !is_long {
        Progress::Finished(Status::Solved)
    } else {
        look_closer(store, model, doubts)
    }
}

#[inline(never)]
fn look_closer<T: Real, P>(store: &mut impl Store<T, P>, model: &P, doubts: IndexSet) -> Progress {
    let Engine { info, state, .. } = store.engine(model);
    let first = state.round == 0;
    // A first pass that could be better is refined, for the sake of ill-conditioned problems.
    let limit = if first {
        info.polished()
    } else {
        info.tolerance()
    };
    let ample = info.tolerance() * T::from_f64(0.25);
    if settle(store, model, doubts, limit)
        && !(first && was_long(store, model) && store.engine(model).info.residual > ample)
    {
        if (first && !store.state().delicate) || is_significant(store, model) {
            return Progress::Finished(Status::Solved);
        }
    } else if first {
        let engine = store.engine(model);
        if engine.info.residual < T::INFINITY {
            (engine.state.task, engine.state.round) = (Task::Correct, 1);
            engine.state.last_residual = T::INFINITY;
            return Progress::Working;
        }
    }
    retry(store, model)
}

/// Whether a point that only just passes is worth refining. Rows magnify the rounding that a long
/// search leaves in it, and that search has cost far more than the refinement will.
#[inline(always)]
fn was_long<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let Engine { sizes, state, .. } = store.engine(model);
    // A restart begins the count of changes again.
    sizes.rows() > 0 && (state.search.changes >= 5 || state.restarts > 0)
}

#[inline(always)]
fn start_passes<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    store.engine(model).info.evaluations = 1;
    publish(store, model)
}

/// Tries the last answer, if its active bounds have not moved: a correction would shake it by
/// rounding, and might change the basis. Failing that, has a worn tableau rebuilt.
#[cold]
#[inline(never)]
fn review<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Progress {
    let engine = store.engine(model);
    engine.state.task = Task::Correct;
    let has_moved = engine.indices().any(|i| {
        let ((lower, upper), level) = (engine.bounds(i), engine.levels.at(i));
        matches!(engine.sides.at(i), side::LOWER | side::UPPER) && level != lower && level != upper
    });
    let is_worn = engine.is_worn();
    // The last run may have been cut short, far out.
    if !has_moved && start_passes(store, model) && is_significant(store, model) {
        Progress::Finished(Status::Solved)
    } else if is_worn {
        rebuild(store, model)
    } else {
        Progress::Working
    }
}

/// Brings the residual up to date without disturbing the run, and says whether it passes.
#[cold]
#[inline(never)]
pub(super) fn publish<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    salvage(store, model, true);
    measure(store, model)
}

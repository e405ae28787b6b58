//! The order of work in a run, and what happens when a check fails.

use super::certificate::Proof;
use super::engine::side;
use super::point::polished;
use super::search::Repair;
use super::{Engine, Model, Store};
use crate::check::{self, Point};
use crate::linalg::{Entries, all_finite};
use crate::method::{Parts, Progress, Start};
use crate::set::Boxed;
use crate::shape::Sizes;
use crate::{Real, Status};

/// Corrections that may end in a failed check before a run stalls.
const ROUNDS: u8 = 12;

/// The next piece of work.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Task {
    Load = 0,
    Install,
    Correct,
    Repair,
}

pub struct State<T> {
    pub(super) task: Task,
    /// Of the matrices in the tableau, once it is complete.
    pub(super) fingerprint: u32,
    pub(super) factorised: bool,
    /// Pivots since the tableau was built.
    pub(super) wear: u32,
    /// Whether one of them, or of those that built it, was small beside its column.
    pub(super) delicate: bool,
    pub(super) round: u8,
    /// F has no solution, and the run now asks only whether any point is feasible.
    pub(super) feasibility_only: bool,
    /// x and y are the caller's, and may be the answer already.
    given: bool,
    /// The units are not to be chosen again in this run.
    pub(super) keeps_units: bool,
    breach: usize,
    /// Changes of basis in this round.
    changes: u32,
    /// The residual that ended the last round.
    last_residual: T,
    /// The scaled breach of a value, and of a price, that is put down to rounding.
    pub(super) rounding: [T; 2],
    /// The parameter t, or zero while the search is greedy.
    pub(super) path: T,
    pub(super) fewest_breaches: usize,
    pub(super) patience: u8,
    pub(super) at_random: bool,
}

impl<T: Real> State<T> {
    pub(crate) const NEW: Self = Self {
        task: Task::Load,
        fingerprint: 0,
        factorised: false,
        wear: 0,
        delicate: false,
        round: 0,
        feasibility_only: false,
        given: false,
        keeps_units: false,
        breach: 0,
        changes: 0,
        last_residual: T::ZERO,
        rounding: [T::ZERO; 2],
        path: T::ZERO,
        fewest_breaches: 0,
        patience: 0,
        at_random: false,
    };
}

/// Opens a run, on the last run's tableau if that is still good.
#[inline(always)]
pub(crate) fn open<T: Real>(
    store: &mut impl Store<T>,
    model: &impl Model<T>,
    start: Start,
    fingerprint: u32,
) {
    let state = store.parts().state;
    if start == Start::Warm && state.factorised && state.fingerprint == fingerprint {
        open_again(store);
    } else {
        reopen(store, model, start, fingerprint);
    }
}

/// Opens a run on a new matrix, from x, which is in its box, and y, in units already chosen.
#[inline(always)]
pub(crate) fn open_in_units<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) {
    *store.parts().state = State {
        keeps_units: true,
        ..State::NEW
    };
    let mut engine = Engine::of(store, model);
    engine.multiply();
    engine.guess_sides(false);
}

/// Opens a run after a solved one, on the same matrices.
#[inline(always)]
pub(crate) fn open_again<T: Real>(store: &mut impl Store<T>) {
    let state = store.parts().state;
    (state.task, state.round, state.at_random) = (Task::Correct, 0, false);
}

#[inline(never)]
fn reopen<T: Real>(
    store: &mut impl Store<T>,
    model: &impl Model<T>,
    start: Start,
    fingerprint: u32,
) {
    let state = store.parts().state;
    let trusted = start != Start::AfterFailure || state.factorised;
    let keep_sides = state.factorised && start != Start::Given;
    let keep_tableau = keep_sides && state.fingerprint == fingerprint;
    *state = State {
        fingerprint,
        factorised: keep_tableau,
        wear: state.wear,
        delicate: state.delicate,
        given: start == Start::Given,
        ..State::NEW
    };
    state.task = if keep_tableau {
        Task::Correct
    } else {
        Task::Load
    };
    Engine::of(store, model).put_in_box(trusted);
    measure(store, model);
    if !keep_sides {
        Engine::of(store, model).guess_sides(start == Start::Given);
    }
}

#[inline(always)]
pub(crate) fn advance<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Progress {
    let task = store.parts().state.task;
    if task == Task::Correct {
        let mut engine = Engine::of(store, model);
        engine.correct();
        if !engine.is_within_limits()
            && let Some(progress) = pivot(store, model)
        {
            return progress;
        }
    } else if let Some(progress) = pivot(store, model) {
        return progress;
    }
    read_point(store, model);
    measure(store, model);
    let parts = store.parts();
    parts.meter.evaluations = parts.meter.evaluations.wrapping_add(1);
    let residual = parts.meter.residual;
    // A first pass that could be better is refined, for the sake of ill-conditioned problems.
    if (residual <= polished() || parts.state.round > 0) && passes(store, model) {
        return Progress::Finished(Status::Solved);
    }
    retry(store, model)
}

#[inline(always)]
fn passes<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> bool {
    let Parts { state, meter, .. } = store.parts();
    meter.residual <= meter.tolerance()
        && (!(state.delicate || state.round > 0) || is_credible(store, model))
}

#[cold]
#[inline(never)]
fn is_credible<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> bool {
    Engine::of(store, model).is_credible()
}

/// Brings x, y and the residual up to date without disturbing the run.
#[inline(never)]
pub(super) fn publish<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) {
    if store.parts().state.task == Task::Repair {
        read_point(store, model);
        Engine::of(store, model).put_in_box(true);
    }
    measure(store, model);
}

#[inline(never)]
fn read_point<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) {
    Engine::of(store, model).read_point();
}

#[inline(never)]
fn measure<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) {
    Engine::of(store, model).measure();
}

/// Does the work that changes the basis. `None` means that the point is ready for its check.
#[inline(never)]
fn pivot<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Option<Progress> {
    let engine = &mut Engine::of(store, model);
    let task = engine.state.task;
    match task {
        Task::Load => {
            engine.load();
            if core::mem::take(&mut engine.state.given) {
                // The check needs the units, so it could not come sooner.
                measure(store, model);
                let meter = store.parts().meter;
                if meter.residual <= meter.tolerance() {
                    meter.evaluations = 1;
                    return Some(Progress::Finished(Status::Solved));
                }
            }
            store.parts().state.task = Task::Install;
            return Some(Progress::Working);
        }
        Task::Install if engine.install_next() => return Some(Progress::Working),
        Task::Install if engine.state.feasibility_only => engine.start_at_rest(),
        Task::Install => {
            (
                engine.state.task,
                engine.state.factorised,
                engine.state.wear,
            ) = (Task::Correct, true, 0);
            return Some(Progress::Working);
        }
        Task::Correct => {}
        Task::Repair => match engine.repair(engine.state.breach) {
            Repair::Done => {}
            Repair::InDoubt => return Some(rebuild(store, model)),
            Repair::Ray(direction) => return Some(follow_ray(store, model, direction)),
        },
    }
    if engine.state.task != Task::Repair {
        engine.open_search();
        (engine.state.task, engine.state.changes) = (Task::Repair, 0);
    }
    next_breach(store, model)
}

#[inline(never)]
fn next_breach<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Option<Progress> {
    let engine = &mut Engine::of(store, model);
    engine.state.changes += 1;
    let order = engine.order();
    let longest = 20
        + order
            * if engine.state.at_random {
                4 + order / 2
            } else {
                10
            };
    let astray = engine.state.changes as usize > longest;
    engine.state.at_random ^= astray;
    match engine.choose() {
        Some(index) if !astray => {
            engine.state.breach = index;
            Some(Progress::Unsolved)
        }
        _ if engine.state.feasibility_only => Some(judge_feasibility(store, model)),
        _ => None,
    }
}

#[cold]
#[inline(never)]
fn follow_ray<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>, direction: T) -> Progress {
    let breach = store.parts().state.breach;
    Engine::of(store, model).refine_column(breach);
    publish(store, model);
    let engine = &mut Engine::of(store, model);
    match engine.prove(breach, direction) {
        Proof::Infeasible => return Progress::Finished(Status::Infeasible),
        Proof::Unsolvable => {
            (engine.state.feasibility_only, engine.state.factorised) = (true, false);
            (engine.state.round, engine.state.keeps_units) = (0, true);
            engine.put_in_box(false);
            engine.state.task = Task::Load;
            engine.guess_sides(false);
            return Progress::Working;
        }
        Proof::None => engine.marks.put(breach, 1),
    }
    // The breach is put up with for now. The check will say whether it matters.
    next_breach(store, model).unwrap_or_else(|| retry(store, model))
}

/// Builds the tableau afresh on the present sides.
#[cold]
#[inline(never)]
fn rebuild<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Progress {
    publish(store, model);
    let state = store.parts().state;
    (state.task, state.factorised) = (Task::Load, false);
    // This iteration made no change of basis, and the next search will open another.
    Progress::Working
}

/// Goes round again after a check that failed or could be bettered.
#[inline(never)]
fn retry<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Progress {
    let state = store.parts().state;
    if state.round > 0 && !state.feasibility_only {
        Engine::of(store, model).drop_rounding();
        measure(store, model);
        if passes(store, model) {
            return Progress::Finished(Status::Solved);
        }
    }
    let credible = is_credible(store, model);
    let engine = &mut Engine::of(store, model);
    let residual = engine.meter.residual;
    let far_out = !credible && residual <= engine.meter.tolerance();
    let overflowed = !all_finite(engine.x) || !residual.is_finite();
    let state = &mut *engine.state;
    let stuck = state.round > 0 && !(residual * T::from_f64(4.0) < state.last_residual);
    let worn = state.wear as usize > 32 * engine.sides.len();
    (state.round, state.last_residual, state.task) = (state.round + 1, residual, Task::Correct);
    if overflowed || far_out || state.round > ROUNDS {
        let hopeless = state.round > ROUNDS || (overflowed && state.wear == 0);
        state.factorised = false;
        engine.put_in_box(!overflowed && !far_out);
        if hopeless {
            measure(store, model);
            return Progress::Finished(if overflowed {
                Status::NotFinite
            } else {
                Status::Stalled
            });
        }
        engine.guess_sides(false);
        return rebuild(store, model);
    }
    if worn || (stuck && state.wear > 0) || state.feasibility_only {
        return rebuild(store, model);
    }
    Progress::Working
}

/// Ends a run that has no solution, once it has a feasible point to show that S is not empty.
#[cold]
#[inline(never)]
fn judge_feasibility<T: Real>(store: &mut impl Store<T>, model: &impl Model<T>) -> Progress {
    read_point(store, model);
    let mut engine = Engine::of(store, model);
    engine.put_in_box(true);
    engine.y.fill(T::ZERO);
    engine.state.task = Task::Correct;
    measure(store, model);
    let engine = Engine::of(store, model);
    let row_values = engine
        .products
        .get(engine.variables()..)
        .unwrap_or_default();
    let point = Point {
        x: engine.x,
        y: engine.y,
        gradient: &[],
        row_values,
    };
    let (rows, terms) = (engine.data.rows, engine.terms());
    let feasible = (0..rows.len()).all(|r| {
        rows.softness(r) > T::ZERO
            || check::row_residual(point, rows, &terms, r) <= engine.meter.tolerance()
    });
    if feasible {
        Progress::Finished(Status::NoSolution)
    } else {
        retry(store, model)
    }
}

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// Moves x to the nearest point of its box. An untrusted or overflowed point becomes zero first.
    #[inline(never)]
    fn put_in_box(&mut self, trusted: bool) {
        let keep = trusted && all_finite(self.x) && all_finite(self.y);
        for i in self.indices() {
            let (lower, upper) = self.bounds(i);
            match i.checked_sub(self.variables()) {
                None => self.x.put(
                    i,
                    crate::linalg::clamp(if keep { self.x.at(i) } else { T::ZERO }, lower, upper),
                ),
                Some(row) if !keep => self.y.put(row, T::ZERO),
                Some(_) => {}
            }
        }
    }

    /// Sets the dependent values for the projection of x on S, whose prices are zero at x.
    #[inline(never)]
    fn start_at_rest(&mut self) {
        let (variables, order) = (self.variables(), self.order());
        self.state.wear = 0;
        for i in self.indices() {
            let value = match i.checked_sub(variables) {
                None => self.x.at(i),
                Some(row) => crate::linalg::dot(self.data.rows.row(row), self.x),
            };
            let (lower, upper) = self.bounds(i);
            let (level, dependent) = match self.sides.at(i) {
                side::FREE => (T::ZERO, value),
                side::LOWER => (lower, T::ZERO),
                side::UPPER => (upper, T::ZERO),
                _ => (value, T::ZERO),
            };
            self.levels.put(i, value);
            self.scratch.put(i, level);
            self.grid.put(order * order + i, dependent);
        }
        for i in self.indices() {
            match self.sides.at(i) {
                held @ (side::LOWER | side::UPPER) => self.shift((i, held)),
                _ => self.levels.put(i, self.scratch.at(i)),
            }
        }
    }
}

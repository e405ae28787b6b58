//! Choosing the next change of basis.
//!
//! A search begins greedily, with the breach whose repair moves the point furthest. That is
//! quickest, but can cycle. When it stops gaining, the search adds `t * cover` to the dependent
//! values, so that at `t = 1` none breaks its limits, and follows the solution as t falls to zero.
//! The cover is uneven, so there are no ties, and for a monotone F no basis comes twice.
//!
//! A greedy search takes the free rows' values from the data. Only a wary one, which has met
//! trouble, keeps them in the tableau.
//!
//! A path can still be exponentially long, as on Murty's problem. After one that is too long
//! the next search repairs breaches in a scrambled order, which those problems do not withstand.

use super::breaches::{broken_free_rows, count_breaches};
use super::engine::side;
use super::point::{fill_free_rows, read};
use super::state::{Search, Task};
use super::verify::multiply_rows;
use super::{Engine, Store};
use crate::Real;
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, clamp, max, min, uneven};
use crate::set::Intervals;
use crate::shape::Sizes;

/// After this many restarts a search begins on a path.
const GREEDY_RESTARTS: u8 = 3;

/// Reads the point, and notes the breach to repair next. If there is none it has measured the rows,
/// and returns those found outside their bounds.
#[inline(always)]
pub(super) fn next_breach<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> Option<IndexSet> {
    let suspects = read(store, model);
    let has_rows = store.engine(model).sizes.rows() > 0;
    let Search {
        breach: last, wary, ..
    } = store.state().search;
    // A greedy search takes the free rows from the data, as the check must in any case.
    let rows = if wary && has_rows {
        broken_free_rows(store, model)
    } else {
        multiply_rows(store, model)
    };
    if suspects | rows == IndexSet::NONE && !(wary && has_rows) {
        return Some(IndexSet::NONE);
    }
    let breaches = count_breaches(store, model, suspects | rows);
    // Counting may have moved x.
    (breaches == 0 || !pursue(store, model, breaches, last)).then(|| multiply_rows(store, model))
}

/// Says whether the search goes on, with these breaches left after the repair of the `last`.
#[inline(always)]
fn pursue<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    breaches: usize,
    last: usize,
) -> bool {
    let (breaches, patience) = (breaches as u16, store.engine(model).patience());
    let state = store.state();
    let search = &mut state.search;
    if state.task != Task::Repair {
        (state.task, search.path) = (Task::Repair, T::ZERO);
        (search.fewest_breaches, search.idle) = (breaches, 0);
        return (!state.at_random && state.restarts < GREEDY_RESTARTS) || steer(store, model);
    }
    search.changes += 1;
    search.idle = search.idle.saturating_add(1);
    if breaches < search.fewest_breaches {
        (search.fewest_breaches, search.idle) = (breaches, 0);
    }
    let smooth = !search.wary && search.idle < patience && search.breach != last;
    smooth || steer(store, model)
}

/// Takes over from the greedy choice where that has met trouble.
#[cold]
#[inline(never)]
fn steer<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    if !store.state().search.wary {
        grow_wary(store, model);
        if count_breaches(store, model, IndexSet::ALL) == 0 {
            return false;
        }
    }
    let engine = &mut store.engine(model);
    let (order, at_random) = (engine.order(), engine.state.at_random);
    let longest = 20 + order * if at_random { 4 + order / 2 } else { 10 };
    if engine.state.search.changes as usize >= longest {
        engine.state.at_random = !at_random;
        return false;
    }
    if engine.is_overdue() {
        return false;
    }
    let path = engine.state.search.path;
    let mut lost = path == T::ZERO && !at_random;
    if lost
        && engine.state.search.idle < engine.patience()
        && engine.state.restarts < GREEDY_RESTARTS
    {
        return true;
    }
    loop {
        if lost {
            engine.lay_cover();
        }
        let t = engine.choose();
        engine.state.is_set_back |= !at_random && !lost && t > path;
        if at_random || lost || t <= path * T::from_f64(1.125) {
            engine.state.search.path = if at_random {
                T::ZERO
            } else {
                max(T::MIN_POSITIVE, min(t, T::ONE))
            };
            return true;
        }
        lost = true;
    }
}

/// Measures how small a breach is mere rounding, and clears the marks, once in a search.
#[inline(never)]
pub(super) fn grow_wary<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    if store.state().search.wary {
        return;
    }
    let peaks = peaks(store, model);
    let engine = store.engine(model);
    // The check is by components, so a round that follows a failure must see every breach.
    let share = if engine.state.round % 3 == 2 {
        T::ZERO
    } else {
        T::from_f64(2.0) * T::EPSILON
    };
    engine.state.rounding = [share * peaks[0], share * peaks[1]];
    engine.state.search.wary = true;
    engine.marks.fill(0);
}

/// The largest scaled value, and the largest scaled price.
#[inline(never)]
pub(super) fn peaks<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> [T; 2] {
    fill_free_rows(store, model);
    let engine = store.engine(model);
    let (mut values, mut prices) = (T::ZERO, T::ZERO);
    for i in engine.indices() {
        let unit = engine.units.at(i);
        let (value, price) = match engine.sides.at(i) {
            side::FREE => (engine.dependent(i), T::ZERO),
            _ => (engine.levels.at(i), engine.dependent(i)),
        };
        values = max(values, value.abs() / unit);
        prices = max(
            prices,
            (price.abs() + engine.data.offset.at(i).abs()) * unit,
        );
    }
    [values, prices]
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Greedy changes allowed without a new low in the number of breaches.
    #[inline(always)]
    fn patience(&self) -> u16 {
        8 + self.order() as u16 / 2
    }

    /// A number from a half to one for index `i`, which differs at each change and each restart.
    #[inline(always)]
    fn scrambled(&self, i: usize) -> T {
        let turn = self.state.search.changes.wrapping_add(self.state.wear) << 8
            | u32::from(self.state.restarts);
        uneven(i.wrapping_add((turn as usize) << 10))
    }

    /// Notes the breach that the path meets next and returns its t, or notes one at random.
    #[inline(always)]
    fn choose(&mut self) -> T {
        let mut best = -T::ONE;
        for i in self.indices() {
            let excess = self.excess(i);
            if self.matters(i, excess) {
                let mut score = -excess / self.cover(i);
                if self.state.at_random {
                    score = self.scrambled(i);
                } else if score.is_nan() || score < T::ZERO {
                    // Rounding has turned the cover away.
                    score = T::INFINITY;
                }
                if score > best {
                    (self.state.search.breach, self.state.search.excess) = (i, excess);
                    best = score;
                }
            }
        }
        best
    }

    /// Starts a path from the present basis, with margins as large as the breach noted.
    #[inline(always)]
    fn lay_cover(&mut self) {
        let search = &self.state.search;
        let size = search.excess.abs() * self.weights.at(search.breach);
        for i in self.indices() {
            let ((lower, upper), value) = (self.limits(i), self.dependent(i));
            let share = self.scrambled(i);
            let widest = (upper - lower) * T::from_f64(0.5);
            let margin = min(size / self.weights.at(i), widest) * share;
            let cover = clamp(value, lower + margin, upper - margin) - value;
            self.set_cover(i, cover);
        }
    }
}

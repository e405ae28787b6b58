//! Building the tableau of a wanted basis from the data, one pivot at a time.

use super::engine::side;
use super::repair::{doubt, is_small, noise, sharpen_diagonal};
use super::tableau::exchange;
use super::verify::multiply;
use super::{Engine, Store, choose_units};
use crate::Real;
use crate::kernels::flow::{rolled, rolled_if_long};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, at_most, clear, copy, max, min};
use crate::set::Intervals;
use crate::shape::Sizes;

/// A scaled pivot above this is taken in its turn, as is any that is not small beside its column.
const GOOD_PIVOT: f64 = 1.0 / 16.0;
/// Below this even the largest is looked into.
const SMALL_PIVOT: f64 = 1.0 / 64.0;

/// Up to this order a whole factorisation is one piece of work.
const CHEAP_ORDER: usize = 12;

/// Writes the tableau `[M, -A'; A, softness]`, in which every variable is held and every row is
/// free, and notes the present sides as the ones wanted.
///
/// While only feasibility is asked, F is replaced by a pull towards the present x. Says whether
/// pivots are still wanted.
#[inline(never)]
pub(super) fn load<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = &mut store.engine(model);
    let (variables, order, rows) = (engine.variables(), engine.order(), engine.data.rows);
    if !engine.state.keeps_units {
        let data = &engine.data;
        choose_units(engine.sizes, data.matrix, data.offset, rows, engine.units);
    }

    for j in rolled_if_long(variables) {
        let (own, of_rows) = engine
            .grid
            .line_mut(j, order)
            .split_at_mut_checked(variables)
            .unwrap_or_default();
        copy_column(own, engine.data.matrix, j, variables);
        copy_column(of_rows, rows.matrix, j, variables);
    }
    copy(engine.marks, engine.sides);
    copy(engine.weights, engine.units);
    clear(engine.levels);

    for side in engine.sides.iter_mut().take(variables) {
        *side = if *side == side::FREE {
            side::PARKED
        } else {
            *side
        };
    }
    if let Some(columns) = engine.grid.get_mut(variables * order..order * order) {
        clear(columns);
    }
    let mut holds_rows = false;

    for row in rolled(rows.len()) {
        let i = variables + row;

        if engine.sides.at(i) != side::FREE {
            holds_rows = true;
            for j in rolled(variables) {
                engine.grid.put(i * order + j, -rows.entry(row, j));
            }
            engine.grid.put(i * order + i, rows.softness(row));
        }
        engine.set_side(i, side::FREE);
    }
    if rows.len() > 0 {
        engine.state.held_rows = IndexSet::NONE;
    }
    if engine.asks_feasibility() {
        for j in rolled(variables) {
            rolled(variables).for_each(|i| engine.grid.put(j * order + i, engine.pull(i, j)));
        }
    }
    engine.state.delicate = false;
    (engine.state.search.breach, engine.state.search.path) = (0, T::ZERO);
    rows.len() == 0 || holds_rows || !engine.install_diagonal()
}

/// Copies column `j` of a matrix that is stored by rows of length `len`.
#[inline(always)]
fn copy_column<T: Real>(column: &mut [T], matrix: &[T], j: usize, len: usize) {
    column
        .iter_mut()
        .enumerate()
        .for_each(|(i, entry)| *entry = matrix.at(i * len + j));
}

/// Makes one of the pivots still wanted, or all if they are cheap. Says whether more may be left.
#[inline(never)]
pub(super) fn install_next<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let order = store.engine(model).order();
    for r in rolled(order).starting_at(store.state().search.breach) {
        let mut engine = store.engine(model);
        if !engine.is_pending(r) {
            continue;
        }
        let diagonal = engine.scaled(r, r).abs();
        if at_most(diagonal, T::from_f64(GOOD_PIVOT)) && is_small(diagonal, engine.column_square(r))
        {
            engine.state.search.breach = r;
            install_steadiest(store, model);
            return true;
        }
        engine.install(r);
        if order > CHEAP_ORDER {
            engine.state.search.breach = r;
            return true;
        }
    }
    false
}

/// Makes the largest pivot still wanted, or a pair in its place, or gives it up.
#[cold]
#[inline(never)]
fn install_steadiest<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    let (mut r, mut diagonal) = (engine.state.search.breach, T::ZERO);
    for i in engine.indices() {
        if engine.is_pending(i) && engine.scaled(i, i).abs() > diagonal {
            (r, diagonal) = (i, engine.scaled(i, i).abs());
        }
    }
    if diagonal > T::from_f64(SMALL_PIVOT) || is_sound(store, model, r, diagonal) {
        store.engine(model).install(r);
    }
}

/// Whether to make a small pivot. If not, a pair has gone in its place or it has been given up.
#[inline(always)]
fn is_sound<T: Real, P>(store: &mut impl Store<T, P>, model: &P, r: usize, diagonal: T) -> bool {
    let engine = store.engine(model);
    let square = engine.column_square(r);
    // As in Bunch and Parlett's factorisation, a pair goes first when it is much the larger.
    let (mut pair, mut coupling) = ([(r, 0); 2], T::ZERO);
    for j in engine.indices().filter(|&j| engine.is_pending(j)) {
        for i in rolled(j).filter(|&i| engine.is_pending(i)) {
            let strength = min(engine.scaled(i, j).abs(), engine.scaled(j, i).abs());
            if strength > coupling {
                pair = [(i, engine.marks.at(i)), (j, engine.marks.at(j))];
                coupling = strength;
            }
        }
    }
    engine.state.delicate |= coupling < T::from_f64(SMALL_PIVOT);
    if coupling > T::from_f64(4.0) * max(diagonal, noise()) {
        exchange(store, model, pair);
        return false;
    }
    let is_sliver = diagonal < doubt::<T>() * square && sharpen_diagonal(store, model, r);
    if is_sliver || diagonal > noise::<T>() * square {
        return true;
    }
    let engine = store.engine(model);
    engine.marks.put(r, engine.sides.at(r));
    engine.state.parked = true;
    if diagonal <= noise() {
        // That was the largest, so no variable's pivot is sound.
        rolled(engine.variables()).for_each(|i| engine.marks.put(i, engine.sides.at(i)));
    }
    if let Some(row) = engine.row_of(r) {
        engine.y.put(row, T::ZERO);
        multiply(store, model);
    }
    false
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    #[inline(always)]
    fn is_pending(&self, i: usize) -> bool {
        self.sides.at(i) != self.marks.at(i)
    }

    #[inline(always)]
    fn install(&mut self, i: usize) {
        self.set_side(i, self.marks.at(i));
        self.eliminate_in_tableau(i);
    }

    /// Makes the wanted pivots at once if M is diagonal, as in a projection on rows, and no row is
    /// held. Each then changes only its own column. Says whether it made them all.
    #[inline(always)]
    fn install_diagonal(&mut self) -> bool {
        let (variables, order) = (self.variables(), self.order());
        let is_lone = |j: usize| {
            let mut column = self.grid.line(j, order).iter().take(variables).enumerate();
            column.all(|(i, entry)| i == j || entry.is_plus_zero())
        };
        if !rolled_if_long(variables).all(is_lone) {
            return false;
        }
        rolled_if_long(variables).all(|j| {
            let is_good = self.scaled(j, j) > T::from_f64(GOOD_PIVOT);
            if self.is_pending(j) && is_good {
                let (inverse, column) = (T::ONE / self.entry(j, j), self.grid.line_mut(j, order));
                column
                    .iter_mut()
                    .skip(variables)
                    .for_each(|entry| *entry *= inverse);
                column.put(j, inverse);
                self.set_side(j, side::FREE);
            }
            !self.is_pending(j)
        })
    }

    /// An entry of the matrix that stands in for M while only feasibility is asked.
    #[inline(always)]
    fn pull(&self, i: usize, j: usize) -> T {
        if i == j {
            T::ONE / self.units.at(i) / self.units.at(i)
        } else {
            T::ZERO
        }
    }

    /// An entry of the tableau that [`load`] writes.
    #[inline(always)]
    pub(super) fn first_entry(&self, i: usize, j: usize) -> T {
        match (self.row_of(i), self.row_of(j)) {
            (None, None) if self.asks_feasibility() => self.pull(i, j),
            (None, None) => self.data.matrix.at(i * self.variables() + j),
            (None, Some(row)) => -self.data.rows.entry(row, i),
            (Some(row), None) => self.data.rows.entry(row, j),
            (Some(row), Some(_)) if i == j => self.data.rows.softness(row),
            _ => T::ZERO,
        }
    }
}

//! Building the tableau of a wanted basis from the data, one pivot at a time.

use super::engine::side;
use super::repair::noise;
use super::tableau::{column_square, exchange};
use super::{Engine, Store, choose_units};
use crate::Real;
use crate::linalg::{Entries, max, min, rolled};
use crate::set::Intervals;
use crate::shape::Sizes;

/// A scaled pivot above this is taken at once, and one below the second is looked into.
const GOOD_PIVOT: f64 = 0.875;
const SMALL_PIVOT: f64 = 1.0 / 64.0;

/// Guesses the sides from x, which is in its box, and y.
#[inline(never)]
pub(super) fn guess_sides<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    let variables = engine.variables();
    for i in rolled(variables) {
        let guess = match (engine.x.at(i), engine.data.bounds(i)) {
            (x, (lower, _)) if x <= lower => side::LOWER,
            (x, (_, upper)) if x >= upper => side::UPPER,
            _ => side::FREE,
        };
        engine.sides.put(i, guess);
    }
    for row in 0..engine.sizes.rows() {
        let (y, (lower, upper)) = (engine.y.at(row), engine.data.row_bounds(row));
        let guess = match y {
            _ if lower == upper => side::LOWER,
            _ if y == T::ZERO => side::FREE,
            _ if y < T::ZERO && lower > -T::INFINITY => side::LOWER,
            _ if y > T::ZERO && upper < T::INFINITY => side::UPPER,
            _ => side::FREE,
        };
        engine.sides.put(variables + row, guess);
    }
}

/// Holds the free rows that are at a bound, for a start that may have come without multipliers.
#[cold]
#[inline(never)]
pub(super) fn hold_touching_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    for row in rolled(engine.sizes.rows()) {
        let (i, (lower, upper)) = (engine.variables() + row, engine.data.row_bounds(row));
        let value = engine.products.at(i);
        let near = T::TOLERANCE * max(value.abs(), T::NOISE_SHARE);
        if engine.y.at(row) == T::ZERO && (value - lower).abs() <= near {
            engine.sides.put(i, side::LOWER);
        } else if engine.y.at(row) == T::ZERO && (value - upper).abs() <= near {
            engine.sides.put(i, side::UPPER);
        }
    }
}

/// Writes the tableau `[M, -A'; A, softness]`, in which every variable is held and every row is
/// free, and notes the present sides as the ones wanted.
///
/// While only feasibility is asked, F is replaced by a pull towards the present x.
#[inline(never)]
pub(super) fn load<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = &mut store.engine(model);
    let (variables, order, rows) = (engine.variables(), engine.order(), engine.data.rows);
    if !engine.state.keeps_units {
        let data = &engine.data;
        choose_units(data.matrix, data.offset, rows, engine.units);
    }
    for i in rolled(variables) {
        for j in 0..variables {
            let entry = engine.data.matrix.at(i * variables + j);
            engine.grid.put(j * order + i, entry);
        }
        let wanted = engine.sides.at(i);
        engine.marks.put(i, wanted);
        let held = if wanted == side::FREE {
            side::PARKED
        } else {
            wanted
        };
        engine.sides.put(i, held);
        engine.weights.put(i, engine.units.at(i));
    }
    for row in 0..rows.len() {
        let i = variables + row;
        for (j, &entry) in rows.row(row).iter().enumerate() {
            engine.grid.put(j * order + i, entry);
            engine.grid.put(i * order + j, -entry);
        }
        (variables..order).for_each(|j| engine.grid.put(i * order + j, T::ZERO));
        engine.grid.put(i * order + i, rows.softness(row));
        engine.marks.put(i, engine.sides.at(i));
        engine.set_side(i, side::FREE);
    }
    if engine.asks_feasibility() {
        for i in rolled(variables * variables) {
            let (i, j) = (i / variables, i % variables);
            engine.grid.put(j * order + i, engine.pull(i, j));
        }
    }
    (engine.state.delicate, engine.state.search.path) = (false, T::ZERO);
}

/// Makes the steadiest of the pivots still wanted, or returns false if none is left.
#[inline(never)]
pub(super) fn install_next<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let mut engine = store.engine(model);
    let (mut r, mut diagonal) = (usize::MAX, -T::ONE);
    if engine.sides != engine.marks {
        for i in 0..engine.order() {
            if engine.is_pending(i) && engine.scaled(i, i).abs() > diagonal {
                (r, diagonal) = (i, engine.scaled(i, i).abs());
                if diagonal > T::from_f64(GOOD_PIVOT) {
                    break;
                }
            }
        }
    }
    if r >= engine.order() {
        engine.levels.fill(T::ZERO);
        return false;
    }
    if diagonal <= T::from_f64(SMALL_PIVOT) {
        drop(engine);
        if !is_sound(store, model, r, diagonal) {
            return true;
        }
        engine = store.engine(model);
    }
    engine.set_side(r, engine.marks.at(r));
    engine.eliminate_in_tableau(r);
    true
}

/// Whether a small pivot should be made. If not, a pair has gone in its place, or it is given up.
#[cold]
#[inline(never)]
fn is_sound<T: Real, P>(store: &mut impl Store<T, P>, model: &P, r: usize, diagonal: T) -> bool {
    let square = column_square(store, model, r);
    let engine = store.engine(model);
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
        drop(engine);
        exchange(store, model, pair);
        return false;
    }
    let sound = diagonal > noise::<T>() * square;
    if !sound {
        engine.marks.put(r, engine.sides.at(r));
    }
    sound
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    #[inline(always)]
    fn is_pending(&self, i: usize) -> bool {
        self.sides.at(i) != self.marks.at(i)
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

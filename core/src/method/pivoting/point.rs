//! Between the point and the tableau: the correction, and reading the new x and y.

use super::engine::side;
use super::{Engine, Store};
use crate::Real;
use crate::linalg::{Entries, add_transposed, all_finite, clamp, rolled};
use crate::set::Intervals;
use crate::shape::Sizes;

/// Sets the dependent values by one Newton step from x and y, on the present sides.
#[inline(always)]
pub(super) fn correct<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    if !store.engine(model).aim() {
        park(store, model);
    }
    let engine = store.engine(model);
    let order = engine.order();
    if let Some((tableau, rest)) = engine.grid.split_at_mut_checked(order * order) {
        step(engine.sizes, rest, tableau, engine.scratch);
    }
}

/// `dependent += tableau * moves`. Apart, so that the sums are known to be free to stay in registers.
#[inline(never)]
fn step<T: Real>(sizes: impl Sizes, dependent: &mut [T], tableau: &[T], moves: &[T]) {
    let order = sizes.variables() + sizes.rows();
    if let (Some(dependent), Some(tableau), Some(moves)) = (
        dependent.get_mut(..order),
        tableau.get(..order * order),
        moves.get(..order),
    ) {
        add_transposed(dependent, tableau, moves);
    }
}

/// Holds where it is each value that has no bound to rest on.
#[cold]
#[inline(never)]
fn park<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = &mut store.engine(model);
    for i in engine.indices() {
        if engine.sides.at(i) == side::PARKED || !engine.levels.at(i).is_finite() {
            let (lower, upper) = engine.bounds(i);
            let value = match engine.row_of(i) {
                Some(_) => engine.products.at(i),
                None => engine.x.at(i),
            };
            let level = clamp(value, lower, upper);
            engine.sides.put(i, side::PARKED);
            engine.levels.put(i, level);
            engine.scratch.put(i, level - value);
        }
    }
}

/// Sets x and y from the dependent values, with x in its box. Counts the breaches, and notes the
/// one whose repair would move the point furthest.
#[inline(never)]
pub(super) fn read<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> usize {
    let engine = &mut store.engine(model);
    let (variables, mut breaches, mut best) = (engine.variables(), 0, T::ZERO);
    let mut note = |engine: &mut Engine<'_, T, _, _>, i: usize, excess: T| {
        if engine.matters(i, excess) {
            let (size, curvature) = (excess * engine.weights.at(i), engine.scaled(i, i).abs());
            let score = size * size / (curvature + T::from_f64(1.0 / 1024.0));
            if breaches == 0 || score > best {
                (engine.state.search.breach, engine.state.search.excess) = (i, excess);
                best = score;
            }
            breaches += 1;
        }
    };
    for i in 0..variables {
        let (value, (lower, upper)) = (engine.dependent(i), engine.data.bounds(i));
        let excess = match engine.sides.at(i) {
            side::FREE if value < lower => {
                engine.x.put(i, lower);
                value - lower
            }
            side::FREE if value > upper => {
                engine.x.put(i, upper);
                value - upper
            }
            side::FREE => {
                engine.x.put(i, value);
                continue;
            }
            held => {
                engine.x.put(i, engine.levels.at(i));
                if suits(held, value) || lower == upper {
                    continue;
                }
                value
            }
        };
        note(engine, i, excess);
    }
    for row in 0..engine.sizes.rows() {
        let i = variables + row;
        let (value, (lower, upper)) = (engine.dependent(i), engine.data.row_bounds(row));
        engine.y.put(row, T::ZERO);
        let excess = match engine.sides.at(i) {
            side::FREE if value > upper => value - upper,
            side::FREE if value < lower => value - lower,
            side::FREE => continue,
            held if suits(held, value) || lower == upper => {
                engine.y.put(row, T::ZERO - value);
                continue;
            }
            _ => value,
        };
        note(engine, i, excess);
    }
    breaches
}

/// Whether a held value's price has the sign of its bound.
#[inline(always)]
fn suits<T: Real>(held: u8, price: T) -> bool {
    match held {
        side::UPPER => price <= T::ZERO,
        side::LOWER => price >= T::ZERO,
        _ => false,
    }
}

/// Moves x to the nearest point of its box.
#[inline(never)]
pub(super) fn put_in_box<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    for i in rolled(engine.variables()) {
        let (lower, upper) = engine.data.bounds(i);
        engine.x.put(i, clamp(engine.x.at(i), lower, upper));
    }
}

/// As [`put_in_box`], but a point that is not trusted, or has overflowed, becomes zero first.
#[cold]
#[inline(never)]
pub(super) fn salvage<T: Real, P>(store: &mut impl Store<T, P>, model: &P, trusted: bool) {
    let engine = store.engine(model);
    if !(trusted && all_finite(engine.x) && all_finite(engine.y)) {
        engine.x.fill(T::ZERO);
        engine.y.fill(T::ZERO);
    }
    drop(engine);
    put_in_box(store, model);
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Sets the dependent values to those of x and y, and the scratch vector to how far each
    /// independent value must move. Says whether every held value has a bound to go to.
    #[inline(always)]
    fn aim(&mut self) -> bool {
        let (variables, mut unbounded) = (self.variables(), T::ZERO);
        let mut aim = |engine: &mut Self, i: usize, value: T, price: T, (lower, upper): (T, T)| {
            let level = match engine.sides.at(i) {
                side::FREE => {
                    engine.set_dependent(i, value);
                    engine.scratch.put(i, -price);
                    return;
                }
                side::UPPER => upper,
                side::LOWER => lower,
                _ => T::INFINITY,
            };
            engine.set_dependent(i, price);
            engine.scratch.put(i, level - value);
            engine.levels.put(i, level);
            unbounded += level * T::ZERO;
        };
        for i in 0..variables {
            let price = self.products.at(i) + self.data.offset.at(i);
            aim(self, i, self.x.at(i), price, self.data.bounds(i));
        }
        for row in 0..self.sizes.rows() {
            let (i, bounds) = (variables + row, self.data.row_bounds(row));
            aim(self, i, self.products.at(i), -self.y.at(row), bounds);
        }
        unbounded == T::ZERO
    }

    /// Whether a breach of this size is more than rounding, and is not put up with.
    #[inline(always)]
    pub(super) fn matters(&self, i: usize, excess: T) -> bool {
        excess.abs() * self.weights.at(i) > self.rounding(i)
            && !(self.state.search.wary && self.marks.at(i) != 0)
    }

    #[inline(always)]
    pub(super) fn rounding(&self, i: usize) -> T {
        let held = self.sides.at(i) != side::FREE;
        self.state.rounding.at(held.into())
    }
}

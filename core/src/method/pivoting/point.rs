//! Between the point and the tableau: the correction, and reading the new x and y.

use super::engine::side;
use super::tableau::split_grid;
use super::{Engine, Store};
use crate::Real;
use crate::linalg::{Entries, add_scaled, at_most, clamp, counting, long_dot, rolled};
use crate::registers::Registers;
use crate::set::Intervals;
use crate::shape::Sizes;
use crate::suspects::Suspects;

/// Sets the dependent values by one Newton step from x and y, on the present sides.
#[inline(always)]
pub(super) fn correct<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    if store.state().parked || !step(store, model) {
        park(store, model);
        step(store, model);
    }
}

/// Says whether every value held at a bound had a finite one to go to. If not, the step is void.
#[inline(never)]
fn step<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> bool {
    let engine = store.engine(model);
    let (variables, order, data) = (engine.variables(), engine.order(), &engine.data);
    let Some((tableau, dependent)) = split_grid(engine.grid, order) else {
        return true;
    };
    let mut registers = Registers::new(engine.sizes, order);
    let sums = registers.in_place_of(dependent);
    let is_free = |i: usize| engine.sides.at(i) == side::FREE;
    let price = |i: usize| engine.products.at(i) + data.offset.at(i);
    for i in 0..variables {
        sums.put(i, if is_free(i) { engine.x.at(i) } else { price(i) });
    }
    let mut held_rows = Suspects::NONE;
    for (row, &y) in engine.y.iter().enumerate() {
        let i = variables + row;
        sums.put(i, engine.products.at(i));
        if !is_free(i) {
            held_rows.add(row);
            sums.put(i, -y);
        }
    }
    let mut unbounded = T::ZERO;
    let mut level = |levels: &mut [T], i: usize, (lower, upper): (T, T)| {
        let level = match engine.sides.at(i) {
            side::UPPER => upper,
            side::LOWER => lower,
            _ => levels.at(i),
        };
        levels.put(i, level);
        unbounded += level * T::ZERO;
        level
    };
    for i in counting(variables, engine.sizes.favours_size()) {
        let mut miss = price(i);
        if !is_free(i) {
            miss = engine.x.at(i) - level(engine.levels, i, data.bounds(i));
            if miss.is_plus_zero() {
                continue;
            }
        }
        add_scaled(sums, -miss, tableau.line(i, order));
    }
    if held_rows != Suspects::NONE {
        // Those moves should leave the held rows as they were. Measuring the rows afresh takes out
        // the rounding that they did leave, which can be large beside a small x.
        let x = engine.scratch.line_mut(0, variables);
        for (i, x) in x.iter_mut().enumerate() {
            *x = if is_free(i) {
                sums.at(i)
            } else {
                engine.levels.at(i)
            };
        }
        for row in held_rows.below(engine.y.len()) {
            let i = variables + row;
            if engine.y.len() > Suspects::EXACT && is_free(i) {
                continue;
            }
            let value = match data.rows.weights {
                None => long_dot(data.rows.row(row), x),
                Some(_) => engine.products.at(i),
            };
            let miss = value - level(engine.levels, i, data.row_bounds(row));
            add_scaled(sums, -miss, tableau.line(i, order));
        }
    }
    registers.store(dependent);
    unbounded.is_plus_zero()
}

/// Holds where it is each value that has no bound to rest on.
#[cold]
#[inline(never)]
fn park<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = &mut store.engine(model);
    engine.state.parked = false;
    for i in engine.indices() {
        let (lower, upper) = engine.bounds(i);
        match engine.sides.at(i) {
            side::FREE => {}
            side::LOWER if lower > -T::INFINITY => {}
            side::UPPER if upper < T::INFINITY => {}
            _ => {
                let value = match engine.row_of(i) {
                    Some(_) => engine.products.at(i),
                    None => engine.x.at(i),
                };
                engine.sides.put(i, side::PARKED);
                engine.levels.put(i, clamp(value, lower, upper));
                engine.state.parked = true;
            }
        }
    }
}

/// Sets x and y from the dependent values, with x in its box. Counts the breaches, and notes the
/// one whose repair would move the point furthest.
#[inline(never)]
pub(super) fn read<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> usize {
    let engine = &mut store.engine(model);
    let (variables, order, mut suspects) = (engine.variables(), engine.order(), Suspects::NONE);
    if order > Suspects::EXACT {
        engine.scratch.fill(T::ZERO);
    }
    let mut suspect = |engine: &mut Engine<'_, T, _, _>, i: usize, excess: T| {
        engine.scratch.put(i, excess);
        suspects.add(i);
    };
    for i in 0..variables {
        let (mut value, (lower, upper)) = (engine.dependent(i), engine.data.bounds(i));
        let side = engine.sides.at(i);
        if side != side::FREE {
            if !suits(side, value) {
                suspect(engine, i, value);
            }
            value = engine.levels.at(i);
        } else if let Some(bound) = broken(value, lower, upper) {
            suspect(engine, i, value - bound);
            value = bound;
        }
        engine.x.put(i, value);
    }
    for row in 0..engine.sizes.rows() {
        let i = variables + row;
        let (value, (lower, upper)) = (engine.dependent(i), engine.data.row_bounds(row));
        let side = engine.sides.at(i);
        if side == side::FREE {
            if let Some(bound) = broken(value, lower, upper) {
                suspect(engine, i, value - bound);
            }
        } else if suits(side, value) || lower == upper {
            engine.y.put(row, T::ZERO - value);
        } else {
            engine.y.put(row, T::ZERO);
            suspect(engine, i, value);
        }
    }
    if suspects == Suspects::NONE {
        0
    } else {
        engine.rank(suspects)
    }
}

#[inline(always)]
fn broken<T: Real>(value: T, lower: T, upper: T) -> Option<T> {
    if value > upper {
        Some(upper)
    } else {
        (value < lower).then_some(lower)
    }
}

/// Whether a held value's price has the sign of its bound.
#[inline(always)]
fn suits<T: Real>(held: u8, price: T) -> bool {
    // Each bound has a bit in the side, and a parked value has both.
    let against = if price > T::ZERO {
        side::UPPER
    } else {
        side::LOWER
    };
    held & against == 0
}

/// Moves x to the nearest point of its box. A point that is not trusted, or has overflowed,
/// becomes zero first.
#[cold]
#[inline(never)]
pub(super) fn salvage<T: Real, P>(store: &mut impl Store<T, P>, model: &P, trusted: bool) {
    let engine = store.engine(model);
    let is_finite = |values: &[T]| rolled(values.len()).all(|i| values.at(i).is_finite());
    let keep = trusted && is_finite(engine.x) && is_finite(engine.y);
    if !keep {
        engine.y.fill(T::ZERO);
    }
    for i in rolled(engine.variables()) {
        let (lower, upper) = engine.data.bounds(i);
        engine.x.put(
            i,
            clamp(if keep { engine.x.at(i) } else { T::ZERO }, lower, upper),
        );
    }
}

impl<T: Real, Z: Sizes, X: Intervals<T>> Engine<'_, T, Z, X> {
    /// Counts the breaches, whose excesses are in the scratch vector, and notes the best.
    #[inline(always)]
    fn rank(&mut self, suspects: Suspects) -> usize {
        let (mut breaches, mut best) = (0, -T::ONE);
        for i in suspects.below(self.order()) {
            let (excess, weight) = (self.scratch.at(i), self.weights.at(i));
            let curvature = match self.free_row(i) {
                // Its column is not made. Rows come late, since their pivots cost most.
                Some(_) => T::from_f64(4.0),
                None => self.entry(i, i).abs() * weight * weight + T::from_f64(1.0 / 1024.0),
            };
            let score = (excess * weight) * (excess * weight) / curvature;
            breaches += usize::from(self.order() <= Suspects::EXACT || excess != T::ZERO);
            if !at_most(score, best) && self.matters(i, excess) && !self.is_fixed(i) {
                (self.state.search.breach, self.state.search.excess) = (i, excess);
                best = score;
            }
        }
        if best < T::ZERO { 0 } else { breaches }
    }

    /// Whether `i` is a variable held between equal bounds, whose price may have either sign.
    #[inline(always)]
    fn is_fixed(&self, i: usize) -> bool {
        let (lower, upper) = self.data.bounds(i);
        self.row_of(i).is_none() && self.sides.at(i) != side::FREE && lower == upper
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

//! Reading x and y from the tableau.

use super::Store;
use super::engine::side;
use super::tableau::split_grid;
use crate::Real;
use crate::kernels::flow::{Hot, branch, rolled};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, clamp, long_dot};
use crate::kernels::registers::Registers;
use crate::shape::Sizes;

/// Sets x and y from the dependent values, and returns the variables and held rows that break their
/// limits. Those variables are outside the box until the breaches are counted.
#[inline(never)]
pub(super) fn read<T: Real, P>(store: &mut impl Store<T, P>, model: &P) -> IndexSet {
    let engine = &mut store.engine(model);
    let (variables, mut suspects) = (engine.variables(), IndexSet::NONE);
    Hot::light(engine.sizes, variables).each(
        #[inline(always)]
        |i| {
            let (value, side) = (engine.dependent(i), engine.sides.at(i));
            if side == side::FREE {
                engine.x.put(i, value);
                let (lower, upper) = engine.data.bounds(i);
                if value > upper || value < lower {
                    branch();
                    suspects.add(i);
                }
            } else {
                branch();
                engine.x.put(i, engine.levels.at(i));
                if !suits(side, value) {
                    suspects.add(i);
                }
            }
        },
    );
    if engine.holds_rows() {
        Hot::light(engine.sizes, engine.y.len()).each(
            #[inline(always)]
            |row| {
                let (i, side) = (variables + row, engine.sides.at(variables + row));
                if side != side::FREE {
                    branch();
                    let value = engine.dependent(i);
                    engine.y.put(row, T::ZERO - value);
                    if !suits(side, value) {
                        branch();
                        let (lower, upper) = engine.data.row_bounds(row);
                        if lower != upper {
                            engine.y.put(row, T::ZERO);
                            suspects.add(i);
                        }
                    }
                }
            },
        );
    }
    suspects
}

/// Whether a held value's price has the sign of its bound.
#[inline(always)]
pub(super) fn suits<T: Real>(held: u8, price: T) -> bool {
    // Each bound has a bit in the side, and a parked value has both.
    let against = if price > T::ZERO {
        side::UPPER
    } else {
        side::LOWER
    };
    held & against == 0
}

/// Gives the free rows their dependent values, which a greedy search does without.
#[inline(always)]
pub(super) fn fill_free_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    if store.engine(model).sizes.rows() > 0 {
        measure_free_rows(store, model);
    }
}

#[inline(never)]
fn measure_free_rows<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    let (variables, order) = (engine.variables(), engine.order());
    let Some((_, dependent, _)) = split_grid(engine.grid, order) else {
        return;
    };
    // Unlike x, these are not moved into the box.
    let mut registers = Registers::new(engine.sizes, variables);
    let x = registers.in_place_of(engine.scratch.line_mut(0, variables));
    for (i, x) in x.iter_mut().enumerate() {
        *x = if engine.sides.at(i) == side::FREE {
            dependent.at(i)
        } else {
            engine.levels.at(i)
        };
    }
    for row in rolled(order - variables) {
        let i = variables + row;
        if engine.sides.at(i) == side::FREE {
            dependent.put(i, long_dot(engine.data.rows.row(row), x));
        }
    }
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

//! Guessing the active bounds from a start.

use super::Store;
use super::engine::side;
use crate::Real;
use crate::kernels::flow::{branch, rolled, rolled_if_long};
use crate::kernels::linalg::{Entries, max};
use crate::method::Start;
use crate::shape::Sizes;

/// Guesses the sides from x, y and the products there. Says whether x is in its box, as it must be.
#[inline(never)]
pub(super) fn guess_sides<T: Real, P>(
    store: &mut impl Store<T, P>,
    model: &P,
    start: Start,
) -> bool {
    let engine = store.engine(model);
    let variables = engine.variables();
    let widest = if start == Start::Cold {
        T::INFINITY
    } else {
        T::ZERO
    };
    for i in rolled_if_long(variables) {
        let (x, (lower, upper)) = (engine.x.at(i), engine.data.bounds(i));
        if x < lower || x > upper {
            return false;
        }
        // At a cold start x says nothing of a variable that has curvature and two bounds.
        let reach = engine.data.matrix.at(i * variables + i) * (upper - lower);
        let guess = if (T::ZERO < reach && reach < widest) || (lower < x && x < upper) {
            side::FREE
        } else {
            branch();
            match engine.products.at(i) >= -engine.data.offset.at(i) {
                true if x == lower => side::LOWER,
                false if x == upper => side::UPPER,
                _ => side::FREE,
            }
        };
        engine.sides.put(i, guess);
    }
    for row in rolled(engine.sizes.rows()) {
        let (y, (lower, upper)) = (engine.y.at(row), engine.data.row_bounds(row));
        let guess = match y {
            _ if lower == upper => side::LOWER,
            _ if start == Start::Cold || y == T::ZERO => side::FREE,
            _ if y < T::ZERO => side::LOWER,
            _ => side::UPPER,
        };
        // A multiplier for a bound that is not there is parked, and so brought to zero.
        engine.sides.put(variables + row, guess);
    }
    true
}

/// Holds all that is at a bound, for a start that may be the answer without its multipliers.
#[cold]
#[inline(never)]
pub(super) fn hold_touching<T: Real, P>(store: &mut impl Store<T, P>, model: &P) {
    let engine = store.engine(model);
    for i in engine.indices() {
        let (lower, upper) = engine.bounds(i);
        let (value, near) = match engine.row_of(i) {
            None => (engine.x.at(i), T::ZERO),
            Some(row) if engine.y.at(row) != T::ZERO => continue,
            Some(_) => {
                let value = engine.products.at(i);
                (value, T::TOLERANCE * max(value.abs(), T::NOISE_SHARE))
            }
        };
        if (value - lower).abs() <= near {
            engine.sides.put(i, side::LOWER);
        } else if (value - upper).abs() <= near {
            engine.sides.put(i, side::UPPER);
        }
    }
}

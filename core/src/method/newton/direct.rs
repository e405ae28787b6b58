//! Solving the model by elimination, on a guess of its active bounds.
//!
//! That takes a third of the work of a tableau, and near the answer the guess is right. A wrong
//! guess is corrected a few times, all at once, as in a primal-dual active-set method. Whatever is
//! doubtful is left to pivoting.

use super::Newton;
use super::frame::{Frame, Linear};
use crate::linalg::{
    Entries, add_scaled, add_transposed, at_most, copy, multiply, weighted_squares,
};
use crate::memory::Carver;
use crate::method::Workspace;
use crate::registers::Registers;
use crate::shape::Sizes;
use crate::{Memory, Real};

/// A scaled pivot below this is compared with its column.
const GOOD_PIVOT: f64 = 1.0 / 256.0;

pub(super) enum Guess {
    /// The inner x and y solve the model.
    Right,
    /// They are the next guess.
    Wrong,
    /// They are as they were, and a pivot was too small.
    Singular,
}

/// Solves the model with the bounds that the inner x and y press on, and moves them there.
#[inline(never)]
pub(super) fn try_guess<T: Real>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    sizes: impl Sizes,
) -> Guess {
    let Frame {
        model,
        inner,
        course,
        ..
    } = Frame::of(workspace);
    let (n, order) = (sizes.variables(), sizes.variables() + sizes.rows());
    let mut work = Carver(inner.work);
    let [units, images, held, step, weights] = work.take_each(order);
    let (system, soft) = (work.take(order * order), course.soft_model);

    // An index that is not in the system has the equation `step = 0`.
    model.images(images, inner.x, inner.y, soft);
    for (i, &x) in inner.x.iter().enumerate() {
        let (line, price) = (system.line_mut(i, order), images.at(i));
        let (lower, upper) = (model.lower.at(i), model.upper.at(i));
        let is_held = (x <= lower && price >= T::ZERO) || (x >= upper && price <= T::ZERO);
        held.put(i, if is_held { T::ONE } else { T::ZERO });
        step.put(i, -price);
        copy(line, model.matrix.line(i, n));
        (n..order).for_each(|j| line.put(j, -model.rows.at((j - n) * n + i)));
    }
    for (r, &y) in inner.y.iter().enumerate() {
        let (i, lower, upper) = (n + r, model.row_lower.at(r), model.row_upper.at(r));
        let (line, value) = (system.line_mut(i, order), images.at(i));
        let at_upper = y > T::ZERO || (y == T::ZERO && value > upper);
        let is_held = y != T::ZERO || lower == upper || value > upper || value < lower;
        let bound = if at_upper { upper } else { lower };
        held.put(
            i,
            if !is_held {
                T::ZERO
            } else if at_upper {
                T::ONE
            } else {
                -T::ONE
            },
        );
        step.put(i, bound - value);
        line.fill(T::ZERO);
        copy(line, model.rows.line(r, n));
        line.put(i, model.softness(r, soft));
    }
    let takes_part = |i: usize| (held.at(i) == T::ZERO) == (i < n);
    for (i, (weight, &unit)) in weights.iter_mut().zip(&*units).enumerate() {
        *weight = if !takes_part(i) {
            T::ZERO
        } else if i < n {
            unit
        } else {
            T::ONE / unit
        };
    }
    let size = weighted_squares(model.offset, units).sqrt();
    if !solve(sizes, system, step, weights, size) {
        return Guess::Singular;
    }

    let mut right = true;
    for (i, x) in inner.x.iter_mut().enumerate() {
        let moved = *x + step.at(i);
        *x = crate::linalg::clamp(moved, model.lower.at(i), model.upper.at(i));
        right &= *x == moved;
    }
    for (r, y) in inner.y.iter_mut().enumerate() {
        *y -= step.at(n + r);
        if *y * held.at(n + r) < T::ZERO && model.row_lower.at(r) != model.row_upper.at(r) {
            (*y, right) = (T::ZERO, false);
        }
    }
    if right && !(0..order).all(takes_part) {
        model.images(images, inner.x, inner.y, soft);
        right = (0..order).all(|i| takes_part(i) || model.allows(i, inner.x.at(i), images.at(i)));
    }
    if right { Guess::Right } else { Guess::Wrong }
}

/// Gaussian elimination without exchanges, on the indices that have a weight. The others get zero.
/// Says whether every pivot was sound and the answer, left in `step`, is finite. `size` is that
/// of the scaled data.
///
/// It works on whole rows, since a loop of fixed length is quicker than a shorter one.
#[inline(never)]
fn solve<T: Real>(
    sizes: impl Sizes,
    system: &mut [T],
    step: &mut [T],
    weights: &mut [T],
    size: T,
) -> bool {
    let doubt = T::TOLERANCE * T::from_f64(1.0 / 16.0);
    let order = sizes.variables() + sizes.rows();
    let (Some(system), Some(step), Some(weights)) = (
        system.get_mut(..order * order),
        step.get_mut(..order),
        weights.get_mut(..order),
    ) else {
        return false;
    };
    let mut rest = &mut *system;
    for i in 0..order {
        let Some((line, later)) = core::mem::take(&mut rest).split_at_mut_checked(order) else {
            return false;
        };
        let (pivot, weight) = (line.at(i), weights.at(i));
        let scaled = pivot * weight * weight;
        if !weight.is_plus_zero() && !at_most(T::from_f64(GOOD_PIVOT), scaled) {
            let below =
                (i + 1..order).map(|j| later.at((j - i - 1) * order + i) * weights.at(j) * weight);
            let square = below.fold(T::ZERO, |sum, entry| sum + entry * entry);
            if scaled.abs() + square <= doubt && (step.at(i) * weight).abs() <= doubt * size {
                // The equation follows from the earlier ones.
                weights.put(i, T::ZERO);
            } else if !(scaled > doubt && square <= scaled * T::from_f64(64.0)) {
                return false;
            }
        }
        if !weights.at(i).is_plus_zero() {
            let (inverse, mut registers) = (T::ONE / pivot, Registers::new(sizes, order));
            let (line, own) = (registers.copy_of(line), step.at(i));
            weights.put(i, inverse);
            for j in (i + 1..order).filter(|&j| !weights.at(j).is_plus_zero()) {
                let other = later.line_mut(j - i - 1, order);
                let factor = -other.at(i) * inverse;
                add_scaled(other, factor, line);
                step.put(j, step.at(j) + factor * own);
            }
        }
        rest = later;
    }
    for i in (0..order).rev() {
        let found = if weights.at(i).is_plus_zero() {
            T::ZERO
        } else {
            step.at(i) * weights.at(i)
        };
        step.put(i, found);
        (0..i).for_each(|j| step.put(j, step.at(j) - system.at(j * order + i) * found));
    }
    crate::linalg::all_finite(step)
}

impl<T: Real> Linear<'_, T> {
    /// Writes the model's `F(x) + A' y`, and then its `A x - softness * y`.
    #[inline(always)]
    fn images(&self, images: &mut [T], x: &[T], y: &[T], soft: bool) {
        let (prices, values) = images.split_at_mut_checked(x.len()).unwrap_or_default();
        multiply(prices, self.matrix, x);
        add_scaled(prices, T::ONE, self.offset);
        add_transposed(prices, self.rows, y);
        multiply(values, self.rows, x);
        for (r, (value, &y)) in values.iter_mut().zip(y).enumerate() {
            *value -= self.softness(r, soft) * y;
        }
    }

    #[inline(always)]
    fn softness(&self, row: usize, soft: bool) -> T {
        if soft {
            T::ONE / self.row_weights.at(row)
        } else {
            T::ZERO
        }
    }

    /// Whether a held variable's price has its bound's sign, or a free row is within its bounds.
    #[inline(always)]
    fn allows(&self, i: usize, x: T, image: T) -> bool {
        match i.checked_sub(self.offset.len()) {
            None => {
                (image >= T::ZERO && x <= self.lower.at(i))
                    || (image <= T::ZERO && x >= self.upper.at(i))
            }
            Some(r) => self.row_lower.at(r) <= image && image <= self.row_upper.at(r),
        }
    }
}

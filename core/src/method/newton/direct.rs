//! Solving the model by elimination, on a guess of its active bounds.
//!
//! That takes a third of the work of a tableau, and near the answer the guess is right. A wrong
//! guess is corrected a few times, as in a primal-dual active-set method. Whatever is doubtful is
//! left to pivoting.

use super::Newton;
use super::eliminate::{Elimination, solve};
use super::frame::{Frame, Linear};
use crate::flow::rolled_if_long;
use crate::linalg::{Entries, add_scaled, clamp, copy, long_dot};
use crate::memory::Carver;
use crate::method::Workspace;
use crate::shape::Sizes;
use crate::{Memory, Real};

pub(super) enum Guess {
    /// The inner x and y solve the model.
    Right,
    /// There is another guess to try.
    Wrong,
    /// The model needs pivoting.
    Singular,
}

/// Solves the model with the bounds guessed. The `first` guess is those that the inner x and y
/// press on.
#[inline(never)]
pub(super) fn try_guess<T: Real>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    sizes: impl Sizes,
    first: bool,
) -> Guess {
    let Frame {
        model,
        inner,
        course,
        ..
    } = Frame::of(workspace);
    let (n, order) = (sizes.variables(), sizes.variables() + sizes.rows());
    let (x, y, mut work) = (inner.x, inner.y, Carver(inner.work));
    let [units, images, held, step, weights] = work.take_each(order);
    let (system, soft) = (work.take(order * order), course.soft_model);
    let mut guess = ActiveSet {
        model,
        soft,
        units,
        images,
        held,
    };

    if !core::mem::take(&mut course.knows_images) {
        guess.model.images(guess.images, x, y, soft);
    }
    if first {
        guess.hold_pressing(x, y, course.dependent);
    }
    guess.write_equations(system, step, weights);
    let elimination = solve(sizes, system, step, weights, course.rounding);
    course.dependent |= elimination != Elimination::Regular;
    if elimination == Elimination::Unsound {
        return Guess::Singular;
    }

    // From here on the step holds the point that it leads to.
    let (to_x, to_y) = step.split_at_mut_checked(n).unwrap_or_default();
    add_scaled(to_x, T::ONE, x);
    for (to, &y) in to_y.iter_mut().zip(&*y) {
        *to = y - *to;
    }
    let stopped = guess.stop_at_limits((x, y), (to_x, to_y));
    if elimination == Elimination::Flat && !stopped {
        return Guess::Singular;
    } else if stopped && course.dependent {
        // The prices beyond a limit would mislead.
        return Guess::Wrong;
    }
    let changed = guess.review(x, (to_x, to_y), course.rounding);
    if stopped {
        // The rest of the point stays, since such a step can be too long to come back from.
        return Guess::Wrong;
    }
    copy(x, to_x);
    copy(y, to_y);
    course.knows_images = changed;
    if changed { Guess::Wrong } else { Guess::Right }
}

/// A guess of the active bounds. Its vectors run over the variables and then the rows.
struct ActiveSet<'a, T> {
    model: Linear<'a, T>,
    soft: bool,
    units: &'a [T],
    images: &'a mut [T],
    /// Zero for a free index, minus one for a row at its lower bound, and otherwise one.
    held: &'a mut [T],
}

impl<T: Real> ActiveSet<'_, T> {
    #[inline(always)]
    fn is_free(&self, i: usize) -> bool {
        self.held.at(i).is_plus_zero()
    }

    /// Where equations are `dependent` it holds every variable that is at a bound. Freed too soon,
    /// such a one takes the place of one that is inside its bounds.
    #[inline(always)]
    fn hold_pressing(&mut self, x: &[T], y: &[T], dependent: bool) {
        for (i, &x) in x.iter().enumerate() {
            let price = if dependent {
                T::ZERO
            } else {
                self.images.at(i)
            };
            let holds = self.model.holds(i, x, price);
            self.held.put(i, if holds { T::ONE } else { T::ZERO });
        }
        for (r, &y) in y.iter().enumerate() {
            let i = x.len() + r;
            self.held
                .put(i, self.model.row_side(r, y, self.images.at(i)));
        }
    }

    /// Writes the equations of the free variables and the held rows, and gives only those a weight.
    #[inline(always)]
    fn write_equations(&self, system: &mut [T], misses: &mut [T], weights: &mut [T]) {
        let (model, n, order) = (&self.model, self.model.offset.len(), self.held.len());
        for i in 0..n {
            misses.put(i, -self.images.at(i));
            weights.put(i, T::ZERO);
            if self.is_free(i) {
                let line = system.line_mut(i, order);
                weights.put(i, self.units.at(i));
                copy(line, model.matrix.line(i, n));
                for j in n..order {
                    line.put(j, -model.rows.at((j - n) * n + i));
                }
            }
        }
        for (r, i) in (n..order).enumerate() {
            let (lower, upper) = (model.row_lower.at(r), model.row_upper.at(r));
            let bound = if self.held.at(i) > T::ZERO {
                upper
            } else {
                lower
            };
            misses.put(i, bound - self.images.at(i));
            weights.put(i, T::ZERO);
            if !self.is_free(i) {
                let line = system.line_mut(i, order);
                weights.put(i, T::ONE / self.units.at(i));
                line.fill(T::ZERO);
                copy(line, model.rows.line(r, n));
                line.put(i, model.softness(r, self.soft));
            }
        }
    }

    /// Holds each variable that would pass a bound, and frees each row whose multiplier would
    /// change its sign. Says whether there were any.
    #[inline(always)]
    fn stop_at_limits(&mut self, (x, y): (&mut [T], &mut [T]), (to_x, to_y): (&[T], &[T])) -> bool {
        let (model, mut stopped) = (&self.model, false);
        for (i, (x, &to)) in x.iter_mut().zip(to_x).enumerate() {
            let (lower, upper) = (model.lower.at(i), model.upper.at(i));
            if to < lower || to > upper {
                (*x, stopped) = (clamp(to, lower, upper), true);
                self.held.put(i, T::ONE);
            }
        }
        for (r, (y, &to)) in y.iter_mut().zip(to_y).enumerate() {
            let (i, is_equation) = (x.len() + r, model.row_lower.at(r) == model.row_upper.at(r));
            if to * self.held.at(i) < T::ZERO && !is_equation {
                (*y, stopped) = (T::ZERO, true);
                self.held.put(i, T::ZERO);
            }
        }
        stopped
    }

    /// Writes the images at the step's end. Of the indices that the step left alone, frees the
    /// variables that are pulled off their bounds and holds the broken rows. Says whether it did.
    #[inline(always)]
    fn review(&mut self, x: &[T], (to_x, to_y): (&[T], &[T]), rounding: T) -> bool {
        let mut changed = false;
        for (i, (&x, &to)) in x.iter().zip(to_x).enumerate() {
            self.images.put(i, T::ZERO);
            if !self.is_free(i) && x == to {
                let price = self.model.price(i, to_x, to_y);
                self.images.put(i, price);
                let is_rounding = || price.abs() * self.units.at(i) <= rounding;
                if !self.model.holds(i, x, price) && !is_rounding() {
                    self.held.put(i, T::ZERO);
                    changed = true;
                }
            }
        }
        for (r, &y) in to_y.iter().enumerate() {
            let (i, value) = (x.len() + r, self.model.row_value(r, to_x, to_y, self.soft));
            self.images.put(i, value);
            if self.is_free(i) && y == T::ZERO {
                self.held.put(i, self.model.row_side(r, y, value));
                changed |= !self.is_free(i);
            }
        }
        changed
    }
}

impl<T: Real> Linear<'_, T> {
    /// Writes the model's `F(x) + A' y`, and then its `A x - softness * y`.
    #[inline(always)]
    fn images(&self, images: &mut [T], x: &[T], y: &[T], soft: bool) {
        for i in rolled_if_long(x.len()) {
            images.put(i, self.price(i, x, y));
        }
        for r in rolled_if_long(y.len()) {
            images.put(x.len() + r, self.row_value(r, x, y, soft));
        }
    }

    #[inline(always)]
    fn price(&self, i: usize, x: &[T], y: &[T]) -> T {
        let own = long_dot(self.matrix.line(i, x.len()), x) + self.offset.at(i);
        y.iter()
            .enumerate()
            .fold(own, |sum, (r, &y)| sum + y * self.rows.at(r * x.len() + i))
    }

    #[inline(always)]
    fn row_value(&self, r: usize, x: &[T], y: &[T], soft: bool) -> T {
        long_dot(self.rows.line(r, x.len()), x) - self.softness(r, soft) * y.at(r)
    }

    #[inline(always)]
    fn softness(&self, row: usize, soft: bool) -> T {
        if soft {
            T::ONE / self.row_weights.at(row)
        } else {
            T::ZERO
        }
    }

    /// Whether a variable is at a bound, and its price presses it there.
    #[inline(always)]
    fn holds(&self, i: usize, x: T, price: T) -> bool {
        (x <= self.lower.at(i) && price >= T::ZERO) || (x >= self.upper.at(i) && price <= T::ZERO)
    }

    /// The bound that a row's multiplier names, or else the one that its value breaks.
    #[inline(always)]
    fn row_side(&self, r: usize, y: T, value: T) -> T {
        let (lower, upper) = (self.row_lower.at(r), self.row_upper.at(r));
        if y > T::ZERO || (y == T::ZERO && value > upper) {
            T::ONE
        } else if y < T::ZERO || lower == upper || value < lower {
            -T::ONE
        } else {
            T::ZERO
        }
    }
}

//! How the set enters the linear model.
//!
//! A variable with bounds or an l1 term keeps them. Variables that the set ties together are written
//! `p + D w`, where `p = prox(z, t)` at `z = x - t g`, D is the prox's derivative there, and w is
//! free. The set then pushes back with `(z - p + (I - D) w) / t`. Multiplying the optimality
//! condition by D gives a model that is monotone again, with matrix `D J D + D (I - D) / t`.

use super::frame::Frame;
use crate::linalg::{Entries, add_scaled, add_transposed, copy, dot, largest, max, min};
use crate::{Problem, Real, Set, Shape};

/// Times that a model may be solved again with variables on the other side of their l1 kink.
const FLIPS: u8 = 12;

impl<T: Real> Frame<'_, T> {
    /// Gives variable `i` its bounds, on one side of any l1 kink, and `times` that side's slope.
    #[inline(always)]
    pub fn choose_piece(&mut self, set: &impl Set<T>, i: usize, positive: bool, times: T) {
        let Some(coordinate) = set.coordinate(i) else {
            return;
        };
        let (mut lower, mut upper) = (coordinate.lower, coordinate.upper);
        if let Some(weight) = coordinate.weight.filter(|&weight| weight > T::ZERO) {
            let positive = lower >= T::ZERO || (positive && upper > T::ZERO);
            (lower, upper) = if positive {
                (max(lower, T::ZERO), upper)
            } else {
                (lower, min(upper, T::ZERO))
            };
            let slope = if positive { weight } else { -weight };
            self.model
                .offset
                .put(i, self.model.offset.at(i) + times * slope);
        }
        self.model.lower.put(i, lower);
        self.model.upper.put(i, upper);
    }

    /// Lets through the kink each variable that is pushed across it, and says whether any was.
    #[inline(always)]
    pub fn flip_pieces<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
    ) -> bool {
        let (n, mut flipped) = (problem.variables(), false);
        for i in 0..n {
            let Some((weight, coordinate)) =
                problem.set.coordinate(i).and_then(|c| Some((c.weight?, c)))
            else {
                continue;
            };
            let straddles =
                coordinate.lower < T::ZERO && T::ZERO < coordinate.upper && weight > T::ZERO;
            if !straddles || self.inner.x.at(i) != T::ZERO || self.course.flips >= FLIPS {
                continue;
            }
            let pull = self
                .inner
                .y
                .iter()
                .enumerate()
                .fold(T::ZERO, |sum, (r, &y)| {
                    sum + y * self.model.rows.at(r * n + i)
                });
            let price =
                dot(self.model.matrix.line(i, n), self.inner.x) + self.model.offset.at(i) + pull;
            if price.abs() > weight + weight {
                self.choose_piece(&problem.set, i, price < T::ZERO, T::from_f64(2.0));
                flipped = true;
            }
        }
        if flipped {
            (self.course.flips, self.course.count) = (self.course.flips + 1, 0);
            self.inner.state.open_again();
        }
        flipped
    }

    /// Rewrites the model in w. It leaves z and p in `trial`.
    #[inline(never)]
    pub fn fold_in_set(&mut self, set: &impl Set<T>, step: T) {
        let Self {
            here,
            trial,
            landing,
            model,
            inner,
            ..
        } = self;
        let n = here.x.len();
        let (z, p) = (&mut *trial.value, &mut *trial.gradient);
        copy(z, here.x);
        add_scaled(z, -step, here.gradient);
        copy(p, z);
        set.prox(p, step);
        let (line, once) = (&mut *landing.value, &mut *landing.gradient);
        let mut derivative = Derivative {
            set,
            step,
            z,
            p,
            spare: landing.x,
        };
        let tied = || (0..n).filter(|&i| set.coordinate(i).is_none());
        let times_p = |row: &[T]| tied().fold(T::ZERO, |sum, j| sum + row.at(j) * p.at(j));
        for i in 0..n {
            let push = if set.coordinate(i).is_none() {
                (z.at(i) - p.at(i)) / step
            } else {
                T::ZERO
            };
            model.offset.put(
                i,
                model.offset.at(i) + times_p(model.matrix.line(i, n)) + push,
            );
            derivative.apply(model.matrix.line_mut(i, n));
        }
        // Near the answer F, the push and A'y cancel. Differencing D on their sum keeps it so.
        add_transposed(model.offset, model.rows, here.y);
        derivative.apply(model.offset);
        for r in 0..here.y.len() {
            let shift = times_p(model.rows.line(r, n));
            model.row_lower.put(r, model.row_lower.at(r) - shift);
            model.row_upper.put(r, model.row_upper.at(r) - shift);
            derivative.apply(model.rows.line_mut(r, n));
            add_scaled(model.offset, -here.y.at(r), model.rows.line(r, n));
        }
        // Where D vanishes w is idle, and a small term keeps the matrix invertible there.
        let idle = T::ROOT_EPSILON * T::from_f64(4.0);
        for j in 0..n {
            line.iter_mut()
                .enumerate()
                .for_each(|(i, entry)| *entry = model.matrix.at(i * n + j));
            once.fill(T::ZERO);
            if set.coordinate(j).is_none() {
                once.put(j, -T::ONE / step);
                derivative.apply(once);
                once.put(j, once.at(j) + T::ONE / step);
                add_scaled(line, T::ONE - idle, once);
                inner.x.put(j, T::ZERO);
            }
            derivative.apply(line);
            add_scaled(line, idle, once);
            line.iter()
                .enumerate()
                .for_each(|(i, &entry)| model.matrix.put(i * n + j, entry));
        }
    }

    /// Turns the model's w back into x.
    #[inline(never)]
    pub fn fold_out_set(&mut self, set: &impl Set<T>, step: T) {
        let (z, p) = (&*self.trial.value, &*self.trial.gradient);
        Derivative {
            set,
            step,
            z,
            p,
            spare: self.landing.x,
        }
        .apply(self.inner.x);
        for (i, (x, &p)) in self.inner.x.iter_mut().zip(p).enumerate() {
            if set.coordinate(i).is_none() {
                *x += p;
            }
        }
    }
}

/// D on the tied variables, and the identity on the others.
struct Derivative<'a, T, X> {
    set: &'a X,
    step: T,
    z: &'a [T],
    p: &'a [T],
    spare: &'a mut [T],
}

impl<T: Real, X: Set<T>> Derivative<'_, T, X> {
    fn apply(&mut self, direction: &mut [T]) {
        let Self {
            set,
            step,
            z,
            p,
            ref mut spare,
        } = *self;
        let is_tied = |i: usize| set.coordinate(i).is_none();
        for (i, (entry, &component)) in spare.iter_mut().zip(&*direction).enumerate() {
            *entry = if is_tied(i) { component } else { T::ZERO };
        }
        let size = largest(spare);
        if size > T::ZERO && !set.prox_derivative(z, step, spare) {
            let length = T::ROOT_EPSILON * (largest(z) + T::LEAST_SIZE) / size;
            for (i, (entry, &z)) in spare.iter_mut().zip(z).enumerate() {
                *entry = if is_tied(i) {
                    z + length * direction.at(i)
                } else {
                    z
                };
            }
            set.prox(spare, step);
            spare
                .iter_mut()
                .zip(p)
                .for_each(|(entry, &p)| *entry = (*entry - p) / length);
        }
        for (i, (component, &entry)) in direction.iter_mut().zip(&**spare).enumerate() {
            if is_tied(i) {
                *component = entry;
            }
        }
    }
}

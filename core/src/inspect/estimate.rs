//! The error estimate: a first-order bound, after Skeel, "Scaling for numerical stability in
//! Gaussian elimination". With K the matrix of the linearised conditions,
//!
//! ```text
//! error = MARGIN (|inverse(K) residuals| + |inverse(K)| rounding)
//! ```
//!
//! The first term is the way to the answer of the data as they are, and the second how far
//! rounding them moves that. F may leave its tangent on that way, as beside a hinge, so the error is doubled
//! until F has changed over it as the step needs.

use super::basis::{Basis, role};
use super::tangent::{Tangent, half_epsilon};
use crate::check::{measure_rounding, size};
use crate::kernels::linalg::{
    Entries, add_scaled, all_finite, clamp, copy, dot, largest, max, min,
};
use crate::kernels::lu::Lu;
use crate::memory::Carver;
use crate::{Operator, Problem, Real, Set, Shape};

/// A Newton step goes half of the way to a double root, and the residuals are computed with as much
/// rounding again as the data have.
const MARGIN: f64 = 2.0;

/// The matrix counts as singular once its condition magnifies its own errors to this.
const SINGULAR: f64 = 1.0 / 64.0;

/// F must make this share of the change that the step needs: at a double root it only just makes all.
const ENOUGH_CHANGE: f64 = 15.0 / 16.0;
/// An error that F does not bear out after this many doublings is unknown.
const DOUBLINGS: usize = 64;

/// How well a problem determines an answer.
pub(super) struct Accuracy<T> {
    /// The largest in x.
    pub error: T,
    /// The same, for rounding alone.
    pub from_rounding: T,
}

/// `None` if the answer is not unique, or the set has no derivative. `of_rows` is the rounding in
/// any row that stands for a formula, and may be empty.
pub(super) fn accuracy<T: Real, S: Shape<Scalar = T>>(
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    (x, y): (&[T], &[T]),
    of_rows: &[T],
    scratch: &mut [T],
) -> Option<Accuracy<T>> {
    let (n, order) = (x.len(), x.len() + y.len());
    let mut scratch = Carver(scratch);
    let mut tangent = Tangent::carve(&mut scratch, n);
    let rounding = scratch.take(order);
    tangent.take(problem, x);
    if !tangent.is_given {
        tangent.discount_bending(problem, x);
    }
    // An infinite slope, as of a root at zero, pins its variable more firmly than any other.
    for slope in tangent
        .jacobian
        .iter_mut()
        .filter(|slope| slope.abs() > T::MAX)
    {
        *slope = clamp(*slope, -T::MAX.sqrt(), T::MAX.sqrt());
    }
    tangent.measure_rounding(problem, x, rounding.line_mut(0, n));
    let mut room = Carver(&mut *scratch.0);
    let coarse = room.take(n);
    let evaluate = |point: &[T], value: &mut [T]| problem.operator.evaluate(point, value);
    measure_rounding(
        &problem.set,
        evaluate,
        (x, tangent.value),
        coarse,
        core::array::from_fn(|_| room.take(n)),
    )?;
    for (rounding, &coarse) in rounding.iter_mut().zip(&*coarse) {
        *rounding = max(*rounding, coarse * T::from_f64(0.5));
    }
    for (r, rounding) in rounding.iter_mut().skip(n).enumerate() {
        *rounding = of_rows.at(r);
    }
    let slope_error = if tangent.is_given {
        T::EPSILON
    } else {
        T::ROOT_EPSILON
    };
    let constraints = (&problem.set, problem.row_view());
    let mut basis = Basis::new(constraints, (x, y), &tangent, rounding, &mut scratch);
    let mut system = System::carve(&mut scratch, order);
    let mut worst = Accuracy {
        // The check lets a row be violated by this much for all its variables together, so below this the
        // multipliers may name quite another basis.
        error: T::from_usize(n) * T::TOLERANCE * T::LEAST_SIZE,
        from_rounding: T::ZERO,
    };
    // The true answer may be on any of these bases: first with more constraints active, then fewer.
    // If none of them leads to a point within the rows, it is on another, and nothing is known.
    let (mut is_adding, mut is_reached) = (true, false);
    loop {
        basis.set_implied_rows_aside((system.weights, system.factors));
        system.factorise(&mut basis, x)?;
        system.bound_rounding(&basis, slope_error)?;
        worst.from_rounding = max(worst.from_rounding, system.largest_in_x(&basis, n));
        is_reached |= system.add_newton_step(&mut basis);
        all_finite(system.errors.line(0, n)).then_some(())?;
        let error = system.largest_in_x(&basis, n);
        worst.error = max(
            worst.error,
            system.bear_out(problem, &tangent, &mut basis, error)?,
        );
        copy(system.spare, system.errors);
        if is_adding && basis.add_nearly_active(system.spare) {
            continue;
        }
        let has_loosened = core::mem::take(&mut is_adding) && basis.loosen_ties(system.errors);
        if !basis.free_weakly_active(system.errors) && !has_loosened {
            return is_reached.then_some(worst);
        }
    }
}

/// K with its factors: `2 k^2 + 5 k` numbers.
struct System<'a, T> {
    order: usize,
    /// By rows.
    matrix: &'a mut [T],
    factors: &'a mut [T],
    swaps: &'a mut [T],
    /// Each equation is factorised over the size of its terms, so that the pivots suit any units.
    weights: &'a mut [T],
    /// Of each unknown.
    errors: &'a mut [T],
    column: &'a mut [T],
    spare: &'a mut [T],
}

impl<'a, T: Real> System<'a, T> {
    fn carve(scratch: &mut Carver<'a, T>, order: usize) -> Self {
        let [matrix, factors] = scratch.take_each(order * order);
        let [swaps, weights, errors, column, spare] = scratch.take_each(order);
        Self {
            order,
            matrix,
            factors,
            swaps,
            weights,
            errors,
            column,
            spare,
        }
    }

    fn factorise(&mut self, basis: &mut Basis<'_, T, impl Set<T>>, x: &[T]) -> Option<()> {
        let (order, peak) = (self.order, largest(x));
        for j in 0..order {
            basis.write_column(j, self.column).then_some(())?;
            (0..order).for_each(|i| self.matrix.put(i * order + j, self.column.at(i)));
        }
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let row = self.matrix.line(i, order);
            let of_x = row
                .iter()
                .zip(x)
                .map(|(entry, &x)| entry.abs() * size(x, peak));
            let terms = of_x.fold(basis.rounding.at(i) / half_epsilon(), |sum, term| {
                sum + term
            });
            *weight = if terms >= T::MIN_POSITIVE {
                T::ONE / terms
            } else {
                T::ONE
            };
            for (factor, &entry) in self.factors.line_mut(i, order).iter_mut().zip(row) {
                *factor = entry * *weight;
            }
        }
        let mut factors = Lu::new(self.factors, self.swaps);
        (0..order).for_each(|j| factors.eliminate(j));
        Some(())
    }

    /// Sets the errors to `|inverse(K)| rounding`. `None` if K is singular in x, as the diagonal
    /// of `|inverse(K)| |K|` tells in any units, given the relative error of K's entries.
    fn bound_rounding(&mut self, basis: &Basis<'_, T, impl Set<T>>, entry_error: T) -> Option<()> {
        let conditions = &mut *self.spare;
        conditions.fill(T::ZERO);
        self.errors.fill(T::ZERO);
        for j in (0..self.order).filter(|&j| basis.is_binding(j)) {
            self.column.fill(T::ZERO);
            self.column.put(j, self.weights.at(j));
            Lu::new(self.factors, self.swaps).solve(self.column);
            for (i, entry) in self.column.iter().map(|entry| entry.abs()).enumerate() {
                self.errors
                    .put(i, self.errors.at(i) + entry * basis.rounding.at(j));
                let mirror = self.matrix.at(j * self.order + i).abs();
                conditions.put(i, conditions.at(i) + entry * mirror);
            }
        }
        let is_regular = |i| conditions.at(i) * entry_error < T::from_f64(SINGULAR);
        (0..self.order)
            .all(|i| !basis.moves_x(i) || is_regular(i))
            .then_some(())
    }

    fn largest_in_x(&self, basis: &Basis<'_, T, impl Set<T>>, n: usize) -> T {
        let errors = (0..n).map(|i| basis.error_in_x(i, self.errors.at(i)));
        errors.fold(T::ZERO, max)
    }

    /// The distance along the step, from `error` up, over which F changes as the step needs, or else at
    /// half the rate of its tangent. The step is in `spare`.
    fn bear_out<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        tangent: &Tangent<'_, T>,
        basis: &mut Basis<'_, T, impl Set<T>>,
        error: T,
    ) -> Option<T> {
        let (x, n) = (basis.x, basis.x.len());
        let (step, value) = (self.spare.line_mut(0, n), self.column.line_mut(0, n));
        for (j, step) in step.iter_mut().enumerate() {
            *step = if basis.moves_x(j) { -*step } else { T::ZERO };
        }
        let (length, mut distance) = (largest(step), error);
        if length == T::ZERO {
            return Some(error);
        }
        for _ in 0..DOUBLINGS {
            let point = &mut *basis.spare;
            copy(point, x);
            add_scaled(point, distance / length, step);
            problem.set.prox(point, T::ZERO);
            all_finite(point).then_some(())?;
            problem.operator.evaluate(point, value);
            add_scaled(point, -T::ONE, x);
            let [mut needed, mut expected, mut found] = [T::ZERO; 3];
            for i in (0..n).filter(|&i| basis.roles.at(i) != role::ACTIVE) {
                let (slopes, weight) = (tangent.jacobian.line(i, n), self.weights.at(i));
                let need = weight * dot(slopes, step);
                needed += need * need;
                expected += need * weight * dot(slopes, point);
                found += need * weight * (value.at(i) - tangent.value.at(i));
            }
            let least = min(
                T::from_f64(ENOUGH_CHANGE) * needed,
                T::from_f64(0.5) * expected,
            );
            if !(found < least && least > T::ZERO) {
                return Some(distance);
            }
            distance += distance;
        }
        None
    }

    /// Adds the step to the errors, and says whether it leads to a point within all rows.
    fn add_newton_step(&mut self, basis: &mut Basis<'_, T, impl Set<T>>) -> bool {
        let step = &mut *self.spare;
        basis.write_residuals(step, self.column);
        step.iter_mut()
            .zip(&*self.weights)
            .for_each(|(residual, &weight)| *residual *= weight);
        Lu::new(self.factors, self.swaps).solve(step);
        let is_within = basis.leads_within_rows(step, self.errors);
        for (error, step) in self.errors.iter_mut().zip(step) {
            *error = T::from_f64(MARGIN) * (*error + step.abs());
        }
        is_within
    }
}

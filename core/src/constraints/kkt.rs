//! The Karush-Kuhn-Tucker conditions, as a variational inequality in x and the multipliers u.
//!
//! ```text
//! K(x, u) = (F(x) + g'(x)' u,  u / weight - g(x))   on  X x {u >= 0}
//! ```
//!
//! K is monotone if F is and g is convex: see Facchinei and Pang, "Finite-dimensional variational
//! inequalities and complementarity problems". With no F, and with each hard constraint divided by a
//! scale and given a weight of one, the same conditions describe the point of least violation.

use super::Constraints;
use crate::kernels::linalg::{Entries, add_scaled, max};
use crate::memory::Carver;
use crate::set::{Coordinate, Shares, Tie};
use crate::shape::Sizes;
use crate::{Operator, Real, Set};
use core::cell::RefCell;

pub(crate) struct Kkt<'a, T, Z, L, F, G> {
    /// Of the user's problem, and of this one.
    pub sizes: (Z, L),
    pub operator: &'a F,
    pub constraints: &'a G,
    /// The constraints' scales, if the point of least violation is sought.
    pub scales: Option<&'a [T]>,
    /// Room for the gradients, and for one number more for each constraint.
    pub scratch: RefCell<&'a mut [T]>,
}

impl<T: Real, Z: Sizes, L: Sizes, F: Operator<T>, G: Constraints<T>> Kkt<'_, T, Z, L, F, G> {
    /// The numbers of variables and of constraints.
    #[inline(always)]
    fn counts(&self) -> (usize, usize) {
        let n = self.sizes.0.variables();
        (n, self.sizes.1.variables().saturating_sub(n))
    }

    /// What a constraint is multiplied by, and `1 / weight`. `None` if it takes no part.
    #[inline(always)]
    fn part(&self, k: usize) -> Option<(T, T)> {
        let weight = self.constraints.weight(k);
        match self.scales {
            None => (weight > T::ZERO).then(|| (T::ONE, T::ONE / weight)),
            Some(scales) => (weight == T::INFINITY).then(|| (T::ONE / scales.at(k), T::ONE)),
        }
    }

    /// `None` if a slice has the wrong length, as in `write_jacobian`.
    #[inline(always)]
    fn write_value(&self, point: &[T], value: &mut [T]) -> Option<()> {
        let (n, p) = self.counts();
        let (x, multipliers) = point.get(..n + p)?.split_at_checked(n)?;
        let (forces, slacks) = value.get_mut(..n + p)?.split_at_mut_checked(n)?;
        let mut scratch = self.scratch.try_borrow_mut().ok()?;
        let gradients = scratch.get_mut(..p * n)?;

        match self.scales {
            None => self.operator.evaluate(x, forces),
            Some(_) => forces.fill(T::ZERO),
        }
        self.constraints.evaluate(x, slacks, gradients);
        for (k, (slack, &multiplier)) in slacks.iter_mut().zip(multipliers).enumerate() {
            *slack = match self.part(k) {
                Some((factor, softness)) => {
                    add_scaled(forces, factor * multiplier, gradients.line(k, n));
                    softness * multiplier - factor * *slack
                }
                // Any positive number holds the multiplier at zero.
                None => T::ONE + multiplier,
            };
        }
        Some(())
    }

    #[inline(always)]
    fn write_jacobian(&self, point: &[T], matrix: &mut [T]) -> Option<()> {
        let (n, p) = self.counts();
        let (x, multipliers) = point.get(..n + p)?.split_at_checked(n)?;
        let matrix = matrix.get_mut(..(n + p) * (n + p))?;
        let mut scratch = self.scratch.try_borrow_mut().ok()?;
        let mut scratch = Carver(scratch.get_mut(..p * n + p)?);
        let (gradients, numbers) = (scratch.take(p * n), scratch.take(p));

        // The block in x is written at the front, and its rows are then moved apart.
        let block = matrix.get_mut(..n * n)?;
        match self.scales {
            None => self.operator.jacobian(x, block).then_some(())?,
            Some(_) => block.fill(T::ZERO),
        }
        for (k, (number, &multiplier)) in numbers.iter_mut().zip(multipliers).enumerate() {
            *number = self
                .part(k)
                .map_or(T::ZERO, |(factor, _)| factor * multiplier);
        }
        self.constraints
            .add_curvature(x, numbers, block)
            .then_some(())?;
        for i in (1..n).rev() {
            for j in (0..n).rev() {
                matrix.put(i * (n + p) + j, matrix.at(i * n + j));
            }
        }

        self.constraints.evaluate(x, numbers, gradients);
        for k in 0..p {
            let (part, line) = (self.part(k), (n + k) * (n + p));
            for j in 0..n {
                let slope = part.map_or(T::ZERO, |(factor, _)| factor * gradients.at(k * n + j));
                matrix.put(j * (n + p) + n + k, slope);
                matrix.put(line + j, -slope);
            }
            (0..p).for_each(|l| matrix.put(line + n + l, T::ZERO));
            matrix.put(line + n + k, part.map_or(T::ONE, |(_, softness)| softness));
        }
        Some(())
    }
}

impl<T: Real, Z: Sizes, L: Sizes, F: Operator<T>, G: Constraints<T>> Operator<T>
    for Kkt<'_, T, Z, L, F, G>
{
    #[inline]
    fn evaluate(&self, point: &[T], value: &mut [T]) {
        if self.write_value(point, value).is_none() {
            value.fill(T::NAN);
        }
    }

    #[inline]
    fn jacobian(&self, point: &[T], matrix: &mut [T]) -> bool {
        self.write_jacobian(point, matrix).is_some()
    }
}

/// X, followed by multipliers that are not negative.
pub(crate) struct LiftedSet<'a, Z, X> {
    pub sizes: Z,
    pub set: &'a X,
    /// False while the least violation is sought: phi is a cost, and has no say in what is feasible.
    pub has_cost: bool,
}

impl<Z: Sizes, X> LiftedSet<'_, Z, X> {
    #[inline(always)]
    fn step<T: Real>(&self, step: T) -> T {
        if self.has_cost { step } else { T::ZERO }
    }
}

impl<T: Real, Z: Sizes, X: Set<T>> Set<T> for LiftedSet<'_, Z, X> {
    #[inline]
    fn prox(&self, point: &mut [T], step: T) {
        if let Some((x, multipliers)) = point.split_at_mut_checked(self.sizes.variables()) {
            self.set.prox(x, self.step(step));
            multipliers.iter_mut().for_each(|u| *u = max(*u, T::ZERO));
        }
    }

    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        let n = self.sizes.variables();
        let (Some((x, multipliers)), Some((in_x, in_multipliers))) =
            (point.split_at_checked(n), direction.split_at_mut_checked(n))
        else {
            return false;
        };
        if !self.set.prox_derivative(x, self.step(step), in_x) {
            return false;
        }
        for (slope, &multiplier) in in_multipliers.iter_mut().zip(multipliers) {
            if multiplier <= T::ZERO {
                *slope = T::ZERO;
            }
        }
        true
    }

    #[inline(always)]
    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        if index >= self.sizes.variables() {
            return Some(Coordinate::between(T::ZERO, T::INFINITY));
        }
        let coordinate = self.set.coordinate(index)?;
        Some(Coordinate {
            weight: coordinate.weight.filter(|_| self.has_cost),
            ..coordinate
        })
    }

    #[inline]
    fn shares(&self, index: usize, _: usize) -> Option<Shares<T>> {
        let n = self.sizes.variables();
        self.set.shares(index, n).filter(|_| index < n)
    }

    /// The multipliers of the least violation are distances, like x.
    #[inline]
    fn primal(&self, variables: usize) -> usize {
        if self.has_cost {
            self.sizes.variables()
        } else {
            variables
        }
    }

    #[inline]
    fn tie(&self, index: usize, _: usize) -> Tie<'_, T> {
        self.set.tie(index, self.sizes.variables())
    }
}

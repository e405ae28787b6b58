//! Where the methods take their steps: the set, the rows, and the units of both.
//!
//! A method runs as printed on the variables `x[j] / unit[j]`. In the user's variables, a step of
//! length t so moves `x[j]` by `t unit[j]^2` times its component of F.

use crate::kernels::compact::{first_of, greatest_of};
use crate::kernels::linalg::{Entries, add_transposed, copy};
use crate::problem::Rows;
use crate::{Real, Set};

/// Each variable's unit. With none given all are one, and cost no arithmetic.
#[derive(Clone, Copy)]
pub struct Units<'a, T>(pub &'a [T]);

impl<T: Real> Units<'_, T> {
    #[inline(always)]
    pub fn of(self, j: usize) -> T {
        self.0.get(j).copied().unwrap_or(T::ONE)
    }

    /// How far a step of `length` moves variable j, for each unit of its gradient.
    #[inline(always)]
    pub fn step(self, j: usize, length: T) -> T {
        length * (self.of(j) * self.of(j))
    }

    /// The prox of a step of `length`. Variables that the set ties together have one unit.
    #[inline(always)]
    pub fn prox(self, set: &impl Set<T>, point: &mut [T], length: T) {
        if let Some(tied) = (0..point.len()).find(|&j| set.coordinate(j).is_none()) {
            return set.prox(point, self.step(tied, length));
        }
        for (j, x) in point.iter_mut().enumerate() {
            if let Some(coordinate) = set.coordinate(j) {
                *x = coordinate.prox(*x, self.step(j, length));
            }
        }
    }

    /// The scaled distance between two points.
    #[inline(always)]
    pub fn distance(self, a: &[T], b: &[T]) -> T {
        let moves = a.iter().zip(b).enumerate();
        let moves = moves.map(|(j, (&a, &b))| (a - b) / self.of(j));
        moves.fold(T::ZERO, |sum, d| sum + d * d).sqrt()
    }

    /// The largest scaled component of a point.
    #[inline(always)]
    pub fn peak(self, point: &[T]) -> T {
        greatest_of(point.len(), |j| point.at(j).abs() / self.of(j))
    }

    /// The largest scaled component of a gradient, such as F.
    #[inline(always)]
    pub fn gradient_peak(self, gradient: &[T]) -> T {
        greatest_of(gradient.len(), |j| gradient.at(j).abs() * self.of(j))
    }

    /// The squared, scaled length of a gradient.
    #[inline(always)]
    pub fn squared_gradient(self, gradient: &[T]) -> T {
        let sizes = gradient.iter().enumerate().map(|(j, &f)| f * self.of(j));
        sizes.fold(T::ZERO, |sum, size| sum + size * size)
    }
}

/// Whether variable j must have the one unit of those that the set ties together. A set's prox
/// takes one step for them all, and an l1 term beside them gets that step too.
pub fn shares_its_unit<T: Real>(set: &impl Set<T>, j: usize, variables: usize) -> bool {
    set.coordinate(j).is_none_or(|range| {
        range.weight.is_some() && first_of(variables, |k| set.coordinate(k).is_none()).is_some()
    })
}

/// A point, its multipliers, and F there.
#[derive(Clone, Copy)]
pub struct Point<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub value: &'a [T],
}

pub struct Space<'a, T, X> {
    pub set: &'a X,
    pub rows: Rows<'a, T>,
    /// Each row's penalty or weight.
    pub penalties: &'a [T],
    pub units: Units<'a, T>,
}

impl<T: Real, X: Set<T>> Space<'_, T, X> {
    /// Writes `value + A' y`.
    #[inline(always)]
    pub fn gradient(&self, gradient: &mut [T], value: &[T], y: &[T]) {
        copy(gradient, value);
        add_transposed(gradient, self.rows.matrix, y);
    }

    /// Replaces a direction by `prox(from - length * direction, length)`.
    #[inline(always)]
    pub fn descend(&self, direction: &mut [T], from: &[T], length: T) {
        for (j, (entry, &x)) in direction.iter_mut().zip(from).enumerate() {
            *entry = x - self.units.step(j, length) * *entry;
        }
        self.units.prox(self.set, direction, length);
    }

    /// Writes `x - P[x - (F + A' y)]`, in the user's units.
    #[inline(always)]
    pub fn natural_residual(&self, residual: &mut [T], at: Point<T>) {
        self.gradient(residual, at.value, at.y);
        let from_x = |entries: &mut [T]| {
            for (entry, &x) in entries.iter_mut().zip(at.x) {
                *entry = x - *entry;
            }
        };
        from_x(residual);
        self.set.prox(residual, T::ZERO);
        from_x(residual);
    }
}

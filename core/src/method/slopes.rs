//! Columns of F's Jacobian by finite differences, from points of X only.

use super::Meter;
use super::metric::Sample;
use crate::linalg::{Entries, all_finite, copy, largest, max, min};
use crate::{Operator, Problem, Real, Set, Shape};

/// How far each variable is moved.
pub(super) struct Nudges<'a, T> {
    units: Option<&'a [T]>,
    largest: T,
    largest_scaled: T,
}

impl<'a, T: Real> Nudges<'a, T> {
    pub fn new(at: &Sample<'_, T>, units: Option<&'a [T]>) -> Self {
        let scaled = at.x.iter().zip(&*at.value).zip(units.unwrap_or_default());
        let scaled = scaled.map(|((x, value), &unit)| max(x.abs() / unit, value.abs() * unit));
        Self {
            units,
            largest: largest(at.x),
            largest_scaled: scaled.fold(T::ZERO, max),
        }
    }

    /// A variable near zero must still move enough to show above the rounding in F.
    fn length(&self, x: T, j: usize) -> T {
        let typical = match self.units {
            Some(units) => min(units.at(j) * self.largest_scaled, max(T::ONE, self.largest)),
            None if self.largest > T::LEAST_SIZE => min(T::ONE, self.largest),
            None => T::ONE,
        };
        T::ROOT_EPSILON * max(x.abs(), typical * T::from_f64(0.25) + T::LEAST_SIZE)
    }

    /// Writes column `j` to `trial.value`: zeros if the variable cannot move where F is finite.
    pub fn column<S: Shape<Scalar = T>>(
        &self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        meter: &mut Meter<T>,
        at: &Sample<'_, T>,
        j: usize,
        trial: &mut Sample<'_, T>,
    ) {
        let (x, coordinate) = (at.x.at(j), problem.set.coordinate(j));
        let nudge = |point: &mut [T], length: T| {
            copy(point, at.x);
            point.put(
                j,
                coordinate.map_or(x + length, |coordinate| {
                    coordinate.prox(x + length, T::ZERO)
                }),
            );
            if coordinate.is_none() {
                problem.set.prox(point, T::ZERO);
            }
            point.at(j) - x
        };
        let mut length = self.length(x, j);
        if nudge(trial.x, -length).abs() > nudge(trial.x, length).abs() * T::from_f64(1.01) {
            length = -length;
        }
        for length in [length, -length] {
            let moved = nudge(trial.x, length);
            if moved != T::ZERO
                && all_finite(trial.x)
                && meter.evaluate(&problem.operator, trial.x, trial.value)
            {
                // On a tied set the column is that of F composed with the projection.
                let moved = if coordinate.is_some() { moved } else { length };
                for (slope, &value) in trial.value.iter_mut().zip(&*at.value) {
                    *slope = (*slope - value) / moved;
                }
                if all_finite(trial.value) {
                    return;
                }
            }
        }
        trial.value.fill(T::ZERO);
    }
}

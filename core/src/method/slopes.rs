//! Points beside x: for finite differences, and for a start at which F is not finite.

use super::Info;
use crate::kernels::linalg::{Entries, all_finite, copy, largest, max, min, uneven};
use crate::{Operator, Problem, Real, Set, Shape};

/// A variable near zero moves as if it were this share of its typical size.
const TYPICAL_SHARE: f64 = 0.25;
/// A move goes backward only if X leaves it longer than a forward one by more than rounding.
const LONGER: f64 = 1.01;

/// How far a start is moved, in turn, if F is not finite there: as at the edge of a logarithm's
/// domain, or outside it.
const DISTANCES: [f64; SCATTERINGS] = [1.0, -1.0, 1.0 / 1024.0, -1.0 / 1024.0, 1024.0, -1024.0];
pub(super) const SCATTERINGS: usize = 6;

/// Moves a start, in another way for each `attempt`. It may leave X.
#[cold]
pub(super) fn scatter<T: Real>(x: &mut [T], attempt: usize) {
    let distance = DISTANCES.map(T::from_f64).at(attempt);
    for (j, x) in x.iter_mut().enumerate() {
        *x += distance * uneven(j) * max(T::ONE, x.abs());
    }
}

/// Small moves from x, where F is `value`.
pub(super) struct Nudges<'a, T> {
    x: &'a [T],
    value: &'a [T],
    units: Option<&'a [T]>,
}

impl<'a, T: Real> Nudges<'a, T> {
    pub fn new(x: &'a [T], value: &'a [T], units: Option<&'a [T]>) -> Self {
        Self { x, value, units }
    }

    /// A variable near zero must still move enough to show above the rounding in F.
    fn length(&self, j: usize) -> T {
        let peak = largest(self.x);
        let typical = match self.units {
            Some(units) => {
                let scaled = self.x.iter().zip(self.value).zip(units);
                let scaled =
                    scaled.map(|((x, value), &unit)| max(x.abs() / unit, value.abs() * unit));
                min(units.at(j) * scaled.fold(T::ZERO, max), max(T::ONE, peak))
            }
            None if peak > T::LEAST_SIZE => min(T::ONE, peak),
            None => T::ONE,
        };
        let least = typical * T::from_f64(TYPICAL_SHARE) + T::LEAST_SIZE;
        T::ROOT_EPSILON * max(self.x.at(j).abs(), least)
    }

    /// Writes column `j`: zeros if the variable cannot move where F is finite. `point` is spare.
    ///
    /// A share of a simplex can take its move `from` another, whose column is then subtracted.
    pub fn column<S: Shape<Scalar = T>>(
        &self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        j: usize,
        from: Option<usize>,
        (point, column): (&mut [T], &mut [T]),
    ) {
        let (x, coordinate) = (self.x.at(j), problem.set.coordinate(j));
        let nudge = |point: &mut [T], length: T| {
            copy(point, self.x);
            point.put(j, x + length);
            if let Some(coordinate) = coordinate {
                point.put(j, coordinate.prox(x + length, T::ZERO));
            } else if let Some(other) = from {
                let moved = crate::kernels::linalg::clamp(length, -x, self.x.at(other));
                point.put(j, x + moved);
                point.put(
                    other,
                    if other == j {
                        x
                    } else {
                        self.x.at(other) - moved
                    },
                );
            } else {
                problem.set.prox(point, T::ZERO);
            }
            point.at(j) - x
        };
        let mut length = self.length(j);
        if nudge(point, -length).abs() > nudge(point, length).abs() * T::from_f64(LONGER) {
            length = -length;
        }
        for length in [length, -length] {
            let moved = nudge(point, length);
            if moved != T::ZERO && all_finite(point) && problem.evaluate(info, point, column) {
                // On a set known only by its prox the column is that of F after the projection.
                let moved = if coordinate.is_some() || from.is_some() {
                    moved
                } else {
                    length
                };
                for (slope, &value) in column.iter_mut().zip(self.value) {
                    *slope = (*slope - value) / moved;
                }
                if all_finite(column) {
                    return;
                }
            }
        }
        column.fill(T::ZERO);
    }
}

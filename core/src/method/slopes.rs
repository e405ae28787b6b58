//! Points beside x: for finite differences, and for a start at which F is not finite.

use super::Info;
use crate::kernels::compact::{first_of, greatest_of, peak_of, update};
use crate::kernels::linalg::{Entries, all_finite, clamp, copy, max, min, quasi_random};
use crate::set::project;
use crate::{Operator, Problem, Real, Set, Shape};

/// A variable near zero moves as if it were this share of its typical size.
const TYPICAL_SHARE: f64 = 0.25;
/// F often has a pole at a bound, so a move is at most this share of the distance to the nearest.
const ROOM_SHARE: f64 = 1.0 / 16.0;
/// But it is this many roundings of the variable's size, or F's change would be mostly noise.
const LEAST_ROUNDINGS: f64 = 64.0;
/// A move goes backward only if X leaves it longer than a forward one by more than rounding.
const LONGER: f64 = 1.01;

/// How far a start is moved, in turn, if F is not finite there: as at the edge of a logarithm's
/// domain, or outside it.
const DISTANCES: [f64; SCATTERINGS] = [1.0, -1.0, 1.0 / 1024.0, -1.0 / 1024.0, 1024.0, -1024.0];
pub(super) const SCATTERINGS: usize = 6;

/// Moves a start, in another way for each `attempt`. It may leave X.
pub(super) fn scatter<T: Real>(x: &mut [T], attempt: usize) {
    let distance = DISTANCES.map(T::from_f64).at(attempt);
    update(x, |j, x| {
        x + distance * quasi_random(j) * max(T::ONE, x.abs())
    });
}

/// Small moves from x, where F is `value`.
pub(super) struct Nudges<'a, T> {
    x: &'a [T],
    value: &'a [T],
    units: Option<&'a [T]>,
    /// The sign of a move, where X leaves the choice.
    sign: T,
}

impl<'a, T: Real> Nudges<'a, T> {
    pub fn new(x: &'a [T], value: &'a [T], units: Option<&'a [T]>) -> Self {
        Self {
            x,
            value,
            units,
            sign: T::ONE,
        }
    }

    pub fn downwards(self, goes_down: bool) -> Self {
        let sign = if goes_down { -T::ONE } else { T::ONE };
        Self { sign, ..self }
    }

    /// How far to move variable `j`, which is `room` from its nearest bound. One near zero must still
    /// move enough to show above the rounding in F.
    fn length(&self, j: usize, room: T) -> T {
        let peak = peak_of(self.x);
        let typical = match self.units {
            Some(units) => {
                let scaled = greatest_of(self.x.len(), |i| {
                    let unit = units.at(i);
                    max(self.x.at(i).abs() / unit, self.value.at(i).abs() * unit)
                });
                min(units.at(j) * scaled, max(T::ONE, peak))
            }
            None if peak > T::LEAST_SIZE => min(T::ONE, peak),
            None => T::ONE,
        };
        let least = typical * T::from_f64(TYPICAL_SHARE) + T::LEAST_SIZE;
        let size = max(self.x.at(j).abs(), least);
        let usual = T::ROOT_EPSILON * size;
        if room == T::ZERO {
            return usual;
        }
        let shortest = T::from_f64(LEAST_ROUNDINGS) * T::EPSILON * size;
        clamp(room * T::from_f64(ROOM_SHARE), shortest, usual)
    }

    /// Writes x with variable `j` moved by about `length` within X, and returns that variable's move.
    #[inline(never)]
    fn nudge(
        &self,
        set: &impl Set<T>,
        (j, from): (usize, Option<usize>),
        length: T,
        point: &mut [T],
    ) -> T {
        let x = self.x.at(j);
        copy(point, self.x);
        point.put(j, x + length);
        if let Some(coordinate) = set.coordinate(j) {
            point.put(j, coordinate.prox(x + length, T::ZERO));
        } else if let Some(other) = from {
            let moved = clamp(length, -x, self.x.at(other));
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
            project(set, point);
        }
        point.at(j) - x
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
        let room = match coordinate {
            Some(within) => min(x - within.lower, within.upper - x),
            None => from.map_or(T::INFINITY, |_| x),
        };
        let nudge = |length: T, point: &mut [T]| self.nudge(&problem.set, (j, from), length, point);
        let mut length = self.sign * self.length(j, room);
        if nudge(-length, point).abs() > nudge(length, point).abs() * T::from_f64(LONGER) {
            length = -length;
        }
        let served = first_of(2, |attempt| {
            let length = if attempt == 0 { length } else { -length };
            let moved = nudge(length, point);
            if moved == T::ZERO || !all_finite(point) {
                return false;
            }
            problem.evaluate(info, point, column);
            // On a set known only by its prox the column is that of F after the projection.
            let is_exact = coordinate.is_some() || from.is_some();
            let moved = if is_exact { moved } else { length };
            update(column, |i, value| (value - self.value.at(i)) / moved);
            all_finite(column)
        });
        if served.is_none() {
            column.fill(T::ZERO);
        }
    }
}

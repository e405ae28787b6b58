//! The units in which x and y take their steps, taken from F's slopes.
//!
//! A step of length t moves variable i by `t unit_i^2` times G, and multiplier r by `t / unit_r^2`
//! times G. Variables that the set ties together must share one unit.

use super::sample::Sample;
use crate::kernels::linalg::{Entries, add_scaled, copy, invertible, largest, max, min};
use crate::{Problem, Real, Set, Shape};

/// F is kept, scaled, within this many times the root of `x'F`, which no choice of units changes.
/// Where F is nearly constant its slope gives a unit in which rounding outweighs every move of x.
const MOST_FORCE: f64 = 4.0;

/// Those of the variables, then those of the rows.
pub(super) struct Units<'a, T>(pub &'a mut [T]);

/// The scaled products of a prediction from u to p, with `d = (u - p) / t - (G(u) - G(p))`.
///
/// d lies in `G(p) + normal cone`, so by monotony every solution z has `<d, z - p> <= 0`.
pub(super) struct Products<T> {
    /// `<d, u - p>`
    pub depth: T,
    /// `|d|^2`
    pub normal: T,
    /// `|G(u) - G(p)|^2`
    pub change: T,
}

impl<T: Real> Units<'_, T> {
    /// Sets variable j's unit, after those before it, so that its `column` of the Jacobian is about
    /// one when scaled.
    pub fn set_from_column(&mut self, j: usize, column: &[T], at: &Sample<'_, T>) {
        let earlier = column.iter().zip(&*self.0).take(j);
        let coupling = earlier.fold(T::ZERO, |most, (slope, &unit)| {
            max(most, slope.abs() * unit)
        });
        let mut stiffness = max(column.at(j).abs().sqrt(), coupling);
        if stiffness == T::ZERO {
            let pull = at.value.at(j).abs() / max(T::ONE, at.x.at(j).abs());
            let mut slopes = [largest(column), pull].into_iter();
            stiffness = slopes
                .find(|&slope| slope > T::ZERO)
                .map_or(T::ONE, Real::sqrt);
        }
        self.0.put(j, invertible(T::ONE / stiffness));
    }

    /// Once every column is in: caps the scaled F, gives the variables that the set ties together
    /// the least of their units, and gives each row the magnitude of its terms.
    pub fn complete<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: &Sample<'_, T>,
    ) {
        let (units, rows, variables) = (&mut *self.0, problem.row_view(), problem.variables());
        let terms = at.x.iter().zip(&*at.value).zip(&*units);
        let terms = terms.map(|((&x, &value), &unit)| (x * value).abs() + (x / unit) * (x / unit));
        let most = terms.fold(T::ZERO, |sum, term| sum + term).sqrt() * T::from_f64(MOST_FORCE);
        for (unit, value) in units.iter_mut().zip(&*at.value) {
            if most > T::ZERO && value.abs() * *unit > most {
                *unit = invertible(most / value.abs());
            }
        }

        let tied = || (0..variables).filter(|&i| problem.set.coordinate(i).is_none());
        let least = tied().map(|i| units.at(i)).fold(T::INFINITY, min);
        tied().for_each(|i| units.put(i, least));

        for r in 0..rows.len() {
            let terms = rows
                .row(r)
                .iter()
                .zip(&*units)
                .map(|(&entry, &unit)| entry * unit);
            let square = terms.fold(rows.softness(r), |sum, term| sum + term * term);
            let unit = if square > T::ZERO {
                invertible(square.sqrt())
            } else {
                T::ONE
            };
            units.put(variables + r, unit);
        }
    }

    /// `(x, y) = prox(from - step * G(along), step)`
    #[inline(always)]
    pub fn step<S: Shape<Scalar = T>, F>(
        &self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        step: T,
        from: &Sample<'_, T>,
        along: &Sample<'_, T>,
        Sample { x, y, .. }: &mut Sample<'_, T>,
    ) {
        let (set, rows, variables) = (&problem.set, problem.row_view(), problem.variables());
        if let Some(tied) = (0..variables).find(|&i| set.coordinate(i).is_none()) {
            let length = step * (self.0.at(tied) * self.0.at(tied));
            copy(x, from.x);
            add_scaled(x, -length, along.gradient);
            set.prox(x, length);
        }
        for (i, x) in x.iter_mut().enumerate() {
            if let Some(coordinate) = set.coordinate(i) {
                let length = step * self.0.at(i) * self.0.at(i);
                *x = coordinate.prox(from.x.at(i) - length * along.gradient.at(i), length);
            }
        }
        for (r, y) in y.iter_mut().enumerate() {
            let (unit, value) = (self.0.at(variables + r), along.row_values.at(r));
            let towards = |bound: T| from.y.at(r) + step / unit * ((value - bound) / unit);
            *y = max(T::ZERO, towards(rows.upper.at(r))) + min(T::ZERO, towards(rows.lower.at(r)));
        }
    }

    /// `|u - p|`
    #[inline(always)]
    pub fn distance(&self, u: &Sample<'_, T>, p: &Sample<'_, T>) -> T {
        let of_x = u.x.iter().zip(&*p.x).zip(&*self.0);
        let of_x = of_x.map(|((&u, &p), &unit)| (u - p) / unit);
        let of_y = u.y.iter().zip(&*p.y).zip(self.0.iter().skip(u.x.len()));
        let of_y = of_y.map(|((&u, &p), &unit)| (u - p) * unit);
        let add_square = |sum, term| sum + term * term;
        of_y.fold(of_x.fold(T::ZERO, add_square), add_square).sqrt()
    }

    #[inline(always)]
    pub fn products(&self, step: T, u: &Sample<'_, T>, p: &Sample<'_, T>) -> Products<T> {
        let [mut depth, mut normal, mut change] = [T::ZERO; 3];
        let mut add = |moved: T, changed: T| {
            let d = moved / step - changed;
            depth += d * moved;
            normal += d * d;
            change += changed * changed;
        };
        for (i, &x) in p.x.iter().enumerate() {
            let unit = self.0.at(i);
            add(
                (u.x.at(i) - x) / unit,
                (u.gradient.at(i) - p.gradient.at(i)) * unit,
            );
        }
        for (r, &y) in p.y.iter().enumerate() {
            let unit = self.0.at(p.x.len() + r);
            add(
                (u.y.at(r) - y) * unit,
                (p.row_values.at(r) - u.row_values.at(r)) / unit,
            );
        }
        Products {
            depth,
            normal,
            change,
        }
    }
}

//! Forward-backward steps on x and y together, in scaled units.
//!
//! The operator on `u = (x, y)` is `G(u) = (F(x) + A'y, softness y - A x)`, which is monotone when F
//! is. A step of length t moves variable i by `t unit_i^2` times G, and multiplier r by
//! `t / unit_r^2` times G. Variables that the set ties together must share one unit.

use super::Info;
use super::slopes::{SCATTERINGS, scatter};
use crate::check::row_values;
use crate::kernels::linalg::{Entries, add_transposed, all_finite, copy, max, min};
use crate::memory::Carver;
use crate::{Operator, Problem, Real, Set, Shape};

/// A point, with F and G there.
pub(super) struct Sample<'a, T> {
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    pub value: &'a mut [T],
    pub gradient: &'a mut [T],
    pub row_values: &'a mut [T],
}

impl<'a, T: Real> Sample<'a, T> {
    /// Takes `2 n + m` numbers.
    #[inline(always)]
    pub fn around(x: &'a mut [T], y: &'a mut [T], work: &mut Carver<'a, T>) -> Self {
        let ([value, gradient], row_values) = (work.take_each(x.len()), work.take(y.len()));
        Self {
            x,
            y,
            value,
            gradient,
            row_values,
        }
    }

    /// Takes `3 n + 2 m` numbers.
    #[inline(always)]
    pub fn carve(work: &mut Carver<'a, T>, n: usize, m: usize) -> Self {
        Self::around(work.take(n), work.take(m), work)
    }

    /// Evaluates F and G, and says whether all is finite.
    #[inline(always)]
    pub fn evaluate<S: Shape<Scalar = T>, X>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, X>,
        info: &mut Info<T>,
    ) -> bool {
        all_finite(self.x)
            && info.evaluate(&problem.operator, self.x, self.value)
            && self.combine(problem)
    }

    /// As [`evaluate`](Self::evaluate), but takes F from `other` if x is the same there.
    #[inline(always)]
    pub fn evaluate_beside<S: Shape<Scalar = T>, X>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, X>,
        info: &mut Info<T>,
        other: &Sample<'_, T>,
    ) -> bool {
        if *self.x == *other.x {
            copy(self.value, other.value);
            self.combine(problem)
        } else {
            self.evaluate(problem, info)
        }
    }

    /// Computes G from F, and says whether it is finite.
    #[inline(always)]
    pub fn combine<S: Shape<Scalar = T>, F, X>(&mut self, problem: &Problem<'_, S, F, X>) -> bool {
        let rows = problem.row_view();
        copy(self.gradient, self.value);
        add_transposed(self.gradient, rows.matrix, self.y);
        row_values(self.row_values, rows, self.x, self.y);
        all_finite(self.gradient) && all_finite(self.row_values) && all_finite(self.y)
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Sample<'_, T>) {
        copy(self.x, other.x);
        copy(self.y, other.y);
        copy(self.value, other.value);
        copy(self.gradient, other.gradient);
        copy(self.row_values, other.row_values);
    }

    /// Evaluates the start. Where F is not finite there, as at the edge of a logarithm's domain,
    /// tries points of X around it. Says whether one will do.
    #[inline]
    pub fn evaluate_start<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        spare: &mut Sample<'_, T>,
    ) -> bool {
        if self.evaluate(problem, info) {
            return true;
        }
        spare.y.fill(T::ZERO);
        let rescued = (0..SCATTERINGS).any(|attempt| {
            copy(spare.x, self.x);
            scatter(spare.x, attempt);
            problem.set.prox(spare.x, T::ZERO);
            *spare.x != *self.x && spare.evaluate(problem, info)
        });
        if rescued {
            self.copy_from(spare);
        }
        rescued
    }
}

/// The units of the variables, then of the rows.
#[derive(Clone, Copy)]
pub(super) struct Metric<'a, T>(pub &'a [T]);

impl<T: Real> Metric<'_, T> {
    /// The squared unit of the variables that the set ties together, if there are any.
    #[inline(always)]
    pub fn tied_step(self, set: &impl Set<T>, variables: usize) -> Option<T> {
        let first = (0..variables).find(|&i| set.coordinate(i).is_none())?;
        Some(self.0.at(first) * self.0.at(first))
    }

    /// `(x, y) = prox(from - step * G(along), step)`
    #[inline(always)]
    pub fn step<S: Shape<Scalar = T>, F>(
        self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        step: T,
        from: &Sample<'_, T>,
        along: &Sample<'_, T>,
        (x, y): (&mut [T], &mut [T]),
    ) {
        let (set, rows, variables) = (&problem.set, problem.row_view(), problem.variables());
        if let Some(tied) = self.tied_step(set, variables) {
            copy(x, from.x);
            crate::kernels::linalg::add_scaled(x, -(step * tied), along.gradient);
            set.prox(x, step * tied);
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

    /// The squared distance between a sample and another point.
    #[inline(always)]
    pub fn distance(self, from: &Sample<'_, T>, x: &[T], y: &[T]) -> T {
        let of_x = from
            .x
            .iter()
            .zip(x)
            .zip(self.0)
            .map(|((&a, &b), &unit)| (a - b) / unit);
        let of_y = from
            .y
            .iter()
            .zip(y)
            .zip(self.0.iter().skip(x.len()))
            .map(|((&a, &b), &unit)| (a - b) * unit);
        let add_square = |sum, term| sum + term * term;
        of_y.fold(of_x.fold(T::ZERO, add_square), add_square)
    }

    /// What a step from `base` to `landing` shows of where the solutions lie.
    ///
    /// The step yields `d` in `G(landing) + normal cone`. By monotony every solution u has
    /// `<d, u - landing> <= 0`, so `centre` can move towards that half-space.
    #[inline(always)]
    pub fn cut(
        self,
        step: T,
        base: &Sample<'_, T>,
        landing: &Sample<'_, T>,
        centre: &Sample<'_, T>,
    ) -> Cut<T> {
        let mut cut = Cut {
            depth: T::ZERO,
            normal: T::ZERO,
            change: T::ZERO,
        };
        let mut add = |moved: T, change: T, away: T| {
            let d = moved / step - change;
            cut = Cut {
                depth: cut.depth + d * away,
                normal: cut.normal + d * d,
                change: cut.change + change * change,
            };
        };
        for (i, &x) in landing.x.iter().enumerate() {
            let unit = self.0.at(i);
            let change = base.gradient.at(i) - landing.gradient.at(i);
            add(
                (base.x.at(i) - x) / unit,
                change * unit,
                (centre.x.at(i) - x) / unit,
            );
        }
        for (r, &y) in landing.y.iter().enumerate() {
            let unit = self.0.at(landing.x.len() + r);
            let change = landing.row_values.at(r) - base.row_values.at(r);
            add(
                (base.y.at(r) - y) * unit,
                change / unit,
                (centre.y.at(r) - y) * unit,
            );
        }
        cut
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cut<T> {
    /// `<d, centre - landing>`
    pub depth: T,
    /// `|d|^2`
    pub normal: T,
    /// `|G(base) - G(landing)|^2`
    pub change: T,
}

/// Makes units that came from F's slopes fit for a step from `at`.
///
/// Where F is nearly constant a slope gives a unit so large that rounding in F would outweigh every
/// move of x. So F is kept, scaled, within a few times the root of `x'F`, which no choice of units
/// changes. Variables that the set ties together then get the least of their units, and each row
/// the magnitude of its terms.
#[inline]
pub(super) fn fit_units<T: Real, S: Shape<Scalar = T>, F>(
    problem: &Problem<'_, S, F, impl Set<T>>,
    at: &Sample<'_, T>,
    units: &mut [T],
) {
    let (rows, variables) = (problem.row_view(), problem.variables());
    let terms = at.x.iter().zip(&*at.value).zip(&*units);
    let terms = terms.map(|((&x, &value), &unit)| (x * value).abs() + (x / unit) * (x / unit));
    let most = terms.fold(T::ZERO, |sum, term| sum + term).sqrt() * T::from_f64(4.0);
    for (unit, value) in units.iter_mut().zip(&*at.value) {
        if most > T::ZERO && value.abs() * *unit > most {
            *unit = super::pivoting::usable(most / value.abs());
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
        units.put(
            variables + r,
            if square > T::ZERO {
                super::pivoting::usable(square.sqrt())
            } else {
                T::ONE
            },
        );
    }
}

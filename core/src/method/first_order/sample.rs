//! A point `u = (x, y)`, with the operator there.

use crate::check::{Candidate, row_values};
use crate::kernels::compact::first_of;
use crate::kernels::linalg::{add_transposed, all_finite, clear, copy};
use crate::memory::Carver;
use crate::method::Info;
use crate::method::slopes::{SCATTERINGS, scatter};
use crate::set::project;
use crate::{Operator, Problem, Real, Set, Shape};

/// A point, with F and G there.
pub(super) struct Sample<'a, T> {
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    /// F
    pub value: &'a mut [T],
    /// `F + A'y`
    pub gradient: &'a mut [T],
    /// `A x - softness y`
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
    fn evaluate<S: Shape<Scalar = T>, X>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, X>,
        info: &mut Info<T>,
    ) -> bool {
        all_finite(self.x) && {
            info.evaluate(&problem.operator, self.x, self.value);
            self.combine(problem)
        }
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
    fn combine<S: Shape<Scalar = T>, F, X>(&mut self, problem: &Problem<'_, S, F, X>) -> bool {
        let rows = problem.row_view();
        copy(self.gradient, self.value);
        add_transposed(self.gradient, rows.matrix, self.y);
        row_values(self.row_values, rows, self.x, self.y);
        all_finite(self.gradient) && all_finite(self.row_values) && all_finite(self.y)
    }

    #[inline(always)]
    pub fn candidate<'c>(&'c mut self, units: Option<&'c [T]>) -> Candidate<'c, T> {
        let (x, y, value) = (&*self.x, &mut *self.y, &*self.value);
        Candidate { x, y, value, units }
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
        copy(spare.x, self.x);
        let found = first_of(1 + SCATTERINGS, |attempt| {
            if let Some(attempt) = attempt.checked_sub(1) {
                copy(self.x, spare.x);
                clear(self.y);
                scatter(self.x, attempt);
                project(&problem.set, self.x);
            }
            all_finite(self.x) && {
                problem.evaluate(info, self.x, self.value);
                self.combine(problem)
            }
        });
        if found.is_none() {
            copy(self.x, spare.x);
        }
        found.is_some()
    }
}

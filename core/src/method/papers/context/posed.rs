//! A problem with its type parameters out of sight.

use super::super::space::{Space, Units};
use crate::check::{Candidate, Check};
use crate::method::Info;
use crate::problem::Rows;
use crate::{Operator, Problem, Real, Set, Shape};

pub(crate) trait Posed<T: Real> {
    fn set(&self) -> &impl Set<T>;
    fn rows(&self) -> Rows<'_, T>;
    /// Evaluates F, counts that, and says whether the value is finite.
    fn evaluate(&self, info: &mut Info<T>, x: &[T], value: &mut [T]) -> bool;
    /// Whether the point passes the stopping check.
    fn poll(&self, check: &mut Check<T>, info: &mut Info<T>, at: Candidate<T>) -> bool;
    /// The point's residual, which changes no later check.
    fn estimate(&self, check: &mut Check<T>, at: Candidate<T>) -> T;

    #[inline(always)]
    fn space<'a>(&'a self, penalties: &'a [T], units: &'a [T]) -> Space<'a, T, impl Set<T>> {
        Space {
            set: self.set(),
            rows: self.rows(),
            penalties,
            units: Units(units),
        }
    }
}

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Posed<T> for Problem<'_, S, F, X> {
    #[inline(always)]
    fn set(&self) -> &impl Set<T> {
        &self.set
    }
    #[inline(always)]
    fn rows(&self) -> Rows<'_, T> {
        self.row_view()
    }
    #[inline(always)]
    fn evaluate(&self, info: &mut Info<T>, x: &[T], value: &mut [T]) -> bool {
        Problem::evaluate(self, info, x, value)
    }
    #[inline(always)]
    fn poll(&self, check: &mut Check<T>, info: &mut Info<T>, at: Candidate<T>) -> bool {
        let enough = info.tolerance();
        check.poll(self, info, at, enough)
    }
    #[inline(always)]
    fn estimate(&self, check: &mut Check<T>, at: Candidate<T>) -> T {
        check.estimate(self, at)
    }
}

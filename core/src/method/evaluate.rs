//! A call of F that is never inlined, so that the check and a method can share one copy in flash.

use super::Info;
use crate::{Operator, Problem, Real, Shape};

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X> Problem<'_, S, F, X> {
    /// Evaluates F, counts that, and says whether the value is finite.
    #[inline(never)]
    pub(crate) fn evaluate(&self, info: &mut Info<T>, x: &[T], value: &mut [T]) -> bool {
        // With fixed sizes this makes the lengths constants.
        match (x.get(..self.variables()), value.get_mut(..self.variables())) {
            (Some(x), Some(value)) => info.evaluate(&self.operator, x, value),
            _ => false,
        }
    }
}

//! A call of F that is never inlined, so that the check and a method can share one copy in flash.

use super::Info;
use crate::kernels::linalg::all_finite;
use crate::{Operator, Problem, Real, Shape};

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X> Problem<'_, S, F, X> {
    /// Evaluates F, counts that, and says whether the value is finite.
    #[inline(always)]
    pub(crate) fn evaluate(&self, info: &mut Info<T>, x: &[T], value: &mut [T]) -> bool {
        self.write_value(info, x, value);
        all_finite(value)
    }

    /// Apart from the test of the value, which most callers do not need.
    #[inline(never)]
    fn write_value(&self, info: &mut Info<T>, x: &[T], value: &mut [T]) {
        // With fixed sizes this makes the lengths constants.
        match (x.get(..self.variables()), value.get_mut(..self.variables())) {
            (Some(x), Some(value)) => _ = info.evaluate(&self.operator, x, value),
            _ => value.fill(T::NAN),
        }
    }
}

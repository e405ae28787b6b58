//! What a method and the check both know of a run.

use crate::kernels::linalg::all_finite;
use crate::tolerance::Tolerance;
use crate::{Operator, Real};

/// What x and y hold when a run begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Start {
    /// Zeros: nothing is known.
    Cold = 0,
    /// The caller's finite numbers, perhaps outside X.
    Given,
    /// The last run's point.
    Warm,
    /// What a failed run left in x, which must not be trusted. y is zero.
    AfterFailure,
}

/// What a run counts and measures.
#[derive(Clone)]
pub struct Info<T> {
    pub(crate) chosen_tolerance: Tolerance<T>,
    /// Of x and y, by the stopping check.
    pub(crate) residual: T,
    /// Iterations opened in this run, kept by the solver.
    pub(crate) iterations: u32,
    pub(crate) evaluations: u32,
}

impl<T: Real> Info<T> {
    #[inline(always)]
    pub(crate) fn tolerance(&self) -> T {
        self.chosen_tolerance.get()
    }

    /// A residual that is not worth refining.
    #[inline(always)]
    pub(crate) fn polished(&self) -> T {
        self.chosen_tolerance.polished()
    }

    /// Evaluates F, counts that, and says whether the value is finite.
    #[inline]
    pub(crate) fn evaluate(
        &mut self,
        operator: &impl Operator<T>,
        x: &[T],
        value: &mut [T],
    ) -> bool {
        operator.evaluate(x, value);
        self.evaluations = self.evaluations.wrapping_add(1);
        all_finite(value)
    }
}

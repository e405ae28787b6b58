//! Putting x and y to the stopping check of `check/affine.rs`, which reads only the user's data.

use super::workspace::Pivoting;
use crate::check::{AffineModel, Effort, Screened, is_far_out, settle};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::Entries;
use crate::kernels::products::multiply;
use crate::method::Workspace;
use crate::{Memory, Real};

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    /// Computes the rows' values. Returns the rows that have no multiplier and are out of bounds.
    #[inline(never)]
    pub(super) fn measure_rows(&mut self, problem: &impl AffineModel<T>) -> IndexSet {
        let (data, point) = (problem.data(), self.parts(problem).point);
        let values = point.products.get_mut(point.x.len()..).unwrap_or_default();
        data.screen_rows(values, point.x, point.y)
    }

    /// Computes the variables' multipliers, once the rows are measured, and takes the check's first pass.
    #[inline(never)]
    fn screen(&mut self, problem: &impl AffineModel<T>, enough: T) -> Screened<T> {
        let (sizes, data, point) = (problem.sizes(), problem.data(), self.parts(problem).point);
        let halves = point.products.split_at_mut_checked(point.x.len());
        let (products, row_values) = halves.unwrap_or_default();
        multiply(sizes, products, data.matrix, point.x);
        data.screen(sizes, products, (point.y, row_values), enough)
    }

    /// Sets the residual, once the rows are measured and some found `outside`. Says whether it is within
    /// the effort's number.
    #[inline(always)]
    pub(super) fn find_residual(
        &mut self,
        problem: &impl AffineModel<T>,
        outside: IndexSet,
        effort: Effort<T>,
    ) -> bool {
        let Screened { bound, undecided } = self.screen(problem, effort.enough());
        self.info.residual = bound;
        (undecided | outside).is_empty() || self.settle(problem, undecided | outside, effort)
    }

    /// The check's later passes.
    #[inline(never)]
    fn settle(
        &mut self,
        problem: &impl AffineModel<T>,
        undecided: IndexSet,
        effort: Effort<T>,
    ) -> bool {
        let (bound, parts) = (self.info.residual, self.parts(problem));
        let at = (parts.point.view(), parts.point.system.units, parts.scratch);
        self.info.residual = settle(problem, at, Screened { bound, undecided }, effort);
        self.info.residual <= effort.enough()
    }

    /// Computes the products.
    #[inline(always)]
    pub(super) fn multiply(&mut self, problem: &impl AffineModel<T>) {
        self.measure_rows(problem);
        self.screen(problem, T::ZERO);
    }

    /// Moves x into its box, and computes the products there.
    #[inline(never)]
    pub(super) fn evaluate(&mut self, problem: &impl AffineModel<T>) {
        self.enter_box(problem);
        self.multiply(problem);
    }

    #[inline(never)]
    pub(super) fn enter_box(&mut self, problem: &impl AffineModel<T>) {
        self.parts(problem).point.enter_box();
    }

    /// As [`evaluate`](Self::evaluate), with the whole residual. It does not change the run.
    #[inline(never)]
    pub(super) fn publish(&mut self, problem: &impl AffineModel<T>) {
        self.enter_box(problem);
        let (outside, enough) = (self.measure_rows(problem), self.info.polished());
        self.find_residual(problem, outside, Effort::Whole(enough));
    }

    /// Whether x is so large that its residual says nothing.
    #[inline(never)]
    pub(super) fn is_far_out(&mut self, problem: &impl AffineModel<T>) -> bool {
        let (residual, point) = (self.info.residual, self.parts(problem).point);
        is_far_out(
            problem,
            point.view(),
            |i| point.system.units.at(i),
            residual,
        )
    }

    /// The whole check, from any x and y. It keeps the point if that is the best so far.
    #[inline(always)]
    pub(super) fn passes(&mut self, problem: &impl AffineModel<T>) -> bool {
        self.publish(problem);
        !self.is_far_out(problem) && self.keep_if_best(problem)
    }

    /// Says whether the point is within the tolerance.
    #[inline(never)]
    fn keep_if_best(&mut self, problem: &impl AffineModel<T>) -> bool {
        let (residual, tolerance) = (self.info.residual, self.info.tolerance());
        let mut parts = self.parts(problem);
        parts.best.offer(&parts.point, residual, tolerance);
        residual <= tolerance
    }

    #[inline(always)]
    pub(super) fn count_evaluations(&mut self, count: u32) {
        self.info.evaluations = self.info.evaluations.wrapping_add(count);
    }
}

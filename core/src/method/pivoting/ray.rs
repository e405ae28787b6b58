//! Ending a run on a ray: a direction in which a violation stays for ever.
//!
//! The ray may prove that the rows cannot hold. Or it may prove only that F has no solution, which is
//! also true of an infeasible problem. To tell the two apart the run then goes on with another F,
//! whose solution is the nearest feasible point: `System::is_projection`.

use super::parts::certificate::{Claim, prove, refine_column};
use super::workspace::Pivoting;
use crate::check::{AffineModel, find_sizes, part};
use crate::kernels::compact::{first_of, update};
use crate::kernels::linalg::{Entries, clear};
use crate::method::{Progress, Workspace};
use crate::{Memory, Real, Status};

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    /// Returns nothing if the chosen violation's ray proves nothing, and the search goes on without it.
    #[cold]
    #[inline(never)]
    pub(super) fn follow_ray(&mut self, problem: &impl AffineModel<T>) -> Option<Progress> {
        let mut parts = self.parts(problem);
        let (violation, spare) = (parts.search.chosen, [parts.scratch, parts.point.products]);
        refine_column(&mut parts.tableau, violation.index, spare);
        self.publish(problem);

        let parts = self.parts(problem);
        let (x, y, sizes, ray) = (
            parts.point.x,
            parts.point.y,
            parts.point.products,
            parts.scratch,
        );
        find_sizes(problem.sizes(), sizes, x, parts.point.system.units);
        match prove(&parts.tableau, violation, sizes, ray) {
            Some(Claim::Infeasible) => {
                update(y, |row, _| T::ZERO - ray.at(x.len() + row));
                Some(Progress::Finished(Status::Infeasible))
            }
            Some(Claim::Unsolvable) => Some(self.seek_feasibility(problem)),
            None => {
                parts.search.ignore_chosen(&parts.tableau);
                None
            }
        }
    }

    #[inline(always)]
    fn seek_feasibility(&mut self, problem: &impl AffineModel<T>) -> Progress {
        self.parts(problem).point.clear();
        let state = &mut self.state;
        (state.has_tableau, state.seeks_feasibility, state.failures) = (false, true, 0);
        state.search.forget_rounding(false);
        if problem.has_rows() {
            return self.rebuild(problem);
        }
        self.publish(problem);
        Progress::Finished(Status::NoSolution)
    }

    /// Makes x the point that is projected on the feasible set: there every multiplier is zero.
    #[cold]
    #[inline(never)]
    pub(super) fn centre_projection(&mut self, problem: &impl AffineModel<T>) {
        clear(self.parts(problem).point.y);
        self.evaluate(problem);
        let (offset, products) = (problem.data().offset, self.parts(problem).point.products);
        update(products.line_mut(0, offset.len()), |j, _| -offset.at(j));
    }

    /// Ends a run that has no solution, once its point meets the hard rows.
    #[cold]
    #[inline(never)]
    pub(super) fn check_feasibility(&mut self, problem: &impl AffineModel<T>) -> Progress {
        clear(self.parts(problem).point.y);
        self.publish(problem);
        let (tolerance, parts) = (self.info.tolerance(), self.parts(problem));
        let (point, sizes) = (parts.point, parts.scratch);
        find_sizes(problem.sizes(), sizes, point.x, point.system.units);
        let is_met = |row: usize| {
            problem.data().rows.softness(row) > T::ZERO
                || part(problem, point.view(), sizes, point.x.len() + row) <= tolerance
        };
        if first_of(point.y.len(), |row| !is_met(row)).is_none() {
            Progress::Finished(Status::NoSolution)
        } else {
            self.recover(problem)
        }
    }
}

//! The loop of the recurrence, one turn at a time.

use super::subproblem::Reduction;
use super::verify;
use super::work::{Qp, State, Work};
use crate::kernels::linalg::all_finite;
use crate::kernels::short::both_signs;
use crate::method::{Kernel, Progress, Workspace};
use crate::{Memory, Real, Status};

/// A constraint is seldom added and released more than twice. A run that takes this many changes for
/// each is cycling on rounding errors.
const CHANGES_PER_CONSTRAINT: u32 = 10;

/// Refinement that has not passed the check in this many steps will not.
const REFINEMENTS: u8 = 3;

pub(super) fn most_changes(variables: usize, rows: usize) -> u32 {
    let constraints = u32::try_from(variables.saturating_add(rows)).unwrap_or(u32::MAX);
    constraints.saturating_mul(CHANGES_PER_CONSTRAINT)
}

/// Each of its steps is a call of its own, so that the usual tick pays for none of the rare ones.
pub(super) struct Iteration<'a, K: Kernel<M::Scalar>, M: Memory, P> {
    pub workspace: &'a mut Workspace<K, M>,
    pub problem: &'a P,
}

impl<T: Real, K: Kernel<T, State = State>, M: Memory<Scalar = T>, P: Qp<T>> Iteration<'_, K, M, P> {
    #[inline(always)]
    fn work(&mut self) -> Work<'_, T, P> {
        Work::of(self.workspace, self.problem)
    }

    #[inline(never)]
    pub fn guess_working_set(mut self, is_given: bool) {
        self.work().guess_working_set(is_given);
    }

    /// One turn of the recurrence.
    #[inline(never)]
    pub fn advance(mut self) -> Progress {
        let mut work = self.work();
        let Some(reduction) = work.solve_subproblem() else {
            return self.give_up(Status::Stalled);
        };
        if !all_finite(work.x) {
            self.give_up(Status::NotFinite)
        } else if let Some(row) = reduction.dependent {
            self.follow_dependence(reduction, row)
        } else if work.has_wrong_sign() {
            self.release_blocking()
        } else if work.measure_rows()
            && work.is_in_box()
            && verify::passes_plainly(&mut work)
            && !verify::is_far_out(self.workspace, self.problem)
        {
            Progress::Finished(Status::Solved)
        } else {
            self.add_violated_or_refine()
        }
    }

    #[inline(never)]
    fn release_blocking(mut self) -> Progress {
        self.work().step_towards_target();
        self.end_change()
    }

    /// Goes on from a point whose multipliers have the right signs, but which has not plainly passed.
    #[inline(never)]
    fn add_violated_or_refine(mut self) -> Progress {
        let mut work = self.work();
        let is_long = work.info.iterations as usize > work.x.len();
        let may_cycle = core::mem::take(&mut work.search.has_released) && is_long;
        work.accept_target();
        let is_extended = work.add_violated();
        if may_cycle || !is_extended {
            if verify::measure(self.workspace, self.problem) {
                return Progress::Finished(Status::Solved);
            }
            self.workspace.state.search.refines = true;
        }
        if is_extended {
            self.end_change()
        } else if self.workspace.state.search.refinements < REFINEMENTS {
            self.workspace.state.search.refinements += 1;
            Progress::Working
        } else {
            Progress::Finished(Status::Stalled)
        }
    }

    /// Ends an iteration that changed the working set.
    #[inline(never)]
    fn end_change(mut self) -> Progress {
        let mut work = self.work();
        work.enter_box();
        work.search.refinements = 0;
        if work.info.iterations < most_changes(work.x.len(), work.y.len()) {
            Progress::Unsolved
        } else {
            self.give_up(Status::Stalled)
        }
    }

    /// Releases a constraint, so that a row no longer depends on the others, or proves that none can be.
    #[inline(never)]
    fn follow_dependence(mut self, reduction: Reduction, row: usize) -> Progress {
        let problem = self.problem;
        let mut work = self.work();
        // The dual objective rises with the row's multiplier if the row is above its bound.
        let uphill = if work.violation(row) > T::ZERO {
            T::ONE
        } else {
            -T::ONE
        };
        work.enter_box();
        // If that way proves nothing, the row agrees with the rest to rounding, and the other is as
        // good.
        for sign in both_signs(uphill) {
            work.find_ray(reduction, row, sign);
            if work.step_along_ray() {
                return self.end_change();
            }
            if problem.is_refuted_by(work.x, work.y, [work.entries, work.magnitudes, work.step]) {
                work.info.residual = T::INFINITY;
                return Progress::Finished(Status::Infeasible);
            }
        }
        // Only equalities are involved, and this one adds nothing.
        work.release_row(row);
        self.end_change()
    }

    #[cold]
    #[inline(never)]
    fn give_up(mut self, status: Status) -> Progress {
        let mut work = self.work();
        if !all_finite(work.x) {
            work.x.fill(T::ZERO);
            work.y.fill(T::ZERO);
        }
        // A bound that was active in the last solve may have been switched off since.
        let has_hope = work.release_absent_bounds();
        if verify::measure(self.workspace, self.problem) {
            Progress::Finished(Status::Solved)
        } else if has_hope {
            Progress::Working
        } else {
            Progress::Finished(status)
        }
    }
}

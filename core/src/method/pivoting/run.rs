//! Principal pivoting, the default method for an affine F on a box with rows.
//!
//! It follows Cottle and Dantzig, "Complementary pivot theory of mathematical programming", and
//! Lemke, "Bimatrix equilibrium points and mathematical programming". It assumes that the matrix
//! is positive semidefinite; it need not be symmetric or invertible. With the tableau T and its basic
//! values b, in the words that `mod.rs` defines:
//!
//! ```text
//! refine:  b = (the basic values at the last point) - T (that point's residuals on the new data)
//! repeat:  choose a b_r that violates its bounds, and swap it with its partner by a pivot on T_rr,
//!          or, where T_rr vanishes, together with the first b_s that blocks it
//! check:   on the user's data
//! ```
//!
//! T is kept between solves, so a warm solve on the same active set is one refinement and one check.

use super::parts::ratio_test::{Drive, Step};
use super::parts::refine::refine;
use super::parts::stability::Column;
use super::workspace::{Pivoting, Task};
use crate::check::{AffineModel, Effort};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::min;
use crate::kernels::products::float_fingerprint;
use crate::method::{Progress, Run, Start, Workspace};
use crate::operator::Affine;
use crate::set::Boxed;
use crate::{Error, Memory, Problem, Real, Shape, Status};

/// Rows magnify the rounding that a search of this many changes leaves in a point, and the search has
/// cost far more than a refinement will.
const LONG_SEARCH: u32 = 6;
/// So its point is refined, unless it is within this share of the tolerance.
const AMPLE_SHARE: f64 = 0.25;

impl<'a, S: Shape, X: Boxed<S::Scalar>> Run<S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>
    for Pivoting
{
    #[inline(always)]
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
        start: Start,
    ) -> Result<(), Error> {
        // A collision of fingerprints costs time only, since the check reads the data.
        let fingerprint = problem.matrix_fingerprint() ^ problem.row_fingerprint();
        workspace.begin(problem, start, fingerprint);
        Ok(())
    }

    #[inline(always)]
    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
    ) -> Progress {
        workspace.advance(problem)
    }

    #[inline(always)]
    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
    ) {
        workspace.publish(problem);
    }
}

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    /// Opens a run, on the last one's tableau if that is still good.
    #[inline(always)]
    fn begin(&mut self, problem: &impl AffineModel<T>, start: Start, fingerprint: u32) {
        let has_new_offset = self.state.open(float_fingerprint(problem.data().offset));
        let state = &mut self.state;
        if !(start == Start::Warm && state.has_tableau_for(problem, fingerprint)) {
            self.prepare(problem, start, fingerprint, has_new_offset);
        } else if !has_new_offset {
            // A refinement would shake an answer by rounding, and might change its basis.
            state.task = Task::CheckStart;
        }
    }

    /// One turn of the loop, or one piece of the work that is outside it.
    #[inline(always)]
    fn advance(&mut self, problem: &impl AffineModel<T>) -> Progress {
        match self.state.task {
            Task::Refine => self.refine(problem),
            Task::ChangeBasis => {
                if let Some(progress) = self.change_basis(problem) {
                    return progress;
                }
            }
            Task::CheckStart => return self.check_start(problem),
            Task::Load | Task::Factorise => return self.factorise(problem),
            Task::SearchAfresh => return self.search_afresh(problem),
        }
        let mut outside = self.read_point(problem) | self.measure_rows(problem);
        if !outside.is_empty() {
            if self.choose_violation(problem, outside) && !self.is_overdue(problem) {
                self.state.task = Task::ChangeBasis;
                return Progress::Unsolved;
            }
            // What is left is rounding, or the search has failed. The check will tell.
            self.enter_box(problem);
            outside = self.measure_rows(problem);
        }
        self.check(problem, outside)
    }

    #[inline(never)]
    fn refine(&mut self, problem: &impl AffineModel<T>) {
        if self.seeks_feasibility(problem) {
            self.centre_projection(problem);
        }
        let mut parts = self.parts(problem);
        parts.search.leave_path(&mut parts.tableau);
        refine(&mut parts.tableau, &mut parts.point, parts.scratch);
    }

    /// Sets x and y. Returns the variables and active rows that may be outside their bounds.
    #[inline(never)]
    fn read_point(&mut self, problem: &impl AffineModel<T>) -> IndexSet {
        let mut parts = self.parts(problem);
        parts.tableau.read(&mut parts.point)
    }

    /// Says whether there is a violation to remove.
    #[inline(never)]
    fn choose_violation(&mut self, problem: &impl AffineModel<T>, outside: IndexSet) -> bool {
        let mut parts = self.parts(problem);
        parts.tableau.take_free_rows(&parts.point);
        parts
            .search
            .choose(&mut parts.tableau, outside, parts.info.iterations)
    }

    /// Removes the chosen violation. Returns nothing if the loop goes on.
    #[inline(never)]
    fn change_basis(&mut self, problem: &impl AffineModel<T>) -> Option<Progress> {
        let mut parts = self.parts(problem);
        parts.tableau.make_column(parts.search.chosen.index);
        let drive = Drive::of(&parts.tableau, parts.search.chosen)?;
        let step = match drive.column_of_small_pivot(&parts.tableau) {
            None => drive.plain_step(parts.search),
            Some(column) => self.avoid_small_pivot(problem, column)?,
        };
        let mut parts = self.parts(problem);
        match step {
            Step::Pivot(change) => parts.tableau.pivot(change, parts.scratch),
            Step::Flip(change) => parts.tableau.flip(change),
            Step::Exchange(pair) => self.exchange(problem, pair),
            Step::Ignore => parts.search.ignore_chosen(&parts.tableau),
            Step::Ray => return self.follow_ray(problem),
            Step::Rebuild => return Some(self.rebuild(problem)),
        }
        None
    }

    #[cold]
    #[inline(never)]
    fn avoid_small_pivot(
        &mut self,
        problem: &impl AffineModel<T>,
        column: Column<T>,
    ) -> Option<Step> {
        let mut parts = self.parts(problem);
        let drive = Drive::of(&parts.tableau, parts.search.chosen)?;
        Some(drive.careful_step(&mut parts.tableau, parts.search, column))
    }

    /// Checks a point whose rows are measured, and of which those `outside` are out of bounds.
    #[inline(always)]
    fn check(&mut self, problem: &impl AffineModel<T>, outside: IndexSet) -> Progress {
        if self.seeks_feasibility(problem) {
            return self.check_feasibility(problem);
        }
        self.count_evaluations(1);
        let (state, info) = (&self.state, &self.info);
        // A first point that could be better is refined, for the sake of ill-conditioned problems.
        let enough = match state.failures {
            0 if problem.has_rows() && info.iterations >= LONG_SEARCH => {
                min(info.polished(), info.tolerance() * T::from_f64(AMPLE_SHARE))
            }
            0 => info.polished(),
            _ => info.tolerance(),
        };
        // Only large entries of T can take a point far out.
        let may_be_far_out = state.history.has_grown || state.failures > 0;
        let is_small = self.find_residual(problem, outside, Effort::Quick(enough));
        if is_small && !(may_be_far_out && self.is_far_out(problem)) {
            Progress::Finished(Status::Solved)
        } else {
            self.recover(problem)
        }
    }
}

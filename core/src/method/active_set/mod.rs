//! A dual active-set method for a small strictly convex QP whose matrices change in every tick.
//!
//! It follows Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex
//! quadratic programs", with the order of steps of Arnström, Bemporad and Axehill, "A dual
//! active-set solver for embedded quadratic programming using recursive LDL' updates". It assumes
//! that the matrix is symmetric and positive definite.
//!
//! The working set W holds some bounds and rows at a limit. Their multipliers u have the signs that
//! those limits ask for. Both start as the last solve left them.
//!
//! ```text
//! repeat:  (x, v) = the minimum with W as equalities, and its multipliers
//!     if a hard row of W depends on the rest:  move u along that dependence, and release the first
//!                                              multiplier to reach zero; if none does, infeasible
//!     else if a sign of v is wrong:            move u towards v, and release the first to reach zero
//!     else if x breaks a limit:                u = v; hold the most broken row, or the broken bounds
//!     else:                                    check (x, v) on the user's data, or refine it
//! ```
//!
//! The dual objective never falls, and rises between any two working sets that are extended, so
//! none recurs. Rounding can spoil that where a limit is met exactly at no price. Such a cycle must
//! release something, so in a long search the point after a release is moved into the box and
//! checked.
//!
//! No factorisation is kept: new matrices would void it, and at these sizes one costs little more
//! than its update. So a row that is not held costs only its product with x.

mod subproblem;
mod verdict;
mod work;
mod working_set;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::kernels::linalg::all_finite;
use crate::kernels::short::both_signs;
use crate::memory::Needs;
use crate::operator::Affine;
use crate::set::Boxed;
use crate::shape::Flat;
use crate::{Error, Memory, Problem, Real, Shape, Status};
use subproblem::Reduction;
use work::{Qp, ROW_VECTORS, Search, State, VECTORS, Work};

/// The method for a small strictly convex QP whose Hessian or rows change in every tick, such as a
/// safety filter or an allocator.
///
/// The matrix must be symmetric and positive definite; on any other a run may end
/// [`Stalled`](Status::Stalled), and [`Pivoting`](super::Pivoting) is the method to use. Soft rows
/// may conflict, with weights up to 1e9 in `f32`.
///
/// An iteration is one change of the active bounds, costs about `n^3 / 6 + n m` multiplications,
/// and is not cut by a budget's clock. It takes `2 n^2 + 14 n + 5 m` numbers of memory.
///
/// ```
/// use equipoise::{Problem, Solver, method::ActiveSet};
///
/// let mut problem = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-2.0, -3.0])?
///     .with_rows(&[[1.0, 1.0]], [f32::NEG_INFINITY], [1.0])?
///     .into_owned();
/// let mut solver = Solver::for_owned(ActiveSet);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert_eq!(solver.x(), &[0.0, 1.0]);
///
/// problem.edit_rows(|rows| rows[0][0] = 0.0)?;
/// assert_eq!(solver.solve(&problem)?.iterations(), 0);
/// assert_eq!(solver.x(), &[2.0, 1.0]);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ActiveSet;

/// A limit is seldom held and released more than twice. A run that takes this many changes for each
/// is going round in rounding.
const CHANGES_PER_LIMIT: u32 = 10;

/// Refinement that has not passed the check in this many steps will not.
const REFINEMENTS: u8 = 3;

fn most_changes(variables: usize, rows: usize) -> u32 {
    let limits = u32::try_from(variables.saturating_add(rows)).unwrap_or(u32::MAX);
    limits.saturating_mul(CHANGES_PER_LIMIT)
}

impl<T: Real> Kernel<T> for ActiveSet {
    type Layout = Needs<2, 0, 0, VECTORS, ROW_VECTORS>;
    type State = State;
    const STATE: State = State::NEW;

    #[inline(always)]
    fn default_iterations(variables: usize, rows: usize) -> u32 {
        most_changes(variables, rows)
    }
}

impl<T: Real, S: Shape<Scalar = T>, A: Flat<T>, V: Flat<T>, X: Boxed<T>> Run<S, Affine<A, V>, X>
    for ActiveSet
{
    #[inline(always)]
    fn begin<M: Memory<Scalar = T>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<A, V>, X>,
        start: Start,
    ) -> Result<(), Error> {
        workspace.state.search = Search::NEW;
        if start != Start::Warm {
            guess_working_set(workspace, problem, start == Start::Given);
        }
        Ok(())
    }

    #[inline(always)]
    fn advance<M: Memory<Scalar = T>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<A, V>, X>,
    ) -> Progress {
        iterate(workspace, problem)
    }

    #[inline(always)]
    fn publish<M: Memory<Scalar = T>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<A, V>, X>,
    ) {
        verdict::measure(workspace, problem);
    }
}

#[inline(never)]
fn guess_working_set<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
    is_given: bool,
) {
    Work::of(workspace, problem).guess_working_set(is_given);
}

/// One turn of the recurrence.
#[inline(never)]
fn iterate<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
) -> Progress {
    let mut work = Work::of(workspace, problem);
    let Some(reduction) = work.solve_subproblem() else {
        return give_up(workspace, problem, Status::Stalled);
    };
    if !all_finite(work.x) {
        give_up(workspace, problem, Status::NotFinite)
    } else if let Some(row) = reduction.dependent {
        follow_dependence(workspace, problem, reduction, row)
    } else if work.has_wrong_sign() {
        release_blocking(workspace, problem)
    } else if work.measure_rows() && work.is_in_box() && verdict::passes_plainly(&mut work) {
        Progress::Finished(Status::Solved)
    } else {
        hold_broken_or_refine(workspace, problem)
    }
}

#[inline(never)]
fn release_blocking<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
) -> Progress {
    Work::of(workspace, problem).step_towards_target();
    end_change(workspace, problem)
}

/// Goes on from a point whose multipliers have the right signs, but which has not plainly passed.
#[inline(never)]
fn hold_broken_or_refine<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
) -> Progress {
    let mut work = Work::of(workspace, problem);
    let is_long = work.info.iterations as usize > work.x.len();
    let may_cycle = core::mem::take(&mut work.search.has_released) && is_long;
    work.accept_target();
    let is_extended = work.hold_broken();
    if may_cycle || !is_extended {
        if verdict::measure(workspace, problem) {
            return Progress::Finished(Status::Solved);
        }
        workspace.state.search.refines = true;
    }
    if is_extended {
        end_change(workspace, problem)
    } else if workspace.state.search.refinements < REFINEMENTS {
        workspace.state.search.refinements += 1;
        Progress::Working
    } else {
        Progress::Finished(Status::Stalled)
    }
}

/// Ends an iteration that changed the working set.
#[inline(never)]
fn end_change<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
) -> Progress {
    let mut work = Work::of(workspace, problem);
    work.enter_box();
    work.search.refinements = 0;
    if work.info.iterations < most_changes(work.x.len(), work.y.len()) {
        Progress::Unsolved
    } else {
        give_up(workspace, problem, Status::Stalled)
    }
}

/// Releases a limit, so that a row no longer depends on the others, or proves that none can be.
#[inline(never)]
fn follow_dependence<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
    reduction: Reduction,
    row: usize,
) -> Progress {
    let mut work = Work::of(workspace, problem);
    // The dual objective rises with the row's multiplier if the row is above its limit.
    let uphill = if work.miss(row) > T::ZERO {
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
            return end_change(workspace, problem);
        }
        if problem.is_refuted_by(work.x, work.y, [work.entries, work.magnitudes, work.step]) {
            work.info.residual = T::INFINITY;
            return Progress::Finished(Status::Infeasible);
        }
    }
    // Only equalities are involved, and this one adds nothing.
    work.release_row(row);
    end_change(workspace, problem)
}

#[cold]
#[inline(never)]
fn give_up<T: Real, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<ActiveSet, M>,
    problem: &impl Qp<T>,
    status: Status,
) -> Progress {
    let mut work = Work::of(workspace, problem);
    if !all_finite(work.x) {
        work.x.fill(T::ZERO);
        work.y.fill(T::ZERO);
    }
    // A limit that the last solve held may have been switched off since.
    let has_hope = work.release_absent_limits();
    verdict::measure(workspace, problem);
    if has_hope {
        Progress::Working
    } else {
        Progress::Finished(status)
    }
}

//! A dual active-set method for a small strictly convex QP whose matrices change in every tick.
//!
//! It follows Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex
//! quadratic programs", with the order of steps of Arnström, Bemporad and Axehill, "A dual
//! active-set solver for embedded quadratic programming using recursive LDL' updates". It assumes
//! that the matrix is symmetric and positive definite.
//!
//! The working set W is the bounds and rows that are taken to be active. Their multipliers u have
//! the signs that their sides ask for. Both start as the last solve left them.
//!
//! ```text
//! repeat:  (x, v) = the minimum with W as equalities, and its multipliers
//!     if a hard row of W depends on the rest:  move u along that dependence, and release the first
//!                                              multiplier to reach zero; if none does, infeasible
//!     else if a sign of v is wrong:            move u towards v, and release the first to reach zero
//!     else if x violates a constraint:         u = v; add the most violated row, or such bounds
//!     else:                                    check (x, v) on the user's data, or refine it
//! ```
//!
//! The dual objective never falls, and rises between any two working sets that are extended, so
//! none recurs. Rounding can spoil that where an active constraint has a multiplier of zero. Such a
//! cycle must release something, so in a long search the point after a release is moved into the box
//! and checked.
//!
//! No factorisation is kept: new matrices would void it, and at these sizes one costs little more
//! than its update. So a row that is not active costs only its product with x.

mod iteration;
mod subproblem;
mod verify;
mod work;
mod working_set;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::memory::Needs;
use crate::operator::Affine;
use crate::set::Boxed;
use crate::shape::Flat;
use crate::{Error, Memory, Problem, Real, Shape};
use iteration::{Iteration, most_changes};
use work::{ROW_VECTORS, Search, State, VECTORS};

/// The method for a small strictly convex QP whose Hessian or rows change in every tick, such as a
/// safety filter or an allocator.
///
/// The matrix must be symmetric and positive definite; on any other a run may end
/// [`Stalled`](crate::Status::Stalled), and [`Pivoting`](super::Pivoting) is the method to use. Soft rows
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
            Iteration { workspace, problem }.guess_working_set(start == Start::Given);
        }
        Ok(())
    }

    #[inline(always)]
    fn advance<M: Memory<Scalar = T>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<A, V>, X>,
    ) -> Progress {
        Iteration { workspace, problem }.advance()
    }

    #[inline(always)]
    fn publish<M: Memory<Scalar = T>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<A, V>, X>,
    ) {
        verify::measure(workspace, problem);
    }
}

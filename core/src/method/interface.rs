//! What a method gives the solver: a need of memory, a beginning, and one piece of work.
//!
//! The solver owns budgets, counting and observers. All that a method carries from one piece of
//! work to the next is in its `Workspace`, which is why a run can be cut anywhere.

use crate::memory::{Carver, Cells, Layout};
use crate::run::{Info, Start};
use crate::{Error, Memory, Problem, Real, Shape, Status};

/// Any of the methods, on numbers `T`: the bound for a type that holds a solver of any method.
///
/// A function that solves needs [`Method`](crate::Method), which also names the problem.
///
/// ```
/// use equipoise::{Fixed, Solver, method::{Kernel, Newton}};
///
/// #[derive(Clone)]
/// struct Controller<K: Kernel<f32>> {
///     solver: Solver<K, Fixed<f32, 2, 1>>,
/// }
/// let controller = Controller { solver: Solver::new(Newton) };
/// assert_eq!(controller.clone().solver.x(), &[0.0; 2]);
/// ```
pub trait Kernel<T: Real>: Clone {
    /// A `Needs`, not counting x and y.
    #[doc(hidden)]
    type Layout: Layout;
    #[doc(hidden)]
    type State: Clone;
    /// Best all zero bits, so that a solver in a `static` costs no flash.
    #[doc(hidden)]
    const STATE: Self::State;

    /// The iterations allowed by a budget that names none.
    #[doc(hidden)]
    fn default_iterations(variables: usize, rows: usize) -> u32;
}

pub trait Run<S: Shape, F, X>: Kernel<S::Scalar> + Sized {
    /// Checks the settings and the problem's class, then opens a run from x and y.
    ///
    /// An error must leave the workspace as it was.
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
        start: Start,
    ) -> Result<(), Error>;

    /// Does one bounded piece of work. The first pieces of a run check the start.
    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) -> Progress;

    /// Brings x, y and the residual up to date, for a method that does not keep them so. It is
    /// called before an observer and when a budget ends, and must not change the run.
    #[inline(always)]
    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        _workspace: &mut Workspace<Self, M>,
        _problem: &Problem<'_, S, F, X>,
    ) {
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// In the middle of an iteration. Only the clock is read here, so the method must bound the
    /// number of these in a row.
    Working,
    /// The start or an iteration is done, and its point did not pass. The next piece of work opens
    /// a new iteration.
    Unsolved,
    /// The run is over. `Solved` must come from the stopping check.
    Finished(Status),
}

pub struct Workspace<K: Kernel<M::Scalar>, M: Memory> {
    pub(crate) cells: M::Cells<K::Layout>,
    pub(crate) state: K::State,
    pub(crate) info: Info<M::Scalar>,
}

/// A workspace, borrowed part by part.
pub(crate) struct Parts<'a, T, State> {
    /// The point that the user sees. It must be in X whenever `advance` returns.
    pub x: &'a mut [T],
    /// Its multipliers, or the certificate of an infeasible problem.
    pub y: &'a mut [T],
    pub work: Carver<'a, T>,
    pub state: &'a mut State,
    pub info: &'a mut Info<T>,
}

impl<K: Kernel<M::Scalar>, M: Memory> Workspace<K, M> {
    /// With `Fixed` memory every length is a constant in the function that calls this.
    #[inline(always)]
    pub(crate) fn split(&mut self) -> Parts<'_, M::Scalar, K::State> {
        let (x, y, work) = self.cells.split();
        Parts {
            x,
            y,
            work,
            state: &mut self.state,
            info: &mut self.info,
        }
    }
}

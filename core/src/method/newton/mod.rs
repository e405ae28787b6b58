//! A semismooth Newton method, the default for a nonlinear F and for sets other than a box.
//!
//! The step is Josephy's, from "Newton's method for generalized equations": F is linearised, the
//! bounds and rows are kept exactly, and elimination or pivoting solves that model. Any other set enters through
//! the derivative of its prox. The safeguard is the projection-contraction step of Bnouhachem,
//! Noor, Khalfaoui and Sheng, "A resolvent method for solving mixed variational inequalities". It
//! assumes that F is monotone and locally Lipschitz. With `u = (x, y)` and G as in `metric`:
//!
//! ```text
//! v solves the problem with G(u) + (G'(u) + mu I)(v - u) in place of G(v)
//! if u + s (v - u), for some s = 1, 1/2, ..., cuts the least natural residual so far: go there
//!     and if s = 1 fell well short, try up to three longer steps
//! otherwise: p = prox(v - t G(v), t), project u towards the half-space that p gives, raise mu
//! ```
//!
//! Either the first case recurs, and the residual goes to zero, or from some point on every step
//! comes nearer to every solution. The units, and the multipliers of a failed search, are replaced
//! only a limited number of times, so they do not spoil that.

mod direct;
mod eliminate;
mod frame;
mod linearise;
mod pieces;
mod search;
mod verdict;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::memory::Needs;
use crate::{Error, Memory, Operator, Problem, Real, Set, Shape};
use frame::{Frame, State, Task};

/// The default method for a nonlinear F, and for any set other than a box.
///
/// It uses the operator's Jacobian if there is one, and finite differences if not. It calls F only
/// at points of X, and backs off where F is not finite. It takes
/// `2 n^2 + 3 n m + m^2 + 27 n + 19 m` numbers of memory; where that is too much, use
/// [`FirstOrder`](super::FirstOrder).
///
/// ```
/// use equipoise::{Problem, Solver, method::Newton};
///
/// let problem = Problem::new(|x: &[f64; 2]| [x[0].powi(3) + x[1] - 9.0, x[1] - x[0]])
///     .with_bounds([0.0, 0.0], [5.0, 1.0])?;
/// let mut solver = Solver::new(Newton);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[0] - 2.0).abs() < 1e-9);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Newton;

impl<T: Real> Kernel<T> for Newton {
    type Layout = Needs<2, 3, 1, 26, 18>;
    type State = State<T>;
    const STATE: State<T> = State::NEW;

    fn default_iterations(_: usize, _: usize) -> u32 {
        500
    }
}

impl<S: Shape, F: Operator<S::Scalar>, X: Set<S::Scalar>> Run<S, F, X> for Newton {
    #[inline]
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
        start: Start,
    ) -> Result<(), Error> {
        workspace.state.open(start, problem.rows());
        let mut frame = Frame::of(workspace);
        frame.check.begin(&problem.set, frame.here.x, start);
        Ok(())
    }

    #[inline]
    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) -> Progress {
        let progress = match workspace.state.newton.task {
            Task::Start => verdict::start(workspace, problem),
            Task::Linearise => linearise::linearise(workspace, problem),
            Task::Differences => linearise::next_difference(workspace, problem),
            Task::GuessModel => linearise::guess_model(workspace, problem),
            Task::SolveModel => linearise::solve_model(workspace, problem),
            Task::Search => search::try_step(workspace, problem),
            Task::Safeguard => search::safeguard(workspace, problem),
        };
        if let Progress::Finished(_) = progress {
            verdict::publish(workspace, problem);
        }
        progress
    }

    #[inline(always)]
    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) {
        verdict::publish(workspace, problem);
    }
}

//! A first-order method in O(n + m) memory that needs no tuning.
//!
//! It is the projection-contraction step on which Bnouhachem, Noor, Khalfaoui and Sheng build in "A
//! resolvent method for solving mixed variational inequalities", taken on x and y together and in
//! scaled units. It assumes that F is monotone and locally Lipschitz. With `u = (x, y)`:
//!
//! ```text
//! G(u) = (F(x) + A'y, softness y - A x),  which is monotone when F is
//! p = prox(u - t G(u), t),  with t cut until t |G(u) - G(p)| <= 0.9 |u - p|
//! d = (u - p) / t - (G(u) - G(p))
//! u = prox(u - a G(p), a),  a = 1.5 <u - p, d> / |d|^2
//! ```
//!
//! The units come from F's slopes, measured at ever longer intervals and only a few times.

mod iteration;
mod sample;
mod units;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::memory::Needs;
use crate::{Error, Memory, Operator, Problem, Real, Set, Shape};
use iteration::{Iteration, State};

/// Several times the thousands that a badly conditioned problem takes.
const DEFAULT_ITERATIONS: u32 = 20_000;

/// A tuning-free method for problems whose Jacobian will not fit in memory.
///
/// It takes `16 n + 9 m` numbers and two evaluations of F an iteration, and needs tens to thousands
/// of iterations where [`Newton`](super::Newton) needs a handful.
///
/// ```
/// use equipoise::{Problem, Solver, method::FirstOrder, set::NonNegative};
///
/// let problem = Problem::new(|x: &[f64; 2]| [x[0] + x[1] - 2.0, x[1] - x[0]]).with_set(NonNegative)?;
/// let mut solver = Solver::new(FirstOrder);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FirstOrder;

impl<T: Real> Kernel<T> for FirstOrder {
    type Layout = Needs<0, 0, 0, 15, 8>;
    type State = State<T>;
    const STATE: State<T> = State::NEW;

    fn default_iterations(_: usize, _: usize) -> u32 {
        DEFAULT_ITERATIONS
    }
}

impl<S: Shape, F: Operator<S::Scalar>, X: Set<S::Scalar>> Run<S, F, X> for FirstOrder {
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
        start: Start,
    ) -> Result<(), Error> {
        Iteration::of(workspace.split()).begin(&problem.set, start);
        Ok(())
    }

    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) -> Progress {
        Iteration::of(workspace.split()).advance(problem)
    }

    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) {
        Iteration::of(workspace.split()).publish(problem);
    }
}
